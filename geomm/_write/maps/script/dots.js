/* Points as dots, whose area follows their people. */

import {Painted, latLng, pixelsOf} from "./canvas.js";
import {ALERT, INK, SITE} from "./colors.js";
import {dotsOf} from "./demand.js";
import {once, unpackedPoints} from "./unpacking.js";

const LARGEST = 26,
  SMALLEST = 1.1,
  INKED_SHARE = 0.09;

function paintDots(pen, map, xy, radiusOf, colorOf) {
  const pixels = pixelsOf(map, xy),
    size = map.getSize();
  let current = null;
  pen.strokeStyle = "#fff";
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
    if (radius > 3) pen.stroke();
  }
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

const crowdOf = once(({people}) => ({
  most: people.reduce((a, b) => Math.max(a, b), 0),
  all: people.reduce((a, b) => a + b, 0),
}));

/* The radius in pixels of a dot with so many people, and the most that any has. */
export function dotScale(scene, map) {
  const {most, all} = crowdOf(dotsOf(scene)),
    [west, south, east, north] = scene.bounds;
  const size = map.project(latLng([east, south])).subtract(map.project(latLng([west, north])));
  const factor = Math.min(
    LARGEST / Math.sqrt(most),
    Math.sqrt((INKED_SHARE * Math.max(size.x * size.y, 1e4)) / Math.PI / all),
  );
  return {
    most,
    radiusFor: (people) => Math.max(factor * Math.sqrt(people), dotsOf(scene).people.length > 2000 ? SMALLEST : 2),
  };
}

/* `judge()` gives a function that tells whether a dot is left out. */
export function demandDots(scene, judge) {
  const {xy, people} = dotsOf(scene),
    usual = xy.length > 12000 ? SMALLEST : 2.2;
  return new Painted("dots", "geomm-dots", (pen, map) => {
    const isLeftOut = judge(),
      radiusFor = people && dotScale(scene, map).radiusFor;
    paintDots(
      pen,
      map,
      xy,
      (k) => (people ? radiusFor(people[k]) : usual),
      (k) => (isLeftOut(k) ? ALERT + "d0" : INK + "90"),
    );
  });
}
