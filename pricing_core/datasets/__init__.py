"""Portfolios that come with the product: simulated demos, and a public one to download."""

from pricing_core.datasets.builtin import (
    BUILTIN,
    BUILTIN_ORIGINS,
    HOME_SIZES,
    builtin_map,
    builtin_table,
    simulation_of,
)
from pricing_core.datasets.home import SCENARIOS
from pricing_core.datasets.perils_study import perils_demo
from pricing_core.datasets.sample import sample_policies
from pricing_core.datasets.studies import belgian_sections, home_demo, motor_demo

__all__ = [
    "BUILTIN",
    "BUILTIN_ORIGINS",
    "HOME_SIZES",
    "SCENARIOS",
    "belgian_sections",
    "builtin_map",
    "builtin_table",
    "home_demo",
    "motor_demo",
    "perils_demo",
    "sample_policies",
    "simulation_of",
]
