/* Dragging, adding and removing centers, with undo. A layout is never changed in place. */

import {latLng, pixelsOf, spotOf} from "./canvas.js";
import {MOST_BADGES, badgeMarker, badgeSide} from "./markers.js";
import {encloses, turned} from "./space.js";
import {shiftBadge, shiftsOf} from "./twins.js";
import {once, unpackedPoints} from "./unpacking.js";

const SNAP_PIXELS = 12,
  ARROWS = {ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1]};
// Steps in pixels, on a widening spiral.
const NEARBY = Array.from({length: 150}, (_, k) =>
  L.point(Math.cos(2.4 * k), Math.sin(2.4 * k)).multiplyBy(0.2 * 1.05 ** k),
);
const sitesOf = once(({sites}) => unpackedPoints(sites));

/* Why no new center may stand there, if none may. */
function objection(scene, spot, isOnSite) {
  if (scene.excluded && encloses(scene.excluded.flat(), spot)) return "on excluded land";
  if (scene.allowed && !encloses(scene.allowed.flat(), spot)) return "off the allowed land";
  if (scene.trial.staysInside && !encloses(scene.land.flat(), spot)) return "outside the region";
  return scene.sites && !isOnSite ? "on no site" : null;
}

export class Editor {
  /* `onChange` is called after every change, also in the middle of a drag. */
  constructor(map, scene, onChange) {
    Object.assign(this, {
      map,
      scene,
      onChange,
      centers: scene.centers,
      history: [],
      markers: new Map(),
      selected: null,
      isNumbered: scene.centers.length <= MOST_BADGES,
    });
    this.layer = L.layerGroup();
    this.placeMarkers();
  }

  siteNear(position, within = SNAP_PIXELS, isWanted = () => true) {
    const xy = this.scene.sites ? sitesOf(this.scene) : new Float64Array(0),
      pixels = pixelsOf(this.map, xy);
    const {x, y} = this.map.latLngToContainerPoint(position);
    let site = null,
      least = within;
    for (let k = 0; k < xy.length; k += 2) {
      const apart = Math.hypot(pixels[k] - x, pixels[k + 1] - y);
      if (apart < least && isWanted([xy[k], xy[k + 1]])) [site, least] = [[xy[k], xy[k + 1]], apart];
    }
    return site;
  }

  standingAt(center, position, snaps = true) {
    const site = snaps && this.siteNear(position),
      at = site || turned(this.scene.view, spotOf(position));
    // A new center was named for its site.
    return {...center, at, name: center.existing ? center.name : null, objection: objection(this.scene, at, site)};
  }

  remember() {
    this.history.push(this.centers);
  }

  set(centers) {
    this.centers = centers;
    this.placeMarkers();
    this.onChange(false);
  }

  move(id, position, snaps, isDragging) {
    this.centers = this.centers.map((center) => (center.id === id ? this.standingAt(center, position, snaps) : center));
    this.selected = id;
    this.placeMarkers(isDragging ? id : null);
    this.onChange(isDragging);
  }

  add(position) {
    const id = Math.max(this.scene.centers.length, ...this.centers.map((center) => center.id)) + 1;
    const [color, line, tint] = this.scene.trial.palette[id % this.scene.trial.palette.length];
    this.remember();
    this.selected = id;
    this.set([...this.centers, this.standingAt({id, color, line, tint, existing: false}, position)]);
  }

  /* On the nearest free site, or else at the nearest spot where a center may stand: the worst-served one is often on an edge. */
  addNear(spot) {
    const {map, scene} = this,
      pixel = map.project(latLng(spot));
    const isApart = (center, site) => map.project(latLng(center.at)).distanceTo(map.project(latLng(site))) > 0.01;
    const isFree = (site) => this.centers.every((center) => isApart(center, site)) && !objection(scene, site, true);
    const found = scene.sites
      ? this.siteNear(latLng(spot), Infinity, isFree)
      : NEARBY.map((step) => spotOf(map.unproject(pixel.add(step)))).find((near) => !objection(scene, near, false));
    this.add(latLng(found || spot));
  }

  get canRemove() {
    return this.centers.length > 1 && this.markers.has(this.selected);
  }

  remove() {
    if (!this.canRemove) return;
    this.remember();
    this.set(this.centers.filter((center) => center.id !== this.selected));
  }

  undo() {
    if (this.history.length) this.set(this.history.pop());
  }

  reset() {
    this.remember();
    this.set(this.scene.centers);
  }

  select(id) {
    this.selected = id;
    this.placeMarkers();
    this.onChange(false);
  }

  onKey(id, event) {
    if (event.key in ARROWS) {
      const step = L.point(ARROWS[event.key]).multiplyBy(event.shiftKey ? 40 : 8),
        at = this.markers.get(id).getLatLng();
      if (!event.repeat) this.remember();
      // A small step could never leave a site that it snaps back to.
      this.move(id, this.map.unproject(this.map.project(at).add(step)), event.shiftKey, false);
    } else if (event.key === "Delete" || event.key === "Backspace") {
      this.selected = id;
      this.remove();
      this.map.getContainer().focus();
    } else if (event.key === "Enter") {
      this.select(id);
    } else {
      return;
    }
    L.DomEvent.stop(event);
  }

  markerFor(center) {
    const marker = badgeMarker(center, this.isNumbered, {draggable: true, autoPan: false}),
      id = center.id;
    return marker.on({
      add: () => {
        L.DomEvent.on(marker.getElement(), "keydown", (event) => this.onKey(id, event));
        this.mark(this.centers.find((one) => one.id === id));
      },
      click: () => this.select(id),
      dblclick: () => this.remove(),
      dragstart: () => this.remember(),
      drag: () => this.move(id, marker.getLatLng(), true, true),
      dragend: () => this.move(id, marker.getLatLng(), true, false),
    });
  }

  mark(center) {
    const classes = this.markers.get(center.id).getElement()?.classList;
    classes?.toggle("geomm-forbidden", Boolean(center.objection));
    classes?.toggle("geomm-selected", center.id === this.selected);
    shiftBadge(this.markers.get(center.id), this.shifts.get(center.id));
  }

  placeMarkers(dragged = null) {
    // A badge must not jump under the pointer that drags it.
    if (dragged === null) this.shifts = shiftsOf(this.scene, this.centers, badgeSide(this.isNumbered));
    const ids = new Set(this.centers.map((center) => center.id));
    for (const [id, marker] of this.markers) {
      if (!ids.has(id) && this.markers.delete(id)) this.layer.removeLayer(marker);
    }
    for (const center of this.centers) {
      if (!this.markers.has(center.id))
        this.markers.set(center.id, this.markerFor(center)).get(center.id).addTo(this.layer);
      if (dragged === null) this.markers.get(center.id).setLatLng(latLng(center.at));
      this.mark(center);
    }
  }
}
