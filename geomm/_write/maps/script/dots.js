/* Points as dots, whose area follows their people. */

import {Painted, latLng, pixelsOf} from "./canvas.js";
import {ALERT, INK, SITE} from "./colors.js";
import {dotsOf} from "./demand.js";
import {once, unpacked, unpackedPoints} from "./unpacking.js";

const LARGEST = 26,
  SMALLEST = 2,
  SMALLEST_IN_COLOR = 4.5,
  LARGEST_IN_COLOR = 38;
// In pixels: a click this near a dot means it.
export const NEAR_ENOUGH = 8;
// The shares of the plan's box that dots may cover: by their people, by their least size, and where they have no people.
const INKED_SHARE = 0.09,
  INKED_BY_LEAST = 0.025,
  INKED_BY_PLAIN = 0.06;

/* Dots of more than the radius `rimmed` get a rim. */
export function paintDots(pen, map, xy, radiusOf, colorOf, rim = "#fff", rimmed = 3) {
  const pixels = pixelsOf(map, xy),
    size = map.getSize();
  let current = null;
  pen.strokeStyle = rim;
  pen.lineWidth = 0.7;
  for (let k = 0; k < pixels.length / 2; k++) {
    const x = pixels[2 * k],
      y = pixels[2 * k + 1],
      radius = radiusOf(k),
      color = colorOf(k);
    if (x < -radius || y < -radius || x > size.x + radius || y > size.y + radius) continue;
    if (color !== current) pen.fillStyle = current = color;
    if (radius < 1.6) {
      pen.fillRect(x - 0.89 * radius, y - 0.89 * radius, 1.77 * radius, 1.77 * radius);
      continue;
    }
    pen.beginPath();
    pen.arc(x, y, radius, 0, 2 * Math.PI);
    pen.fill();
    if (radius > rimmed) pen.stroke();
  }
}

/* Of the dots that cover this pixel or are `near` it, the one whose middle is nearest; -1 if there is none. */
export function dotAt(map, xy, {x, y}, radiusOf, near = NEAR_ENOUGH) {
  const pixels = pixelsOf(map, xy);
  let found = -1,
    least = Infinity;
  for (let k = 0; k < pixels.length / 2; k++) {
    const apart = Math.hypot(pixels[2 * k] - x, pixels[2 * k + 1] - y);
    if (apart < least && (apart <= near || apart <= radiusOf(k))) [found, least] = [k, apart];
  }
  return found;
}

export function plainDots(packed, color, radius) {
  const xy = unpackedPoints(packed),
    own = xy.length > 4000 ? Math.min(radius, 1.3) : radius;
  return new Painted("dots", "geomm-dots", (pen, map) =>
    paintDots(
      pen,
      map,
      xy,
      () => own,
      () => color,
    ),
  );
}

export function siteMarks(packed) {
  const xy = unpackedPoints(packed),
    half = xy.length > 600 ? 2 : 4;
  return new Painted("roads", "geomm-sites", (pen, map) => {
    const pixels = pixelsOf(map, xy);
    pen.strokeStyle = SITE;
    for (let k = 0; k < pixels.length; k += 2)
      pen.strokeRect(pixels[k] - half, pixels[k + 1] - half, 2 * half, 2 * half);
  });
}

const crowdOf = once((dots) => {
  const people = unpacked(dots.people, Float32Array);
  return {
    most: people.reduce((a, b) => Math.max(a, b), 0),
    all: people.reduce((a, b) => a + b, 0),
    count: people.length,
  };
});

/* The radius in pixels at which so many equal dots cover this share of the plan's box. */
function radiusToCover(scene, map, share, count) {
  const [west, south, east, north] = scene.bounds;
  const size = map.project(latLng([east, south])).subtract(map.project(latLng([west, north])));
  return Math.sqrt((share * Math.max(size.x * size.y, 1e4)) / Math.PI / count);
}

/* Of each of so many dots that have no people, up to `most`. */
export const plainRadius = (scene, map, count, most) =>
  Math.min(most, radiusToCover(scene, map, INKED_BY_PLAIN, count));

/* The radius in pixels of a dot with so many people, and the most that any has. A color needs more room to be read. */
export function dotScale(scene, map, isInColor = false) {
  const {most, all, count} = crowdOf(scene.dots);
  const factor = Math.min(
      (isInColor ? LARGEST_IN_COLOR : LARGEST) / Math.sqrt(most),
      radiusToCover(scene, map, INKED_SHARE, all),
    ),
    least = isInColor
      ? plainRadius(scene, map, count, SMALLEST_IN_COLOR)
      : Math.min(SMALLEST, radiusToCover(scene, map, INKED_BY_LEAST, count));
  return {most, radiusFor: (people) => Math.max(factor * Math.sqrt(people), least)};
}

/* `judge()` gives a function that tells whether a dot is left out. A few of those stand out even in a crowd. */
export function demandDots(scene, judge) {
  const {xy, people, centers} = dotsOf(scene);
  return new Painted("dots", "geomm-dots", (pen, map) => {
    const isLeftOut = judge(),
      leftOut = centers.reduce((count, _, k) => count + isLeftOut(k), 0);
    const plain = plainRadius(scene, map, centers.length, SMALLEST),
      leastLeftOut = Math.min(SMALLEST, radiusToCover(scene, map, INKED_BY_LEAST, leftOut)),
      radiusFor = people ? dotScale(scene, map).radiusFor : () => plain;
    const radiusOf = (k) => Math.max(radiusFor(people?.[k]), isLeftOut(k) ? leastLeftOut : 0);
    paintDots(pen, map, xy, radiusOf, (k) => (isLeftOut(k) ? ALERT + "d0" : INK + "90"));
  });
}
