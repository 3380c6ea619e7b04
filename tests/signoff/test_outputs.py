"""The sheet in `summary.json`, in the report and in the manual."""

import json
import re
from pathlib import Path

import pytest

from pricing_core.outputs import Handover, html_report
from pricing_core.outputs.summary import summary_file
from tests.signoff.simulated import book, study_of, where


@pytest.fixture(scope="module")
def study():
    rows = book(frequency=where("colour", "red", 2))
    return study_of(rows.replace({"colour": {"red": "<b>red</b>"}}))


def test_the_summary_has_every_line_with_a_remedy_that_the_manual_explains(study):
    lines = json.loads(summary_file(Handover(study)))["sign_off"]
    assert [line["key"] for line in lines if line["status"] == "warn"] == ["actual_expected"]
    manual = (Path(__file__).parents[2] / "docs" / "sign-off.md").read_text("utf-8")
    headings = re.findall(r"^#+ (.+)$", manual, re.MULTILINE)
    anchors = {f"docs/sign-off.md#{heading.lower().replace(' ', '-')}" for heading in headings}
    assert {line["doc"] for line in lines} <= anchors
    assert all(line["remedy"] and line["reason"] for line in lines)


def test_the_report_opens_the_warning_and_keeps_a_level_as_text(study):
    report = html_report(study).decode()
    body = report[: report.index("<script>")]
    assert body.count("<details open>") == body.count('<span class="badge" data-status="warn">') == 1
    assert "<code>&lt;b&gt;red&lt;/b&gt;</code>" in body and "<b>red" not in body


def test_the_report_says_that_the_var_is_of_one_year_and_the_totals_are_not(study):
    share = study.risk.horizon.share
    assert share == pytest.approx(1 / 3, abs=0.01)
    assert f"cover the whole history: take {share:.1%} of them" in html_report(study).decode()


@pytest.mark.parametrize("kind", ["insured", "tweedie", "no counts", "perils"])
def test_every_kind_of_book_gets_a_sheet_that_a_right_model_passes(kind):
    rows = book(1_500)
    if kind == "insured":
        rows["value"] = 100_000 * (1 + rows["holder"] % 7)
        study = study_of(rows.assign(amount=rows["amount"] * rows["value"] / 100_000), {"insured": "value"})
    elif kind == "tweedie":
        study = study_of(rows, frequency={"family": "tweedie", "terms": ["age", "fuel", "cover"]})
    elif kind == "no counts":
        study = study_of(rows.drop(columns="claims"), frequency={"terms": ["age", "fuel", "cover"]})
    else:
        other = book(1_500, frequency=lambda _: 0.5)
        rows = rows.rename(columns={"claims": "fires", "amount": "fire_cost"})
        rows = rows.assign(thefts=other["claims"], theft_cost=other["amount"])
        fire = {"name": "Fire", "claims": "fires", "amount": "fire_cost"}
        study = study_of(rows, perils=[fire, {"name": "Theft", "claims": "thefts", "amount": "theft_cost"}])
    judged = ("balance", "actual_expected", "statsmodels", "years")
    lines = [line for line in study.sign_off().lines if line.key in judged]
    assert len(lines) == 4
    assert [line.sentence for line in lines if line.status != "pass"] == []
