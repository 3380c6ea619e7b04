"""A simulated home portfolio, with the claim rate of Eriksson's thesis (Stockholm University, 2021).

The thesis does not give the distributions of its factors. Those here are substitutes with the same mean frequency.
"""

from typing import Literal

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats
from pricing_core.datasets.simulation import Simulation

Scenario = Literal["base", "nonlinear", "overdispersed"]
SCENARIOS: dict[Scenario, str] = {
    "base": "Two interactions, Poisson claims",
    "nonlinear": "A wilder interaction of age and co-insured",
    "overdispersed": "Negative binomial claims",
}
_NEGATIVE_BINOMIAL_THETA = 1.4
_CO_INSURED_SHARES = [0.45, 0.51, 0.03, 0.009, 0.001]
_RENTAL_SHARE = 0.75
_STUDENT_SHARE = 0.3
_AGE_POLYNOMIAL = [-4.725, 0.4, -0.015, 0.0002, -0.000001]
"""From the constant up."""


def simulate_home(policies: int = 50_000, scenario: Scenario = "base", seed: int = 2021) -> Simulation:
    """Claim counts only, each policy for one year. Saved studies rely on the order of the random draws."""
    random = np.random.default_rng(seed)
    age = 18 + np.floor(random.gamma(1.8, 7, policies))
    co_insured = random.choice(len(_CO_INSURED_SHARES), policies, p=_CO_INSURED_SHARES)
    size = np.rint(random.lognormal(np.log(45), 0.5, policies))
    is_rental = random.random(policies) < _RENTAL_SHARE
    is_student = random.random(policies) < _STUDENT_SHARE
    table = pd.DataFrame(
        {
            "ageph": np.minimum(age, 100),
            "nbrcoi": co_insured,
            "size": size.clip(10, 280),
            "rental": is_rental.astype(int),
            "student": is_student.astype(int),
        }
    )

    frequency = home_frequency(table, scenario)
    expected_claims = frequency
    if scenario == "overdispersed":
        # A Poisson count whose mean has a gamma factor with mean 1 is negative binomial.
        theta = _NEGATIVE_BINOMIAL_THETA
        expected_claims = frequency * random.gamma(theta, 1 / theta, policies)
    table["claims"] = random.poisson(expected_claims)
    return Simulation(table, frequency, severity=np.ones(policies))


def home_frequency(table: pd.DataFrame, scenario: Scenario = "base") -> Floats:
    """The true annual rate. On the log scale: a quartic in age, four linear effects, and two interactions."""
    age = table["ageph"].to_numpy(np.float64)
    co_insured = table["nbrcoi"].to_numpy(np.float64)
    size = table["size"].to_numpy(np.float64)
    rental = table["rental"].to_numpy(np.float64)
    student = table["student"].to_numpy(np.float64)

    by_age = np.polynomial.polynomial.polyval(age, _AGE_POLYNOMIAL)
    linear_effects = 0.245 * co_insured + 0.0015 * size - 0.15 * (rental + student)
    if scenario == "nonlinear":
        age_by_co_insured = np.exp(-age / 10 + np.sin(co_insured) ** 2)
    else:
        age_by_co_insured = 10 * co_insured / age
    size_by_ownership = 0.0075 * size * (1 - rental)
    return np.exp(by_age + linear_effects + age_by_co_insured + size_by_ownership)
