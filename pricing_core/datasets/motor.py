"""A simulated motor portfolio over Sweden's municipalities. No number in it describes a real insurer.

Saved studies name this portfolio and hold none of its rows, so the order of the random draws must never change.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, Ints
from pricing_core.datasets.simulation import Simulation
from pricing_core.datasets.sweden import simulate_municipalities


class Behaviour(NamedTuple):
    """A lognormal quantity z that a telematics box records. It multiplies frequency by (z + 1)^`elasticity`."""

    median: float
    log_spread: float
    elasticity: float


BEHAVIOURS = {
    "distance_km": Behaviour(11_000, 0.55, 0.55),
    "night_percent": Behaviour(6, 0.7, 0.4),
    "harsh_brakes": Behaviour(9, 0.8, 0.35),
    "motorway_percent": Behaviour(25, 0.35, 0.0),
    "urban_percent": Behaviour(30, 0.3, 0.0),
    "weekend_percent": Behaviour(24, 0.25, 0.0),
    "harsh_accelerations": Behaviour(5, 0.8, 0.0),
    "harsh_turns": Behaviour(12, 0.7, 0.0),
}

_YEARS = (2021, 2022, 2023, 2024, 2025)
_COVERS = ("Liability", "Partial", "Full")
_FUEL_SHARES = {"Petrol": 0.46, "Diesel": 0.3, "Hybrid": 0.14, "Electric": 0.1}
_COLOUR_SHARES = {"Black": 0.24, "Blue": 0.14, "Grey": 0.32, "Red": 0.1, "White": 0.2}
_PAYMENT_SHARES = {"Monthly": 0.6, "Yearly": 0.4}
_YOUNGEST_AGE = 18
_FULL_YEAR_SHARE = 0.72
_TELEMATICS_AGE_LIMIT = 32
_TELEMATICS_SHARE = 0.6

_GAMMA_SHAPE = 1.2
_LARGE_CLAIM_SHARE = 0.01
_PARETO_MINIMUM = 5
_PARETO_SHAPE = 2.2
_CURRENT_LOSS_RATIO = 0.75


def simulate_motor(policies: int = 100_000, seed: int = 2018) -> Simulation:
    """Simulate policies with their claims, current premiums and lapses.

    Frequency depends on age, power, their interaction, claim-free years, fuel and the nearness of a city. Severity
    depends on cover, vehicle age and driver age. `colour`, `payment` and `household_size` affect neither.
    """
    random = np.random.default_rng(seed)
    municipalities = simulate_municipalities()
    site = random.choice(len(municipalities.codes), policies, p=municipalities.shares)
    area_effect = municipalities.log_relativity[site]

    table = _drivers_and_cars(random, policies)
    table["municipality"] = pd.Categorical.from_codes(site, municipalities.codes)
    behaviour_relativity = _add_telematics(random, table)
    frequency = np.exp(_log_frequency(table) + area_effect) * behaviour_relativity
    severity = np.exp(_log_severity(table))
    mean_loss = float(np.mean(frequency * severity))

    table["exposure"] = _exposures(random, policies)
    table["claims"] = random.poisson(frequency * table["exposure"])
    table["amount"] = _amounts(random, table["claims"].to_numpy(), severity)
    table["current_premium"] = _crude_premium(table, area_effect, mean_loss)
    table["start_date"] = _start_dates(random, table["year"].to_numpy(np.int64))
    table["lapsed"] = _lapses(random, table)
    return Simulation(table, frequency, severity)


def _drivers_and_cars(random: np.random.Generator, count: int) -> pd.DataFrame:
    age = (_YOUNGEST_AGE + 72 * random.beta(1.5, 2.4, count)).astype(np.int16)
    vehicle_age = np.minimum(random.gamma(2.2, 3.6, count), 30).astype(np.int16)
    # An ordered logit: the older the car, the thinner its cover.
    wish_for_cover = random.logistic(1.6 - 0.16 * vehicle_age)
    cover = np.digitize(wish_for_cover, [-1.2, 0.4])
    year = random.choice(_YEARS, count)
    years_licensed = age - (_YOUNGEST_AGE - 1)
    claim_free_years = years_licensed * random.beta(1.3, 1.3, count)
    power = random.lognormal(np.log(100), 0.33, count)
    fuel = _levels(random, _FUEL_SHARES, count)
    colour = _levels(random, _COLOUR_SHARES, count)
    payment = _levels(random, _PAYMENT_SHARES, count)
    household_size = 1 + random.poisson(1.3, count)
    return pd.DataFrame(
        {
            "policy_id": np.arange(1, count + 1),
            "year": year.astype(np.int16),
            "driver_age": age,
            "claim_free_years": np.minimum(claim_free_years, 15).astype(np.int16),
            "power": np.clip(power, 40, 260).astype(np.int16),
            "vehicle_age": vehicle_age,
            "cover": pd.Categorical.from_codes(cover, _COVERS),
            "fuel": fuel,
            "colour": colour,
            "payment": payment,
            "household_size": np.minimum(household_size, 7).astype(np.int16),
        }
    )


def _levels(random: np.random.Generator, shares: dict[str, float], count: int) -> pd.Categorical:
    codes = random.choice(len(shares), count, p=list(shares.values()))
    return pd.Categorical.from_codes(codes, list(shares))


def _add_telematics(random: np.random.Generator, table: pd.DataFrame) -> Floats:
    """Add a column per behaviour, for the young drivers who opt in. Returns their relativities, which average 1."""
    count = len(table)
    is_eligible = table["driver_age"].to_numpy() < _TELEMATICS_AGE_LIMIT
    is_willing = random.random(count) < _TELEMATICS_SHARE
    has_box = is_eligible & is_willing

    relativity = np.ones(count)
    for name, behaviour in BEHAVIOURS.items():
        deviation = random.normal(size=has_box.sum()).clip(-3, 3)
        recorded = np.full(count, np.nan, np.float32)
        recorded[has_box] = np.rint(behaviour.median * np.exp(behaviour.log_spread * deviation))
        table[name] = recorded
        relativity[has_box] *= (recorded[has_box] + 1.0) ** behaviour.elasticity
    if has_box.any():
        relativity[has_box] /= relativity[has_box].mean()
    return relativity


def _log_frequency(table: pd.DataFrame) -> Floats:
    age = table["driver_age"].to_numpy(np.float64)
    log_power = np.log(table["power"].to_numpy(np.float64) / 100)
    claim_free_years = table["claim_free_years"].to_numpy(np.float64)

    youth = np.exp(-(age - _YOUNGEST_AGE) / 9)
    midlife_bump = 0.12 * np.exp(-(((age - 48) / 6) ** 2))
    old_age_rise = 0.45 / (1 + np.exp(-(age - 75) / 4))
    by_age = 0.75 * youth + midlife_bump + old_age_rise
    by_power = 0.25 * log_power
    interaction = 1.3 * youth * log_power
    by_fuel = _by_level(table["fuel"], [0, 0.16, -0.05, 0.1])
    by_record = -0.6 * (1 - np.exp(-claim_free_years / 5))
    return -2.25 + by_age + by_power + interaction + by_fuel + by_record


def _log_severity(table: pd.DataFrame) -> Floats:
    age = table["driver_age"].to_numpy(np.float64)
    by_cover = _by_level(table["cover"], [-0.3, -0.12, 0.1])
    by_vehicle_age = -0.025 * table["vehicle_age"].to_numpy(np.float64)
    by_age = 0.4 * np.exp(-(age - _YOUNGEST_AGE) / 10)
    return np.log(24_000) + by_cover + by_vehicle_age + by_age


def _by_level(column: pd.Series, values: list[float]) -> Floats:
    """`values` has one entry for each of the column's levels, in their order."""
    return np.array(values)[column.cat.codes]


