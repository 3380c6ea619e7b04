// The handles of a factor's cuts and rates: focusable sliders in SVG, which `gestures.js` moves.

const WIDEST_GRIP = 12;
const KNOB_DEPTH = 7;

/** Fill `layer` with a handle for each cut and rate of a shape, from left to right. `plot` has the scales. */
function drawHandles(layer, shape, panel, plot) {
  const cuts = (shape.cuts ?? []).map((cut, index) => ({ kind: "cut", index, order: cut.position - 0.5 }));
  const bins = panel.rates.areFixed ? [] : [...new Set(shape.bins)];
  const rates = bins.map((bin) => ({ kind: "rate", index: bin, order: shape.bins.indexOf(bin) }));

  layer.replaceChildren();
  for (const { kind, index } of [...cuts, ...rates].sort((a, b) => a.order - b.order)) {
    const handle = add(layer, "g", { class: kind, role: "slider", tabindex: 0, "data-index": index });
    if (kind === "cut") {
      add(handle, "title", {}, `${panel.label}: cut ${index + 1}`);
    } else {
      const level = shape.isFitted ? panel.rates.labels[index] : `bin ${index + 1}`;
      add(handle, "title", {}, `${panel.label}: rate of ${level}`);
      handle.setAttribute("aria-orientation", "vertical");
      handle.setAttribute("aria-disabled", !shape.isFitted);
    }
    for (const part of ["line", "knob"]) add(handle, "path", { class: part });
  }
  placeHandles(layer, shape, panel, plot);
}

/** Move the handles that are there, so that the one in use keeps the focus. */
function placeHandles(layer, shape, panel, plot) {
  for (const handle of layer.children) {
    const { kind, index } = identityOf(handle);
    const place = kind === "cut" ? placeCut : placeRate;
    const { line, knob = "", value, range } = place(index, shape, panel, plot);
    handle.querySelector(".line").setAttribute("d", line);
    handle.querySelector(".knob").setAttribute("d", knob);
    handle.setAttribute("aria-valuenow", value);
    handle.setAttribute("aria-valuetext", formatNumber(value));
    handle.setAttribute("aria-valuemin", Math.min(range[0], value));
    handle.setAttribute("aria-valuemax", Math.max(range[1], value));
  }
}

function placeCut(index, { cuts }, panel, { x, y }) {
  const { value, position } = cuts[index];
  const across = x.edge(position);
  const room = roomForCut(panel, cuts[index - 1], cuts[index + 1]);
  return {
    line: `M${across} ${y.top}V${y.floor}`,
    knob: `M${across} ${y.floor - 1}l4 ${KNOB_DEPTH}h-8z`,
    value,
    range: room.map((end) => panel.axes[0].starts[end] ?? value),
  };
}

function placeRate(bin, shape, panel, { x, y }) {
  const level = y.within(shape.steps[bin]);
  const pieces = positionsOfBin(shape, bin).map((position) => `M${x.edge(position)} ${level}H${x.edge(position + 1)}`);
  const value = Number((shape.steps[bin] / panel.rates.unit).toFixed(3));
  return { line: pieces.join(""), value, range: [LOWEST_RATE, HIGHEST_RATE] };
}

function identityOf(handle) {
  return { kind: handle.getAttribute("class"), index: Number(handle.dataset.index) };
}

function handleOf(layer, { kind, index }) {
  return layer.querySelector(`.${kind}[data-index="${index}"]`);
}

/** What a point of the drawing takes hold of: a step that it lies on, else the nearest cut within reach, else null. */
function handleAt(point, shape, panel, { x, y }) {
  const reach = WIDEST_GRIP / 2;
  const position = shape.bins.findIndex((_, at) => x.edge(at) <= point.x && point.x < x.edge(at + 1));
  const bin = shape.bins[position];
  const isOnStep = position >= 0 && Math.abs(y.within(shape.steps[bin]) - point.y) <= reach;
  if (isOnStep && !panel.rates.areFixed && point.y <= y.floor) return { kind: "rate", index: bin };

  const distances = (shape.cuts ?? []).map((cut) => Math.abs(x.edge(cut.position) - point.x));
  const nearest = Math.min(...distances);
  return nearest <= reach ? { kind: "cut", index: distances.indexOf(nearest) } : null;
}
