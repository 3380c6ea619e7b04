"""What stands behind the curve on the Bins page, and the edits that gestures there make."""

import numpy as np
import pytest

from pricing_core import InputError, Study
from pricing_core.binning import Bins
from pricing_core.charts import live_bins_data, live_bins_table
from pricing_core.fitting import PlannedTerm
from pricing_core.rating.bin_edits import with_cuts
from pricing_core.study.views import BinningView, ShapingView
from pricing_core.tariff import Hold, SetCuts
from tests.books import ROLES, small_book, small_study

TERMS = {"frequency": {"terms": ["age", "power", "fuel"]}, "severity": {"terms": ["cover"]}}


def panels_of(view):
    panels = ShapingView(view).panels([*view.number_panels(), *view.level_panels()])
    return {panel.path.effect.term: panel for panel in panels}


def test_observed_claims_allow_for_the_other_factors():
    """Diesel costs 1.4 times petrol, but the young drive it, so that its raw frequency is far higher."""
    random = np.random.default_rng(3)
    book = small_book(20_000).drop(columns="amount")
    is_diesel = random.random(len(book)) < np.where(book["age"] < 35, 0.9, 0.1)
    frequency = 0.2 * np.exp(1.5 * np.exp(-(book["age"] - 18) / 12)) * np.where(is_diesel, 1.4, 1)
    book = book.assign(
        fuel=np.where(is_diesel, "diesel", "petrol"), claims=random.poisson(frequency * book["exposure"])
    )
    study = small_study(book, {"amount": None}, severity={"terms": None})

    fuel = panels_of(BinningView.of_component(study, study.models.frequency))["fuel"]
    observed = fuel.observed.set_axis(fuel.path.effect.axes[0].levels)
    totals = book.groupby("fuel")[["claims", "exposure"]].sum()
    raw = totals["claims"] / totals["exposure"]
    assert raw["diesel"] / raw["petrol"] > 2
    assert observed["relativity"]["diesel"] / observed["relativity"]["petrol"] == pytest.approx(1.4, rel=0.07)
    half_width = np.log(observed["upper"] / observed["lower"]) / 2
    assert half_width.tolist() == pytest.approx((1.96 / np.sqrt(totals["claims"]))[observed.index].tolist(), rel=0.05)


@pytest.mark.parametrize("roles", [ROLES, {"exposure": "exposure", "amount": "amount"}], ids=["counts", "loss cost"])
def test_a_dragged_rate_moves_only_its_level_and_stays_where_it_was_dropped(roles):
    book = small_book()[["age", "power", "fuel", "cover", *roles.values()]]
    study = Study.from_frame(book, roles, **TERMS)
    view = BinningView.of_premium(study)
    table = study.tariff.table("age")
    edit = ShapingView(view).rate_edit("age", table.grouping.labels[0], 2.5)
    edited = study.with_spec(study.spec.with_edits(edit))

    is_in_level = table.grouping.assign(study.portfolio.policies) == 0
    change = edited.predict()["premium"] / study.predict()["premium"]
    assert change.to_numpy() == pytest.approx(np.where(is_in_level, 2.5 / table.selected[0], 1))
    age, edited_age = (panels_of(BinningView.of_premium(version))["age"] for version in (study, edited))
    before, after = (panel["rates"] for panel in live_bins_data([], [age, edited_age], "gam", "glm")["panels"])
    assert (after["selected"][0], after["unit"]) == (2.5, before["unit"])

    lines = live_bins_table([age]).dropna()
    assert lines["smooth"].between(lines["observed_lower"], lines["observed_upper"]).mean() > 0.8
    with pytest.raises(InputError, match="Drag the rate again"):
        ShapingView(view).rate_edit("age", "no such bin", 2.5)


def test_what_cannot_be_dragged_says_why():
    study = small_study(severity={"terms": ["cover", "age"]})
    for component in study.models.components.values():
        assert "both price" in panels_of(BinningView.of_component(study, component))["age"].rates.why_no_rates
    held = study.with_spec(study.spec.with_edits(Hold(factor="power", cuts=[100], relativities=[1, 1.2])))
    assert "held" in panels_of(BinningView.of_component(held, held.models.frequency))["power"].rates.why_no_cuts


@pytest.mark.parametrize(("missing", "after"), [(0, 0), (1, 2), (2, 3), (3, 4)])
def test_missing_values_stay_with_their_neighbours_when_cuts_change(missing, after):
    planned = PlannedTerm(grouping=Bins(factor="age", cuts=[25, 60], missing=missing))
    assert with_cuts(planned, SetCuts(factor="age", cuts=[21, 25, 65])).grouping.missing == after
