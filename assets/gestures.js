// Cuts and rates under the pointer and the keys. A gesture is previewed while it lasts, and ends as one edit or none.

const SMALLEST_DRAG = 4;
const LOWEST_RATE = 0.01;
const HIGHEST_RATE = 100;
const RATES_PER_UNIT = 100;
const STEPS_OF_KEY = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1, PageDown: -10, PageUp: 10 };

/**
 * Make a panel's drawing answer to the hand. The `host` gives the `svg`, a `tip`, the `latest()` panel and the
 * `outbox`, and can `showSteps(shape)`, `say(text)`, and `redraw()` what was held back during a gesture.
 */
function addGestures(host) {
  const { svg, tip, latest, outbox } = host;
  let plot = null;
  let layer;
  let ghost;
  let shape;
  let attachedShape;
  /** The gesture under way: its handle, the shape at its `start`, the `event` that it would send, any `press`. */
  let gesture = null;
  let sentCuts = null;
  let isRebuilding = false;

  const isReady = () => plot && !layer.hasAttribute("hidden");
  const canMove = ({ kind }) => kind === "cut" || shape.isFitted;
  const rateOf = (from, bin) => from.steps[bin] / latest().rates.unit;
  const cutsEvent = (cuts) => ({ term: latest().term, cuts: cuts.map((cut) => cut.value) });

  function pointOf(event) {
    const frame = svg.getBoundingClientRect();
    return { x: event.clientX - frame.left, y: event.clientY - frame.top };
  }

  function showTip(text, across) {
    tip.hidden = !text;
    tip.textContent = text;
    if (text) tip.style.left = `${clamp(across + 8, 0, svg.clientWidth - tip.offsetWidth)}px`;
  }

  function describe({ kind, index }) {
    if (kind === "cut") {
      const { value, position } = shape.cuts[index];
      showTip(`Cut at ${formatNumber(value)}`, plot.x.edge(position));
    } else if (shape.isFitted) {
      const text = `${latest().rates.labels[index]}: × ${rateOf(shape, index).toFixed(2)}`;
      showTip(text, plot.x.edge(shape.bins.lastIndexOf(index) + 1));
    }
  }

  function show(changed) {
    shape = changed;
    host.showSteps(shape);
    placeHandles(layer, shape, latest(), plot);
  }

  /** `event` is null where the gesture is back at its start. */
  function follow(changed, event) {
    gesture.event = event;
    show(event ? changed : gesture.start);
    describe(gesture);
    if (event) outbox.preview(event);
    else outbox.withdraw();
  }

  function moveCut(choosePosition) {
    const { start, index } = gesture;
    const [first, last] = roomForCut(latest(), start.cuts[index - 1], start.cuts[index + 1]);
    if (first > last) return;
    const position = clamp(choosePosition(first, last), first, last);
    const cuts = start.cuts.with(index, cutAt(latest(), position));
    const hasMoved = position !== start.cuts[index].position;
    follow(withCuts(start, latest(), cuts), hasMoved ? cutsEvent(cuts) : null);
  }

  function moveRate(wanted) {
    const { start, index } = gesture;
    const { term, rates } = latest();
    const rounded = (rate) => Math.round(rate * RATES_PER_UNIT) / RATES_PER_UNIT;
    const rate = clamp(rounded(wanted), LOWEST_RATE, HIGHEST_RATE);
    const hasMoved = rate !== rounded(rateOf(start, index));
    follow(withRate(start, index, rate * rates.unit), hasMoved ? { term, level: gesture.level, rate } : null);
  }

  function begin(handle, press = null) {
    gesture = { ...handle, press, start: shape, event: null, level: latest().rates.labels[handle.index] };
  }

  function finish({ isKept }) {
    const { event, start } = gesture;
    gesture = null;
    if (event && isKept) {
      send(event);
    } else {
      show(start);
      outbox.withdraw();
    }
    showTip("");
    host.redraw();
  }

  function send(event) {
    sentCuts = event.cuts ?? null;
    host.say("");
    outbox.change(event);
    rebuild(focusedHandle());
  }

  function setCuts(cuts, focusedIndex) {
    shape = withCuts(shape, latest(), cuts);
    host.showSteps(shape);
    send(cutsEvent(shape.cuts));
    focus({ kind: "cut", index: focusedIndex });
  }

  function addCut(position) {
    const index = shape.cuts.filter((cut) => cut.position < position).length;
    setCuts([...shape.cuts, cutAt(latest(), position)], index);
  }

  function removeCut(index) {
    setCuts(shape.cuts.toSpliced(index, 1), Math.max(index - 1, 0));
  }

  /** Where a click would add a cut, or null. */
  function freePositionAt(point) {
    const [first, last] = roomForCut(latest());
    const isInside = point.x >= plot.x.edge(first - 1) && point.x <= plot.x.edge(last + 1);
    if (!shape.cuts || first > last || !isInside) return null;
    const position = nearestEdge(plot.x, point.x, first, last);
    return shape.cuts.some((cut) => cut.position === position) ? null : position;
  }

  function hover(point) {
    const handle = point && handleAt(point, shape, latest(), plot);
    const free = point && !handle ? freePositionAt(point) : null;
    svg.dataset.over = handle?.kind ?? (free === null ? "" : "free");
    for (const element of layer.children) {
      element.toggleAttribute("data-hovered", Boolean(handle) && element === handleOf(layer, handle));
    }
    ghost.setAttribute("d", free === null ? "" : `M${plot.x.edge(free)} ${plot.y.top}V${plot.y.floor}`);
    showTip("");
    if (handle) describe(handle);
    if (free !== null) showTip(`Add a cut at ${formatNumber(cutAt(latest(), free).value)}`, plot.x.edge(free));
  }

  function focusedHandle() {
    const focused = svg.getRootNode().activeElement;
    return layer?.contains(focused) ? identityOf(focused) : null;
  }

  function focus(handle) {
    if (handle) (handleOf(layer, handle) ?? layer.lastChild)?.focus({ preventScroll: true });
  }

  function rebuild(focused) {
    isRebuilding = true;
    drawHandles(layer, shape, latest(), plot);
    isRebuilding = false;
    focus(focused);
  }

  svg.addEventListener("pointerdown", (event) => {
    if (!isReady() || event.button !== 0) return;
    event.preventDefault();
    if (gesture) finish({ isKept: true });
    const point = pointOf(event);
    const handle = handleAt(point, shape, latest(), plot);
    if (handle && !canMove(handle)) return;
    focus(handle);
    begin(handle ?? { kind: "free" }, point);
    svg.setPointerCapture(event.pointerId);
  });

  svg.addEventListener("pointermove", (event) => {
    if (!isReady()) return;
    const point = pointOf(event);
    if (!gesture) hover(point);
    if (!gesture?.press) return;
    gesture.isDrag ||= Math.hypot(point.x - gesture.press.x, point.y - gesture.press.y) >= SMALLEST_DRAG;
    if (!gesture.isDrag) return;
    if (gesture.kind === "cut") moveCut((first, last) => nearestEdge(plot.x, point.x, first, last));
    if (gesture.kind === "rate") moveRate(plot.y.heightAt(point.y) / latest().rates.unit);
  });

  svg.addEventListener("pointerup", () => {
    if (!gesture?.press) return;
    const { kind, index, press, isDrag } = gesture;
    const free = kind === "free" ? freePositionAt(press) : null;
    if (isDrag || (kind !== "cut" && free === null)) {
      finish({ isKept: true });
      return;
    }
    gesture = null;
    if (kind === "cut") removeCut(index);
    else addCut(free);
    hover(null);
  });

  svg.addEventListener("pointercancel", () => gesture && finish({ isKept: false }));
  svg.addEventListener("pointerleave", () => isReady() && !gesture && hover(null));

  svg.addEventListener("keydown", (event) => {
    const handle = focusedHandle();
    if (!isReady() || !handle || !answerKey(event.key, handle)) return;
    event.preventDefault();
    event.stopPropagation();
  });

  // The next handle takes the focus only after this event, and must still be there.
  svg.addEventListener("focusout", () => {
    const left = gesture;
    if (isRebuilding || left?.press) return;
    showTip("");
    if (left) setTimeout(() => gesture === left && finish({ isKept: true }));
  });
  svg.addEventListener("focusin", (event) => {
    if (isReady() && layer.contains(event.target) && event.target.matches(":focus-visible")) {
      describe(identityOf(event.target));
    }
  });

  /** Returns whether the key meant something. */
  function answerKey(key, handle) {
    if (key === "Escape" && gesture) {
      finish({ isKept: false });
      return true;
    }
    if (gesture?.press) return false;
    const isOfAnother = gesture && (gesture.kind !== handle.kind || gesture.index !== handle.index);
    if (isOfAnother) finish({ isKept: true });

    if (key in STEPS_OF_KEY && canMove(handle)) {
      if (!gesture) begin(handle);
      const steps = STEPS_OF_KEY[key];
      if (handle.kind === "cut") moveCut(() => shape.cuts[handle.index].position + steps);
      else moveRate(rateOf(shape, handle.index) + steps / RATES_PER_UNIT);
    } else if (key === "Enter" && gesture) {
      finish({ isKept: true });
    } else if (key === "Enter" && handle.kind === "rate" && shape.cuts) {
      const middle = middleOfBin(shape, latest(), handle.index);
      if (middle !== null) addCut(middle);
    } else if ((key === "Delete" || key === "Backspace") && handle.kind === "cut") {
      gesture = null;
      removeCut(handle.index);
    } else {
      return false;
    }
    return true;
  }

  function reportLostCuts() {
    const kept = (shape.cuts ?? []).map((cut) => cut.value);
    const lost = (sentCuts ?? []).filter((value) => !kept.includes(value));
    sentCuts = null;
    if (!lost.length) return;
    const where = lost.map(formatNumber).join(", ");
    host.say(`No cut at ${where}: a bin there has no claims, or a direction gives both sides one rate.`);
  }

  return {
    /** While this holds, the drawing is the hand's and the server's data must wait. */
    get isBusy() {
      return Boolean(gesture) || (plot !== null && outbox.awaits(latest().term));
    },

    /** Whether the drawing shows what the hand made, which the server may since have refused. */
    get isChanged() {
      return plot !== null && shape !== attachedShape;
    },

    /** Call `drawAnew`, which empties the drawing and returns its scales, and put the handles on top. */
    attach(drawAnew) {
      const focused = focusedHandle();
      isRebuilding = true;
      const scales = drawAnew();
      isRebuilding = false;
      plot = latest().rates ? scales : null;
      if (!plot) return;
      ghost = add(svg, "path", { class: "ghost" });
      layer = add(svg, "g", { class: "handles" });
      shape = shapeInForce(latest().rates);
      attachedShape = shape;
      rebuild(focused);
      reportLostCuts();
    },

    /** Handles are hidden while a slider shows other bins than those in force. */
    setShown(isShown) {
      if (!plot) return;
      layer.toggleAttribute("hidden", !isShown);
      if (isShown) host.showSteps(shape);
    },
  };
}
