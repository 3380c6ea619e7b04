// Selecting a map's sites by click, lasso and key. Each gesture sends the whole selection: `{selection: [positions]}`.

const DIRECTIONS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const SIDEWAYS_PENALTY = 2;
const CURSOR_RADIUS = 11;
const KEYS_HELP = "Arrows go from area to area, Space selects one, Shift and an arrow select on the way, Escape clears.";

/** The even-odd rule: a ray from a point inside crosses the outline an odd number of times. */
function isInside({ x, y }, outline) {
  let inside = false;
  let from = outline.at(-1);
  for (const to of outline) {
    const crossesRow = from.y > y !== to.y > y;
    if (crossesRow && x < from.x + ((y - from.y) / (to.y - from.y)) * (to.x - from.x)) inside = !inside;
    from = to;
  }
  return inside;
}

/** The site for which `cost(centre)` is lowest, or NO_SITE if it is nowhere finite. */
function cheapestSite(map, cost) {
  let best = NO_SITE;
  let lowest = Infinity;
  for (const [site, centre] of map.centres.entries()) {
    const siteCost = cost(centre);
    if (siteCost < lowest) {
      best = site;
      lowest = siteCost;
    }
  }
  return best;
}

/** The nearest site in a direction, where straight ahead counts as nearer than off to a side. */
function nextSite(map, site, [right, down]) {
  const start = map.centres[site];
  const next = cheapestSite(map, ({ x, y }) => {
    const ahead = (x - start.x) * right + (y - start.y) * down;
    const sideways = Math.abs((x - start.x) * down - (y - start.y) * right);
    return ahead > 0 ? ahead + SIDEWAYS_PENALTY * sideways : Infinity;
  });
  return next === NO_SITE ? site : next;
}

/** Black on white shows on every colour of a map, in both themes. */
function strokeTwice(canvas, path) {
  const context = canvas.getContext("2d");
  Object.assign(context, { strokeStyle: "#fff", lineWidth: 6, lineJoin: "round" });
  context.stroke(path);
  Object.assign(context, { strokeStyle: "#000", lineWidth: 2.5 });
  context.stroke(path);
}

/** The selection of a view's maps. It shows at once, and the server's replaces it when that has caught up. */
function addSelector(view, { map, canvases, tools, raster, move, repaint }) {
  let selected = new Set();
  let awaited = null;
  let takenVersion;
  let sendTimer;
  let cursor = NO_SITE;
  let lasso = [];
  let markedCanvas = null;

  const selector = { version: 0, isSelected: new Uint8Array(map.rings.length), isLassoOn: true };
  const spoken = add(view.root, "div", { class: "spoken", "aria-live": "polite" });
  const title = "On: a drag selects areas, and Alt with a drag moves the map. Off: a drag moves the map.";
  const lassoButton = add(tools, "button", { title }, "Lasso");
  lassoButton.onclick = () => switchLasso(!selector.isLassoOn);
  switchLasso(true);
  for (const canvas of canvases) {
    canvas.parentElement.setAttribute("role", "application");
    canvas.parentElement.setAttribute("aria-label", "Select areas");
    canvas.setAttribute("aria-description", KEYS_HELP);
  }

  function switchLasso(isOn) {
    selector.isLassoOn = isOn;
    lassoButton.setAttribute("aria-pressed", isOn);
    for (const canvas of canvases) canvas.classList.toggle("lassoing", isOn);
  }

  function hold(sites) {
    selected = new Set(sites);
    selector.isSelected.fill(0);
    for (const site of selected) selector.isSelected[site] = 1;
    view.root.dataset.selected = selected.size;
  }

  function redraw() {
    selector.version++;
    repaint();
  }

  function select(sites, pause = 0) {
    hold(sites);
    redraw();
    const selection = [...selected].sort((a, b) => a - b);
    awaited = { text: selection.join(), until: performance.now() + SERVER_PATIENCE_MS };
    clearTimeout(sendTimer);
    sendTimer = setTimeout(() => view.send({ selection }), pause);
  }

  function toggled(site) {
    const others = [...selected].filter((other) => other !== site);
    return selected.has(site) ? others : [...others, site];
  }

  function keepInView(site) {
    const { width, height } = raster();
    const { x, y } = pixelOfSite(map, raster(), site);
    const dx = x - clamp(x, 2 * CURSOR_RADIUS, width - 2 * CURSOR_RADIUS);
    const dy = y - clamp(y, 2 * CURSOR_RADIUS, height - 2 * CURSOR_RADIUS);
    if (dx || dy) move(1, dx, dy);
  }

  function step(direction, selectsOnTheWay) {
    const from = cursor;
    cursor = nextSite(map, from, direction);
    if (selectsOnTheWay) select([...selected, from, cursor], KEY_PAUSE_MS);
  }

  selector.takeFromServer = () => {
    if (takenVersion === view.version) return;
    takenVersion = view.version;
    const isBehind = awaited && awaited.text !== view.data.selection.join() && performance.now() < awaited.until;
    if (isBehind) return;
    awaited = null;
    hold(view.data.selection);
  };

  selector.click = (site, adds) => {
    if (site !== NO_SITE) {
      cursor = site;
      select(adds ? toggled(site) : [site]);
    } else if (!adds && selected.size) {
      select([]);
    }
  };

  selector.drawLasso = (canvas, from, to) => {
    if (!lasso.length) lasso.push(from);
    lasso.push(to);
    markedCanvas = canvas;
    redraw();
  };

  selector.closeLasso = (adds) => {
    const caught = [...map.centres.keys()].filter((site) => isInside(pixelOfSite(map, raster(), site), lasso));
    lasso = [];
    markedCanvas = null;
    select(adds ? [...selected, ...caught] : caught);
  };

  /** Whether the key was one of the selector's. */
  selector.press = ({ key, shiftKey }, canvas, describe) => {
    if (key === "Escape") {
      select([]);
      spoken.textContent = "Nothing is selected.";
      return true;
    }
    const toggles = key === " " || key === "Enter";
    if (!toggles && !(key in DIRECTIONS)) return false;
    if (cursor === NO_SITE) cursor = cheapestSite(map, ({ x, y }) => Math.hypot(x - map.x, y - map.y));
    if (toggles) {
      select(toggled(cursor), KEY_PAUSE_MS);
    } else {
      step(DIRECTIONS[key], shiftKey);
    }
    markedCanvas = canvas;
    keepInView(cursor);
    redraw();
    spoken.textContent = `${describe(cursor)}${selected.has(cursor) ? ", selected" : ""}`;
    return true;
  };

  /** The lasso while it is drawn, or else the keyboard's cursor. */
  selector.drawMarks = (canvas) => {
    if (canvas !== markedCanvas) return;
    const path = new Path2D();
    if (lasso.length) {
      for (const { x, y } of lasso) path.lineTo(x, y);
      path.closePath();
    } else {
      const { x, y } = pixelOfSite(map, raster(), cursor);
      path.arc(x, y, CURSOR_RADIUS, 0, 2 * Math.PI);
    }
    strokeTwice(canvas, path);
  };

  selector.dropMarks = () => {
    lasso = [];
    markedCanvas = null;
    spoken.textContent = "";
    redraw();
  };

  return selector;
}
