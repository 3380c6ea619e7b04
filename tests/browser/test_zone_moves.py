"""Areas are selected on the map by mouse and keyboard, and moved to a zone."""

import re

from playwright.sync_api import expect


def lasso(visitor, canvas, *corners):
    """`corners` are shares of the canvas's width and height."""
    box = canvas.bounding_box()
    mouse = visitor.page.mouse
    for index, (x, y) in enumerate(corners):
        mouse.move(box["x"] + x * box["width"], box["y"] + y * box["height"])
        if not index:
            mouse.down()
    mouse.up()


def test_selected_areas_move_in_one_edit_with_one_undo(visitor):
    main = visitor.open("territories").main
    zoned = main.get_by_role("img", name="Zones", exact=True)
    maps = main.locator(".live[data-selected]")
    tip = main.locator(".tip").first
    box = zoned.bounding_box()
    north = {"x": box["width"] / 2, "y": box["height"] / 4}
    assert 700 < maps.evaluate("maps => maps.getBoundingClientRect().bottom") <= 768

    zoned.focus()
    for key in ("Space", "Shift+ArrowDown", "Shift+ArrowDown"):
        zoned.press(key)
    expect(main).to_contain_text("3 areas:")
    zoned.press("Escape")
    expect(main).to_contain_text("Move areas to a zone")

    lasso(visitor, zoned, (0.02, 0.01), (0.98, 0.01), (0.98, 0.4), (0.02, 0.4))
    caught = int(maps.get_attribute("data-selected"))
    assert 10 < caught < 60
    zoned.click(position=north, modifiers=["Shift"])
    expect(main).to_contain_text(f"{caught - 1} areas:")
    zoned.click(position=north, modifiers=["Shift"])
    expect(main).to_contain_text(f"{caught} areas:")

    main.get_by_role("button", name="Zone 6", exact=True).press("Enter")
    expect(main).to_contain_text(re.compile(r"Their average price goes from .* \(\+\d"))
    main.get_by_role("button", name="Move", exact=True).click()
    expect(maps).to_have_attribute("data-selected", "0")
    zoned.hover(position=north)
    expect(tip).to_contain_text("Zone 6")
    log = visitor.tab("Edits").main.locator("table").text_content()
    assert log.count("to zone 6") == 1 and f"Move {caught} areas" in log
    assert "No edits yet" in visitor.click("Undo").text()
