// An effect in SVG: a curve above its exposure, or a surface. `charts/live_bins.py` describes the data.
// An axis has a position for each value or level.

const MARGIN = { left: 38, right: 6, top: 6, bottom: 18 };
const CHARACTER_WIDTH = 6.5;
const CHARACTERS_IN_MARGIN = 6;
const EXPOSURE_HEIGHT = 0.3;
const CODE_SHARE = 0.1;

/**
 * From positions to the pixels between `from` and `to`. The scale has the `size` of the axis, its `ticks`, and for
 * each position the pixel of its `centre` and of the `edge` before it.
 */
function scaleOf(axis, from, to) {
  return axis.levels ? levelScale(axis.levels, from, to) : scaleWithCodes(axis, from, to);
}

/** Special codes, such as 999, are no quantities. They stand like levels at their end of a number's axis. */
function scaleWithCodes({ starts, origin, isQuantity }, from, to) {
  const first = isQuantity.indexOf(true);
  const end = isQuantity.lastIndexOf(true) + 1;
  if (first < 0) return levelScale(starts.map(formatNumber), from, to);

  const codeWidth = (to - from) * CODE_SHARE;
  const numbersFrom = from + first * codeWidth;
  const numbersTo = to - (starts.length - end) * codeWidth;
  const numbers = numberScale(starts.slice(first, end), origin, numbersFrom, numbersTo);

  function edge(position) {
    if (position < first) return from + position * codeWidth;
    if (position > end) return numbersTo + (position - end) * codeWidth;
    return numbers.edge(position - first);
  }

  const centre = (position) => (edge(position) + edge(position + 1)) / 2;
  const codes = [...starts.keys()].filter((position) => !isQuantity[position]);
  const codeTicks = codes.map((position) => ({ pixel: centre(position), text: formatNumber(starts[position]) }));
  return { size: starts.length, centre, edge, ticks: [...numbers.ticks, ...codeTicks] };
}

/** Levels stand side by side. Only as many are labelled as there is room for. */
function levelScale(levels, from, to) {
  const isHorizontal = from < to;
  const centre = (position) => from + ((position + 0.5) * (to - from)) / levels.length;
  const edge = (position) => centre(position - 0.5);

  const spacing = Math.abs(centre(1) - centre(0));
  const stride = Math.ceil((isHorizontal ? 46 : 13) / spacing);
  const longest = isHorizontal ? Math.floor((stride * spacing) / CHARACTER_WIDTH) : CHARACTERS_IN_MARGIN;
  const ticks = [];
  for (let position = 0; position < levels.length; position += stride) {
    ticks.push({ pixel: centre(position), text: shortened(levels[position], longest) });
  }
  return { size: levels.length, centre, edge, ticks };
}

/** Numbers keep their distances: on a log scale from `origin`, if there is one. */
function numberScale(starts, origin, from, to) {
  const isHorizontal = from < to;
  const isLog = origin !== null;
  const first = starts[0];
  const last = starts.at(-1);
  const lastWidth = starts.length > 1 ? last - starts.at(-2) : 1;
  const end = last + lastWidth;

  const warp = (value) => (isLog ? Math.log(value - origin) : value);
  const pixelOf = (value) => from + ((warp(value) - warp(first)) / (warp(end) - warp(first))) * (to - from);
  const edge = (position) => pixelOf(position < starts.length ? starts[position] : end);
  const centre = (position) => (edge(position) + edge(position + 1)) / 2;

  const smallestGap = isHorizontal ? 36 : 14;
  const ticks = [];
  for (const value of isLog ? logTicks(first, end) : roundTicks(first, last, 5)) {
    const pixel = pixelOf(value);
    if (!ticks.length || Math.abs(pixel - ticks.at(-1).pixel) > smallestGap) {
      ticks.push({ pixel, text: formatNumber(value) });
    }
  }
  return { size: starts.length, centre, edge, ticks };
}

/** 1, 3, 10, 30 and so on, from `low` to `high`. */
function logTicks(low, high) {
  const ticks = [];
  for (let power = -6; power < 14; power++) {
    ticks.push(10 ** power, 3 * 10 ** power);
  }
  return ticks.filter((value) => value >= low && value <= high);
}

function shortened(text, longest) {
  return text.length > longest ? `${text.slice(0, longest - 1)}…` : text;
}

function drawTicks(svg, xTicks, yTicks, width, height) {
  for (const { pixel, text } of xTicks) {
    add(svg, "text", { x: pixel, y: height - 4, "text-anchor": "middle" }, text);
  }
  for (const { pixel, text } of yTicks) {
    add(svg, "text", { x: MARGIN.left - 4, y: pixel + 4, "text-anchor": "end" }, text);
    add(svg, "path", { class: "grid", d: `M${MARGIN.left} ${pixel}H${width - MARGIN.right}` });
  }
}

/** Draw what does not move, and return the function from a solution to the path of its steps. */
function drawCurve(svg, panel, colours, width, height) {
  const floor = height - MARGIN.bottom;
  const low = Math.min(...panel.values, 0.98);
  const high = Math.max(...panel.values, 1.02);
  const x = scaleOf(panel.axes[0], MARGIN.left, width - MARGIN.right);
  const y = (value) => MARGIN.top + ((high - value) / (high - low)) * (floor - MARGIN.top - 8);
  const onLevels = Boolean(panel.axes[0].levels);

  add(svg, "path", { fill: colours.exposure, opacity: 0.3, d: exposurePath(panel.exposure, x, floor) });
  const tickValues = roundTicks(low, high, Math.max(4, height / 40));
  const yTicks = tickValues.map((value) => ({ pixel: y(value), text: value.toFixed(2) }));
  drawTicks(svg, x.ticks, yTicks, width, height);

  // A line of no length with round ends is a dot.
  const points = panel.values.map((value, position) => `${x.centre(position)} ${y(value)}`);
  const { isQuantity = [] } = panel.axes[0];
  const continues = (position) => isQuantity[position] && isQuantity[position - 1];
  add(svg, "path", {
    d: points.map((point, position) => (continues(position) ? `L${point}` : `M${point}h0`)).join(""),
    fill: "none",
    stroke: colours.smooth,
    "stroke-width": onLevels ? 7 : 2,
    "stroke-linecap": "round",
  });
  return (solution) => stepPath(solution, x, y, onLevels);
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
    return `${command}${x.edge(position)} ${y(solution.steps[bin])}H${x.edge(position + 1)}`;
  });
  return pieces.join("");
}

/** Draw what does not move, and return the function from a solution to the path of its borders. */
function drawSurface(svg, panel, width, height) {
  const x = scaleOf(panel.axes[0], MARGIN.left, width - MARGIN.right);
  const y = scaleOf(panel.axes[1], height - MARGIN.bottom, MARGIN.top);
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
