"""A simulated home portfolio, with the claim rate of Eriksson's thesis (Stockholm University, 2021).

The thesis does not give the distributions of its factors. Those here are substitutes with the same mean frequency.
"""

from typing import Literal

import numpy as np
import pandas as pd

from pricing_core.arrays import Floats
from pricing_core.datasets.motor import Simulation

Scenario = Literal["base", "nonlinear", "overdispersed"]
SCENARIOS: dict[Scenario, str] = {
    "base": "Two interactions, Poisson claims",
    "nonlinear": "A wilder interaction of age and co-insured",
    "overdispersed": "Negative binomial claims",
}
_THETA = 1.4


def simulate_home(policies: int = 50_000, scenario: Scenario = "base", seed: int = 2021) -> Simulation:
    """Claim counts only, each policy for one year."""
    random = np.random.default_rng(seed)
    table = pd.DataFrame(
        {
            "ageph": np.minimum(100, 18 + np.floor(random.gamma(1.8, 7, policies))),
            "nbrcoi": random.choice(5, policies, p=[0.45, 0.51, 0.03, 0.009, 0.001]),
            "size": np.rint(random.lognormal(np.log(45), 0.5, policies)).clip(10, 280),
            "rental": (random.random(policies) < 0.75).astype(int),
            "student": (random.random(policies) < 0.3).astype(int),
        }
    )
    rate = home_frequency(table, scenario)
    mixing = random.gamma(_THETA, 1 / _THETA, policies) if scenario == "overdispersed" else 1
    return Simulation(table.assign(claims=random.poisson(rate * mixing)), rate, np.ones(policies))


def home_frequency(table: pd.DataFrame, scenario: Scenario = "base") -> Floats:
    """The true annual rate."""
    age, insured, size, rental, student = (
        table[name].to_numpy(np.float64) for name in ("ageph", "nbrcoi", "size", "rental", "student")
    )
    by_age = np.polynomial.polynomial.polyval(age, [-4.725, 0.4, -0.015, 0.0002, -0.000001])
    together = np.exp(-age / 10 + np.sin(insured) ** 2) if scenario == "nonlinear" else 10 * insured / age
    main = 0.245 * insured + 0.0015 * size - 0.15 * (rental + student)
    return np.exp(by_age + main + together + 0.0075 * size * (1 - rental))
