"""Stated rules, judged on the final price."""

import numpy as np
import pytest

from pricing_core.binning import Bins, Cells
from pricing_core.commercial.rate_edits import override
from pricing_core.signoff.rules import Rule, check_rules
from pricing_core.tariff import RateTable
from pricing_core.tariff.edits import Hold, MergeLevels, Monotone, Override, SetCuts
from pricing_core.tariff.loadings import RiskLoad
from tests.signoff.simulated import book, study_of

FALLING = Monotone(factor="age", direction="decreasing")
BOTH = {"terms": ["age", "fuel", "cover"]}


@pytest.fixture(scope="module")
def rows():
    """Claims become rarer with age, but much dearer."""
    return book(2_500, severity=lambda rows: np.exp(rows["age"] / 30))


def rules_line(rows, *edits, **sections):
    return study_of(rows, frequency=BOTH, severity=BOTH, edits=edits, **sections).sign_off()["rules"]


@pytest.mark.parametrize(
    "edit", [FALLING, SetCuts(factor="age", cuts=[30, 60]), MergeLevels(factor="cover", levels=["basic", "full"])]
)
def test_a_rule_binds_the_joint_price_but_one_component_of_the_papers(rows, edit):
    assert rules_line(rows, edit).status == "pass"
    line = rules_line(rows, edit, version=1)
    assert line.status == "warn" and str(edit) in line.sentence


def test_an_override_breaks_a_direction_by_the_amount_reported():
    study = study_of(book(), tariff={"monotone": {"age": "decreasing"}})
    assert study.sign_off()["rules"].status == "pass"
    table = study.tariff.table("age")
    raised = study.spec.with_edits(override(table, 1, 1.2 * table.selected[0]))
    line = study.with_spec(raised).sign_off()["rules"]
    assert line.status == "warn" and f"to `{table.grouping.labels[1]}` the rate rises by up to 20.0%" in line.sentence


def test_held_relativities_hold_until_one_is_overridden(rows):
    hold = Hold(factor="fuel", levels=["petrol", "diesel"], relativities=[1, 1.3])
    assert rules_line(rows, hold).status == "pass"
    assert rules_line(rows, hold, Override(factor="fuel", level="diesel", relativity=1.5)).status == "warn"


def test_a_suspended_rule_warns_and_a_replaced_one_does_not(rows):
    assert "not applied" in rules_line(rows, MergeLevels(factor="fuel", levels=["coal", "wood"])).sentence
    assert rules_line(rows, SetCuts(factor="age", cuts=[30]), SetCuts(factor="age", cuts=[40])).status == "pass"


def table_of(grouping, selected, severity=(1, 1)):
    ones = [1] * grouping.count
    return RateTable(
        grouping=grouping, label="Table", base=0, exposure=ones, frequency=ones, severity=severity, selected=selected
    )


def test_a_direction_can_break_through_an_interaction_or_a_risk_loading(rows):
    study = study_of(rows)
    ages = Bins(factor="age", cuts=[50])

    def status(*tables, **changes):
        tariff = study.tariff.changed(tables=tables, **changes)
        return check_rules(study.portfolio, tariff, (Rule(FALLING, "age", "Falling"),)).status

    fuels = study.tariff.table("fuel").grouping
    older_on_one_fuel = Cells(rows=fuels, columns=ages, level=[[0, 1], *[[0, 0]] * (fuels.count - 1)])
    falling = table_of(ages, [1, 0.9], severity=[1, 3])
    assert status(falling, table_of(older_on_one_fuel, [1, 1.1])) == "pass"
    assert status(falling, table_of(older_on_one_fuel, [1, 1.2])) == "warn"
    assert status(falling, risk_load=RiskLoad(deviation=0.2, spread=2)) == "warn"


def test_a_tariff_in_full_detail_is_checked_but_for_the_refits(rows):
    sheet = study_of(rows, tariff={"detail": "full"}, edits=[FALLING]).sign_off()
    assert sheet["rules"].status == sheet["balance"].status == "pass"
    assert sheet["halves"].status == sheet["statsmodels"].status == "not checked"
