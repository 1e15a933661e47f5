/* The demand as the estimates need it: in flat coordinates, made when first asked for. */

import {encloses, spaceOf} from "./space.js";
import {once, unpacked, unpackedPoints} from "./unpacking.js";

const CELLS = 15000;

/* `centers` has -1 for a dot that the plan leaves out. */
export const dotsOf = once(
  ({dots}) =>
    dots && {
      xy: unpackedPoints(dots),
      centers: unpacked(dots.centers, Int32Array),
      people: dots.people && unpacked(dots.people, Float32Array),
    },
);

function pointsFrom(space, flats, weights) {
  const flat = new Float64Array(2 * flats.length),
    positions = new Float64Array(3 * flats.length);
  flats.forEach((point, k) => {
    flat.set(point, 2 * k);
    positions.set(space.position(...point), 3 * k);
  });
  return {flat, positions, weights: weights || new Float32Array(flats.length).fill(1)};
}

const pairs = (xy) => Array.from({length: xy.length / 2}, (_, k) => [xy[2 * k], xy[2 * k + 1]]);

function boxAround(rings) {
  const box = [Infinity, Infinity, -Infinity, -Infinity];
  for (const ring of rings) {
    for (const [u, v] of ring)
      box.splice(0, 4, Math.min(box[0], u), Math.min(box[1], v), Math.max(box[2], u), Math.max(box[3], v));
  }
  return box;
}

function cellsIn(space, rings, [, south, , north]) {
  const signed = (ring) =>
    ring.reduce((sum, b, k) => (k ? sum + ((b[0] - ring[k - 1][0]) * (b[1] + ring[k - 1][1])) / 2 : 0), 0);
  const step = Math.max(
    Math.sqrt(rings.reduce((sum, ring) => sum + Math.abs(signed(ring)), 0) / CELLS),
    (north - south) / 5000,
  );
  const rows = Array.from({length: Math.ceil((north - south) / step) + 1}, () => []),
    cells = [],
    weights = [];
  const rowOf = (v) => Math.ceil((v - south) / step - 0.5);
  for (const ring of rings) {
    for (let k = 1; k < ring.length; k++) {
      const [a, b] = [ring[k - 1], ring[k]].sort((p, q) => p[1] - q[1]);
      for (let row = rowOf(a[1]); row < rowOf(b[1]); row++) {
        rows[row].push(a[0] + ((south + (row + 0.5) * step - a[1]) * (b[0] - a[0])) / (b[1] - a[1]));
      }
    }
  }
  rows.forEach((ends, row) => {
    ends.sort((p, q) => p - q);
    for (let k = 1; k < ends.length; k += 2) {
      const count = Math.ceil((ends[k] - ends[k - 1]) / step),
        width = (ends[k] - ends[k - 1]) / count;
      for (let cell = 0; cell < count; cell++) {
        cells.push([ends[k - 1] + (cell + 0.5) * width, south + (row + 0.5) * step]);
        weights.push(width * space.density(...cells.at(-1)));
      }
    }
  });
  return pointsFrom(space, cells, Float64Array.from(weights));
}

/* Most corners of cells stay where they are while one center is dragged. */
function remembering(test) {
  const known = new Map();
  return (point) => {
    if (known.size > 20000) known.clear();
    const key = point.join();
    if (!known.has(key)) known.set(key, test(point));
    return known.get(key);
  };
}

/* The land's rings, a box about them, the points that shares are counted on, and the region's specks that are not drawn. */
export const demandOf = once((scene) => {
  const space = spaceOf(scene),
    rings = scene.land.flat().map((ring) => ring.map(space.flat)),
    box = boxAround(rings);
  const dots = scene.trial.isArea ? null : dotsOf(scene),
    [west, south, east, north] = box;
  return {
    rings,
    isInside: remembering((point) => encloses(rings, point)),
    corners: [
      [west, south],
      [east, south],
      [east, north],
      [west, north],
    ],
    points: dots ? pointsFrom(space, pairs(dots.xy).map(space.flat), dots.people) : cellsIn(space, rings, box),
    specks: scene.trial.specks ? pairs(unpackedPoints(scene.trial.specks)).map(space.flat) : [],
  };
});
