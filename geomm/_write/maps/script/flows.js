/* Who goes to which center, where capacities decide it (see flows.py). */

import {Painted, pixelsOf} from "./canvas.js";
import {ALERT} from "./colors.js";
import {dotsOf} from "./demand.js";
import {dotScale, paintDots, plainRadius} from "./dots.js";
import {once, unpacked, unpackedPoints} from "./unpacking.js";

const SMALLEST_PIE = 5;

/* A row for each point, or each part of one. `centers` has -1 for what is left out. */
export const flowsOf = once(({flows}) => ({
  xy: unpackedPoints(flows),
  centers: unpacked(flows.centers, Int32Array),
  parts: unpacked(flows.parts, Float32Array),
}));

const spotsOf = once((scene) => Float64Array.from(scene.centers.flatMap((center) => center.at)));
const colorOfFlow = (scene, center) => (center < 0 ? ALERT : scene.centers[center].color);

/* They fade as they crowd, and those of split points are dashed and stay strong. */
export function flowLines(scene) {
  const {xy, centers, parts} = flowsOf(scene);
  return new Painted("roads", "geomm-flows", (pen, map) => {
    const starts = pixelsOf(map, xy),
      ends = pixelsOf(map, spotsOf(scene)),
      room = plainRadius(scene, map, centers.length, 8) / 8;
    centers.forEach((center, k) => {
      if (center < 0) return;
      const isPart = parts[k] < 1;
      pen.strokeStyle = scene.centers[center].line;
      pen.globalAlpha = isPart ? 1 : Math.min(0.12 + 0.9 * room, 0.75);
      pen.lineWidth = isPart ? 1.8 : 0.5 + 0.7 * room;
      pen.setLineDash(isPart ? [5, 3] : []);
      pen.beginPath();
      pen.moveTo(starts[2 * k], starts[2 * k + 1]);
      pen.lineTo(ends[2 * center], ends[2 * center + 1]);
      pen.stroke();
    });
  });
}

function paintPie(pen, x, y, radius, slices) {
  let angle = -Math.PI / 2;
  for (const [part, color] of slices) {
    pen.fillStyle = color;
    pen.beginPath();
    pen.moveTo(x, y);
    pen.arc(x, y, radius, angle, (angle += 2 * Math.PI * part));
    pen.closePath();
    pen.fill();
    pen.stroke();
  }
}

/* The demand in the colors of its centers. A split point is a pie of them. */
export function assignedDots(scene) {
  const {xy, centers, people} = dotsOf(scene),
    {pies} = scene.flows,
    piesXy = Float64Array.from(pies.flatMap((pie) => pie.at));
  return new Painted("dots", "geomm-dots", (pen, map) => {
    const plain = plainRadius(scene, map, centers.length, 4),
      radiusFor = people ? dotScale(scene, map, true).radiusFor : () => plain,
      pixels = pixelsOf(map, piesXy);
    const drawPie = ({people: crowd, slices}, k) => {
      const colored = slices.map(([part, center]) => [part, colorOfFlow(scene, center)]);
      paintPie(pen, pixels[2 * k], pixels[2 * k + 1], Math.max(radiusFor(crowd), SMALLEST_PIE), colored);
    };
    // A large pie goes under the dots, as a large dot does.
    const isLarge = (pie) => radiusFor(pie.people) > 2 * SMALLEST_PIE;
    Object.assign(pen, {strokeStyle: "#fff", lineWidth: 1});
    pies.forEach((pie, k) => isLarge(pie) && drawPie(pie, k));
    const isPie = new Set(pies.flatMap((pie) => pie.dots));
    paintDots(
      pen,
      map,
      xy,
      (k) => (isPie.has(k) ? 0 : radiusFor(people?.[k])),
      (k) => colorOfFlow(scene, centers[k]),
      "#fff",
      2.5,
    );
    pies.forEach((pie, k) => isLarge(pie) || drawPie(pie, k));
  });
}
