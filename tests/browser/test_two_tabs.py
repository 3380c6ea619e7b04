from pricing_core.projects import Workspace
from tests.books import small_study


def saved_relativities(visitor):
    name = next(cookie["value"] for cookie in visitor.context.cookies() if cookie["name"] == "tariff_studio_visitor")
    return [edit.relativity for edit in Workspace(visitor.server.folder / "work" / name).spec.edits]


def test_a_stale_tab_says_so_and_saves_nothing(visitor):
    visitor.bring(small_study()).open("tariff")
    second = visitor.second_tab().open("tariff")
    visitor.fill("Selected relativity", 9).click("Override")

    assert "Nothing was saved" in second.fill("Selected relativity", 3).click("Override").text()
    assert saved_relativities(visitor) == [9]

    assert "another tab" not in second.fill("Selected relativity", 3).click("Override").text()
    assert saved_relativities(visitor) == [9, 3]
