"""Bins and zones follow the thumb in the browser, and the GLM follows on release."""

from tests.books import small_study


def traffic(visitor):
    """The sizes of the messages that the server sends from now on."""
    sizes = []
    visitor.page.on("websocket", lambda socket: socket.on("framereceived", lambda frame: sizes.append(len(frame))))
    return sizes


def test_bins_redraw_during_a_drag_and_the_glm_after_it(visitor):
    sizes = traffic(visitor)
    steps = visitor.bring(small_study()).open("bins").main.locator('[data-term="age"] .steps')
    path = steps.get_attribute("d")
    aic = visitor.figure("GLM AIC")
    messages = len(sizes)
    with visitor.dragging("α", 1):
        assert steps.get_attribute("d") != path
        assert (visitor.figure("GLM AIC"), len(sizes)) == (aic, messages)
    moved = visitor.settle().figure("GLM AIC")
    assert moved != aic
    assert visitor.go("tariff").go("bins").figure("GLM AIC") == moved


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
