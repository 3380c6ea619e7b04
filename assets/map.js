// Choropleths on canvas. Each pixel remembers its site, so recolouring 35,000 areas is one pass over the pixels.
// Outlines arrive once per page load and stay in `window.tariffMaps`, with the zoom.

function parse({ paths, ...rest }) {
  const rings = paths.map((path) => path.split("M").slice(1).map((ring) => {
    const points = Int32Array.from(ring.match(/-?\d+/g));
    for (let at = 2; at < points.length; at++) points[at] += points[at - 2];
    return points;
  }));
  return { ...rest, rings, zoom: 1, x: rest.width / 2, y: rest.height / 2 };
}

const scaleOf = (map, width, height) => map.zoom * 0.98 * Math.min(width / map.width, height / map.height);

/** The site of every pixel, or -1, by even-odd scanlines. */
function rasterise(map, width, height) {
  const sites = new Int32Array(width * height).fill(-1), scale = scaleOf(map, width, height);
  const left = map.x - width / 2 / scale, top = map.y - height / 2 / scale;
  map.rings.forEach((rings, site) => {
    const [x0, y0, x1, y1] = map.boxes[site];
    if (x1 < left || y1 < top || x0 > left + width / scale || y0 > top + height / scale) return;
    const crossings = new Map();
    for (const ring of rings) for (let to = 0, from = ring.length - 2; to < ring.length; from = to, to += 2) {
      const ax = (ring[from] - left) * scale, ay = (ring[from + 1] - top) * scale;
      const bx = (ring[to] - left) * scale, by = (ring[to + 1] - top) * scale;
      const end = Math.min(height, Math.ceil(Math.max(ay, by) - 0.5));
      for (let row = Math.max(0, Math.ceil(Math.min(ay, by) - 0.5)); row < end; row++) {
        if (!crossings.has(row)) crossings.set(row, []);
        crossings.get(row).push(Math.min(width, Math.max(0, Math.round(ax + ((row + 0.5 - ay) / (by - ay)) * (bx - ax)))));
      }
    }
    for (const [row, xs] of crossings) {
      xs.sort((a, b) => a - b);
      for (let at = 0; at + 1 < xs.length; at += 2) sites.fill(site, row * width + xs[at], row * width + xs[at + 1]);
    }
  });
  return { sites, width, height, borders: (scale ** 2 * map.width * map.height) / map.rings.length > 250 };
}

const packed = (colour) => new Uint32Array(Uint8Array.from([1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16)).concat(255)).buffer)[0];
const darker = (pixel) => pixel - ((pixel >>> 3) & 0x1f1f1f);

function paint(canvas, { sites, width, height, borders }, colours, selected) {
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const image = new ImageData(width, height), pixels = new Uint32Array(image.data.buffer);
  for (let at = width; at < sites.length - width; at++) {
    const site = sites[at];
    if (site < 0) continue;
    const onEdge = sites[at + 1] !== site || sites[at + width] !== site;
    if (site === selected && (onEdge || sites[at - 1] !== site || sites[at - width] !== site)) pixels[at] = 0xff000000;
    else pixels[at] = onEdge && (borders || sites[at + 1] < 0 || sites[at + width] < 0) ? darker(colours[site]) : colours[site];
  }
  canvas.getContext("2d").putImageData(image, 0, 0);
}

function drawBreaks(svg, histogram, zoning, count, palette, width, height) {
  svg.replaceChildren();
  svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
  const { edges, counts } = histogram, floor = height - 18, most = Math.max(...counts), breaks = zoning.breaks[count - 1];
  const x = (value) => 12 + ((value - edges[0]) / (edges.at(-1) - edges[0])) * (width - 24);
  counts.forEach((sites, at) => {
    const fill = palette[zoning.shades[count - 1][countUpTo(breaks, (edges[at] + edges[at + 1]) / 2)]];
    add(svg, "path", { fill, stroke: "#8888", d: `M${x(edges[at])} ${floor}v${((8 - floor) * sites) / most}H${x(edges[at + 1])}V${floor}` });
  });
  add(svg, "path", { stroke: "currentColor", "stroke-dasharray": "3 3", d: breaks.map((value) => `M${x(value)} 0V${floor}`).join("") });
  for (const value of roundTicks(Math.exp(edges[0]), Math.exp(edges.at(-1)), 5)) {
    add(svg, "text", { x: x(Math.log(value)), y: height - 4, "text-anchor": "middle" }, value.toFixed(2));
  }
}

