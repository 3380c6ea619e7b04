import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pricing_core.binning import ZONE_METHODS, Bins, alpha_grid
from pricing_core.binning.refinement import refine
from tests.books import small_study


def test_a_larger_alpha_never_gives_more_bins(released_demo):
    for term in ("driver_age", "driver_age:power"):
        counts = [released_demo.models.frequency.binning.path(term).count_at(alpha) for alpha in alpha_grid(100_000)]
        assert counts == sorted(counts, reverse=True)
        assert counts[0] > counts[-1]


@pytest.mark.parametrize("share", [0.05, 0.15])
def test_every_bin_holds_the_minimum_share(released_demo, share):
    component = released_demo.with_settings("frequency", min_share=share).models.frequency
    for term in ("driver_age", "power", "driver_age:power"):
        for solution in component.binning.path(term).solutions:
            assert np.bincount(solution.assign(released_demo.portfolio.policies)).min() >= share * len(
                released_demo.portfolio
            )


def test_a_fixed_count_holds_against_alpha():
    for alpha in (1, 900):
        assert (
            len(
                small_study(frequency={"alpha": alpha, "bins": {"age": 3}})
                .models.frequency.glm.plan["age"]
                .grouping.cuts
            )
            == 2
        )


def test_round_cuts_are_multiples_of_five():
    cuts = small_study(frequency={"round_cuts": True}).tariff.table("power").grouping.cuts
    assert cuts and all(cut % 5 == 0 for cut in cuts)


def test_an_interaction_leaves_no_aliased_column(released_demo):
    for alpha in (1, 100, 2_000):
        estimates = released_demo.with_settings("frequency", alpha=alpha).models.frequency.glm.glm.estimates
        assert not any(levels.aliased.any() for levels in estimates.values())


@pytest.mark.parametrize("method", ZONE_METHODS)
def test_zones_rise_with_the_effect_and_fisher_keeps_most_variance(released_demo, method):
    def within(zoning):
        return pd.Series(zoning.values).groupby(zoning.zones(5)).transform("var", ddof=0).sum()

    zoning = released_demo.models.frequency.binning.zonings(method)
    assert (np.diff(zoning.zones(5)[np.argsort(zoning.values)]) >= 0).all()
    assert within(released_demo.models.frequency.binning.zonings("fisher")) <= within(zoning) + 1e-12


cuts = st.sets(st.integers(0, 9), max_size=5).map(sorted)


@given(cuts, cuts, st.integers(0, 6), st.integers(0, 6))
def test_a_refinement_lies_within_both_groupings(first, second, first_gap, second_gap):
    a, b = (
        Bins(factor="x", cuts=points, missing=min(gap, len(points) + 1))
        for points, gap in [(first, first_gap), (second, second_gap)]
    )
    values, refined = pd.DataFrame({"x": [*np.arange(-1, 11, 0.5), np.nan]}), refine(a, b)
    level = refined.grouping.assign(values)
    assert (refined.first[level] == a.assign(values)).all()
    assert (refined.second[level] == b.assign(values)).all()
