/* Roads and travel times (see travel.py). */

/* From near to far, in even steps of lightness. */
const RAMP = ["#f5d328", "#86c83f", "#26a57c", "#287c8e", "#3e4a89", "#440154"];
const NO_COST = 65535, CUT_OFF = -1, SCRAP = -2, USABLE = 2, SCRAP_COLOR = "#a3541b", FAR_COLOR = "#e07b00", BEYOND = "#8b929a";

function unpacked(text, Kind) {
  return new Kind(Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)).buffer);
}

function bandColor(band, count) {
  return band < 0 ? BEYOND : RAMP[count > 1 ? Math.round(band * (RAMP.length - 1) / (count - 1)) : 0];
}

function roadsOf(scene) {
  const packed = scene.travel && scene.travel.roads;
  if (packed && !scene.roads) {
    const xy = Float64Array.from(unpacked(packed.offsets, Float32Array), (offset, k) => offset + packed.origin[k % 2]);
    scene.roads = {
      ...packed, xy, starts: unpacked(packed.starts, Int32Array), centers: unpacked(packed.centers, Int32Array),
      uses: unpacked(packed.uses, Uint8Array), costs: unpacked(packed.costs, Uint16Array),
    };
  }
  return scene.roads;
}

/* Roads on one canvas. `colorOf` takes a road's center and the cost on a segment, and may give no color. */
const RoadLines = Painted.extend({
  initialize(roads, colorOf, weight) { Object.assign(this, {roads, colorOf, weight}); },
  draw(pen, map) {
    const {xy, starts, centers, costs, step} = this.roads, paths = new Map();
    if (!this.roads.flat) {
      this.roads.flat = new Float64Array(xy.length);
      for (let k = 0; k < xy.length; k += 2) {
        const at = map.project([xy[k + 1], xy[k]], 0);
        this.roads.flat.set([at.x, at.y], k);
      }
    }
    const {flat} = this.roads, scale = map.getZoomScale(map.getZoom(), 0), corner = map.getPixelBounds().min, size = map.getSize();
    const x = (k) => flat[2 * k] * scale - corner.x, y = (k) => flat[2 * k + 1] * scale - corner.y;
    for (let road = 0; road < centers.length; road++) {
      for (let k = starts[road] + 1; k < starts[road + 1]; k++) {
        const [ax, ay, bx, by] = [x(k - 1), y(k - 1), x(k), y(k)];
        if (Math.max(ax, bx) < 0 || Math.max(ay, by) < 0 || Math.min(ax, bx) > size.x || Math.min(ay, by) > size.y) continue;
        const color = this.colorOf(centers[road], step * (costs[k - 1] + costs[k]) / 2);
        if (!color) continue;
        if (!paths.has(color)) paths.set(color, new Path2D());
        paths.get(color).moveTo(ax, ay);
        paths.get(color).lineTo(bx, by);
      }
    }
    pen.lineWidth = this.weight * (centers.length > 20000 && map.getZoom() < 14 ? 0.6 : 1);
    for (const [color, path] of paths) {
      pen.strokeStyle = color;
      pen.stroke(path);
    }
  },
});

/* As `layersOf`. The layers that are marked "one of" exclude each other. */
function travelLayers(scene) {
  if (!scene.travel) return [];
  const roads = roadsOf(scene), levels = scene.travel.levels, measure = scene.unit === "s" ? "time" : "distance";
  const bands = scene.bands.flatMap((parts, k) => !parts.length ? [] :
    [polygon(parts, {stroke: false, fillColor: bandColor(k, levels.length), fillOpacity: 0.55, className: "geomm-band"})]);
  const lines = (colorOf, weight) => roads ? [new RoadLines(roads, colorOf, weight)] : [];
  const byCost = (center, cost) => center >= 0 && bandColor(levels.findIndex((top) => cost <= top * 1.0001), levels.length);
  const having = (kind, color) => roads && roads.centers.includes(kind) ? lines((center) => center === kind && color, 2.2) : [];
  return [
    ["Roads by center", true, lines((center) => center >= 0 && scene.centers[center].color, 1.6), "one of"],
    [`Roads by ${measure}`, false, lines(byCost, 1.6), "one of"],
    [`Bands of ${measure}`, !roads, bands],
    ["Scraps", true, having(SCRAP, SCRAP_COLOR)],
    ["Roads cut off", true, having(CUT_OFF, ALERT)],
  ];
}

