/* How the plan measures. A spot is in the map's coordinates. In flat ones, the borders between centers are straight.

   A space has: flat(spot) and spot(flat); position(u, v) in three dimensions, and length(chord) between two of those;
   rank(spot), which is [a, b, c] such that the nearest center to (u, v) has the largest a·u + b·v + c;
   density(u, v) of the area; and circle(spot, radius), which gives the spot at an angle. */

import {once} from "./unpacking.js";

export const RADIAN = Math.PI / 180;
const EQUATOR = 6378137,
  SQUASH = (1 - 1 / 298.257223563) ** 2,
  MEAN_RADIUS = 6371009;
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

export function lonLatOf(view, [x, y]) {
  if (view.kind !== "polar") return [x, y];
  return [Math.atan2(x, -view.pole * y) / RADIAN, view.pole * (90 - Math.hypot(x, y) / view.metersPerDegree)];
}

/* The same longitude, in the turn of the globe that the plan is drawn in. */
export const turned = (view, [x, y]) =>
  view.kind === "earth" ? [x - 360 * Math.floor((x - view.west) / 360), y] : [x, y];

function fromLonLat(view, [lon, lat]) {
  const away = (90 - view.pole * lat) * view.metersPerDegree;
  return view.kind === "polar"
    ? [away * Math.sin(lon * RADIAN), -view.pole * away * Math.cos(lon * RADIAN)]
    : turned(view, [lon, lat]);
}

/* Seen from the earth's middle, the ellipsoid keeps its shapes almost exactly. */
function direction([lon, lat]) {
  const psi = Math.atan2(SQUASH * Math.sin(lat * RADIAN), Math.cos(lat * RADIAN));
  return [Math.cos(psi) * Math.cos(lon * RADIAN), Math.cos(psi) * Math.sin(lon * RADIAN), Math.sin(psi)];
}

function axesAt(up) {
  const across = Math.hypot(up[0], up[1]),
    east = across ? [-up[1] / across, up[0] / across, 0] : [0, 1, 0];
  return [east, [-up[2] * east[1], up[2] * east[0], up[0] * east[1] - up[1] * east[0]], up];
}

function along([east, north, up], u, v, w) {
  return [u * east[0] + v * north[0] + w * up[0], u * east[1] + v * north[1] + w * up[1], v * north[2] + w * up[2]];
}

const toSurface = ([x, y, z]) => EQUATOR / Math.sqrt(x * x + y * y + (z * z) / SQUASH);

function globe(view, middle) {
  const axes = axesAt(direction(middle)),
    rank = (spot) => axes.map((axis) => dot(axis, direction(lonLatOf(view, spot))));
  const spotOf = ([x, y, z]) =>
    fromLonLat(view, [Math.atan2(y, x) / RADIAN, Math.atan2(z / SQUASH, Math.hypot(x, y)) / RADIAN]);
  return {
    rank,
    flat(spot) {
      const [east, north, up] = rank(spot);
      return [east / Math.max(up, 0.01), north / Math.max(up, 0.01)];
    },
    spot: ([u, v]) => spotOf(along(axes, u, v, 1)),
    position(u, v) {
      const ray = along(axes, u, v, 1),
        scale = toSurface(ray);
      return [ray[0] * scale, ray[1] * scale, ray[2] * scale];
    },
    length: (chord) => 2 * MEAN_RADIUS * Math.asin(Math.min(chord / 2 / MEAN_RADIUS, 1)),
    density: (u, v) => (1 + u * u + v * v) ** -1.5,
    circle(spot, radius) {
      const up = direction(lonLatOf(view, spot)),
        own = axesAt(up),
        arc = radius / toSurface(up);
      return (angle) =>
        spotOf(along(own, Math.sin(arc) * Math.cos(angle), Math.sin(arc) * Math.sin(angle), Math.cos(arc)));
    },
  };
}

/* As `fitted` in space.py. */
export function polynomial({origin, scale, terms}) {
  return ([x, y]) => {
    const u = (x - origin[0]) / scale,
      v = (y - origin[1]) / scale,
      sum = [0, 0];
    for (const [i, j, first, second] of terms) {
      const term = u ** i * v ** j;
      sum[0] += first * term;
      sum[1] += second * term;
    }
    return sum;
  };
}

function plane(flat, spot) {
  return {
    flat,
    spot,
    rank(at) {
      const [u, v] = flat(at);
      return [u, v, -(u * u + v * v) / 2];
    },
    position: (u, v) => [u, v, 0],
    length: (chord) => chord,
    density: () => 1,
    circle(at, radius) {
      const [u, v] = flat(at);
      return (angle) => spot([u + radius * Math.cos(angle), v + radius * Math.sin(angle)]);
    },
  };
}

export const spaceOf = once(({view, space}) => {
  if (space.kind === "globe") return globe(view, space.middle);
  return plane(polynomial(space.forth), polynomial(space.back));
});

export function distance(scene, first, second) {
  const space = spaceOf(scene),
    [a, b] = [first, second].map((spot) => space.position(...space.flat(spot)));
  return space.length(Math.hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]));
}

/* `rings` are closed lists of [x, y]; a spot in an odd number of them is inside. */
export function encloses(rings, [x, y]) {
  let inside = false;
  for (const ring of rings) {
    for (let k = 1; k < ring.length; k++) {
      const a = ring[k - 1],
        b = ring[k];
      if (a[1] > y !== b[1] > y && x < a[0] + ((y - a[1]) * (b[0] - a[0])) / (b[1] - a[1])) inside = !inside;
    }
  }
  return inside;
}

export function isAtEdge(rings, [x, y], slack) {
  const isNear = (a, b) => L.LineUtil.pointToSegmentDistance(L.point(x, y), L.point(a), L.point(b)) <= slack;
  return rings.some((ring) => ring.some((vertex, k) => k > 0 && isNear(ring[k - 1], vertex)));
}
