from pricing_core import Study
from pricing_core.study import Consequences
from pricing_core.study.views import consequence_figures


def strip(visitor):
    return visitor.main.locator(".consequences dd").all_inner_texts()


def test_a_change_shows_its_consequences_until_it_is_pinned(visitor):
    demo = Study.demo()
    taxed = Consequences(demo.with_settings("loadings", tax=0.08), demo.tariff)
    expected = [figure.value for figure in consequence_figures(taxed)]
    assert expected[2:] == ["100.0%", "0.0%", "+8.0%"]

    visitor.open("tariff").tab("Loadings")
    tax = visitor.main.locator('input[aria-label^="Tax"], input[aria-label*="tax (%"]').first
    tax.fill("8")
    tax.press("Enter")
    assert strip(visitor.settle()) == expected
    assert strip(visitor.open("bins")) == expected

    assert strip(visitor.click("Pin this"))[2:] == ["0.0%", "0.0%", "No rise"]
    assert strip(visitor.press("α", "End"))[2] != "0.0%"
    visitor.click("Against: Pin 1").click("See both side by side")
    assert "The relativities differ for" in visitor.text()
