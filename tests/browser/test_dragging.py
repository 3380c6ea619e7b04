"""Bins and zones follow the hand in the browser, and the tariff follows on release."""

import pytest
from playwright.sync_api import expect

from pricing_core.projects import Workspace
from pricing_core.tariff import Tariff
from tests.books import small_study


def saved_work(visitor):
    (cookie,) = [cookie for cookie in visitor.context.cookies() if cookie["name"] == "tariff_studio_visitor"]
    return Workspace(visitor.server.folder / "work" / cookie["value"])


def exported(visitor, term):
    return Tariff.from_json(saved_work(visitor).study.tariff.to_json()).table(term)


def tick(panel, text):
    """The centre of an axis label, in the window."""
    box = panel.locator("text").get_by_text(text, exact=True).bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def middle_of(handle, part):
    return handle.locator(part).evaluate("""(path) => {
        const { x, y, width, height } = path.getBoundingClientRect();
        return [x + width / 2, y + height / 2];
    }""")


def hold_at(mouse, start, end):
    mouse.move(*start)
    mouse.down()
    mouse.move(*end, steps=4)


def traffic(visitor):
    """The sizes of the messages that the server sends from now on."""
    sizes = []
    visitor.page.on("websocket", lambda socket: socket.on("framereceived", lambda frame: sizes.append(len(frame))))
    return sizes


def test_bins_redraw_during_a_drag_and_the_glm_after_it(visitor):
    steps = visitor.bring(small_study()).open("bins").main.locator('[data-term="age"] .steps')
    path = steps.get_attribute("d")
    aic = visitor.figure("GLM AIC")
    with visitor.dragging("α", 1):
        assert steps.get_attribute("d") != path
        assert visitor.settle().figure("GLM AIC") == aic
        assert not saved_work(visitor).can_undo
    moved = visitor.settle().figure("GLM AIC")
    assert moved != aic
    assert visitor.go("tariff").go("bins").figure("GLM AIC") == moved


def test_each_gesture_is_one_edit_and_the_tariff_has_what_was_under_the_pointer(visitor):
    panel = visitor.open("bins").click("Enlarge Driver age").main.locator('[data-term="driver_age"]')
    mouse = visitor.page.mouse
    before = exported(visitor, "driver_age").grouping.cuts
    number = sum(cut < 40 for cut in before)
    cut = panel.get_by_role("slider", name=f"Driver age: cut {number}", exact=True)
    knob = middle_of(cut, ".knob")
    at_forty = tick(panel, "40")[0], knob[1]

    consequences = visitor.main.locator(".consequences")
    at_rest = consequences.text_content()
    hold_at(mouse, knob, at_forty)
    expect(consequences).not_to_have_text(at_rest)
    assert visitor.settle() and panel.locator(".tip").inner_text() == "Cut at 40"
    previewed = consequences.text_content()
    assert not saved_work(visitor).can_undo
    mouse.up()
    moved = (*before[: number - 1], 40, *before[number:])
    assert exported(visitor.settle(), "driver_age").grouping.cuts == moved
    assert consequences.text_content() == previewed

    rate = panel.get_by_role("slider", name="rate of 40–")
    step = middle_of(rate, ".line")
    gridline = panel.locator("text:text-is('1.20') + .grid").evaluate("(path) => path.getBoundingClientRect().y")
    hold_at(mouse, step, (step[0], gridline))
    mouse.up()
    assert exported(visitor.settle(), "driver_age").selected[number] == 1.2
    drawn = panel.locator("text:text-is('1.20') + .grid").evaluate("(path) => path.getBoundingClientRect().y")
    assert middle_of(rate, ".line")[1] == pytest.approx(drawn, abs=0.5)

    mouse.click(*tick(panel, "60"))
    assert exported(visitor.settle(), "driver_age").grouping.cuts == tuple(sorted({*moved, 60}))
    mouse.click(*tick(panel, "60"))
    assert exported(visitor.settle(), "driver_age").grouping.cuts == moved
    assert [edit.kind for edit in saved_work(visitor).spec.edits] == ["cuts", "override", "cuts", "cuts"]
    assert len(saved_work(visitor.click("Undo")).spec.edits) == 3
    expect(panel.locator(".caption")).to_contain_text("60")


def test_the_keys_move_split_and_remove(visitor):
    visitor.bring(small_study()).open("bins")
    first, *others = exported(visitor, "age").grouping.cuts
    visitor.press("Age: cut 1", "ArrowRight", "Escape", "ArrowLeft", "ArrowLeft", "Enter")
    assert exported(visitor, "age").grouping.cuts == (first - 2, *others)

    fitted = exported(visitor, "age").selected[1]
    for key in ("Tab", "ArrowUp", "ArrowUp", "Tab"):
        visitor.page.keyboard.press(key)
    assert exported(visitor.settle(), "age").selected[1] == pytest.approx(round(fitted, 2) + 0.02)

    # The second of these does not wait for the answer to the first.
    visitor.press("Age: rate of", "Enter", "Delete")
    split, joined = saved_work(visitor).spec.edits[2:]
    assert (len(split.cuts), joined.cuts) == (len(others) + 2, (first - 2, *others))


def test_a_locked_factor_stays_while_the_keyboard_moves_alpha(visitor):
    main = visitor.bring(small_study()).open("bins").main
    age, power = (main.locator(f'[data-term="{term}"] .caption') for term in ("age", "power"))
    before = age.inner_text(), power.inner_text()
    visitor.click("Lock Age").press("α", "End")
    assert age.inner_text() == before[0]
    assert power.inner_text() != before[1]
    visitor.press("Age", "Home", "ArrowRight", "ArrowRight")
    assert age.inner_text().count(",") == 1


def test_zones_follow_the_thumb_without_new_polygons_or_a_lost_zoom(visitor):
    sizes = traffic(visitor)
    zoned = visitor.open("territories").click("Zoom in").main.get_by_role("img", name="Zones", exact=True)
    visitor.page.evaluate("Object.values(window.tariffMaps)[0].original = true")
    picture = zoned.screenshot()
    zones = visitor.figure("Zones")
    with_polygons = max(sizes)
    sizes.clear()
    with visitor.dragging("Number of zones", 0.5):
        assert zoned.screenshot() != picture
        assert (visitor.figure("Zones"), sizes) == (zones, [])
    assert visitor.settle().figure("Zones") == "13"
    assert max(sizes) < with_polygons / 2
    assert visitor.page.evaluate("Object.values(window.tariffMaps)[0].original")
    assert visitor.main.locator(".live").get_attribute("data-zoom") == "1.6"
