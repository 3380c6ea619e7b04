"""Saved studies name a simulated portfolio and hold none of its rows, so every release must draw the same ones."""

import pytest

from pricing_core.datasets import simulation_of
from pricing_core.datasets.perils import simulate_perils


def test_the_motor_portfolio_is_the_released_one():
    table = simulation_of("builtin:motor").table
    totals = table[["claims", "amount", "lapsed", "current_premium"]].sum()
    assert totals.tolist() == [9_521, 205_831_015, 10_979, 321_121_180]


@pytest.mark.parametrize(("scenario", "claims"), [("base", 16_679), ("nonlinear", 13_903), ("overdispersed", 16_600)])
def test_each_home_portfolio_is_the_released_one(scenario, claims):
    assert simulation_of(f"builtin:home/{scenario}/50000").table["claims"].sum() == claims


def test_the_portfolio_with_perils_is_the_released_one():
    table = simulation_of("builtin:perils").table
    assert table.filter(like="claims_").sum().tolist() == [2_647, 1_080, 1_002, 42]


def test_each_simulated_peril_has_about_its_true_cost_and_none_without_cover():
    simulation = simulate_perils(homes=150_000)
    table = simulation.table
    for peril in ("water", "theft", "storm"):
        expected = simulation.cost_by_peril[peril] @ table["exposure"]
        assert table[f"amount_{peril}"].sum() == pytest.approx(expected, rel=0.05)
    assert not simulation.cost_by_peril["theft"][~table["has_theft"]].any()
    assert simulation.frequency * simulation.severity == pytest.approx(sum(simulation.cost_by_peril.values()))
