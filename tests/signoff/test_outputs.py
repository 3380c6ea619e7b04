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
