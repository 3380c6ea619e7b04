"""A reviewer on the Tariff page."""

from tests.browser.inspecting import flaws
from tests.signoff.simulated import book, study_of, where


def test_a_reviewer_reads_a_warning_asks_for_pygam_and_follows_the_remedies(visitor):
    rows = book(2_000, frequency=where("colour", "red", 2))
    study = study_of(rows.replace({"colour": {"red": "<b>red</b>"}}))
    visitor.bring(study).open("tariff").tab("Sign-off")
    assert study.sign_off().sentence in visitor.text() and "<b>red</b>" in visitor.text()

    visitor.main.get_by_text("Detail: Actual against expected").click()
    visitor.main.get_by_text("The level that is furthest off").wait_for()
    assert not flaws(visitor.settle())
    assert "pyGAM agrees on 1 of 1 smooth" in visitor.click("Check the smooths with pyGAM").text()

    visitor.click("Adjust")
    assert visitor.main.get_by_role("tab", selected=True).inner_text() == "Adjust"
    visitor.tab("Sign-off").main.get_by_role("link", name="Smooths").first.click()
    visitor.main.get_by_role("heading", name="Smooths", level=1).wait_for()
