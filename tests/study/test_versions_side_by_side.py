"""Every figure of the strip and of the side-by-side view, on a book small enough to work by hand."""

import json

import numpy as np
import pandas as pd
import pytest

from pricing_core import InputError, Study
from pricing_core.binning import Bins, Levels
from pricing_core.commercial.price_gains import Experience, accuracy_change
from pricing_core.factor import Factor
from pricing_core.portfolio.segments import segments
from pricing_core.projects import Workspace
from pricing_core.study import Consequences, PriceLists
from pricing_core.study.price_lists import AS_OPENED, WORKING
from pricing_core.study.views import SideBySide, consequence_figures
from pricing_core.tariff import Loadings, Tariff
from pricing_core.tariff.rate_table import RateTable
from tests.books import small_study
from tests.kinds_of_book import one_peril, two_perils

FACTORS = [Factor(name="age", label="Age", kind="number"), Factor(name="fuel", label="Fuel", kind="levels")]


class Priced(Study):
    """A study whose tariff is given."""

    tariff = None


def table(grouping, selected, base=0):
    ones = [1] * len(selected)
    return RateTable(
        grouping=grouping, label="Table", base=base, exposure=ones, frequency=ones, severity=ones, selected=selected
    )


def ages(cuts, selected, base=0):
    return table(Bins(factor="age", cuts=cuts, whole_from=20), selected, base)


def tariff(base_rate, *tables, **fields):
    return Tariff(factors=FACTORS, base_frequency=1, base_severity=100, base_rate=base_rate, tables=tables, **fields)


def book(working=None):
    """Four cells with 10, 20, 30 and 40 years and 10, 20, 30 and 40 customers."""
    cells = pd.DataFrame(
        {
            "age": [20, 30, 40, 50],
            "fuel": ["gas", "diesel", "petrol", "petrol"],
            "years": [10.0, 20, 30, 40],
            "size": [10, 20, 30, 40],
            "claims": [4, 4, 3, 4],
        }
    )
    roles = {"exposure": "years", "claims": "claims", "policies": "size"}
    study = Priced.from_frame(cells, roles, severity={"average": 100})
    study.tariff = working
    return study


def shown(consequences):
    return {figure.label: figure.value for figure in consequence_figures(consequences)}


OLD = tariff(100, ages([25], [2, 1], base=1))
NEW = tariff(240, ages([25, 35, 45], [1, 107 / 240, 89 / 240, 105 / 240]))
"""Prices go from 200, 100, 100, 100 to 240, 107, 89, 105."""


def test_customers_who_move_are_counted_in_both_directions_and_exactly_five_percent_is_not_more():
    figures = shown(Consequences(book(NEW), OLD))
    assert figures["Levels"] == "4 (+2)"
    assert figures["Moved over 5%"] == "60.0%"
    assert figures["Moved over 10%"] == "40.0%"
    assert figures["Largest rise"] == "+20.0%"
    assert shown(Consequences(book(OLD.changed(base_rate=90)), OLD))["Largest rise"] == "No rise"


def test_accuracy_given_up_is_the_share_of_the_gain_in_likelihood_over_a_flat_rate():
    exact = tariff(10, ages([25, 35], [4, 2, 1]))
    gain_of_exact = 4 * np.log(0.4 / 0.15) + 4 * np.log(0.2 / 0.15) + 7 * np.log(0.1 / 0.15)
    merged = tariff(10, ages([35], [8 / 3, 1]))
    gain_of_merged = 8 * np.log(8 / 30 / 0.15) + 7 * np.log(0.1 / 0.15)
    consequences = Consequences(book(merged), exact)
    assert consequences.accuracy.given_up == pytest.approx(1 - gain_of_merged / gain_of_exact)
    assert shown(consequences)["Accuracy given up, in sample"] == "21.1%"
    assert Consequences(book(tariff(10)), exact).accuracy.given_up == pytest.approx(1)


def test_a_gain_in_sample_is_never_shown_as_a_number():
    consequences = Consequences(book(tariff(10, ages([25, 35], [4, 2, 1]))), OLD)
    assert consequences.accuracy.given_up < -0.1
    assert shown(consequences)["Accuracy given up, in sample"] == "Gain unproven"


def test_loadings_and_the_level_of_prices_move_customers_but_not_accuracy():
    loaded = OLD.changed(base_rate=150, loadings=Loadings(fixed_expense=50))
    consequences = Consequences(book(loaded), OLD)
    assert consequences.accuracy.given_up == pytest.approx(0, abs=1e-12)
    assert consequences.largest_rise == pytest.approx(1)