def _exposures(random: np.random.Generator, count: int) -> Floats:
    is_full_year = random.random(count) < _FULL_YEAR_SHARE
    part_of_year = random.uniform(0.03, 1, count).round(3)
    return np.where(is_full_year, 1, part_of_year)


def _amounts(random: np.random.Generator, claims: Ints, severity: Floats) -> Floats:
    """Each policy's total. A claim is gamma or, rarely, Pareto, and the mixture is scaled to the mean `severity`."""
    policy_of_claim = np.repeat(np.arange(len(claims)), claims)
    count = len(policy_of_claim)
    large_size = _PARETO_MINIMUM * (1 + random.pareto(_PARETO_SHAPE, count))
    is_large = random.random(count) < _LARGE_CLAIM_SHARE
    ordinary_size = random.gamma(_GAMMA_SHAPE, 1 / _GAMMA_SHAPE, count)
    size = np.where(is_large, large_size, ordinary_size)

    mean_large_size = _PARETO_MINIMUM * _PARETO_SHAPE / (_PARETO_SHAPE - 1)
    mean_size = (1 - _LARGE_CLAIM_SHARE) + _LARGE_CLAIM_SHARE * mean_large_size
    amounts = np.ceil(severity[policy_of_claim] * size / mean_size)
    return np.bincount(policy_of_claim, amounts, len(claims)).astype(np.float64)


def _crude_premium(table: pd.DataFrame, area_effect: Floats, mean_loss: float) -> Floats:
    """Three age bands, cover and a city surcharge, rounded to tens."""
    age_band = np.digitize(table["driver_age"], [25, 35])
    by_age = np.array([1.6, 1.15, 1.0])[age_band]
    by_cover = _by_level(table["cover"], [0.7, 0.9, 1.1])
    city_surcharge = np.where(area_effect > 0.3, 1.2, 1)
    relativity = by_age * by_cover * city_surcharge
    premium = relativity * mean_loss / _CURRENT_LOSS_RATIO / relativity.mean()
    return np.round(premium, -1)


def _start_dates(random: np.random.Generator, years: Ints) -> np.ndarray:
    new_years_days = (years - 1970).astype("datetime64[Y]").astype("datetime64[D]")
    return new_years_days + random.integers(0, 365, len(years))


def _lapses(random: np.random.Generator, table: pd.DataFrame) -> np.ndarray:
    by_payment = np.where(table["payment"] == "Monthly", 0.07, 0.0)
    by_age = 0.08 * np.exp(-(table["driver_age"].to_numpy() - _YOUNGEST_AGE) / 12)
    chance = 0.05 + by_payment + by_age
    return (random.random(len(table)) < chance).astype(np.int8)
