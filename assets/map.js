// Choropleths on canvas, and a slider that recolours their zones. `charts/live_maps.py` describes the data.
// Outlines arrive once per page load and stay in `window.tariffMaps`, with the zoom.

const STACKED_TITLES_HEIGHT = 40;

function addLayerPanel(grid) {
  const box = add(grid, "div", { class: "panel" });
  return {
    box,
    title: add(box, "div", { class: "title" }),
    canvas: add(box, "canvas", { role: "img", tabindex: 0 }),
    scale: add(box, "div", { class: "scale" }),
    ticks: add(box, "div", { class: "ticks" }),
    caption: add(box, "div", { class: "caption" }),
  };
}

function drawTitleAndLegend({ title, canvas, scale, ticks }, layer) {
  title.textContent = layer.title;
  title.title = layer.title;
  canvas.ariaLabel = layer.title;
  const withoutNoData = layer.palette.slice(0, -1);
  scale.style.background = `linear-gradient(90deg, ${withoutNoData.join()})`;
  ticks.replaceChildren();
  for (const tick of layer.ticks) add(ticks, "span", {}, tick);
}

function addHistogramPanel(grid) {
  const box = add(grid, "div", { class: "panel" });
  add(box, "div", { class: "title" }, "Areas by relativity");
  return { box, svg: add(box, "svg") };
}

/** The sites by their log relativity, in the colours of `zoneCount` zones, with a dashed line at each break. */
function drawHistogram({ box, svg }, { edges, counts }, layer, zoneCount, height) {
  const width = box.clientWidth;
  const floor = height - 18;
  const most = Math.max(...counts);
  const breaks = layer.zoning.breaks[zoneCount - 1];
  const shades = layer.zoning.shades[zoneCount - 1];
  const x = (value) => 12 + ((value - edges[0]) / (edges.at(-1) - edges[0])) * (width - 24);

  clearDrawing(svg, width, height);
  for (const [bar, sites] of counts.entries()) {
    const zone = countUpTo(breaks, (edges[bar] + edges[bar + 1]) / 2);
    const barHeight = ((floor - 8) * sites) / most;
    const d = `M${x(edges[bar])} ${floor}v${-barHeight}H${x(edges[bar + 1])}V${floor}`;
    add(svg, "path", { fill: layer.palette[shades[zone]], stroke: "#8888", d });
  }
  const breakLines = breaks.map((value) => `M${x(value)} 0V${floor}`);
  add(svg, "path", { stroke: "currentColor", "stroke-dasharray": "3 3", d: breakLines.join("") });
  for (const relativity of roundTicks(Math.exp(edges[0]), Math.exp(edges.at(-1)), 5)) {
    const place = { x: x(Math.log(relativity)), y: height - 4, "text-anchor": "middle" };
    add(svg, "text", place, relativity.toFixed(2));
  }
}

function valueInWords(layer, site) {
  const value = layer.values[site];
  if (value === null) return "no data";
  if (layer.kind === "amount") return formatNumber(value);
  if (layer.kind === "change") {
    const sign = value >= 1 ? "+" : "";
    return `${sign}${(100 * value - 100).toFixed(1)}%`;
  }
  const zone = layer.levels ? `${layer.labels[layer.levels[site]]}, ` : "";
  return `${zone}× ${value.toFixed(2)}`;
}

