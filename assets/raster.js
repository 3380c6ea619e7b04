// From outlines to pixels. Each pixel remembers its site, so recolouring 35,000 areas is one pass over the pixels.

const NO_SITE = -1;
const BLACK = 0xff000000;
const WHITE = 0xffffffff;
const HATCH_SPACING = 7;
const MOST_ZOOM = 200;
const FEWEST_PIXELS_FOR_BORDERS = 250;

/** The outlines, with each site's rings as x, y, x, y…, and what is in view: a `zoom` around a centre `x`, `y`. */
function parseMap({ paths, boxes, names, width, height }) {
  const rings = paths.map((path) => path.split("M").slice(1).map(parseRing));
  const centres = rings.map(centreOf);
  return { rings, centres, boxes, names, width, height, zoom: 1, x: width / 2, y: height / 2 };
}

/** In the text, each point but the first is relative to the one before. */
function parseRing(text) {
  const coordinates = Int32Array.from(text.match(/-?\d+/g));
  for (let index = 2; index < coordinates.length; index++) {
    coordinates[index] += coordinates[index - 2];
  }
  return coordinates;
}

/** The centroid of a site's largest ring, by the shoelace formula, so that an island does not pull it out to sea. */
function centreOf(rings) {
  let centre = { x: rings[0]?.[0], y: rings[0]?.[1] };
  let largest = 0;
  for (const ring of rings) {
    let doubleArea = 0;
    let xMoment = 0;
    let yMoment = 0;
    let from = ring.length - 2;
    for (let to = 0; to < ring.length; to += 2) {
      const cross = ring[from] * ring[to + 1] - ring[to] * ring[from + 1];
      doubleArea += cross;
      xMoment += (ring[from] + ring[to]) * cross;
      yMoment += (ring[from + 1] + ring[to + 1]) * cross;
      from = to;
    }
    if (Math.abs(doubleArea) > largest) {
      largest = Math.abs(doubleArea);
      centre = { x: xMoment / (3 * doubleArea), y: yMoment / (3 * doubleArea) };
    }
  }
  return centre;
}

/** Where a site's centre lies on the raster, or beyond its edges. */
function pixelOfSite(map, { width, height }, site) {
  const scale = pixelsPerUnit(map, width, height);
  const { x, y } = map.centres[site];
  return { x: width / 2 + (x - map.x) * scale, y: height / 2 + (y - map.y) * scale };
}

function pixelsPerUnit(map, width, height) {
  return map.zoom * 0.98 * Math.min(width / map.width, height / map.height);
}

/** Zoom by `factor`, and shift by pixels of the raster. The whole map is always centred. */
function moveMap(map, raster, factor, dx, dy) {
  const scale = pixelsPerUnit(map, raster.width, raster.height);
  map.zoom = clamp(map.zoom * factor, 1, MOST_ZOOM);
  if (map.zoom === 1) {
    map.x = map.width / 2;
    map.y = map.height / 2;
  } else {
    map.x = clamp(map.x + dx / scale, 0, map.width);
    map.y = clamp(map.y + dy / scale, 0, map.height);
  }
}

/** The site of every pixel, row by row. Borders between sites are drawn only if the average site is large enough. */
function rasterise(map, width, height) {
  const scale = pixelsPerUnit(map, width, height);
  const left = map.x - width / 2 / scale;
  const top = map.y - height / 2 / scale;
  const right = left + width / scale;
  const bottom = top + height / scale;
  const frame = { left, top, scale, width, height };

  const sites = new Int32Array(width * height).fill(NO_SITE);
  for (const [site, rings] of map.rings.entries()) {
    const [siteLeft, siteTop, siteRight, siteBottom] = map.boxes[site];
    const isOutOfView = siteRight < left || siteBottom < top || siteLeft > right || siteTop > bottom;
    if (isOutOfView) continue;
    // The even-odd rule: a row is inside from its first crossing to its second, from its third to its fourth…
    for (const [row, columns] of crossingsByRow(rings, frame)) {
      columns.sort((a, b) => a - b);
      for (let index = 0; index + 1 < columns.length; index += 2) {
        sites.fill(site, row * width + columns[index], row * width + columns[index + 1]);
      }
    }
  }
  const pixelsPerSite = (scale ** 2 * map.width * map.height) / map.rings.length;
  return { sites, width, height, hasBorders: pixelsPerSite > FEWEST_PIXELS_FOR_BORDERS };
}

/** For each row of pixels, the columns at which the rings' edges cross the middle of that row. */
function crossingsByRow(rings, { left, top, scale, width, height }) {
  const crossings = new Map();
  for (const ring of rings) {
    let from = ring.length - 2;
    for (let to = 0; to < ring.length; to += 2) {
      const fromX = (ring[from] - left) * scale;
      const fromY = (ring[from + 1] - top) * scale;
      const toX = (ring[to] - left) * scale;
      const toY = (ring[to + 1] - top) * scale;
      const firstRow = Math.max(0, Math.ceil(Math.min(fromY, toY) - 0.5));
      const endRow = Math.min(height, Math.ceil(Math.max(fromY, toY) - 0.5));
      for (let row = firstRow; row < endRow; row++) {
        const alongEdge = (row + 0.5 - fromY) / (toY - fromY);
        const column = Math.round(fromX + alongEdge * (toX - fromX));
        if (!crossings.has(row)) crossings.set(row, []);
        crossings.get(row).push(clamp(column, 0, width));
      }
      from = to;
    }
  }
  return crossings;
}

/** `#rrggbb` as the four bytes of an opaque pixel. */
function pixelOfColour(colour) {
  const channel = (start) => parseInt(colour.slice(start, start + 2), 16);
  const bytes = Uint8Array.of(channel(1), channel(3), channel(5), 255);
  return new Uint32Array(bytes.buffer)[0];
}

/** Take an eighth off red, green and blue at once. */
function darker(pixel) {
  return pixel - ((pixel >>> 3) & 0x1f1f1f);
}

/** Give each site its colour, with a darker coast and borders, and hatch and outline those that `isSelected`. */
function paint(canvas, { sites, width, height, hasBorders }, colours, isSelected) {
  if (canvas.width !== width || canvas.height !== height) {
    Object.assign(canvas, { width, height });
  }
  const image = new ImageData(width, height);
  const pixels = new Uint32Array(image.data.buffer);
  const steps = [-2, -1, 1, 2, -2 * width, -width, width, 2 * width];
  const isSurrounded = (index) => steps.every((step) => isSelected[sites[index + step]]);
  for (let index = width; index < sites.length - width; index++) {
    const site = sites[index];
    if (site === NO_SITE) continue;
    const right = sites[index + 1];
    const below = sites[index + width];
    const endsHere = right !== site || below !== site;
    const isCoast = right === NO_SITE || below === NO_SITE;
    const diagonal = isSelected[site] ? ((index % width) + Math.floor(index / width)) % HATCH_SPACING : null;
    if (isSelected[site] && !isSurrounded(index)) {
      pixels[index] = BLACK;
    } else if (diagonal === 0) {
      pixels[index] = BLACK;
    } else if (diagonal === 1) {
      pixels[index] = WHITE;
    } else if (isCoast || (endsHere && hasBorders)) {
      pixels[index] = darker(colours[site]);
    } else {
      pixels[index] = colours[site];
    }
  }
  canvas.getContext("2d").putImageData(image, 0, 0);
}
