"""What each edit costs, and overrides that the first release saved."""

import hashlib
from itertools import permutations

import numpy as np
import pytest
from sklearn.metrics import mean_poisson_deviance

from pricing_core import Study, Tariff
from pricing_core.binning import Bins, Cells
from pricing_core.commercial.rate_edits import edit_rates
from pricing_core.factor import Factor
from pricing_core.tariff import Hold, Limit, Override, RateTable, Rebalance, Rebase, SetCuts, SuspendedError
from tests.books import ROLES, small_book, small_study

COVERS = ("basic", "plus", "full")


def joint_study():
    return Study.from_frame(
        small_book(), ROLES, frequency={"terms": ["age", "power", "fuel"]}, severity={"terms": ["cover"]}
    )


def log_of(study, *edits):
    return study.with_spec(study.spec.with_edits(*edits)).edit_log()


@pytest.mark.parametrize("make", [small_study, joint_study])
def test_a_hold_costs_more_the_further_it_lies_from_the_true_premium(make):
    """`cover` acts through severity alone, so frequency's deviance would favour the flat scale."""
    scales = [(1, 1.3, 1.8), (1, 1, 1), (1.8, 1.3, 1)]
    true, flat, reverse = (
        log_of(make(), Hold(factor="cover", levels=COVERS, relativities=scale)).iloc[0] for scale in scales
    )
    assert abs(true["deviance"]) < 10 < flat["deviance"] < reverse["deviance"]
    assert reverse["gini"] < flat["gini"] < -1


def test_an_edit_of_bins_and_one_of_rates_cost_the_same_for_the_same_prices():
    study = small_study()
    held = log_of(study, Hold(factor="cover", levels=COVERS, relativities=(1, 1, 1))).iloc[0]
    limited = log_of(study, Limit(factor="cover", floor=1, cap=1)).iloc[0]
    assert limited[["deviance", "gini"]].tolist() == pytest.approx(held[["deviance", "gini"]].tolist())
    assert held["premium"] == pytest.approx(0, abs=1e-9)
    assert limited["premium"] < -0.1


def test_without_amounts_the_cost_is_the_poisson_deviance_of_the_claims():
    book = small_book().drop(columns="amount")
    study = small_study(book, {"amount": None})
    cut = study.with_spec(study.spec.with_edits(SetCuts(factor="age", cuts=(50,))))
    before, after = (
        len(book) * mean_poisson_deviance(book["claims"], one.predict()["frequency"].to_numpy() * book["exposure"])
        for one in (study, cut)
    )
    assert cut.edit_log()["deviance"][0] == pytest.approx(after - before)


def test_the_level_of_prices_and_the_base_cost_nothing():
    log = log_of(small_study(), Rebalance(total=9e6), Rebase(factor="cover", level="full"))
    assert log[["deviance", "gini"]].to_numpy() == pytest.approx(np.zeros((2, 2)), abs=1e-6)


def test_an_edit_names_a_component_only_where_each_has_its_own_bins():
    edit = SetCuts(factor="age", cuts=(30,))
    assert log_of(small_study(), edit)["edit"][0] == "Cut `age` at 30 (frequency)"
    assert log_of(joint_study(), edit)["edit"][0] == "Cut `age` at 30"


def staircase(level):
    cells = Cells(rows=Bins(factor="age", cuts=(25, 40)), columns=Bins(factor="power", cuts=(50, 90, 120)), level=level)
    ones = [1, 1]
    table = RateTable(grouping=cells, label="Pair", base=0, exposure=ones, frequency=ones, severity=ones, selected=ones)
    factors = [Factor(name=name, label=name, kind="number") for name in cells.factors]
    return Tariff(factors=factors, base_frequency=1, base_severity=1, base_rate=1, tables=[table]), cells


def overridden(tariff, label, members, base_members):
    text = "\n".join(members) + "\0" + "\n".join(base_members)
    fingerprint = hashlib.sha256(text.encode()).hexdigest()[:12]
    edit = Override(factor="age:power", level=label, relativity=2, fingerprint=fingerprint)
    return edit_rates(tariff, edit, lambda _: 1, 1).tables[0].selected


def test_a_saved_override_holds_in_every_order_of_its_rectangles():
    tariff, cells = staircase([[0, 1, 1, 1], [0, 1, 1, 0], [0, 0, 0, 0]])
    *from_first_column, last = cells.rectangles(0)
    for members in permutations(cells.rectangles(1)):
        for base_members in permutations(from_first_column):
            assert overridden(tariff, "; or ".join(members), members, [*base_members, last]) == (1, 2)
    with pytest.raises(SuspendedError, match="other policies"):
        overridden(tariff, cells.labels[1], cells.rectangles(1), from_first_column)
