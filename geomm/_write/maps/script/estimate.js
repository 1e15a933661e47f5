/* What a layout achieves, by the rules of `geomm evaluate`. */

import {demandOf, dotsOf} from "./demand.js";
import {spaceOf} from "./space.js";
import {cellOf, crossings, nearest} from "./voronoi.js";

function weightWithin(lengths, weights, limit) {
  let sum = 0;
  for (let k = 0; k < lengths.length; k++) sum += lengths[k] <= limit ? weights[k] : 0;
  return sum;
}

function limitFor(share, lengths, weights) {
  const wanted = share * weightWithin(lengths, weights, Infinity) * (1 - 1e-9);
  let low = 0,
    high = lengths.reduce((a, b) => Math.max(a, b), 0);
  for (let step = 0; step < 32; step++) {
    const middle = (low + high) / 2;
    [low, high] = weightWithin(lengths, weights, middle) >= wanted ? [low, middle] : [middle, high];
  }
  return high;
}

/* A region's farthest spots are vertices, crossings of its edge with a border, or corners of cells. */
function visitRegion({rings, specks, isInside}, ranks, cells, visit) {
  for (const ring of rings) {
    let before = -1;
    ring.forEach((vertex, k) => {
      const center = nearest(ranks, vertex[0], vertex[1]);
      visit(vertex, center);
      if (k) crossings(ranks, ring[k - 1], before, vertex, center, visit);
      before = center;
    });
  }
  for (const speck of specks) visit(speck, nearest(ranks, speck[0], speck[1]));
  cells.forEach((corners, center) => corners.forEach((corner) => visit(corner, center, () => isInside(corner))));
}

/* Some points lie right on the plan's reach, nearer than the page can tell. For a center that has not moved, the plan knows. */
function settleCloseCalls(scene, spots, owners, lengths) {
  const planned = dotsOf(scene).centers,
    unmoved = spots.map((spot) => scene.centers.findIndex((center) => center.at === spot));
  for (let k = 0; k < lengths.length; k++) {
    if (unmoved[owners[k]] < 0) continue;
    if (planned[k] < 0) lengths[k] = Math.max(lengths[k], scene.reach * (1 + 1e-7));
    else if (planned[k] === unmoved[owners[k]]) lengths[k] = Math.min(lengths[k], scene.reach);
  }
}

/* Of those beyond the reach, the point with the most people for its distance; -1 if there is none. */
function neediest(lengths, weights, reach) {
  let best = -1;
  for (let k = 0; k < lengths.length; k++) {
    if (lengths[k] > reach && (best < 0 || weights[k] * lengths[k] > weights[best] * lengths[best])) best = k;
  }
  return best;
}

/* `spots` are the centers. `share` is that within the plan's reach, and `need` the spot that most needs a center. */
export function estimate(scene, spots) {
  const space = spaceOf(scene),
    demand = demandOf(scene),
    rules = scene.trial,
    {flat, positions, weights} = demand.points;
  const ranks = Float64Array.from(spots.flatMap(space.rank)),
    at = spots.map((spot) => space.position(...space.flat(spot)));
  const lengthTo = (center, x, y, z) =>
    space.length(Math.sqrt((x - at[center][0]) ** 2 + (y - at[center][1]) ** 2 + (z - at[center][2]) ** 2));
  const owners = new Int32Array(weights.length),
    lengths = new Float64Array(weights.length);
  for (let k = 0; k < weights.length; k++) {
    owners[k] = nearest(ranks, flat[2 * k], flat[2 * k + 1]);
    lengths[k] = lengthTo(owners[k], positions[3 * k], positions[3 * k + 1], positions[3 * k + 2]);
  }
  if (!rules.isArea) settleCloseCalls(scene, spots, owners, lengths);
  const reach = scene.reach,
    limit = rules.isLimited ? reach : rules.share < 1 ? limitFor(rules.share, lengths, weights) : Infinity;
  const radii = spots.map(() => 0),
    farthest = spots.map(() => null),
    cells = spots.map((_, k) => cellOf(ranks, k, demand.corners));
  let traveled = 0,
    remotest = -1;
  for (let k = 0; k < weights.length; k++) {
    if (lengths[k] > limit) {
      if (weights[k] && (remotest < 0 || lengths[k] > lengths[remotest])) remotest = k;
      continue;
    }
    traveled += weights[k] * lengths[k];
    if (lengths[k] > radii[owners[k]] && !rules.isExact)
      [radii[owners[k]], farthest[owners[k]]] = [lengths[k], [flat[2 * k], flat[2 * k + 1]]];
  }
  if (rules.isExact) {
    visitRegion(demand, ranks, cells, (point, center, counts) => {
      const length = lengthTo(center, ...space.position(point[0], point[1]));
      if (length > radii[center] && (!counts || counts())) [radii[center], farthest[center]] = [length, point];
    });
  }
  const worst = radii.indexOf(Math.max(...radii)),
    radius = Math.min(radii[worst], rules.isLimited ? scene.reach : Infinity),
    within = (length) => weightWithin(lengths, weights, length);
  const worstSpot = farthest[worst] && space.spot(farthest[worst]),
    leftOut = limit < Infinity ? neediest(lengths, weights, reach) : -1;
  return {
    spots,
    cells,
    radii,
    lengths,
    radius,
    worst,
    farthest: worstSpot,
    unserved: remotest < 0 ? null : space.spot([flat[2 * remotest], flat[2 * remotest + 1]]),
    need: leftOut < 0 ? worstSpot : space.spot([flat[2 * leftOut], flat[2 * leftOut + 1]]),
    share: within(reach) / within(Infinity),
    mean: traveled / (within(limit) || 1),
  };
}