function travelKeys(scene) {
  if (!scene.travel) return [];
  const roads = roadsOf(scene), levels = scene.travel.levels;
  return [
    [roads && roads.centers.includes(SCRAP), SCRAP_COLOR, "scrap of road", "1px"],
    ...levels.map((top, k) => [true, bandColor(k, levels.length), "≤ " + showLength(top, scene.unit), "1px"]),
  ];
}

function nearestOnRoads(scene, spot) {
  const {xy, starts, centers, uses, costs, step, offroad} = roadsOf(scene);
  const narrow = scene.view.kind === "earth" ? Math.cos(spot[1] * RADIAN) : 1;
  let best = {square: Infinity};
  for (let road = 0; road < centers.length; road++) {
    for (let k = starts[road] + 1; k < starts[road + 1] && uses[road] === USABLE; k++) {
      const ax = (xy[2 * k - 2] - spot[0]) * narrow, ay = xy[2 * k - 1] - spot[1];
      const dx = (xy[2 * k] - xy[2 * k - 2]) * narrow, dy = xy[2 * k + 1] - xy[2 * k - 1];
      const along = Math.min(Math.max(-(ax * dx + ay * dy) / (dx * dx + dy * dy || 1), 0), 1);
      const x = ax + along * dx, y = ay + along * dy;
      if (x * x + y * y < best.square) best = {square: x * x + y * y, road, k, along, foot: [spot[0] + x / narrow, spot[1] + y]};
    }
  }
  if (best.square === Infinity) return {center: CUT_OFF};
  const {road, k, along} = best, leg = distance(scene, best.foot, spot);
  return {center: centers[road], cost: step * (costs[k - 1] + along * (costs[k] - costs[k - 1])) + leg * offroad, leg};
}

function nearestOnGrid(scene, [x, y]) {
  const grid = scene.travel.grid, [west, south, east, north] = scene.bounds;
  const rise = (value) => scene.view.kind === "earth" ? Math.asinh(Math.tan(value * RADIAN)) : value;
  const column = Math.floor(grid.side * (x - west) / (east - west));
  const row = Math.floor(grid.side * (rise(north) - rise(y)) / (rise(north) - rise(south)));
  if (Math.min(column, row) < 0 || Math.max(column, row) >= grid.side) return null;
  grid.cells ||= {costs: unpacked(grid.costs, Uint16Array), centers: unpacked(grid.centers, Int32Array)};
  const k = row * grid.side + column;
  return {center: grid.cells.costs[k] === NO_COST ? CUT_OFF : grid.cells.centers[k], cost: grid.step * grid.cells.costs[k]};
}

/* A scene with no times of its own, as of a matrix or an overview, can only tell whose area a spot is in. */
function travelCard(scene, spot) {
  if (!scene.travel) {
    const k = scene.cells.findIndex((cell) => encloses(cell, spot));
    return k < 0 ? card("Outside the service areas", []) : card(`In the area of center ${k + 1}`, []);
  }
  const found = scene.travel.grid ? nearestOnGrid(scene, spot) : nearestOnRoads(scene, spot);
  if (!found) return card("Outside the plan", []);
  if (found.center < 0) return card("No center reaches this spot", []);
  const facts = [[scene.unit === "s" ? "Travel time" : "Distance", "about " + showLength(found.cost, scene.unit)]];
  if (found.leg) facts.push(["To the road", showLength(found.leg, scene.view.kind === "plane" ? scene.groundUnit : "m")]);
  const outOfRange = scene.reach !== null && found.cost > scene.reach;
  if (outOfRange) facts.push(["Note", "out of range"]);
  return card(`${outOfRange ? "Nearest:" : "Served by"} center ${found.center + 1}`, facts);
}
