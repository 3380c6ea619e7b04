"""A simulated home portfolio with four perils over five years. Costs do not drift, and all claims are settled."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats, sum_by
from pricing_core.datasets.simulation import Simulation

YEARS = range(2020, 2025)
COVERS = {"theft": "has_theft", "storm": "has_storm"}
_SETTINGS = ["City", "Suburb", "Country", "Coast"]
_RENEWAL_RATE = 0.88
_CURRENT_LOSS_RATIO = 0.7


@dataclass(frozen=True)
class _Truth:
    """A peril's claims per year and mean claim by policy, and the standard deviation of a claim's logarithm."""

    frequency: Floats
    severity: Floats
    spread: float


def simulate_perils(homes: int = 16_000, seed: int = 2024) -> Simulation:
    """Water and fire are in every policy, and theft and storm are optional. Fire is thin, and has the heaviest tail.

    Today's premium of each peril is one rate on the sum insured. Saved studies rely on the order of the random draws.
    """
    random = np.random.default_rng(seed)
    table = _policy_years(_homes(random, homes), random)
    exposure = table["exposure"].to_numpy()
    sum_insured = table["sum_insured"].to_numpy()

    frequency = np.zeros(len(table))
    cost_by_peril = {}
    for peril, truth in _truths(table).items():
        covered = table[COVERS[peril]].to_numpy() if peril in COVERS else np.ones(len(table), bool)
        claims = random.poisson(truth.frequency * exposure * covered)
        row = np.repeat(np.arange(len(table)), claims)
        sizes = truth.severity[row] * random.lognormal(-(truth.spread**2) / 2, truth.spread, len(row))
        cost = truth.frequency * truth.severity * covered
        current_rate = cost.sum() / sum_insured[covered].sum() / _CURRENT_LOSS_RATIO

        table[f"claims_{peril}"] = claims
        table[f"amount_{peril}"] = sum_by(row, sizes, len(table)).round()
        table[f"premium_{peril}"] = (current_rate * sum_insured * covered).round(2)
        frequency += truth.frequency * covered
        cost_by_peril[peril] = cost
    severity = np.sum(list(cost_by_peril.values()), axis=0) / frequency
    return Simulation(table, frequency, severity, cost_by_peril)


def _homes(random: np.random.Generator, count: int) -> pd.DataFrame:
    setting = random.choice(_SETTINGS, count, p=[0.35, 0.3, 0.2, 0.15])
    is_flat = random.random(count) < np.where(setting == "City", 0.7, 0.15)
    sum_insured = random.lognormal(np.log(np.where(is_flat, 180_000, 300_000)), 0.4)
    return pd.DataFrame(
        {
            "policy_id": np.arange(1, count + 1),
            "setting": setting,
            "dwelling": np.where(is_flat, "Flat", "House"),
            "building_age": np.minimum(random.gamma(2.5, 16, count), 115).astype(int),
            "occupants": 1 + random.binomial(5, np.where(is_flat, 0.18, 0.35)),
            "alarm": np.where(random.random(count) < 0.3, "Yes", "No"),
            "sum_insured": sum_insured.round(-3),
            "has_theft": random.random(count) < np.where(setting == "City", 0.8, 0.55),
            "has_storm": random.random(count) < np.where(is_flat, 0.3, 0.75),
        }
    )


def _policy_years(homes: pd.DataFrame, random: np.random.Generator) -> pd.DataFrame:
    """A row for each year of each home, from when it joins until it leaves during its last one."""
    first_year = random.choice(YEARS, len(homes), p=[0.6, 0.1, 0.1, 0.1, 0.1])
    last_year = first_year + random.geometric(1 - _RENEWAL_RATE, len(homes)) - 1
    last_exposure = random.uniform(0.1, 1, len(homes)).round(2)
    years = []
    for year in YEARS:
        rows = homes.assign(
            year=year,
            exposure=np.where(year == last_year, last_exposure, 1.0),
            building_age=homes["building_age"] + year - YEARS[0],
        )
        years.append(rows[(first_year <= year) & (year <= last_year)])
    return pd.concat(years, ignore_index=True)


def _truths(table: pd.DataFrame) -> dict[str, _Truth]:
    size = table["sum_insured"].to_numpy() / 250_000
    building_age = table["building_age"].to_numpy()
    occupants = table["occupants"].to_numpy()
    is_flat = table["dwelling"].eq("Flat").to_numpy()
    has_alarm = table["alarm"].eq("Yes").to_numpy()
    burglary = table["setting"].map(dict(zip(_SETTINGS, [1.9, 1.0, 0.55, 0.8], strict=True))).to_numpy(float)
    wind = table["setting"].map(dict(zip(_SETTINGS, [0.6, 0.9, 1.3, 2.6], strict=True))).to_numpy(float)

    worn_pipes = 1 + 1.2 / (1 + np.exp((35 - building_age) / 7))
    water = 0.028 * worn_pipes * 1.14 ** (occupants - 2) * np.where(is_flat, 1.3, 1)
    return {
        "water": _Truth(water, 2_600 * size**0.4, spread=0.9),
        "theft": _Truth(0.03 * burglary * np.where(has_alarm, 0.55, 1), 2_200 * size**0.8, spread=0.8),
        "storm": _Truth(0.03 * wind * np.where(is_flat, 0.4, 1), 1_800 * size**0.6, spread=0.8),
        "fire": _Truth(np.full(len(table), 0.0008), 30_000 * size**0.5, spread=1.1),
    }
