// What the bins and the map components share. It is put in front of each of them.

const SVG = "http://www.w3.org/2000/svg";
const SVG_TAGS = new Set(["svg", "g", "path", "text", "image", "title"]);

/** Append an element. Text is always set as text, never as HTML. */
function add(parent, tag, attributes = {}, text = "") {
  const element = SVG_TAGS.has(tag) ? document.createElementNS(SVG, tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

/**
 * A range input that calls `move` while it is dragged and `commit` once it rests.
 * `show` takes the server's position, unless the user's own is newer.
 */
function slider(parent, label, move, commit) {
  const row = add(parent, "div", { class: "slider" });
  const name = add(row, "label", { title: label }, label);
  const input = add(row, "input", { type: "range", step: 1, "aria-label": label });
  const output = add(row, "output");
  let held = false, pendingUntil = 0, timer, byKey = false;
  input.onpointerdown = () => { held = true; byKey = false; };
  input.onpointerup = input.onpointercancel = () => { held = false; };
  input.onkeydown = () => { byKey = true; };
  input.oninput = () => { pendingUntil = performance.now() + 3000; move(); };
  input.onchange = () => {
    clearTimeout(timer);
    timer = setTimeout(() => commit(+input.value), byKey ? 150 : 0);
  };
  return {
    row, name, input,
    get value() { return +input.value; },
    say(text) { output.textContent = text; input.setAttribute("aria-valuetext", text); },
    show(min, max, value) {
      Object.assign(input, { min, max, disabled: min >= max });
      if (value === +input.value) pendingUntil = 0;
      else if (!held && performance.now() > pendingUntil) input.value = value;
    },
  };
}

function roundTicks(low, high, count) {
  const rough = (high - low) / count || 1, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((multiple) => multiple * power >= rough), ticks = [];
  for (let k = Math.ceil(low / step); k * step <= high; k++) ticks.push(+(k * step).toPrecision(12));
  return ticks;
}

const number = (value) => value.toLocaleString("en", { maximumSignificantDigits: 6 });

/** How many of the ascending `values` are at most `value`. */
function countUpTo(values, value) {
  let low = 0, high = values.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (values[middle] <= value) low = middle + 1; else high = middle;
  }
  return low;
}

/** Keep one view per mounted component. It is built again only when `shape` changes, and redrawn on a resize. */
function viewOf(component, shape, build) {
  const host = component.parentElement;
  if (host.view?.shape !== shape) {
    host.view?.observer.disconnect();
    host.querySelector(".live")?.remove();
    const root = add(host, "div", { class: "live" }), view = { shape, root, data: component.data };
    Object.assign(view, build(view));
    view.observer = new ResizeObserver(() => root.clientWidth !== view.width && view.draw());
    view.observer.observe(root);
    host.view = view;
  }
  return Object.assign(host.view, { data: component.data, send: (event) => component.setTriggerValue("event", event) });
}
