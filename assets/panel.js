// One term of the Bins component: its slider and lock, its drawing, and its caption.

/** A slider that is previewed while the pointer holds it. `eventAt` gives the event of one of its positions. */
function addPreviewedSlider(parent, label, outbox, onMove, eventAt) {
  let heldFrom = null;
  const slider = addSlider(parent, label, follow, (position) => outbox.change(eventAt(position)));

  function follow() {
    onMove();
    if (heldFrom !== null) outbox.preview(eventAt(slider.value));
  }

  function release() {
    if (slider.value === heldFrom) outbox.withdraw();
    heldFrom = null;
  }

  slider.input.addEventListener("pointerdown", () => {
    heldFrom = slider.value;
  });
  slider.input.addEventListener("pointerup", release);
  slider.input.addEventListener("pointercancel", release);
  return Object.assign(slider, { isHeld: () => heldFrom !== null });
}

/** `board` has the `grid`, the `sliders` that panels may follow and the `outbox`, and can `enlarge` and `say`. */
function addPanel(view, board, index) {
  const { outbox, sliders } = board;
  const latest = () => view.data.panels[index];
  const { term, label } = latest();
  let isSetByUser = false;
  let drawnAs;
  let pathOf;
  let steps;
  let netSteps;

  const box = add(board.grid, "div", { class: "panel", "data-term": term });
  const count = addPreviewedSlider(box, label, outbox, followThumb, (value) => ({ term, count: value }));
  const lock = add(count.row, "button", { "aria-label": `Lock ${label}` }, "Lock");
  const zoom = add(count.row, "button", { class: "enlarge", "aria-label": `Enlarge ${label}`, title: "Enlarge" });
  add(add(zoom, "svg", { viewBox: "0 0 12 12", "aria-hidden": true }), "path", { d: "M7 1h4v4M11 1 1 11M1 7v4h4" });
  const frame = add(box, "div", { class: "frame" });
  const svg = add(frame, "svg", { class: "drawing", "aria-label": `Bins of ${label}` });
  const tip = add(frame, "div", { class: "tip", hidden: "" });
  const caption = add(box, "div", { class: "caption" });
  const gestures = addGestures({ svg, tip, latest, outbox, showSteps, say: board.say, redraw: () => view.draw() });

  lock.onclick = () => outbox.change({ term, count: latest().fixed ? null : count.value });
  zoom.onclick = () => board.enlarge(index);
  count.row.querySelector("label").onclick = zoom.onclick;
  svg.onclick = () => latest().rates || board.enlarge(index);
  box.onpointerenter = () => latest().rates?.obstacle && board.say(latest().rates.obstacle);
  box.onpointerleave = () => latest().rates?.obstacle && board.say("");

  function followThumb() {
    isSetByUser = true;
    drawSteps();
  }

  function showSteps(shape) {
    steps.setAttribute("d", pathOf({ bins: [shape.bins], steps: shape.steps }));
    const multipliers = shape.isFitted && latest().rates?.byInteractions;
    const net = multipliers && shape.steps.map((height, bin) => height * multipliers[bin]);
    netSteps.setAttribute("d", net ? pathOf({ bins: [shape.bins], steps: net }) : "");
  }

  function drawSteps() {
    const panel = latest();
    const followsSlider = panel.countAt && !panel.fixed && !isSetByUser;
    if (followsSlider) {
      count.input.value = panel.countAt[sliders[panel.slider].value];
    }
    const solution = panel.edited ?? panel.solutions[count.value - 1];
    const isInForce = Boolean(panel.rates) && (Boolean(panel.edited) || count.value === panel.count);
    if (!isInForce) {
      steps.setAttribute("d", pathOf(solution));
      netSteps?.setAttribute("d", "");
    }
    gestures.setShown(isInForce);
    count.say(panel.edited ? "by hand" : `${count.value}`);
    caption.textContent = isInForce ? panel.rates.caption : solution.caption;
    caption.title = caption.textContent;
  }

  /** Returns the scales of a curve. */
  function drawEffect(panel, width, height, isWhole) {
    const { colours } = view.data;
    clearDrawing(svg, width, height);
    svg.style.height = `${height}px`;
    svg.setAttribute("role", panel.rates ? "group" : "img");
    if (panel.axes.length === 2) {
      pathOf = drawSurface(svg, panel, width, height, isWhole);
      steps = add(svg, "path", { class: "steps", fill: "none", stroke: "#222", "stroke-width": 1.5 });
      return null;
    }
    const { x, y } = drawCurve(svg, panel, colours, width, height, isWhole);
    pathOf = (solution) => stepPath(solution, x, y, Boolean(panel.axes[0].levels));
    netSteps = add(svg, "path", { class: "net", stroke: colours.steps });
    steps = add(svg, "path", { class: "steps", fill: "none", stroke: colours.steps, "stroke-width": 2.5 });
    return { x, y };
  }

  function draw(height, isEnlarged) {
    const panel = latest();
    const width = box.clientWidth;
    zoom.setAttribute("aria-pressed", isEnlarged);
    const wanted = JSON.stringify([panel.stamp, panel.count, panel.rates, width, height, isEnlarged]);
    const isOutdated = wanted !== drawnAs || gestures.isChanged;
    if (isOutdated && !box.hidden && !gestures.isBusy) {
      gestures.attach(() => drawEffect(panel, width, height, isEnlarged));
      drawnAs = wanted;
    }

    const isAdjustable = view.data.adjustable && !panel.edited;
    isSetByUser &&= count.isHeld() || outbox.awaits(term);
    count.show(1, panel.solutions.length, panel.count);
    if (!isAdjustable) count.input.disabled = true;
    lock.hidden = !isAdjustable || !panel.countAt;
    lock.setAttribute("aria-pressed", Boolean(panel.fixed));
    drawSteps();
  }

  return { box, draw, drawSteps };
}