function buildMaps(view) {
  const map = window.tariffMaps[view.data.map];
  const isStacked = Boolean(view.data.histogram) && map.width / map.height > NARROWEST_WIDE_MAP;
  let height;
  let histogramHeight;
  let raster;
  let rasterisedAs;
  let nextFrame;

  const sliderRow = add(view.root, "div", { class: "main" });
  const sendZones = (count) => view.send({ zones: count });
  const zones = view.data.zones ? addSlider(sliderRow, "Number of zones", recolour, sendZones) : null;
  const grid = add(view.root, "div", { class: isStacked ? "panels stacked" : "panels" });
  const tip = addTip(view.root);
  const panels = view.data.layers.map(() => addLayerPanel(grid));
  const histogram = view.data.histogram ? addHistogramPanel(grid) : null;
  const largest = panels.at(-1).canvas;
  const footer = add(view.root, "div", { class: "footer" });
  const drawLegend = view.data.legend ? addZoneLegend(footer, view) : null;
  const tools = add(footer, "div", { class: "zoom" });
  const canvases = panels.map((panel) => panel.canvas);
  const surface = { map, canvases, tools, raster: () => raster, move, repaint: recolour };
  const selector = view.data.selection ? addSelector(view, surface) : null;
  addZoomButtons(tools, move);
  for (const [index, panel] of panels.entries()) {
    listenTo(panel.canvas, {
      raster: () => raster,
      describe: (site) => describe(view.data.layers[index], site),
      move,
      tip,
      selector,
    });
  }

  watchPage(view.root, () => {
    if (view.width > 0 && Math.abs(mapHeight(map, view, largest) - height) > 1) view.draw();
  });

  function move(factor, dx, dy) {
    moveMap(map, raster, factor, dx, dy);
    cancelAnimationFrame(nextFrame);
    nextFrame = requestAnimationFrame(view.draw);
  }

  /** A layer shows the zones under the thumb while those are not the server's, or if it has nothing else. */
  function followsThumb(layer) {
    if (!layer.zoning) return false;
    return !layer.shades || zones.value !== view.data.zones.count;
  }

  function zoneUnderThumb(layer, site) {
    return countUpTo(layer.zoning.starts[zones.value - 1], view.data.ranks[site]);
  }

  function describe(layer, site) {
    const value = followsThumb(layer) ? `zone ${zoneUnderThumb(layer, site) + 1}` : valueInWords(layer, site);
    return `${map.names[site]}: ${value}`;
  }

  function siteColours(layer) {
    const palette = layer.palette.map(pixelOfColour);
    const zoneShades = followsThumb(layer) ? layer.zoning.shades[zones.value - 1] : null;
    const colours = new Uint32Array(map.rings.length);
    for (let site = 0; site < colours.length; site++) {
      const shade = zoneShades ? zoneShades[zoneUnderThumb(layer, site)] : layer.shades[site];
      colours[site] = palette[shade];
    }
    return colours;
  }

  function recolour() {
    zones?.say(`${zones.value}`);
    for (const [index, layer] of view.data.layers.entries()) {
      const panel = panels[index];
      const zoneCount = layer.zoning ? zones.value : null;
      const wanted = `${rasterisedAs} ${view.version} ${zoneCount} ${selector?.version}`;
      if (wanted !== panel.paintedAs) {
        paint(panel.canvas, raster, siteColours(layer), selector?.isSelected ?? new Uint8Array(map.rings.length));
        selector?.drawMarks(panel.canvas);
        panel.paintedAs = wanted;
      }
      panel.caption.textContent = zoneCount ? layer.zoning.captions[zoneCount - 1] : "";
      if (histogram && zoneCount) {
        drawHistogram(histogram, view.data.histogram, layer, zoneCount, histogramHeight);
      }
    }
  }

  function updateRaster(width) {
    const density = clamp(window.devicePixelRatio, 1.5, 2);
    const columns = Math.max(1, Math.round(width * density));
    const rows = Math.round(height * density);
    const wanted = [columns, rows, map.zoom, map.x, map.y].join();
    if (wanted !== rasterisedAs) {
      raster = rasterise(map, columns, rows);
      rasterisedAs = wanted;
    }
  }

  /** The canvases share one raster, so they have one shape. A wide map's histogram goes under its half-size smooth. */
  function resize() {
    height = mapHeight(map, view, largest);
    for (const { canvas } of panels) {
      canvas.style.height = `${(height * canvas.clientWidth) / largest.clientWidth}px`;
    }
    histogramHeight = isStacked ? height / 2 - STACKED_TITLES_HEIGHT : 0.75 * height;
    updateRaster(largest.clientWidth);
  }

  return function draw() {
    grid.style.gridTemplateColumns = isStacked ? "1fr 2fr" : `repeat(${grid.children.length}, 1fr)`;
    view.root.dataset.zoom = map.zoom;
    selector?.takeFromServer();
    zones?.show(1, view.data.zones.most, view.data.zones.count);
    for (const [index, layer] of view.data.layers.entries()) {
      drawTitleAndLegend(panels[index], layer);
    }
    drawLegend?.();
    resize();
    recolour();
  };
}

export default function (component) {
  const { map, outlines, layers, zones, histogram, selection, legend } = component.data;
  if (outlines && !window.tariffMaps?.[map]) {
    window.tariffMaps = { [map]: parseMap(outlines) };
  }
  if (!window.tariffMaps?.[map]) {
    component.setTriggerValue("event", { missing: true });
    return;
  }
  const shape = JSON.stringify([map, layers.length, ...[zones, histogram, selection, legend].map(Boolean)]);
  const view = viewOf(component, shape, buildMaps);
  view.version = (view.version ?? 0) + 1;
  view.draw();
}
