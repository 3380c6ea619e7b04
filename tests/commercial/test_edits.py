import numpy as np
import pytest

from pricing_core import InputError
from pricing_core.commercial.quote import waterfall
from pricing_core.commercial.rate_edits import override
from pricing_core.tariff.edits import (
    Hold,
    Limit,
    MergeLevels,
    Monotone,
    MoveArea,
    Override,
    Rebalance,
    Rebase,
    Round,
    SetCuts,
)
from tests.books import small_book, small_study


@pytest.fixture(scope="module")
def study():
    return small_study()


def edited(study, *edits):
    return study.with_spec(study.spec.with_edits(*edits))


def premiums(study):
    return study.predict()["premium"].to_numpy()


def test_cuts_set_by_hand_hold_against_alpha_and_cost_deviance(study):
    cut = edited(study, SetCuts(factor="age", cuts=(50, 30), reason="Simpler"))
    for alpha in (1, 900):
        assert cut.with_settings("frequency", alpha=alpha).tariff.table("age").grouping.cuts == (30, 50)
    line = cut.edit_log().iloc[0]
    assert line["reason"] == "Simpler"
    assert line["gini"] < 0
    assert line["deviance"] > 10


def test_merged_levels_share_a_relativity(study):
    merged = edited(study, MergeLevels(model="severity", factor="cover", levels=("basic", "PLUS")))
    assert merged.tariff.table("cover").grouping.groups == (("basic", "plus"), ("full",))


def test_a_moved_area_pays_its_new_zones_price(released_demo):
    zones = released_demo.tariff.table("geography").grouping
    area = zones.groups[0][0]
    moved = edited(released_demo, MoveArea(area=area, zone=6, zones=6))
    assert area in moved.tariff.table("geography").grouping.groups[5]
    inside = (released_demo.portfolio.policies["geography"] == area).to_numpy()
    assert (premiums(moved) / premiums(released_demo))[inside].min() > 1.5
    assert "there are now 4 zones" in moved.with_settings("frequency", zones=4).suspended[0]


def test_a_monotone_edit_pools_the_bins_that_break_the_order(released_demo):
    falling = edited(released_demo, Monotone(factor="driver_age", direction="decreasing"))
    assert np.diff(released_demo.models.frequency.glm.relativities("driver_age")).max() > 0
    assert np.diff(falling.models.frequency.glm.relativities("driver_age")).max() < 0


def test_a_held_factor_keeps_its_scale_and_the_rest_refits_around_it():
    book = small_book()
    book["record"] = (book["age"] - 18) // 8
    plain = small_study(
        book, frequency={"terms": ["age", "power", "record", "power:record"]}, severity={"terms": ["cover", "record"]}
    )
    held = edited(plain, Hold(factor="record", cuts=(1, 3), relativities=(2, 1.5, 1)))
    assert held.tariff.table("power:record") is None
    selected = np.array(held.tariff.table("record").selected)
    assert selected / selected[-1] == pytest.approx([2, 1.5, 1])
    assert held.tariff.table("age").frequency[0] < 0.6 * small_study().tariff.table("age").frequency[0]
    assert held.models.total(held.tariff) == pytest.approx(book["amount"].sum())


def test_an_override_moves_only_its_level(study):
    table = study.tariff.table("fuel")
    diesel = table.grouping.labels.index("diesel")
    change = premiums(edited(study, override(table, diesel, 2.0))) / premiums(study)
    assert change == pytest.approx(
        np.where(study.portfolio.policies["fuel"] == "diesel", 2 / table.selected[diesel], 1)
    )


def test_an_override_whose_bin_changed_is_suspended_and_comes_back(study):
    overridden = edited(study, override(study.tariff.table("age"), 0, 3.0))
    rebinned = overridden.with_settings("frequency", bins={"age": 2})
    assert any("is suspended" in warning for warning in rebinned.warnings())
    assert rebinned.tariff.table("age").selected == rebinned.technical.table("age").selected
    assert rebinned.with_settings("frequency", bins={}).tariff.table("age").selected[0] == 3.0


def test_floor_cap_and_rounding(study):
    limited = edited(study, Limit(factor="age", floor=1.1, cap=1.52), Round(step=0.05)).tariff
    assert (min(limited.table("age").selected), max(limited.table("age").selected)) == (1.1, 1.5)
    for table, before in zip(limited.tables[1:], study.tariff.tables[1:], strict=True):
        assert np.array(table.selected) == pytest.approx(np.round(np.array(before.selected) * 20) / 20)


def test_a_new_base_level_changes_no_price(study):
    rebased = edited(study, Rebase(factor="cover", level="full"))
    assert rebased.tariff.table("cover").frame().set_index("level").loc["full", "selected"] == 1
    assert rebased.predict().to_numpy() == pytest.approx(study.predict().to_numpy(), rel=1e-12)


def test_rebalancing_reaches_its_total(study):
    capped = edited(study, Limit(cap=1.2))
    for total in (None, 1e6):
        balanced = edited(capped, Rebalance(total=total))
        assert balanced.models.total(balanced.tariff) == pytest.approx(total or study.portfolio.totals.amount)
    assert capped.edit_log()["premium"][0] < -0.1


@pytest.mark.parametrize(
    "edit",
    [
        SetCuts(factor="fuel", cuts=(1,)),
        SetCuts(factor="nothing", cuts=(1,)),
        MergeLevels(factor="fuel", levels=("diesel", "steam")),
        MergeLevels(factor="age", levels=("a", "b")),
        Monotone(factor="fuel", direction="increasing"),
        MoveArea(area="1", zone=1),
        Hold(factor="fuel", levels=("diesel",), relativities=(1.2,)),
        Override(factor="colour", level="red", relativity=2),
        Rebase(factor="cover", level="gold"),
    ],
    ids=str,
)
def test_an_edit_that_does_not_fit_is_reported_and_changes_nothing(study, edit):
    unfit = edited(study, edit)
    assert list(unfit.suspended) == [0]
    assert (premiums(unfit) == premiums(study)).all()


def test_loadings_follow_their_formula(study):
    loadings = {"trend": 0.04, "fixed_expense": 30, "variable_expense": 0.1, "commission": 0.15, "margin": 0.05}
    loaded = study.with_settings("loadings", **loadings, minimum_premium=350, tax=0.2)
    expected = np.maximum(350, (premiums(study) * 1.04 + 30) / 0.7) * 1.2
    assert 0.05 < np.mean(expected == 420) < 0.95
    assert premiums(loaded) == pytest.approx(expected, rel=1e-12)
    steps = waterfall(loaded.tariff, study.portfolio.policies.head(1))
    assert steps["step"].tolist()[:5] == ["Base rate", "Age", "Power", "Fuel", "Cover"]
    assert steps["price"][0] * steps["factor"].prod() == pytest.approx(expected[0])


def test_loadings_that_leave_no_room_for_claims_are_refused(study):
    with pytest.raises(InputError, match="less than 100%"):
        study.with_settings("loadings", commission=0.6, margin=0.4)
