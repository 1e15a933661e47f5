/* A canvas that is painted again only where it changed: a dragged center alters its neighbors' areas and no others. */

import {Painted, viewKey} from "./canvas.js";

// In pixels, for the width of lines.
const MARGIN = 3;

function boxAbout(pieces) {
  const {min, max} = L.bounds(pieces.flatMap(({box}) => [box.min, box.max]));
  return L.bounds(min.subtract([MARGIN, MARGIN]), max.add([MARGIN, MARGIN]));
}

/* On whole pixels of the screen, since a soft edge would show as a seam. */
function clipAndClear(pen, {min, max}) {
  const ratio = pen.getTransform().a,
    [left, top] = [Math.max(min.x, 0), Math.max(min.y, 0)].map((side) => Math.floor(side * ratio) / ratio);
  const right = Math.min(Math.ceil(max.x * ratio), pen.canvas.width) / ratio,
    bottom = Math.min(Math.ceil(max.y * ratio), pen.canvas.height) / ratio;
  pen.beginPath();
  pen.rect(left, top, right - left, bottom - top);
  pen.clip();
  pen.clearRect(left, top, right - left, bottom - top);
}

/* `list(map)` gives pairs of a key, which stays the same as long as a piece looks the same, and a function that makes
   the piece: its `box` and how to `draw(pen)` it. `finish(pen, map)` comes after the pieces. */
export const Patchwork = Painted.extend({
  initialize(pane, className, list, finish) {
    Object.assign(this, {pane, className, list, finish});
  },
  renew(pen, map, isBlank) {
    const view = viewKey(pen, map),
      isFresh = isBlank || view !== this.view,
      before = isFresh ? new Map() : this.pieces;
    const pieces = new Map(this.list(map).map(([key, make]) => [key, before.get(key) || make()]));
    const changed = [...before, ...pieces].filter(([key]) => before.has(key) !== pieces.has(key));
    Object.assign(this, {view, pieces});
    if (!isFresh && !changed.length) return;
    const patch = isFresh ? L.bounds([0, 0], map.getSize()) : boxAbout(changed.map(([, piece]) => piece));
    pen.save();
    clipAndClear(pen, patch);
    for (const piece of pieces.values()) {
      if (boxAbout([piece]).intersects(patch)) piece.draw(pen);
    }
    this.finish?.(pen, map);
    pen.restore();
  },
});
