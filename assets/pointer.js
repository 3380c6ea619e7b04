// The mouse, the finger and the keyboard on a map. `move(factor, dx, dy)` zooms, and shifts by pixels of the raster.

const ZOOM_STEP = 1.6;
const WHEEL_ZOOM_STEP = 1.3;
const KEY_SHIFT = 40;
const LONGEST_CLICK_SLIP = 4;
const LEFT_BUTTON = 0;
const RIGHT_BUTTON = 2;

const KEY_MOVES = {
  "+": [ZOOM_STEP, 0, 0],
  "-": [1 / ZOOM_STEP, 0, 0],
  ArrowLeft: [1, -KEY_SHIFT, 0],
  ArrowRight: [1, KEY_SHIFT, 0],
  ArrowUp: [1, 0, -KEY_SHIFT],
  ArrowDown: [1, 0, KEY_SHIFT],
};

const ZOOM_BUTTONS = [
  { text: "+", label: "Zoom in", factor: ZOOM_STEP },
  { text: "−", label: "Zoom out", factor: 1 / ZOOM_STEP },
  { text: "⟲", label: "Whole map", factor: 0 },
];

function addZoomButtons(row, move) {
  for (const { text, label, factor } of ZOOM_BUTTONS) {
    const title = `${label}. Ctrl and the wheel zoom too.`;
    const button = add(row, "button", { "aria-label": label, title }, text);
    button.onclick = () => move(factor, 0, 0);
  }
}

/** A label that follows the pointer, and stays within `root`. */
function addTip(root) {
  const tip = add(root, "div", { class: "tip", hidden: "" });
  return {
    hide() {
      tip.hidden = true;
    },

    show(text, event) {
      const frame = root.getBoundingClientRect();
      tip.hidden = false;
      tip.textContent = text;
      const left = Math.min(event.clientX - frame.left + 12, frame.width - tip.offsetWidth);
      tip.style.left = `${left}px`;
      tip.style.top = `${event.clientY - frame.top + 14}px`;
    },
  };
}

/** `raster()` gives what the canvas now shows, and `describe(site)` the text of the tip. `selector` may be null. */
function listenTo(canvas, { raster, move, tip, describe, selector }) {
  let heldAt = null;
  let isLasso = false;
  let isDragged = false;

  function pixelAt(event) {
    const toRaster = (offset) => Math.floor((offset * raster().width) / canvas.clientWidth);
    return { x: toRaster(event.offsetX), y: toRaster(event.offsetY) };
  }

  function siteAt(event) {
    const { x, y } = pixelAt(event);
    const { sites, width } = raster();
    if (x < 0 || x >= width) return NO_SITE;
    return sites[y * width + x] ?? NO_SITE;
  }

  /** What lies under the pointer stays there. */
  function zoomAt(event, factor) {
    const { x, y } = pixelAt(event);
    const { width, height } = raster();
    const share = 1 - 1 / factor;
    move(factor, (x - width / 2) * share, (y - height / 2) * share);
  }

  function drag(to) {
    const dx = heldAt.x - to.x;
    const dy = heldAt.y - to.y;
    isDragged ||= Math.hypot(dx, dy) > LONGEST_CLICK_SLIP;
    if (!isDragged) return;
    if (isLasso) {
      selector.drawLasso(canvas, heldAt, to);
    } else {
      move(1, dx, dy);
    }
    heldAt = to;
  }

  canvas.onpointerdown = (event) => {
    if (event.button === RIGHT_BUTTON) return;
    canvas.setPointerCapture(event.pointerId);
    heldAt = pixelAt(event);
    isDragged = false;
    isLasso = selector?.isLassoOn && event.button === LEFT_BUTTON && !event.altKey;
  };
  canvas.onpointermove = (event) => {
    if (heldAt) drag(pixelAt(event));
    const site = siteAt(event);
    if (site === NO_SITE || heldAt) {
      tip.hide();
    } else {
      tip.show(describe(site), event);
    }
  };
  canvas.onpointerup = (event) => {
    if (!heldAt) return;
    heldAt = null;
    const adds = event.shiftKey || event.ctrlKey || event.metaKey;
    if (!isDragged) {
      selector?.click(siteAt(event), adds);
    } else if (isLasso) {
      selector.closeLasso(adds);
    }
  };
  canvas.onpointercancel = () => {
    heldAt = null;
    selector?.dropMarks();
  };
  canvas.onpointerleave = tip.hide;
  canvas.onblur = () => selector?.dropMarks();
  canvas.ondblclick = (event) => {
    if (!selector) zoomAt(event, 2);
  };
  canvas.onwheel = (event) => {
    const scrollsPage = !event.ctrlKey && !event.metaKey;
    if (scrollsPage) return;
    event.preventDefault();
    zoomAt(event, event.deltaY < 0 ? WHEEL_ZOOM_STEP : 1 / WHEEL_ZOOM_STEP);
  };
  canvas.onkeydown = (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (selector?.press(event, canvas, describe)) {
      event.preventDefault();
    } else if (event.key in KEY_MOVES) {
      event.preventDefault();
      move(...KEY_MOVES[event.key]);
    }
  };
}
