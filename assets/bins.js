// Steps over smooths and rectangles over surfaces. Every solution arrives in advance, so drawing needs no server.

const COLUMNS_BY_PANEL_COUNT = [1, 1, 2, 3, 2, 3, 3];
const MOST_COLUMNS = 4;
const NARROWEST_PANEL = 250;
const LOWEST_DRAWING = 115;
const HEIGHT_BELOW_PANELS = 84;
const HEIGHT_OF_SLIDER_AND_CAPTION = 50;
const HINT_FOR_CUTS =
  "Drag a cut or a rate. Click to add a cut, or on a cut to remove it. " +
  "Keys: Tab, then arrows and Enter. Enter alone splits a bin, and Delete removes a cut.";
const HINT_FOR_RATES = "Drag a rate up or down. Keys: Tab, then arrows and Enter.";

/** The number of columns and the height of a drawing, so that the panels fill `room`. */
function panelLayout(panelCount, width, room) {
  const preferredColumns = COLUMNS_BY_PANEL_COUNT[panelCount] ?? MOST_COLUMNS;
  const columns = clamp(Math.floor(width / NARROWEST_PANEL), 1, preferredColumns);
  const rows = Math.ceil(panelCount / columns);
  const height = clamp(room / rows - HEIGHT_OF_SLIDER_AND_CAPTION, LOWEST_DRAWING, width / columns);
  return { columns, spareCells: rows * columns - panelCount, height: Math.floor(height) };
}

/** The element of Streamlit's page that scrolls. */
function pageOf(view) {
  return view.root.getRootNode().host?.closest("section") ?? document.body;
}

/** The pixels that the window leaves for the grid while the page is scrolled to its top. */
function roomFor(view, grid) {
  const top = grid.getBoundingClientRect().top + pageOf(view).scrollTop;
  const isFarDown = top > 0.6 * window.innerHeight;
  return (isFarDown ? 0.7 * window.innerHeight : window.innerHeight - top) - HEIGHT_BELOW_PANELS;
}

function drawLegend(legend, { panels, colours }) {
  const hasRates = panels.some((panel) => panel.rates);
  const entries = [
    ["line", "Effect", colours.smooth],
    ["line", hasRates ? "Rate" : "Steps", colours.steps],
  ];
  if (panels.some((panel) => panel.rates?.byInteractions)) entries.push(["dashed", "With interaction", colours.steps]);
  if (panels.some((panel) => panel.observed.length)) entries.push(["dot", "Observed, 95%", "currentColor"]);
  entries.push(["bar", "Exposure", colours.exposure]);
  if (legend.getRootNode().querySelector(".panel:not([hidden]) .tail")) {
    entries.push(["squeezed", "Squeezed tail", "currentColor"]);
  }
  legend.replaceChildren();
  for (const [mark, text, colour] of entries) {
    const entry = add(legend, "span");
    add(entry, "i", { class: mark }).style.color = colour;
    entry.append(text);
  }
}

function hintFor({ panels, obstacle }) {
  if (panels.some((panel) => panel.rates?.cuts)) return HINT_FOR_CUTS;
  if (panels.some((panel) => panel.rates && !panel.rates.areFixed)) return HINT_FOR_RATES;
  return obstacle ?? "";
}

/** Call `draw` when the window changes, or what stands above the component. */
function watchPage(view, draw) {
  const observer = new ResizeObserver(() => {
    if (view.root.isConnected) requestAnimationFrame(draw);
    else observer.disconnect();
  });
  const page = pageOf(view);
  for (const element of [page, ...page.children]) observer.observe(element);
}

function buildBins(view) {
  view.root.classList.add("bins");
  view.outbox = newOutbox(view);
  const sliderRow = add(view.root, "div", { class: "main" });
  const grid = add(view.root, "div", { class: "panels" });
  const hint = add(view.root, "div", { class: "hint", role: "status" });
  const valueAt = (index, position) => view.data.sliders[index].values[position];
  let enlarged = null;
  let notice = "";

  const sliders = view.data.sliders.map(({ label, key }, index) => {
    const eventAt = (position) => ({ key, value: valueAt(index, position) });
    return addPreviewedSlider(sliderRow, label, view.outbox, followSliders, eventAt);
  });
  const legend = add(sliderRow, "div", { class: "legend" });
  const board = { grid, sliders, outbox: view.outbox, enlarge, say };
  const panels = view.data.panels.map((_, index) => addPanel(view, board, index));

  view.root.onkeydown = (event) => {
    if (event.key === "Escape" && enlarged !== null) enlarge(enlarged);
  };
  watchPage(view, () => view.draw());

  /** A panel that is enlarged already goes back. */
  function enlarge(index) {
    enlarged = enlarged === index ? null : index;
    view.draw();
  }

  /** A notice takes the place of the hint. */
  function say(text) {
    notice = text;
    const shown = notice || hintFor(view.data);
    if (hint.textContent !== shown) hint.textContent = shown;
    hint.classList.toggle("notice", Boolean(notice));
  }

  function followSliders() {
    for (const [index, slider] of sliders.entries()) {
      slider.say(formatNumber(valueAt(index, slider.value)));
    }
    for (const panel of panels) panel.drawSteps();
  }

  return function draw() {
    const shownCount = enlarged === null ? panels.length : 1;
    const { columns, spareCells, height } = panelLayout(shownCount, view.width, roomFor(view, grid));
    grid.style.gridTemplateColumns = `repeat(${columns}, 1fr)`;
    for (const [index, slider] of sliders.entries()) {
      const { values, index: position } = view.data.sliders[index];
      slider.show(0, values.length - 1, position);
    }
    for (const [index, panel] of panels.entries()) {
      panel.box.hidden = enlarged !== null && index !== enlarged;
      panel.box.style.gridColumn = index === 0 ? `span ${1 + spareCells}` : "";
    }
    for (const [index, panel] of panels.entries()) panel.draw(height, index === enlarged);
    followSliders();
    drawLegend(legend, view.data);
    say(notice);
  };
}

export default function (component) {
  const sliders = component.data.sliders.map((slider) => slider.label);
  const panels = component.data.panels.map((panel) => [panel.term, panel.label]);
  const view = viewOf(component, JSON.stringify([sliders, panels]), buildBins);
  view.outbox.receive();
  view.draw();
}