def test_a_flat_pinned_tariff_has_no_accuracy_to_give_up():
    assert shown(Consequences(book(OLD), tariff(100)))["Accuracy given up"] == "–"


def test_the_standard_error_is_that_of_a_sum_of_paired_differences():
    change = accuracy_change([np.array([3.0, 1, 3, 1])], [np.ones(4)], total_loss=10, is_out_of_fold=True)
    assert (change.given_up, change.error) == pytest.approx((4 / 8, 2 / 8))


def test_a_row_without_a_price_out_of_fold_is_not_judged():
    experience = Experience(np.ones(3, bool), np.ones(3), np.array([9.0, 3, 1]))
    gains = experience.gains(np.array([np.nan, 3, 1]), np.ones(3))
    assert gains.sum() == pytest.approx(3 * np.log(1.5) + np.log(0.5))


def test_the_check_out_of_fold_replaces_the_figure_in_sample_once_it_has_run():
    pinned = small_study(validation={"folds": 2})
    study = pinned.with_settings("frequency", alpha=0.013)
    assert not Consequences(study, pinned.tariff, pinned).accuracy.is_out_of_fold
    checked = Consequences(study, pinned.tariff, pinned).out_of_fold()
    assert checked.given_up > Consequences(study, pinned.tariff).in_sample().given_up
    assert Consequences(study, pinned.tariff, pinned).accuracy == checked
    assert any(label.endswith("out of fold") for label in shown(Consequences(study, pinned.tariff, pinned)))
    with pytest.raises(InputError, match="other rows or folds"):
        Consequences(study.with_settings("validation", folds=3), pinned.tariff, pinned).out_of_fold()


def test_tables_are_compared_over_the_union_of_their_levels_against_their_averages():
    both = SideBySide(book(), OLD, tariff(100, ages([35], [2, 1], base=1)), ("Old", "New"))
    levels = both.table("age")
    assert levels["level"].tolist() == ["20–24", "25–34", "35+"]
    assert levels["exposure"].tolist() == [10, 20, 70]
    assert levels["old"].tolist() == pytest.approx(np.array([2, 1, 1]) / 1.1)
    assert levels["new"].tolist() == pytest.approx(np.array([2, 2, 1]) / 1.3)
    assert levels["change"].tolist() == pytest.approx(np.array([1, 2, 1]) * 1.1 / 1.3 - 1)
    assert levels["price_change"].tolist() == pytest.approx([0, 1, 0])
    steps = both.chart("age").data
    assert steps["starts"].tolist() == [20, 25, 35]
    assert steps[["old", "new"]].to_numpy() == pytest.approx(levels[["old", "new"]].to_numpy())


def test_another_base_level_is_no_change():
    both = SideBySide(book(), OLD, tariff(200, ages([25], [1, 0.5])), ("Old", "New"))
    assert both.table("age")["change"].tolist() == pytest.approx([0, 0])
    assert both.sentence() == "The tables that both have give the same relativities."
    lines = both.rates_and_loadings().set_index("item")
    assert lines.loc["Base rate"].tolist() == ["100.00", "200.00", ""]
    assert lines.loc["Average price"].tolist() == ["110.00", "110.00", "+0.00%"]


def test_groups_are_split_into_the_values_that_stay_together_and_unlisted_ones_follow_the_rule():
    old = tariff(100, table(Levels(factor="fuel", groups=[["petrol"], ["diesel"]], other=1), [1, 2]))
    new = tariff(100, table(Levels(factor="fuel", groups=[["petrol", "gas"], ["diesel"]]), [1, 2]))
    levels = SideBySide(book(), old, new, ("Old", "New")).table("fuel").set_index("level")
    assert levels["price_change"].to_dict() == pytest.approx({"petrol": 0, "gas": -0.5, "diesel": 0})


def test_a_factor_that_only_one_has_is_named_and_is_flat_in_the_other():
    fuels = table(Levels(factor="fuel", groups=[["petrol"], ["diesel", "gas"]]), [1, 2])
    both = SideBySide(book(), OLD, tariff(100, fuels, loadings=Loadings(tax=0.1)), ("Old", "New"))
    assert both.sentence() == "Only “Old” has Age. Only “New” has Fuel."
    assert both.table("age")["new"].tolist() == pytest.approx([1, 1])
    lines = both.rates_and_loadings().set_index("item")
    assert lines.loc["Tax"].tolist() == ["Not set", "10.00%", ""]
    assert lines.loc["Average rate, before loadings"].tolist() == ["110.00", "130.00", "+18.18%"]
    assert lines.loc["Average price", "change"] == "+30.00%"


