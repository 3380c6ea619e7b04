// An effect in SVG: a curve above its exposure and its observed claims, or a surface.
// `charts/live_bins.py` describes the data.

const MARGIN = { left: 38, right: 8, top: 6, bottom: 24 };
const EXPOSURE_HEIGHT = 0.22;
const HEADROOM = 0.08;
const ROOM_FOR_OBSERVED = 0.25;

function drawTicks(svg, xTicks, yTicks, width, height) {
  for (const { pixel, text } of xTicks) {
    add(svg, "text", { x: pixel, y: height - 5, "text-anchor": "middle" }, text);
  }
  for (const { pixel, text } of yTicks) {
    add(svg, "text", { x: MARGIN.left - 4, y: pixel + 4, "text-anchor": "end" }, text);
    add(svg, "path", { class: "grid", d: `M${MARGIN.left} ${pixel}H${width - MARGIN.right}` });
  }
}

/** Draw what does not move, and return its scales `x` and `y`. */
function drawCurve(svg, panel, colours, width, height, isWhole) {
  const [axis] = panel.axes;
  const floor = height - MARGIN.bottom;
  const [low, high] = heightRange(panel, isWhole);
  const x = scaleOf(axis, MARGIN.left, width - MARGIN.right, isWhole);
  const y = heightScale(low, high, panel.rates?.unit ?? 1, MARGIN.top, floor);

  for (const [left, right] of x.tails) {
    add(svg, "path", { class: "tail", d: `M${left} ${MARGIN.top}H${right}V${floor}H${left}` });
  }
  add(svg, "path", { fill: colours.exposure, opacity: 0.3, d: exposurePath(panel.exposure, x, floor) });
  drawTicks(svg, x.ticks, y.ticks, width, height);

  // A drawing within the drawing hides what leaves the plot.
  const plot = add(svg, "svg", { y: y.top, width, height: floor - y.top, viewBox: `0 ${y.top} ${width} ${floor - y.top}` });
  drawObserved(plot, panel, x, y);

  // A line of no length with round ends is a dot.
  const points = panel.values.map((value, position) => `${x.centre(position)} ${y.pixel(value)}`);
  const { isQuantity = [] } = axis;
  const continues = (position) => isQuantity[position] && isQuantity[position - 1];
  add(plot, "path", {
    d: points.map((point, position) => (continues(position) ? `L${point}` : `M${point}h0`)).join(""),
    fill: "none",
    stroke: colours.smooth,
    "stroke-width": axis.levels ? 9 : 2,
    "stroke-linecap": "round",
  });
  return { x, y };
}

/** Room for the curve where the exposure is, for every rate, and for the observed claims that lie near them. */
function heightRange(panel, isWhole) {
  const { core, isQuantity } = panel.axes[0];
  const isInTail = (position) => core && isQuantity[position] && (position < core[0] || position > core[1]);
  const curve = panel.values.filter((_, position) => isWhole || !isInTail(position));
  const { rates } = panel;
  const steps = rates ? ratesInForce(rates) : (panel.edited ?? panel.solutions[panel.count - 1]).steps;
  const drawnSteps = rates ? rates.bins.map((bin) => steps[bin]) : steps;
  const low = Math.min(...curve, ...drawnSteps, 0.95);
  const high = Math.max(...curve, ...drawnSteps, 1.05);

  const reach = Math.max((high / low) ** ROOM_FOR_OBSERVED, 1.15);
  const observed = panel.observed.map(([, relativity]) => clamp(relativity, low / reach, high * reach));
  const headroom = (high / low) ** HEADROOM;
  return [Math.min(low, ...observed) / headroom, Math.max(high, ...observed) * headroom];
}

/** The height of each level's selected relativity, on the curve's scale. */
function ratesInForce(rates) {
  return rates.selected.map((relativity) => relativity * rates.unit);
}

/** Among levels they stand to the right of the fitted dot. A dot beyond the plot is left out, and its interval stays. */
function drawObserved(plot, panel, x, y) {
  const shift = panel.axes[0].levels ? Math.min(12, (x.edge(1) - x.edge(0)) / 4) : 0;
  let intervals = "";
  let dots = "";
  for (const [position, relativity, lower, upper] of panel.observed) {
    const before = Math.floor(position);
    const after = Math.ceil(position);
    const across = x.centre(before) + (position - before) * (x.centre(after) - x.centre(before)) + shift;
    intervals += `M${across} ${y.within(lower)}V${y.within(upper)}`;
    if (relativity > 0) dots += `M${across} ${y.pixel(relativity)}h0`;
  }
  add(plot, "path", { class: "intervals", d: intervals });
  add(plot, "path", { class: "observed", d: dots });
}

function exposurePath(exposure, x, floor) {
  const most = Math.max(...exposure);
  const bars = exposure.map((years, position) => {
    const left = x.edge(position) + 0.3;
    const right = x.edge(position + 1) - 0.3;
    const height = (EXPOSURE_HEIGHT * floor * years) / most;
    return `M${left} ${floor}v${-height}H${right}V${floor}`;
  });
  return bars.join("");
}

/** The steps of a number form one line. Those of levels break between groups. */
function stepPath(solution, x, y, onLevels) {
  const [bins] = solution.bins;
  const pieces = bins.map((bin, position) => {
    const continues = position > 0 && (!onLevels || bin === bins[position - 1]);
    const command = continues ? "L" : "M";
    return `${command}${x.edge(position)} ${y.within(solution.steps[bin])}H${x.edge(position + 1)}`;
  });
  return pieces.join("");
}

/** Draw what does not move, and return the function from a solution to the path of its borders. */
function drawSurface(svg, panel, width, height, isWhole) {
  const x = scaleOf(panel.axes[0], MARGIN.left, width - MARGIN.right, isWhole);
  const y = scaleOf(panel.axes[1], height - MARGIN.bottom, MARGIN.top, isWhole);
  const xEdges = wholePixelEdges(x);
  const yEdges = wholePixelEdges(y);

  const canvas = Object.assign(document.createElement("canvas"), { width, height });
  const context = canvas.getContext("2d");
  for (const [i, shades] of panel.shades.entries()) {
    for (const [j, shade] of shades.entries()) {
      context.fillStyle = panel.palette[shade];
      context.fillRect(xEdges[i], yEdges[j + 1], xEdges[i + 1] - xEdges[i], yEdges[j] - yEdges[j + 1]);
    }
  }
  add(svg, "image", { href: canvas.toDataURL(), width, height });
  drawTicks(svg, x.ticks, y.ticks, width, height);
  return (solution) => borderPath(solution, xEdges, yEdges);
}

function wholePixelEdges(scale) {
  return Array.from({ length: scale.size + 1 }, (_, position) => Math.round(scale.edge(position)));
}

/** A stroke wherever a cell's level differs from that of the cell to its left, or below it. */
function borderPath(solution, xEdges, yEdges) {
  const [xBins, yBins] = solution.bins;
  const level = (i, j) => solution.grid[xBins[i]][yBins[j]];
  let path = "";
  for (let i = 0; i < xEdges.length - 1; i++) {
    for (let j = 0; j < yEdges.length - 1; j++) {
      if (i > 0 && level(i, j) !== level(i - 1, j)) path += `M${xEdges[i]} ${yEdges[j]}V${yEdges[j + 1]}`;
      if (j > 0 && level(i, j) !== level(i, j - 1)) path += `M${xEdges[i]} ${yEdges[j]}H${xEdges[i + 1]}`;
    }
  }
  return path;
}
