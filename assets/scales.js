// From the positions of an axis to pixels, and from relativities to pixels. An axis has a position for each value or level.

const CHARACTER_WIDTH = 6.5;
const CHARACTERS_IN_MARGIN = 6;
const CODE_SHARE = 0.1;
const WIDEST_TAIL = 0.08;
const SMALLEST_TICK_GAP = 18;

/**
 * From positions to the pixels between `from` and `to`. The scale has the `size` of the axis, its `ticks`, and for
 * each position the pixel of its `centre` and of the `edge` before it. Unless `isWhole`, a long tail of a number
 * that holds little exposure is squeezed, and `tails` has the two pixels of each such stretch.
 */
function scaleOf(axis, from, to, isWhole) {
  return axis.levels ? levelScale(axis.levels, from, to) : scaleWithCodes(axis, from, to, isWhole);
}

/** Special codes, such as 999, are no quantities. They stand like levels at their end of a number's axis. */
function scaleWithCodes({ starts, origin, isQuantity, core }, from, to, isWhole) {
  const first = isQuantity.indexOf(true);
  const end = isQuantity.lastIndexOf(true) + 1;
  if (first < 0) return levelScale(starts.map(formatNumber), from, to);

  const codeWidth = (to - from) * CODE_SHARE;
  const numbersFrom = from + first * codeWidth;
  const numbersTo = to - (starts.length - end) * codeWidth;
  const bulk = isWhole ? [0, end - first] : [Math.max(core[0] - first, 0), Math.max(core[1] + 1 - first, 1)];
  const numbers = numberScale(starts.slice(first, end), origin, bulk, numbersFrom, numbersTo);

  function edge(position) {
    if (position < first) return from + position * codeWidth;
    if (position > end) return numbersTo + (position - end) * codeWidth;
    return numbers.edge(position - first);
  }

  const centre = (position) => (edge(position) + edge(position + 1)) / 2;
  const codes = [...starts.keys()].filter((position) => !isQuantity[position]);
  const codeTicks = codes.map((position) => ({ pixel: centre(position), text: formatNumber(starts[position]) }));
  return { size: starts.length, centre, edge, tails: numbers.tails, ticks: [...numbers.ticks, ...codeTicks] };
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
  return { size: levels.length, centre, edge, tails: [], ticks };
}

/** Numbers keep their distances: on a log scale from `origin`, if there is one. `bulk` is a range of positions. */
function numberScale(starts, origin, bulk, from, to) {
  const isHorizontal = from < to;
  const isLog = origin !== null;
  const first = starts[0];
  const last = starts.at(-1);
  const lastWidth = starts.length > 1 ? last - starts.at(-2) : 1;
  const end = last + lastWidth;

  const warp = (value) => (isLog ? Math.log(value - origin) : value);
  const valueAt = (position) => starts[position] ?? end;
  const knots = [first, ...bulk.map(valueAt), end];
  const { shareOf, squeezed } = squeezedTails(knots.map(warp));
  const pixelOf = (value) => from + shareOf(warp(value)) * (to - from);
  const edge = (position) => pixelOf(valueAt(position));
  const tails = squeezed.map((piece) => [pixelOf(knots[piece]), pixelOf(knots[piece + 1])]);
  const centre = (position) => (edge(position) + edge(position + 1)) / 2;

  const smallestGap = isHorizontal ? 36 : 14;
  const ticksInBulk = Math.max(5, Math.abs(to - from) / 80);
  const tickCount = Math.min(200, (ticksInBulk * (end - first)) / (knots[2] - knots[1]));
  const ticks = [];
  for (const value of isLog ? logTicks(first, end) : roundTicks(first, last, tickCount)) {
    const pixel = pixelOf(value);
    if (!ticks.length || Math.abs(pixel - ticks.at(-1).pixel) > smallestGap) {
      ticks.push({ pixel, text: formatNumber(value) });
    }
  }
  return { size: starts.length, centre, edge, tails, ticks };
}

/** Four knots part an axis into a tail, the bulk and a tail. Returns a value's share of the way, and what is squeezed. */
function squeezedTails(knots) {
  const lengths = [0, 1, 2].map((piece) => knots[piece + 1] - knots[piece]);
  const longestTail = WIDEST_TAIL * lengths[1];
  const squeezed = [0, 2].filter((piece) => lengths[piece] > 2 * longestTail);
  const drawn = lengths.map((length, piece) => (squeezed.includes(piece) ? longestTail : length));
  const total = drawn[0] + drawn[1] + drawn[2];

  function shareOf(value) {
    let way = 0;
    for (const [piece, length] of lengths.entries()) {
      if (length > 0) way += drawn[piece] * clamp((value - knots[piece]) / length, 0, 1);
    }
    return way / total;
  }

  return { shareOf, squeezed };
}

/** The position from `first` to `last` whose edge is nearest to a pixel. */
function nearestEdge(scale, pixel, first, last) {
  let nearest = first;
  for (let position = first; position <= last; position++) {
    if (Math.abs(scale.edge(position) - pixel) < Math.abs(scale.edge(nearest) - pixel)) nearest = position;
  }
  return nearest;
}

/** A log scale for the heights from `low` to `high`. Its ticks are relativities: heights over `unit`. */
function heightScale(low, high, unit, top, floor) {
  const pixelsPerLog = (floor - top) / Math.log(high / low);
  const pixel = (height) => floor - Math.log(height / low) * pixelsPerLog;
  const heightAt = (y) => low * Math.exp((floor - y) / pixelsPerLog);

  const isWide = high / low > 6;
  const count = Math.max(6, (floor - top) / 25);
  const values = isWide ? logTicks(low / unit, high / unit) : roundTicks(low / unit, high / unit, count);
  const ticks = [];
  for (const value of values.sort((a, b) => Math.abs(Math.log(a)) - Math.abs(Math.log(b)))) {
    const tick = { pixel: pixel(value * unit), text: value < 0.01 ? formatNumber(value) : value.toFixed(2) };
    if (ticks.every((other) => Math.abs(other.pixel - tick.pixel) > SMALLEST_TICK_GAP)) ticks.push(tick);
  }
  return { top, floor, ticks, heightAt, pixel, within: (height) => clamp(pixel(height), top, floor) };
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
