// What the bins and the map share. `tariff_studio/components.py` joins each component's files into one, this first.

const SVG = "http://www.w3.org/2000/svg";
const SVG_TAGS = new Set(["svg", "g", "path", "text", "image", "title"]);
const KEY_PAUSE_MS = 150;
const SERVER_PATIENCE_MS = 3000;

/** Append an element. Text is always set as text, never as HTML. */
function add(parent, tag, attributes = {}, text = "") {
  const element = SVG_TAGS.has(tag) ? document.createElementNS(SVG, tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    element.setAttribute(name, value);
  }
  element.textContent = text;
  return parent.appendChild(element);
}

/** Empty a drawing, and make its units pixels. */
function clearDrawing(svg, width, height) {
  svg.replaceChildren();
  svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
}

/** A range input that calls `onMove` while it is dragged, and `onRest` with its value once it rests. */
function addSlider(parent, label, onMove, onRest) {
  const row = add(parent, "div", { class: "slider" });
  add(row, "label", { title: label }, label);
  const input = add(row, "input", { type: "range", step: 1, "aria-label": label });
  const output = add(row, "output");

  let isHeld = false;
  let isMovedByKey = false;
  let awaitsServerUntil = 0;
  let restTimer;

  function release() {
    isHeld = false;
  }

  input.onpointerdown = () => {
    isHeld = true;
    isMovedByKey = false;
  };
  input.onpointerup = release;
  input.onpointercancel = release;
  input.onkeydown = () => {
    isMovedByKey = true;
  };
  input.oninput = () => {
    awaitsServerUntil = performance.now() + SERVER_PATIENCE_MS;
    onMove();
  };
  // Every press of a key is a change, so a run of them is sent as one.
  input.onchange = () => {
    clearTimeout(restTimer);
    restTimer = setTimeout(() => onRest(Number(input.value)), isMovedByKey ? KEY_PAUSE_MS : 0);
  };

  return {
    row,
    input,

    get value() {
      return Number(input.value);
    },

    /** Write the value beside the slider, and for a screen reader. */
    say(text) {
      output.textContent = text;
      input.setAttribute("aria-valuetext", text);
    },

    /** Take the server's range and position. The user's position stays if the server has not caught up with it. */
    show(min, max, value) {
      Object.assign(input, { min, max, disabled: min >= max });
      if (value === Number(input.value)) {
        awaitsServerUntil = 0;
      } else if (!isHeld && performance.now() > awaitsServerUntil) {
        input.value = value;
      }
    },
  };
}

function clamp(value, lowest, highest) {
  return Math.min(highest, Math.max(lowest, value));
}

/** About `count` multiples of 1, 2 or 5 times a power of ten, from `low` to `high`. */
function roundTicks(low, high, count) {
  const roughStep = (high - low) / count || 1;
  const power = 10 ** Math.floor(Math.log10(roughStep));
  const step = power * [1, 2, 5, 10].find((multiple) => multiple * power >= roughStep);
  const ticks = [];
  for (let multiple = Math.ceil(low / step); multiple * step <= high; multiple++) {
    ticks.push(Number((multiple * step).toPrecision(12)));
  }
  return ticks;
}

function formatNumber(value) {
  return value.toLocaleString("en", { maximumSignificantDigits: 6 });
}

/** How many of the ascending `values` are at most `value`. */
function countUpTo(values, value) {
  let low = 0;
  let high = values.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (values[middle] <= value) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return low;
}

/**
 * The one view of a mounted component: its `root` element, the server's latest `data`, and `send` for events.
 * `build` makes its elements and returns the function that draws them. It is called again only when `shape` changes,
 * so that a thumb stays in the hand and in focus while new data arrives.
 */
function viewOf(component, shape, build) {
  const host = component.parentElement;
  if (host.view?.shape !== shape) {
    host.view?.observer.disconnect();
    host.querySelector(".live")?.remove();
    host.view = newView(host, shape, component.data, build);
  }
  host.view.data = component.data;
  host.view.send = (event) => component.setTriggerValue("event", event);
  return host.view;
}

function newView(host, shape, data, build) {
  const root = add(host, "div", { class: "live" });
  const view = { shape, root, data };
  const drawContent = build(view);
  view.draw = () => {
    view.width = root.clientWidth;
    const isVisible = view.width > 0;
    if (isVisible) drawContent();
  };
  view.observer = new ResizeObserver(() => {
    if (root.clientWidth !== view.width) view.draw();
  });
  view.observer.observe(root);
  return view;
}