function build(view) {
  const map = window.tariffMaps[view.data.map], main = add(view.root, "div", { class: "main" });
  const zones = view.data.zones && slider(main, "Number of zones", recolour, (count) => view.send({ zones: count }));
  const grid = add(view.root, "div", { class: "panels" }), tip = add(view.root, "div", { class: "tip", hidden: "" });
  let raster, rasterised, frame;
  const panels = view.data.layers.map((_, index) => {
    const box = add(grid, "div", { class: "panel" }), title = add(box, "div", { class: "title" });
    const canvas = add(box, "canvas", { role: "img", tabindex: 0 });
    listen(canvas, index);
    return { box, title, canvas, scale: add(box, "div", { class: "scale" }), ticks: add(box, "div", { class: "ticks" }), caption: add(box, "div", { class: "caption" }) };
  });
  const breaksBox = view.data.histogram && add(grid, "div", { class: "panel" });
  const breaks = breaksBox && (add(breaksBox, "div", { class: "title" }, "Areas by relativity, with the breaks"), add(breaksBox, "svg"));
  const buttons = add(view.root, "div", { class: "zoom" });
  for (const [text, label, factor] of [["+", "Zoom in", 1.6], ["−", "Zoom out", 1 / 1.6], ["⟲", "Whole map", 0]]) {
    add(buttons, "button", { "aria-label": label, title: `${label}. Drag to move; Ctrl and the wheel zoom too.` }, text).onclick = () => move(factor, 0, 0);
  }

  /** Zoom by `factor`, and shift by pixels of the canvas. */
  function move(factor, dx, dy) {
    const scale = scaleOf(map, raster.width, raster.height);
    map.zoom = Math.min(200, Math.max(1, map.zoom * factor));
    map.x = map.zoom === 1 ? map.width / 2 : Math.min(map.width, Math.max(0, map.x + dx / scale));
    map.y = map.zoom === 1 ? map.height / 2 : Math.min(map.height, Math.max(0, map.y + dy / scale));
    cancelAnimationFrame(frame);
    frame = requestAnimationFrame(draw);
  }

  function listen(canvas, index) {
    const pixel = (event) => [event.offsetX, event.offsetY].map((at) => Math.floor((at * raster.width) / canvas.clientWidth));
    const siteAt = (event) => raster.sites[pixel(event)[1] * raster.width + pixel(event)[0]] ?? -1;
    const zoomAt = (event, factor) => move(factor, ...pixel(event).map((at, axis) => (at - [raster.width, raster.height][axis] / 2) * (1 - 1 / factor)));
    let from = null, dragged = false;
    canvas.onpointerdown = (event) => { from = pixel(event); dragged = false; };
    canvas.onpointerleave = () => { from = null; tip.hidden = true; };
    canvas.onpointerup = (event) => {
      if (!dragged && view.data.clickable && siteAt(event) >= 0) view.send({ site: siteAt(event) });
      from = null;
    };
    canvas.onpointermove = (event) => {
      const [x, y] = pixel(event), site = siteAt(event), corner = view.root.getBoundingClientRect();
      if (from && (dragged ||= Math.hypot(x - from[0], y - from[1]) > 4)) { move(1, from[0] - x, from[1] - y); from = [x, y]; }
      if ((tip.hidden = site < 0)) return;
      tip.textContent = `${map.names[site]}: ${describe(view.data.layers[index], site)}`;
      Object.assign(tip.style, { left: `${Math.min(event.clientX - corner.left + 12, corner.width - tip.offsetWidth)}px`, top: `${event.clientY - corner.top + 14}px` });
    };
    canvas.ondblclick = (event) => zoomAt(event, 2);
    canvas.onwheel = (event) => { if (event.ctrlKey || event.metaKey) { event.preventDefault(); zoomAt(event, event.deltaY < 0 ? 1.3 : 1 / 1.3); } };
    canvas.onkeydown = (event) => {
      const action = { "+": [1.6, 0, 0], "-": [1 / 1.6, 0, 0], ArrowLeft: [1, -40, 0], ArrowRight: [1, 40, 0], ArrowUp: [1, 0, -40], ArrowDown: [1, 0, 40] }[event.key];
      if (action) { event.preventDefault(); move(...action); }
    };
  }

  /** While the thumb is on another number of zones than the server's, a layer shows that number's zones. */
  const isMoving = (layer) => layer.zoning && (!layer.shades || zones.value !== view.data.zones.count);
  const zoneOf = (layer, site) => countUpTo(layer.zoning.starts[zones.value - 1], view.data.ranks[site]);

  function describe(layer, site) {
    if (isMoving(layer)) return `zone ${zoneOf(layer, site) + 1}`;
    const value = layer.values[site], zone = layer.levels ? `${layer.labels[layer.levels[site]]}, ` : "";
    if (value === null) return "no data";
    if (layer.kind === "change") return `${value >= 1 ? "+" : ""}${(100 * value - 100).toFixed(1)}%`;
    return layer.kind === "amount" ? number(value) : `${zone}× ${value.toFixed(2)}`;
  }

  function recolour() {
    zones?.say(`${zones.value}`);
    view.data.layers.forEach((layer, index) => {
      const palette = layer.palette.map(packed), colours = new Uint32Array(map.rings.length), moving = isMoving(layer);
      const shades = moving ? layer.zoning.shades[zones.value - 1] : layer.shades;
      for (let site = 0; site < colours.length; site++) colours[site] = palette[shades[moving ? zoneOf(layer, site) : site]];
      if (panels[index].painted !== (panels[index].painted = `${rasterised} ${view.version} ${layer.zoning && zones.value}`)) {
        paint(panels[index].canvas, raster, colours, view.data.selected ?? -1);
      }
      panels[index].caption.textContent = layer.zoning ? layer.zoning.captions[zones.value - 1] : "";
      if (breaks && layer.zoning) drawBreaks(breaks, view.data.histogram, layer.zoning, zones.value, layer.palette, breaksBox.clientWidth, 0.75 * view.height);
    });
  }

  function draw() {
    if (!(view.width = view.root.clientWidth)) return;
    grid.style.gridTemplateColumns = `repeat(${grid.children.length}, 1fr)`;
    const room = view.data.height + Math.max(0, Math.min(260, window.innerHeight - 768));
    view.height = Math.round(Math.min(room, Math.max(160, (1.05 * panels[0].box.clientWidth * map.height) / map.width)));
    const density = Math.min(2, Math.max(1.5, window.devicePixelRatio));
    const width = Math.max(1, Math.round(panels[0].box.clientWidth * density)), height = Math.round(view.height * density);
    if (rasterised !== (rasterised = [width, height, map.zoom, map.x, map.y].join())) raster = rasterise(map, width, height);
    view.root.dataset.zoom = map.zoom;
    zones?.show(1, view.data.zones.most, view.data.zones.count);
    view.data.layers.forEach((layer, index) => {
      const { title, canvas, scale, ticks } = panels[index];
      title.textContent = title.title = canvas.ariaLabel = layer.title;
      canvas.style.height = `${view.height}px`;
      scale.style.background = `linear-gradient(90deg, ${layer.palette.slice(0, -1).join()})`;
      ticks.replaceChildren();
      for (const tick of layer.ticks) add(ticks, "span", {}, tick);
    });
    recolour();
  }

  return { draw };
}

export default function (component) {
  const { map, outlines, layers, zones, histogram } = component.data;
  if (outlines && !window.tariffMaps?.[map]) window.tariffMaps = { [map]: parse(outlines) };
  if (!window.tariffMaps?.[map]) return component.setTriggerValue("event", { missing: true });
  const view = viewOf(component, JSON.stringify([map, layers.length, Boolean(zones), Boolean(histogram)]), build);
  view.version = (view.version ?? 0) + 1;
  view.draw();
}
