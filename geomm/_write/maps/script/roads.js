/* Roads and travel times (see travel.py). */

import {Painted, pixelsOf} from "./canvas.js";
import {RADIAN, distance} from "./space.js";
import {once, unpacked, unpackedPoints} from "./unpacking.js";

export const CUT_OFF = -1,
  SCRAP = -2;
const NO_COST = 65535,
  USABLE = 2;

export const roadsOf = once(
  ({travel}) =>
    travel?.roads && {
      ...travel.roads,
      xy: unpackedPoints(travel.roads),
      starts: unpacked(travel.roads.starts, Int32Array),
      centers: unpacked(travel.roads.centers, Int32Array),
      uses: unpacked(travel.roads.uses, Uint8Array),
      beyond: travel.roads.beyond && unpacked(travel.roads.beyond, Uint8Array),
      costs: unpacked(travel.roads.costs, Uint16Array),
    },
);

const gridOf = once(({travel: {grid}}) => ({
  ...grid,
  costs: unpacked(grid.costs, Uint16Array),
  centers: unpacked(grid.centers, Int32Array),
}));

/* `colorOf` takes a road's center, the cost on a segment and the road's number, and may give no color. */
export function roadLines({xy, starts, centers, costs, step}, colorOf, width) {
  return new Painted("roads", "geomm-roads", (pen, map) => {
    const pixels = pixelsOf(map, xy),
      size = map.getSize(),
      paths = new Map();
    for (let road = 0; road < centers.length; road++) {
      for (let k = starts[road] + 1; k < starts[road + 1]; k++) {
        const ax = pixels[2 * k - 2],
          ay = pixels[2 * k - 1],
          bx = pixels[2 * k],
          by = pixels[2 * k + 1];
        if (Math.max(ax, bx) < 0 || Math.max(ay, by) < 0 || Math.min(ax, bx) > size.x || Math.min(ay, by) > size.y)
          continue;
        const color = colorOf(centers[road], (step * (costs[k - 1] + costs[k])) / 2, road);
        if (!color) continue;
        if (!paths.has(color)) paths.set(color, new Path2D());
        paths.get(color).moveTo(ax, ay);
        paths.get(color).lineTo(bx, by);
      }
    }
    pen.lineWidth = width * (centers.length > 10000 && map.getZoom() < 14 ? 0.6 : 1);
    for (const [color, path] of paths) {
      pen.strokeStyle = color;
      pen.stroke(path);
    }
  });
}

function onRoads(scene, spot) {
  const {xy, starts, centers, uses, costs, step, offroad, beyond} = roadsOf(scene);
  const narrow = scene.view.kind === "earth" ? Math.cos(spot[1] * RADIAN) : 1;
  let best = {square: Infinity};
  for (let road = 0; road < centers.length; road++) {
    for (let k = starts[road] + 1; k < starts[road + 1] && uses[road] === USABLE; k++) {
      const ax = (xy[2 * k - 2] - spot[0]) * narrow,
        ay = xy[2 * k - 1] - spot[1];
      const dx = (xy[2 * k] - xy[2 * k - 2]) * narrow,
        dy = xy[2 * k + 1] - xy[2 * k - 1];
      const along = Math.min(Math.max(-(ax * dx + ay * dy) / (dx * dx + dy * dy || 1), 0), 1);
      const x = ax + along * dx,
        y = ay + along * dy;
      if (x * x + y * y < best.square)
        best = {square: x * x + y * y, road, k, along, foot: [spot[0] + x / narrow, spot[1] + y]};
    }
  }
  if (best.square === Infinity) return {center: CUT_OFF};
  const {road, k, along} = best,
    leg = distance(scene, best.foot, spot);
  const cost = step * (costs[k - 1] + along * (costs[k] - costs[k - 1])) + leg * offroad;
  return {center: centers[road], cost, leg, isLeftOut: Boolean(beyond?.[road])};
}

/* Of a square grid over the scene's bounds, counted row by row; -1 beyond it. */
export function gridPixel(scene, side, [x, y]) {
  const [west, south, east, north] = scene.bounds;
  const rise = (value) => (scene.view.kind === "earth" ? Math.asinh(Math.tan(value * RADIAN)) : value);
  const column = Math.floor((side * (x - west)) / (east - west)),
    row = Math.floor((side * (rise(north) - rise(y))) / (rise(north) - rise(south)));
  return Math.min(column, row) < 0 || Math.max(column, row) >= side ? -1 : row * side + column;
}

function onGrid(scene, spot) {
  const {side, step, costs, centers} = gridOf(scene),
    k = gridPixel(scene, side, spot);
  if (k < 0) return null;
  return {center: costs[k] === NO_COST ? CUT_OFF : centers[k], cost: step * costs[k]};
}

/* A spot's center and cost, and by road its leg; null beyond what the page knows. */
export const travelTo = (scene, spot) => (scene.travel.grid ? onGrid(scene, spot) : onRoads(scene, spot));
