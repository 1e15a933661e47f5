/* Drawing on the map without rounding to whole pixels, which makes curves wobble. */

export const latLng = ([x, y]) => L.latLng(y, x);
export const boxOf = ({bounds: [west, south, east, north]}) => L.latLngBounds([south, west], [north, east]);
export const spotOf = (position) => [position.lng, position.lat];

const Smooth = L.Polygon.extend({
  _projectLatlngs(latlngs, result, bounds) {
    if (!(latlngs[0] instanceof L.LatLng)) return latlngs.forEach((part) => this._projectLatlngs(part, result, bounds));
    result.push(latlngs.map((position) => this._map.project(position).subtract(this._map.getPixelOrigin())));
    result.at(-1).forEach((point) => bounds.extend(point));
  },
});

export function polygon(parts, style) {
  return new Smooth(
    parts.map((part) => part.map((ring) => ring.map(latLng))),
    {interactive: false, smoothFactor: 0.05, ...style},
  );
}

/* One canvas, which `draw(pen, map)` paints again after each move. */
export const Painted = L.Layer.extend({
  initialize(pane, className, draw) {
    Object.assign(this, {pane, className, draw});
  },
  getEvents() {
    return {
      moveend: this.paint,
      resize: this.paint,
      zoomstart: () => {
        this.canvas.width = 0;
      },
    };
  },
  onAdd(map) {
    this.canvas = L.DomUtil.create("canvas", this.className, map.getPane(this.pane));
    this.canvas.width = 0;
    this.paint();
  },
  onRemove() {
    this.canvas.remove();
  },
  paint() {
    const map = this._map;
    if (!map) return;
    const {x, y} = map.getSize(),
      ratio = Math.min(window.devicePixelRatio || 1, 2),
      pen = this.canvas.getContext("2d");
    const [width, height] = [x, y].map((side) => Math.round(side * ratio));
    const isBlank = this.canvas.width !== width || this.canvas.height !== height;
    if (isBlank) Object.assign(this.canvas, {width, height});
    L.DomUtil.setPosition(this.canvas, map.containerPointToLayerPoint([0, 0]));
    Object.assign(this.canvas.style, {width: x + "px", height: y + "px"});
    pen.setTransform(ratio, 0, 0, ratio, 0, 0);
    if (x && y) this.renew(pen, map, isBlank);
  },
  renew(pen, map) {
    pen.clearRect(0, 0, map.getSize().x, map.getSize().y);
    this.draw(pen, map);
  },
});

/* Changes whenever the same spot would fall on another pixel. */
export const viewKey = (pen, map) =>
  [map.getZoom(), map.getPixelBounds().min, pen.canvas.width, pen.canvas.height].join();

const projections = new WeakMap();

/* The pixels of many points, x and y by turns. */
export function pixelsOf(map, xy) {
  if (!projections.has(xy)) {
    const flat = new Float64Array(xy.length);
    for (let k = 0; k < xy.length; k += 2) ({x: flat[k], y: flat[k + 1]} = map.project([xy[k + 1], xy[k]], 0));
    projections.set(xy, flat);
  }
  const scale = map.getZoomScale(map.getZoom(), 0),
    corner = map.getPixelBounds().min;
  return projections.get(xy).map((value, k) => value * scale - (k % 2 ? corner.y : corner.x));
}

/* Closed rings as a `path`, and the `box` of its pixels. */
export function outlineOf(map, rings) {
  const path = new Path2D(),
    box = L.bounds([]),
    corner = map.getPixelBounds().min;
  for (const ring of rings) {
    ring.forEach((spot, k) => {
      const pixel = map.project(latLng(spot)).subtract(corner);
      path[k ? "lineTo" : "moveTo"](pixel.x, pixel.y);
      box.extend(pixel);
    });
    path.closePath();
  }
  return {path, box};
}
