/* What the page draws by itself: the shades of distance, and the areas and circles of a layout that is not the plan's. */

import {Painted, latLng, pathOf} from "./canvas.js";
import {bandColor} from "./colors.js";
import {worstMarks} from "./markers.js";
import {spaceOf} from "./space.js";

const SIDES = 96,
  STEPS_PER_EDGE = 6;

function circlePath(map, scene, spot, radius) {
  const angles = Array.from({length: SIDES}, (_, k) => (2 * Math.PI * k) / SIDES);
  return pathOf(map, [angles.map((angle) => spaceOf(scene).around(spot, radius, angle))]);
}

function cellPath(map, scene, corners) {
  const ring = corners.flatMap((a, k) =>
    Array.from({length: STEPS_PER_EDGE}, (_, step) => {
      const b = corners[(k + 1) % corners.length],
        share = step / STEPS_PER_EDGE;
      return spaceOf(scene).spot([a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])]);
    }),
  );
  return pathOf(map, [ring]);
}

const masks = new WeakMap();

/* Rubs out what is off the land. A long coast is drawn once for each view, and not for each move of a center. */
function keepOnLand(pen, map, scene) {
  const view = [map.getZoom(), map.getPixelBounds().min, pen.canvas.width, pen.canvas.height].join();
  if (masks.get(scene)?.view !== view) {
    const canvas = Object.assign(document.createElement("canvas"), {
      width: pen.canvas.width,
      height: pen.canvas.height,
    });
    canvas.getContext("2d").setTransform(pen.getTransform());
    canvas.getContext("2d").fill(pathOf(map, scene.land.flat()), "evenodd");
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
      for (const spot of spots()) pen.fill(circlePath(map, scene, spot, scene.levels[band]));
    }
    keepOnLand(pen, map, scene);
  });
}

/* `current()` gives the centers and their estimate. */
export function sketchedAreas(scene, current) {
  return new Painted("areas", "geomm-areas", (pen, map) => {
    const {centers, found} = current();
    pen.strokeStyle = "#fff";
    found.cells.forEach((corners, k) => {
      const cell = cellPath(map, scene, corners);
      pen.save();
      if (!scene.trial.isExact || found.radii[k] > found.limit)
        pen.clip(circlePath(map, scene, found.spots[k], found.limit));
      pen.fillStyle = centers[k].tint;
      pen.fill(cell);
      pen.stroke(cell);
      pen.restore();
    });
    keepOnLand(pen, map, scene);
  });
}

export function sketchedCircles(scene, current) {
  return new Painted("roads", "geomm-circles", (pen, map) => {
    const {centers, found} = current();
    pen.lineWidth = 1.3;
    found.radii.forEach((radius, k) => {
      pen.strokeStyle = centers[k].line;
      if (radius) pen.stroke(circlePath(map, scene, found.spots[k], radius));
    });
  });
}

/* As `sketchedAreas`. The few parts are cheaper to move than a canvas is to paint. */
export function sketchedWorst(current) {
  const group = L.layerGroup(),
    [line, dot] = worstMarks([[0, 0]], true);
  group.paint = () => {
    const {found} = current();
    if (!found?.farthest) return group.clearLayers();
    line.setLatLngs([found.spots[found.worst], found.farthest].map(latLng)).addTo(group);
    dot.setLatLng(latLng(found.farthest)).addTo(group);
  };
  return group;
}
