// Steps over smooths and rectangles over surfaces. Every rung arrives in advance, so dragging needs no server.

const LEFT = 38, BOTTOM = 18, TOP = 6, RIGHT = 6;

/** From slots and values to pixels. Numbers keep their distances; levels stand side by side. */
function axisOf(axis, from, to) {
  if (axis.levels) {
    const at = (slot) => from + ((slot + 0.5) * (to - from)) / axis.levels.length, gap = Math.abs(at(1) - at(0));
    const every = Math.ceil((from < to ? 46 : 13) / gap), room = from < to ? Math.floor((every * gap) / 6.5) : 6;
    const ticks = axis.levels.map((level, slot) => [at(slot), level.length > room ? `${level.slice(0, room - 1)}…` : level]);
    return { at, edge: (slot) => at(slot - 0.5), ticks: ticks.filter((_, slot) => slot % every === 0), size: axis.levels.length };
  }
  const warp = axis.origin === null ? (value) => value : (value) => Math.log(value - axis.origin);
  const values = axis.starts, last = values.length - 1, end = values[last] + (last ? values[last] - values[last - 1] : 1);
  const place = (value) => from + ((warp(value) - warp(values[0])) / (warp(end) - warp(values[0]))) * (to - from);
  const edge = (slot) => place(slot > last ? end : values[slot]);
  const powers = Array.from({ length: 20 }, (_, k) => [1, 3].map((m) => m * 10 ** (k - 6))).flat();
  const marks = axis.origin === null ? roundTicks(values[0], values[last], 5) : powers.filter((v) => v >= values[0] && v <= end);
  const ticks = [];
  for (const value of marks) {
    if (!ticks.length || Math.abs(place(value) - ticks.at(-1)[0]) > (from < to ? 36 : 14)) ticks.push([place(value), number(value)]);
  }
  return { at: (slot) => (edge(slot) + edge(slot + 1)) / 2, edge, ticks, size: values.length };
}

function drawTicks(svg, x, y, width, height) {
  for (const [at, text] of x) add(svg, "text", { x: at, y: height - 4, "text-anchor": "middle" }, text);
  for (const [at, text] of y) {
    add(svg, "text", { x: LEFT - 4, y: at + 4, "text-anchor": "end" }, text);
    add(svg, "path", { class: "grid", d: `M${LEFT} ${at}H${width - RIGHT}` });
  }
}

/** Draws what does not move, and returns the function from a rung to its path. */
function drawCurve(svg, panel, colours, width, height) {
  const x = axisOf(panel.axes[0], LEFT, width - RIGHT), floor = height - BOTTOM;
  const low = Math.min(...panel.values, 0.98), high = Math.max(...panel.values, 1.02), most = Math.max(...panel.exposure);
  const y = (value) => TOP + ((high - value) / (high - low)) * (floor - TOP - 8);
  const bar = (years, slot) => `M${x.edge(slot) + 0.3} ${floor}v${(-0.3 * floor * years) / most}H${x.edge(slot + 1) - 0.3}V${floor}`;
  add(svg, "path", { fill: colours.exposure, opacity: 0.3, d: panel.exposure.map(bar).join("") });
  drawTicks(svg, x.ticks, roundTicks(low, high, Math.max(4, height / 40)).map((value) => [y(value), value.toFixed(2)]), width, height);
  const dots = Boolean(panel.axes[0].levels);
  const d = panel.values.map((value, slot) => `${dots || !slot ? "M" : "L"}${x.at(slot)} ${y(value)}${dots ? "h0" : ""}`).join("");
  add(svg, "path", { d, fill: "none", stroke: colours.smooth, "stroke-width": dots ? 7 : 2, "stroke-linecap": "round" });
  return (rung) => rung.slots[0].map((level, slot) => {
    const joined = slot && (!dots || level === rung.slots[0][slot - 1]);
    return `${joined ? "L" : "M"}${x.edge(slot)} ${y(rung.steps[level])}H${x.edge(slot + 1)}`;
  }).join("");
}

