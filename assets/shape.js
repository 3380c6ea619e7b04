// A factor's cuts and rates as the hand changes them. A shape is never altered: each change returns another.
// It has `cuts`, each a value and a position, or null; `bins`, the bin of each position; and `steps`, their heights.

const EMPTY_WEIGHT = 1e-9;

function shapeInForce(rates) {
  return { cuts: rates.cuts, bins: rates.bins, steps: ratesInForce(rates), isFitted: true };
}

function withRate(shape, bin, height) {
  return { ...shape, steps: shape.steps.with(bin, height) };
}

/** Until the rates are fitted again, a bin's step keeps its distance from the curve. */
function withCuts(shape, panel, unsorted) {
  const cuts = unsorted.toSorted((a, b) => a.value - b.value);
  const { isQuantity } = panel.axes[0];
  const cutPositions = new Set(cuts.map((cut) => cut.position));
  let bin = 0;
  const bins = isQuantity.map((_, position) => {
    const bordersCode = !isQuantity[position] || !isQuantity[position - 1];
    if (position > 0 && (bordersCode || cutPositions.has(position))) bin++;
    return bin;
  });

  const curve = panel.values.map(Math.log);
  const curveByOldBin = meansByBin(curve, shape.bins, panel.exposure);
  const heights = shape.bins.map((old, position) => curve[position] + Math.log(shape.steps[old]) - curveByOldBin[old]);
  return { cuts, bins, steps: meansByBin(heights, bins, panel.exposure).map(Math.exp), isFitted: false };
}

function meansByBin(values, bins, exposure) {
  const totals = [];
  const weights = [];
  for (const [position, bin] of bins.entries()) {
    const weight = exposure[position] + EMPTY_WEIGHT;
    totals[bin] = (totals[bin] ?? 0) + weight * values[position];
    weights[bin] = (weights[bin] ?? 0) + weight;
  }
  return totals.map((total, bin) => total / weights[bin]);
}

function cutAt(panel, position) {
  return { value: panel.axes[0].starts[position], position };
}

/** The first and last position before which a cut can stand: between quantities, and between its neighbours. */
function roomForCut(panel, before, after) {
  const { isQuantity } = panel.axes[0];
  const first = Math.max(isQuantity.indexOf(true), before?.position ?? 0) + 1;
  const last = Math.min(isQuantity.lastIndexOf(true), (after?.position ?? Infinity) - 1);
  return [first, last];
}

function positionsOfBin(shape, bin) {
  return [...shape.bins.keys()].filter((position) => shape.bins[position] === bin);
}

/** The position that halves a bin's exposure, or null if the bin holds a single value. */
function middleOfBin(shape, panel, bin) {
  const positions = positionsOfBin(shape, bin).filter((position) => panel.axes[0].isQuantity[position]);
  if (positions.length < 2) return null;
  let remaining = positions.reduce((total, position) => total + panel.exposure[position], 0) / 2;
  const passesHalf = positions.find((position) => (remaining -= panel.exposure[position]) < 0);
  return Math.max(passesHalf ?? 0, positions[1]);
}
