"""A manager gives a segment a discount, keeps it, takes it back, and prints the summary."""

import re

from tests.browser.inspecting import flaws


def test_a_discount_is_kept_as_an_edit_and_undone_and_the_summary_fits_one_page(visitor, tmp_path):
    visitor.open("impact")
    assert "prices rise most for" in visitor.text()
    before = visitor.figure("Total after")
    visitor.tab("A segment").toggle("Hold the total premium").press("Discount", *["ArrowLeft"] * 10)
    assert "The segment pays 10.0% less" in visitor.text()
    assert not flaws(visitor)
    assert visitor.click("Keep it").figure("Total after") != before

    summary = tmp_path / "summary.html"
    summary.write_bytes(visitor.download("One-page summary"))
    sheet = visitor.context.new_page()
    sheet.goto(summary.as_uri())
    assert "10% discount for" in sheet.inner_text("body")
    assert len(re.findall(rb"/Type /Page\b", sheet.pdf(prefer_css_page_size=True))) == 1
    sheet.close()
    assert visitor.click("Undo").figure("Total after") == before
