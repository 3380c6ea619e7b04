"""What the pages show of the joint method."""

import numpy as np
import pytest

from pricing_core.study.views import (
    BinningView,
    SmoothsView,
    TariffView,
    coefficient_table,
    spec_with_method,
    term_views,
)
from pricing_core.tariff import MergeLevels, SetCuts
from tests.books import small_study


@pytest.fixture(scope="module")
def joint():
    return small_study(frequency={"alpha": None}, severity={"alpha": None})


def test_the_bins_page_shows_the_relativities_of_the_price(demo):
    steps = BinningView.of_premium(demo).steps
    for table in demo.tariff.tables:
        assert steps.relativities(table.term) == pytest.approx(table.selected)


def test_without_interactions_the_tariff_lands_on_the_point_that_is_chosen(joint):
    view = BinningView.of_premium(joint)
    for position, table in view.frontier.tables.iterrows():
        chosen = joint.with_spec(view.spec_with(joint.spec, **view.frontier.keys_of_table(position)))
        present = BinningView.of_premium(chosen).frontier.present
        assert chosen.spec.method == "joint"
        assert (present.size, present.kept) == (table["levels"], pytest.approx(table["kept"]))


def test_an_edit_takes_the_tariff_off_the_frontier(joint):
    edited = joint.with_spec(joint.spec.with_edits(SetCuts(factor="age", cuts=[70])))
    assert (
        BinningView.of_premium(edited).frontier.present.kept < BinningView.of_premium(joint).frontier.present.kept - 0.1
    )


def test_a_key_of_the_tariff_is_not_overruled_by_a_component(joint):
    rounded = joint.with_settings("frequency", round_cuts=True)
    assert not BinningView.of_premium(rounded).spec_with(rounded.spec, round_cuts=False).joint_settings.round_cuts


def test_the_level_for_new_values_is_not_offered_for_a_merge(joint):
    cover = BinningView.of_premium(joint).editable_terms()["cover"]
    merged = joint.with_spec(joint.spec.with_edits(MergeLevels(factor="cover", levels=cover.members)))
    assert len(cover.labels) == 3
    assert not merged.suspended


def test_a_study_comes_back_whole_from_the_other_method(joint):
    old = small_study(frequency={"bins": {"age": 3}}).spec
    assert spec_with_method(spec_with_method(old, "joint"), "separate", old) == old
    tuned = joint.spec.with_settings("tariff", alpha=7, bins={"age": 4})
    assert spec_with_method(spec_with_method(tuned, "separate"), "joint") == tuned


def test_a_factor_of_an_interaction_is_drawn_close_to_its_curve(demo):
    frequency = demo.models.frequency
    (chart,) = term_views(frequency, "power", frequency.glm)
    distance = np.log(chart.data["glm"] / chart.data["gam"]).abs()
    assert np.average(distance, weights=chart.data["exposure"]) < 0.03


def test_a_premium_relativity_has_an_interval_and_no_p_value(joint):
    table = joint.tariff.table("cover")
    intervals = TariffView(joint).intervals(table)
    full = table.grouping.level_of("full")
    assert intervals["lower"][full] < 1.8 < intervals["upper"][full] < 2.2
    assert coefficient_table(joint)["p_value"].isna().all()


def test_the_year_stays_a_control_when_a_search_is_adopted_and_can_be_dropped(demo):
    view = SmoothsView(demo, demo.models.severity)
    (terms,) = view.search((), ()).leaders()["terms"]
    adopted = demo.with_settings("severity", **view.settings_for(terms, view.component.controls)).models.severity
    assert "year" not in terms
    assert adopted.controls == ("year",)
    assert demo.with_settings("severity", **view.settings_for(terms, ())).models.severity.controls == ()
