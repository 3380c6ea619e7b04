"""What a reader would find wrong with a page, and a hand that tries every control."""

_FLAWS = """() => {
    const main = document.querySelector('[data-testid="stMain"]'), found = [];
    const seen = (element) => element.checkVisibility() && element.getBoundingClientRect().width > 0;
    const all = (selector) => [...main.querySelectorAll(selector)].filter(seen);
    if (main.scrollWidth > main.clientWidth + 1) found.push("The page scrolls sideways.");
    for (const chart of all(".js-plotly-plot")) {
        const name = chart.closest('[data-testid="stElementContainer"]').previousElementSibling?.innerText.split("\\n")[0];
        if (!chart.querySelector(".trace path, .hm image, .slice path")) found.push(`Empty chart: ${name}`);
        const frame = chart.getBoundingClientRect();
        for (const label of chart.querySelectorAll(".xtick text, .ytick text, .xtitle, .ytitle, .legendtext, .annotation-text")) {
            const box = label.getBoundingClientRect(), out = Math.max(
                frame.left - box.left, box.right - frame.right, frame.top - box.top, box.bottom - frame.bottom);
            if (box.width && out > 3 && !label.closest(".scrollbox")) found.push(`Clipped in ${name}: ${label.textContent}`);
        }
    }
    for (const label of all('[data-testid="stMetric"] :is(p, div), button p, [data-testid="stWidgetLabel"] p')) {
        if (label.scrollWidth > label.clientWidth + 1 && label.clientWidth) found.push(`Clipped: ${label.innerText}`);
    }
    if (/\\b(nan|inf|None|NaN)\\b/.test(main.innerText)) found.push(`A raw value: ${main.innerText.match(/.*\\b(nan|inf|None|NaN)\\b.*/)[0]}`);
    return [...new Set(found)];
}"""  # noqa: E501


def flaws(visitor):
    """Empty charts, clipped labels, sideways scrolling, and raw missing values in the text."""
    found = visitor.page.evaluate(_FLAWS)
    if found:
        visitor.page.wait_for_timeout(1_500)
    return found and visitor.page.evaluate(_FLAWS)


def views(visitor):
    """Open each tab of the page in turn, or else stay on the page, and yield its name."""
    for tab in visitor.tabs() or [None]:
        if tab:
            visitor.tab(tab)
        yield tab


def drive_controls(visitor, done):
    """Take every slider, list, switch and number of the view to both ends. Yields each step once it has settled.

    `done` holds the names of the controls to leave alone, and gains those that were driven.
    A control may refuse a value with a message. What it changed in the study is undone before the next one.
    """
    hands = {"slider": _slide, "combobox": _pick, "switch": _flip, "checkbox": _flip, "spinbutton": _type}
    for role, drive in hands.items():
        while name := next((name for name in _names(visitor, role) if name not in done), None):
            done.add(name)
            for step in drive(visitor, visitor.main.get_by_role(role, name=name, exact=True).first):
                visitor.settle(allow_error=True)
                yield f"{name}: {step}"
            undo = visitor.page.get_by_test_id("stSidebar").get_by_role("button", name="Undo")
            while undo.is_enabled():
                undo.click()
                visitor.settle(allow_error=True)


def _names(visitor, role):
    script = "(all) => all.filter((one) => !one.disabled && one.checkVisibility()).map((one) => one.ariaLabel)"
    return [name for name in visitor.main.get_by_role(role).evaluate_all(script) if name]


def _slide(visitor, slider):
    for key in ("Home", "End"):
        if slider.count():
            slider.focus()
            visitor.page.keyboard.press(key)
            yield key


def _pick(visitor, box):
    for end in ("last", "first"):
        if box.count():
            box.click()
            visitor.page.get_by_role("listbox").wait_for()
            if (options := visitor.page.get_by_role("option")).count():
                getattr(options, end).click()
            visitor.page.keyboard.press("Escape")
            yield end


def _type(visitor, field):
    """An open end is tried with a million."""
    for end, otherwise in [("min", -1e6), ("max", 1e6)]:
        if field.count():
            bound = float(field.get_attribute(end) or otherwise)
            field.fill(f"{bound if abs(bound) < 1e12 else otherwise:.10g}")
            field.press("Enter")
            yield end


def _flip(visitor, switch):
    for step in ("over", "back"):
        if switch.count():
            switch.focus()
            visitor.page.keyboard.press("Space")
            yield step
