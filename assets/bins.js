// Steps over smooths and rectangles over surfaces. Every solution arrives in advance, so dragging needs no server.

const COLUMNS_BY_PANEL_COUNT = [1, 1, 2, 3, 2, 3, 3];
const MOST_COLUMNS = 4;
const NARROWEST_PANEL = 250;
const HEIGHT_OF_REST_OF_PAGE = 365;
const HEIGHT_OF_SLIDER_AND_CAPTION = 50;

/** One term: its slider and lock, its drawing, and its caption. `sliders` are those that panels may follow. */
function addPanel(view, grid, index, sliders) {
  const latest = () => view.data.panels[index];
  const { term, label } = latest();
  let isSetByUser = false;
  let drawnAs;
  let pathOf;
  let steps;

  const box = add(grid, "div", { class: "panel", "data-term": term });
  const count = addSlider(box, label, followThumb, (value) => view.send({ term, count: value }));
  const lock = add(count.row, "button", { "aria-label": `Lock ${label}` }, "Lock");
  const svg = add(box, "svg", { role: "img", "aria-label": `Bins of ${label}` });
  const caption = add(box, "div", { class: "caption" });
  lock.onclick = () => view.send({ term, count: latest().fixed ? null : count.value });

  function followThumb() {
    isSetByUser = true;
    drawSteps();
  }

  function drawSteps() {
    const panel = latest();
    const followsSlider = panel.countAt && !panel.fixed && !isSetByUser;
    if (followsSlider) {
      count.input.value = panel.countAt[sliders[panel.slider].value];
    }
    const solution = panel.edited ?? panel.solutions[count.value - 1];
    steps.setAttribute("d", pathOf(solution));
    count.say(panel.edited ? "by hand" : `${count.value}`);
    caption.textContent = solution.caption;
    caption.title = solution.caption;
  }

  function drawEffect(panel, width, height) {
    const { colours } = view.data;
    clearDrawing(svg, width, height);
    svg.style.height = `${height}px`;
    if (panel.axes.length === 2) {
      pathOf = drawSurface(svg, panel, width, height);
      steps = add(svg, "path", { class: "steps", fill: "none", stroke: "#222", "stroke-width": 1.5 });
    } else {
      pathOf = drawCurve(svg, panel, colours, width, height);
      steps = add(svg, "path", { class: "steps", fill: "none", stroke: colours.steps, "stroke-width": 2.5 });
    }
  }

  function draw(height) {
    const panel = latest();
    const width = box.clientWidth;
    const wanted = `${panel.stamp} ${width} ${height}`;
    if (wanted !== drawnAs) {
      drawEffect(panel, width, height);
      drawnAs = wanted;
    }

    const isAdjustable = view.data.adjustable && !panel.edited;
    isSetByUser = false;
    count.show(1, panel.solutions.length, panel.count);
    if (!isAdjustable) count.input.disabled = true;
    lock.hidden = !isAdjustable || !panel.countAt;
    lock.setAttribute("aria-pressed", Boolean(panel.fixed));
    drawSteps();
  }

  return { draw, drawSteps };
}

/** The number of columns and the height of a drawing, so that the panels fill the window. */
function panelLayout(panelCount, width) {
  const preferredColumns = COLUMNS_BY_PANEL_COUNT[panelCount] ?? MOST_COLUMNS;
  const columns = clamp(Math.floor(width / NARROWEST_PANEL), 1, preferredColumns);
  const rows = Math.ceil(panelCount / columns);
  const room = Math.max(400, window.innerHeight - HEIGHT_OF_REST_OF_PAGE);
  const tallest = panelCount > 2 ? 380 : 320;
  const height = clamp(room / rows - HEIGHT_OF_SLIDER_AND_CAPTION, 120, tallest);
  return { columns, height: Math.round(height) };
}

function buildBins(view) {
  const sliderRow = add(view.root, "div", { class: "main" });
  const grid = add(view.root, "div", { class: "panels" });
  const valueAt = (index, position) => view.data.sliders[index].values[position];

  const sliders = view.data.sliders.map(({ label, key }, index) => {
    const send = (position) => view.send({ key, value: valueAt(index, position) });
    return addSlider(sliderRow, label, followSliders, send);
  });
  const panels = view.data.panels.map((_, index) => addPanel(view, grid, index, sliders));

  function followSliders() {
    for (const [index, slider] of sliders.entries()) {
      slider.say(formatNumber(valueAt(index, slider.value)));
    }
    for (const panel of panels) panel.drawSteps();
  }

  return function draw() {
    const { columns, height } = panelLayout(panels.length, view.width);
    grid.style.gridTemplateColumns = `repeat(${columns}, 1fr)`;
    for (const [index, slider] of sliders.entries()) {
      const { values, index: position } = view.data.sliders[index];
      slider.show(0, values.length - 1, position);
    }
    for (const panel of panels) panel.draw(height);
    followSliders();
  };
}

export default function (component) {
  const sliders = component.data.sliders.map((slider) => slider.label);
  const panels = component.data.panels.map((panel) => [panel.term, panel.label]);
  viewOf(component, JSON.stringify([sliders, panels]), buildBins).draw();
}