def test_one_moved_area_is_the_only_one_that_differs():
    study = Study.demo()
    old = study.tariff
    zones = old.table("geography")
    exposure = study.portfolio.exposure
    in_area = study.portfolio.policies["geography"]
    area = next(code for code in zones.grouping.groups[0] if 0 < exposure[in_area == code].sum() < 200)
    groups = [[code for code in group if code != area] for group in zones.grouping.groups]
    groups[-1].append(area)
    moved = zones.changed(grouping=zones.grouping.changed(groups=groups))
    new = old.changed(tables=[moved if rates is zones else rates for rates in old.tables])

    both = SideBySide(study, old, new, ("Old", "New"))
    assert both.zone_sentence().endswith("rises by over 5% in 1 and falls by over 5% in 0.")
    assert np.nanargmax(both.zone_maps()[-1].values) == list(study.portfolio.sites.codes).index(area)
    line = both.table("geography").set_index("level").loc[f"Zone 1 → {zones.grouping.labels[-1]}"]
    assert line["areas"] == 1
    assert line["price_change"] == pytest.approx(zones.selected[-1] / zones.selected[0] - 1)


@pytest.mark.parametrize("kind", ["perils", "houses", "amounts"])
def test_every_kind_of_book_gives_up_all_its_accuracy_with_its_tables(kind):
    study, _ = two_perils() if kind == "perils" else one_peril(kind)
    flat = study.with_settings("frequency", terms=[]).with_settings("severity", terms=[])
    for working in (flat, *flat.perils.values()):
        consequences = Consequences(working, study.tariff)
        assert consequences.accuracy.given_up == pytest.approx(1)
        assert consequences.levels == 0 < consequences.pinned_levels
        both = SideBySide.of(PriceLists(working, {}, study), AS_OPENED, WORKING)
        assert both.impact.share_above(0.05) == consequences.impact.share_above(0.05) > 0
        assert len(both.rates_and_loadings()) >= 5
        both = both.for_peril("fire") if working.perils else both
        for term in both.tables:
            assert both.chart(term).data["new"].tolist() == pytest.approx([1] * len(both.chart(term).data))


def test_a_column_that_is_now_derived_in_another_way_is_not_priced_by_the_old_table():
    policies = pd.DataFrame({"built": ["2000-01-01", "2010-01-01"], "seen": "2020-01-01", "years": 50, "claims": 5})
    derived = [{"name": "age", "kind": "years_between", "of": ["built", "seen"]}]
    study = Study.from_frame(policies, {"exposure": "years", "claims": "claims"}, derived=derived)
    backwards = study.spec.derived[0].changed(of=["seen", "built"])
    with pytest.raises(InputError, match="derive `age` in different ways"):
        Consequences(study, study.tariff.changed(derived=[backwards])).share_moved(0.05)


def test_the_pin_starts_as_the_study_was_opened_and_survives_a_reload(tmp_path):
    work = Workspace(tmp_path)
    work.open(small_study())
    opened = work.spec
    for tax in range(1, 60):
        work.change(opened.with_settings("loadings", tax=tax / 100))
    work = Workspace(tmp_path)
    assert (work.as_opened.spec, work.pinned) == (opened, None)

    work.pin_working()
    work.pin_working()
    work.change(opened)
    assert list(work.versions) == ["Pin 1"]
    assert Workspace(tmp_path).pinned.tariff.loadings.tax == 0.59
    work.delete_version("Pin 1")
    assert work.pinned is None


def test_a_pin_is_never_of_other_data(tmp_path):
    work = Workspace(tmp_path)
    work.open(small_study())
    work.pin_working()
    work.undo()
    assert (work.pinned, work.as_opened.spec) == (None, Study.demo().spec)


def test_work_that_was_saved_without_a_pin_starts_from_its_earliest_step(tmp_path):
    work = Workspace(tmp_path)
    work.change(work.spec.with_settings("loadings", tax=0.1))
    saved = json.loads((tmp_path / "work.json").read_bytes())
    del saved["opened"], saved["pinned"]
    (tmp_path / "work.json").write_text(json.dumps(saved))
    assert Workspace(tmp_path).as_opened.spec == Study.demo().spec


def test_ranges_of_whole_numbers_read_as_in_the_tariff():
    policies = pd.DataFrame({"age": np.arange(18, 78), "years": 1.0, "claims": 1})
    policies["power"] = policies["age"] + 0.5
    portfolio = Study.from_frame(policies, {"exposure": "years", "claims": "claims"}).portfolio
    assert segments(portfolio, "age", most=3).labels == ("18–36", "37–56", "57+")
    assert " to < " in segments(portfolio, "power", most=3).labels[1]
