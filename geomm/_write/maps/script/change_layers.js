/* The layers of a comparison (see change_scene.py). */

import {Painted, latLng, pixelsOf, polygon} from "./canvas.js";
import {INK} from "./colors.js";
import {card, element} from "./dom.js";
import {dotScale, paintDots, plainRadius} from "./dots.js";
import {labels} from "./labels.js";
import {roadLines, roadsOf} from "./roads.js";
import {shiftBadge, shiftsOf} from "./twins.js";
import {once, unpacked, unpackedPoints} from "./unpacking.js";

export const STATUSES = {stays: "Center that stays", opens: "Center that opens", goes: "Center that goes"};
const MANY_CENTERS = 60;
// In pixels, as in page.css.
const PIN = 10;

export const changesOf = once(({dots}) => ({
  xy: unpackedPoints(dots),
  classes: unpacked(dots.classes, Uint8Array),
  before: unpacked(dots.before, Float32Array),
  after: unpacked(dots.after, Float32Array),
  people: dots.people && unpacked(dots.people, Float32Array),
}));

/* Of a cell, in pixels, as it is in the middle of the view. */
export function cellSide(scene, map) {
  const middle = map.getCenter(),
    side = scene.dots.side / (scene.view.kind === "earth" ? scene.view.metersPerDegree : 1);
  return map.project(middle).y - map.project([middle.lat + side, middle.lng]).y;
}

function changedCells(scene) {
  const {xy, classes} = changesOf(scene);
  return new Painted("areas", "geomm-changes", (pen, map) => {
    // They overlap a little, since their grid is not quite the map's.
    const pixels = pixelsOf(map, xy),
      side = Math.max(1.08 * cellSide(scene, map) + 0.8, 1.5);
    scene.scale.colors.forEach((color, own) => {
      pen.fillStyle = color;
      classes.forEach((one, k) => {
        if (one === own) pen.fillRect(pixels[2 * k] - side / 2, pixels[2 * k + 1] - side / 2, side, side);
      });
    });
  });
}

export function radiusOfChange(scene, map) {
  const {people, classes} = changesOf(scene),
    plain = plainRadius(scene, map, classes.length, 6),
    radiusFor = people ? dotScale(scene, map, true).radiusFor : () => plain;
  // Below a pixel, a color fades out of its class.
  return (k) => Math.max(radiusFor(people?.[k]), 1.2);
}

function changedDots(scene) {
  const {xy, classes} = changesOf(scene);
  return new Painted("dots", "geomm-changes", (pen, map) =>
    paintDots(pen, map, xy, radiusOfChange(scene, map), (k) => scene.scale.colors[classes[k]], INK + "a0", 2),
  );
}

export function changeLayer(scene) {
  const roads = roadsOf(scene);
  if (!roads?.classes) return scene.dots.side ? changedCells(scene) : changedDots(scene);
  const classes = unpacked(roads.classes, Uint8Array),
    areInside = unpacked(roads.areInside, Uint8Array);
  // The gray of no change is too pale for a thin line.
  const colors = scene.scale.colors.map((color, k) => (k === scene.scale.same ? "#b9b6b0" : color));
  return roadLines(roads, (center, cost, road) => areInside[road] && colors[classes[road]], 2.6);
}

export function plainRoads(scene) {
  const roads = roadsOf(scene);
  return roads && !roads.classes && roadLines(roads, () => INK + "50", 0.9);
}

export function districtLayer(scene, isFilled) {
  const rows = scene.groups?.rows.filter((row) => row.outline) || [];
  const style = (row) =>
    isFilled
      ? {color: INK + "80", fillColor: scene.scale.colors[row.class], fillOpacity: 1, pane: "areas"}
      : {color: INK + "60", fill: false, pane: "roads"};
  const parts = rows.map((row) => polygon(row.outline, {weight: 0.7, className: "geomm-district", ...style(row)}));
  return rows.length ? L.layerGroup(parts) : null;
}

export const statusBadge = (status) =>
  element("span", `geomm-badge geomm-${status}` + (status === "goes" ? " geomm-crossed" : ""));

/* Among dots they stand on pins, since those who gain or lose most are right under them. */
export function statusMarkers(scene) {
  const isFew = scene.centers.length <= MANY_CENTERS,
    side = isFew ? 16 : 11,
    lift = scene.dots.side ? 0 : side / 2 + PIN,
    shifts = shiftsOf(scene, scene.centers, side),
    size = {iconSize: [side, side], iconAnchor: [side / 2, side / 2 + lift]};
  const markers = scene.centers.map((center) => {
    const name = STATUSES[center.status] + (center.name ? `: ${center.name}` : ""),
      className = "geomm-center" + (lift ? " geomm-pin" : "");
    const marker = L.marker(latLng(center.at), {
      icon: L.divIcon({html: statusBadge(center.status), className, ...size}),
      bubblingMouseEvents: false,
      zIndexOffset: center.status === "stays" ? 0 : 1000,
    });
    marker.on("add", () => {
      marker.getElement().setAttribute("aria-label", name);
      shiftBadge(marker, shifts.get(center.id));
    });
    return marker.bindTooltip(() => card(name, []), {direction: "top", offset: [0, -8 - lift], opacity: 1});
  });
  const named = scene.centers.map(({at, name, status}) => ({at, name: status !== "stays" && name}));
  return isFew ? [...markers, labels(named, side, lift)] : markers;
}