function drawSurface(svg, panel, colours, width, height) {
  const x = axisOf(panel.axes[0], LEFT, width - RIGHT), y = axisOf(panel.axes[1], height - BOTTOM, TOP);
  const xs = Array.from({ length: x.size + 1 }, (_, slot) => Math.round(x.edge(slot)));
  const ys = Array.from({ length: y.size + 1 }, (_, slot) => Math.round(y.edge(slot)));
  const canvas = Object.assign(document.createElement("canvas"), { width, height }), context = canvas.getContext("2d");
  panel.shades.forEach((line, i) => line.forEach((shade, j) => {
    context.fillStyle = panel.palette[shade];
    context.fillRect(xs[i], ys[j + 1], xs[i + 1] - xs[i], ys[j] - ys[j + 1]);
  }));
  add(svg, "image", { href: canvas.toDataURL(), width, height });
  drawTicks(svg, x.ticks, y.ticks, width, height);
  return (rung) => {
    const level = (i, j) => rung.grid[rung.slots[0][i]][rung.slots[1][j]];
    let d = "";
    for (let i = 0; i < x.size; i++) for (let j = 0; j < y.size; j++) {
      if (i && level(i, j) !== level(i - 1, j)) d += `M${xs[i]} ${ys[j]}V${ys[j + 1]}`;
      if (j && level(i, j) !== level(i, j - 1)) d += `M${xs[i]} ${ys[j]}H${xs[i + 1]}`;
    }
    return d;
  };
}

function buildPanel(view, grid, index) {
  const data = () => view.data.panels[index], box = add(grid, "div", { class: "panel", "data-term": data().term });
  let pathOf, steps, drawn, own = false;
  const count = slider(box, data().label, () => { own = true; update(); }, (value) => view.send({ term: data().term, count: value }));
  const lock = add(count.row, "button", { "aria-label": `Lock ${data().label}` }, "Lock");
  lock.onclick = () => view.send({ term: data().term, count: data().fixed ? null : count.value });
  const svg = add(box, "svg", { role: "img", "aria-label": `Bins of ${data().label}` }), caption = add(box, "div", { class: "caption" });

  function update() {
    const panel = data(), follows = !own && !panel.fixed && panel.countAt;
    if (follows) count.input.value = panel.countAt[view.sliders[panel.slider].value];
    const rung = panel.edited ?? panel.rungs[count.value - 1];
    steps.setAttribute("d", pathOf(rung));
    count.say(panel.edited ? "by hand" : `${count.value}`);
    caption.textContent = caption.title = rung.caption;
  }

  function draw(width, height) {
    const panel = data(), colours = view.data.colours, isSurface = panel.axes.length === 2;
    if (drawn !== (drawn = `${panel.stamp} ${width} ${height}`)) {
      svg.replaceChildren();
      svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
      svg.style.height = `${height}px`;
      pathOf = (isSurface ? drawSurface : drawCurve)(svg, panel, colours, width, height);
      steps = add(svg, "path", { class: "steps", fill: "none", stroke: isSurface ? "#222" : colours.steps, "stroke-width": isSurface ? 1.5 : 2.5 });
    }
    own = false;
    count.show(1, panel.rungs.length, panel.count);
    count.input.disabled ||= Boolean(panel.edited) || !view.data.adjustable;
    lock.hidden = !panel.countAt || Boolean(panel.edited) || !view.data.adjustable;
    lock.setAttribute("aria-pressed", Boolean(panel.fixed));
    update();
  }

  return { box, update, draw };
}

function build(view) {
  const main = add(view.root, "div", { class: "main" }), grid = add(view.root, "div", { class: "panels" });
  const follow = () => {
    view.sliders.forEach((one, at) => one.say(number(view.data.sliders[at].values[one.value])));
    panels.forEach((panel) => panel.update());
  };
  view.sliders = view.data.sliders.map(({ label, key }, at) =>
    slider(main, label, follow, (index) => view.send({ key, value: view.data.sliders[at].values[index] })));
  const panels = view.data.panels.map((_, index) => buildPanel(view, grid, index));
  return {
    draw() {
      if (!(view.width = view.root.clientWidth)) return;
      const columns = Math.min([1, 1, 2, 3, 2, 3, 3][panels.length] ?? 4, Math.max(1, Math.floor(view.width / 250)));
      grid.style.gridTemplateColumns = `repeat(${columns}, 1fr)`;
      const room = Math.max(400, window.innerHeight - 365), height = Math.min(panels.length > 2 ? 380 : 320, Math.max(120, room / Math.ceil(panels.length / columns) - 50));
      view.data.sliders.forEach(({ values, index }, at) => view.sliders[at].show(0, values.length - 1, index));
      panels.forEach((panel) => panel.draw(panel.box.clientWidth, Math.round(height)));
      follow();
    },
  };
}

export default function (component) {
  const { sliders, panels } = component.data;
  viewOf(component, JSON.stringify([sliders.map((one) => one.label), panels.map((panel) => [panel.term, panel.label])]), build).draw();
}
