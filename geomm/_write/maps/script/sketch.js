/* What the page draws by itself: the shades of distance, and the areas and circles of a layout that is not the plan's. */

import {Painted, latLng, outlineOf, viewKey} from "./canvas.js";
import {bandColor} from "./colors.js";
import {worstMarks} from "./markers.js";
import {Patchwork} from "./patchwork.js";
import {spaceOf} from "./space.js";
import {traced} from "./tracing.js";

const SIDES = 96,
  STEPS_PER_EDGE = 6;

function circleOutline(map, scene, spot, radius) {
  const atAngle = spaceOf(scene).circle(spot, radius);
  return outlineOf(map, [traced(scene.view, (t) => atAngle(2 * Math.PI * t), SIDES)]);
}

/* The same shape can come out of other sums, and differ in its last digits. */
const keyOf = (color, numbers) => color + numbers.flat(2).map((number) => number.toPrecision(10));

function cellOutline(map, scene, corners) {
  const count = corners.length;
  function spotAt(t) {
    const edge = Math.floor(t * count),
      share = t * count - edge;
    const a = corners[edge % count],
      b = corners[(edge + 1) % count];
    return spaceOf(scene).spot([a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])]);
  }
  return outlineOf(map, [traced(scene.view, spotAt, count * STEPS_PER_EDGE)]);
}

const masks = new WeakMap();

/* Rubs out what is off the land. A long coast is drawn once for each view, and not for each move of a center. */
function keepOnLand(pen, map, scene) {
  const view = viewKey(pen, map);
  if (masks.get(scene)?.view !== view) {
    const canvas = Object.assign(document.createElement("canvas"), {
      width: pen.canvas.width,
      height: pen.canvas.height,
    });
    canvas.getContext("2d").setTransform(pen.getTransform());
    canvas.getContext("2d").fill(outlineOf(map, scene.land.flat()).path, "evenodd");
    masks.set(scene, {view, canvas});
  }
  pen.globalCompositeOperation = "destination-in";
  pen.drawImage(masks.get(scene).canvas, 0, 0, map.getSize().x, map.getSize().y);
  pen.globalCompositeOperation = "source-over";
}

export function distanceShades(scene, spots) {
  return new Painted("areas", "geomm-shades", (pen, map) => {
    for (let band = scene.levels.length - 1; band >= 0; band--) {
      pen.fillStyle = bandColor(band, scene.levels.length);
      for (const spot of spots()) pen.fill(circleOutline(map, scene, spot, scene.levels[band]).path);
    }
    keepOnLand(pen, map, scene);
  });
}

/* `reach` is the spot and the radius that the area is cut to, if it is. */
function areaPiece(map, scene, corners, tint, reach) {
  const {path, box} = cellOutline(map, scene, corners),
    circle = reach && circleOutline(map, scene, ...reach);
  const draw = (pen) => {
    pen.save();
    if (circle) pen.clip(circle.path);
    Object.assign(pen, {fillStyle: tint, strokeStyle: "#fff"});
    pen.fill(path);
    pen.stroke(path);
    pen.restore();
  };
  return {box, draw};
}

function circlePiece(map, scene, spot, radius, color) {
  const {path, box} = circleOutline(map, scene, spot, radius);
  return {box, draw: (pen) => Object.assign(pen, {lineWidth: 1.3, strokeStyle: color}).stroke(path)};
}

/* `current()` gives the centers and their estimate. */
export function sketchedAreas(scene, current) {
  const list = (map) => {
    const {centers, found} = current();
    return found.cells.flatMap((corners, k) => {
      const reach = !scene.trial.isExact || found.radii[k] > scene.reach ? [found.spots[k], scene.reach] : null;
      const key = keyOf(centers[k].tint, [corners, reach || []]);
      return corners.length ? [[key, () => areaPiece(map, scene, corners, centers[k].tint, reach)]] : [];
    });
  };
  return new Patchwork("areas", "geomm-areas", list, (pen, map) => keepOnLand(pen, map, scene));
}

export function sketchedCircles(scene, current) {
  return new Patchwork("roads", "geomm-circles", (map) => {
    const {centers, found} = current();
    return found.radii.flatMap((radius, k) => {
      const key = keyOf(centers[k].line, [found.spots[k], radius]);
      return radius ? [[key, () => circlePiece(map, scene, found.spots[k], radius, centers[k].line)]] : [];
    });
  });
}

/* As `sketchedAreas`. The few parts are cheaper to move than a canvas is to paint. */
export function sketchedWorst(current) {
  const group = L.layerGroup(),
    [line, dot] = worstMarks([[0, 0]], true);
  group.paint = () => {
    const {found} = current();
    const spot = found?.unserved || found?.farthest;
    if (!spot) return group.clearLayers();
    line.setLatLngs((found.unserved ? [spot] : [found.spots[found.worst], spot]).map(latLng)).addTo(group);
    dot.setLatLng(latLng(spot)).addTo(group);
  };
  return group;
}
