/* Draws scenes (see scene.py) on a Leaflet map. Users' text enters the page through textContent only. */

const INK = "#1c2733", ALERT = "#d11f2f", OLD = "#39434d", RADIAN = Math.PI / 180;

function element(tag, className, text) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  if (text !== undefined) made.textContent = text;
  return made;
}

function factsTable(facts, className) {
  const table = element("table", "geomm-facts " + (className || ""));
  for (const [label, text] of facts) table.insertRow().append(element("th", "", label), element("td", "", text));
  return table;
}

function card(heading, facts) {
  const box = element("div");
  box.append(element("b", "", heading), factsTable(facts));
  return box;
}

function showLength(value, unit) {
  const digits = (number, count) => number.toLocaleString("en-US", {maximumSignificantDigits: count});
  if (unit === "s") return digits(value / 60, 3) + " min";
  if (unit === "m" && value >= 1000) return digits(value / 1000, 4) + " km";
  return unit ? digits(value, 4) + " " + unit : digits(value, 6);
}

/* Lambert's formula on WGS 84: good to about 10 m in 5,000 km. */
function geodesic([lon1, lat1], [lon2, lat2]) {
  const f = 1 / 298.257223563, square = (x) => x * x;
  const [b1, b2] = [lat1, lat2].map((lat) => Math.atan((1 - f) * Math.tan(lat * RADIAN)));
  const p = (b1 + b2) / 2, q = (b2 - b1) / 2;
  const h = square(Math.sin(q)) + Math.cos(b1) * Math.cos(b2) * square(Math.sin((lon2 - lon1) * RADIAN / 2));
  if (h === 0) return 0;
  const s = 2 * Math.asin(Math.sqrt(Math.min(h, 1)));
  const x = (s - Math.sin(s)) * square(Math.sin(p) * Math.cos(q)) / Math.max(1 - h, 1e-12);
  const y = (s + Math.sin(s)) * square(Math.cos(p) * Math.sin(q)) / h;
  return 6378137 * (s - f / 2 * (x + y));
}

function distance(scene, first, second) {
  const view = scene.view;
  if (view.kind === "plane") return Math.hypot(first[0] - second[0], first[1] - second[1]);
  const lonlat = ([x, y]) => view.kind === "earth" ? [x, y]
    : [Math.atan2(x, -view.pole * y) / RADIAN, view.pole * (90 - Math.hypot(x, y) / view.metersPerDegree)];
  return geodesic(lonlat(first), lonlat(second));
}

function encloses(polygons, [x, y]) {
  let inside = false;
  for (const ring of polygons.flat()) {
    for (let k = 1; k < ring.length; k++) {
      const [ax, ay] = ring[k - 1], [bx, by] = ring[k];
      if ((ay > y) !== (by > y) && x < ax + (y - ay) * (bx - ax) / (by - ay)) inside = !inside;
    }
  }
  return inside;
}

const latLng = ([x, y]) => L.latLng(y, x);

function polygon(parts, style) {
  const rings = parts.map((part) => part.map((ring) => ring.map(latLng)));
  return L.polygon(rings, {interactive: false, smoothFactor: 0.4, ...style});
}

/* One canvas, which is painted again after each move. */
const Painted = L.Layer.extend({
  getEvents() { return {moveend: this.paint, resize: this.paint, zoomstart: () => { this.canvas.width = 0; }}; },
  onAdd(map) {
    this.canvas = L.DomUtil.create("canvas", "geomm-dots", map.getPane(this.roads ? "roads" : "dots"));
    this.paint();
  },
  onRemove() { this.canvas.remove(); },
  paint() {
    const map = this._map, {x: width, y: height} = map.getSize();
    L.DomUtil.setPosition(Object.assign(this.canvas, {width, height}), map.containerPointToLayerPoint([0, 0]));
    this.draw(this.canvas.getContext("2d"), map);
  },
});

const Dots = Painted.extend({
  initialize(flat, color, size) { Object.assign(this, {flat, color, size}); },
  draw(pen, map) {
    const {flat, size} = this;
    pen.fillStyle = this.color;
    for (let k = 0; k < flat.length; k += 2) {
      const at = map.latLngToContainerPoint([flat[k + 1], flat[k]]);
      pen.beginPath();
      pen.arc(at.x, at.y, size, 0, 7);
      pen.fill();
    }
  },
});

function centerMarker(scene, center, count, named) {
  const color = center.existing ? OLD : center.color;
  let marker = L.circleMarker(latLng(center.at), {radius: 4, color: "#fff", weight: 1, fillColor: color, fillOpacity: 1, pane: "top"});
  if (count <= 120) {
    const badge = element("div", "", center.id);
    badge.style.background = color;
    const className = "geomm-center" + (center.existing ? " geomm-existing" : "");
    marker = L.marker(latLng(center.at), {icon: L.divIcon({html: badge, className, iconSize: [24, 24]}), bubblingMouseEvents: true});
  }
  const heading = `${center.existing ? "Existing center" : "Center"} ${center.id}` + (named ? ` (${scene.title})` : "");
  return marker.bindTooltip(() => card(heading, center.facts), {direction: "top", offset: [0, -10], opacity: 1});
}

/* [name in the layer switch, whether shown at first, layers]. */
function layersOf(scene, count, sideBySide) {
  const dots = (flat, color, size) => flat && flat.length ? [new Dots(flat, color, flat.length > 12000 ? size * 0.6 : size)] : [];
  const area = (parts, style) => parts && parts.length ? [polygon(parts, style)] : [];
  const colored = (shapes, style) => shapes.flatMap((parts, k) => area(parts, style(scene.centers[k].color)));
  const [west, south, east, north] = scene.bounds;
  const tint = !scene.travel ? 0.38 : scene.travel.roads ? 0.16 : 0;
  const worst = !scene.worst ? [] : [
    L.polyline(scene.worst.map(latLng), {color: ALERT, weight: scene.travel ? 3 : 2, dashArray: scene.travel ? null : "5 4", className: "geomm-route", interactive: false, pane: "top"}),
    L.circleMarker(latLng(scene.worst.at(-1)), {radius: 6, color: "#fff", weight: 2, fillColor: ALERT, fillOpacity: 1, pane: "top", className: "geomm-worst"})
      .bindTooltip(() => card("Worst-served point", [[scene.unit === "s" ? "Travel time" : "Distance", scene.facts[0][1]], ["Center", scene.worstCenter]])),
  ];
  return [
    ...travelLayers(scene),
    ["Service areas", true, colored(scene.cells, (color) => ({color: "#fff", weight: 1, fillColor: color, fillOpacity: tint, className: "geomm-cell"}))],
    ["Outline", true, area(scene.outline, {color: INK, weight: 1.1, fill: false, className: "geomm-outline"})],
    ["Allowed land", true, area(scene.allowed, {color: "#1d7a34", weight: 1.5, fillOpacity: 0.15})],
    ["Excluded land", true, area(scene.excluded, {color: OLD, weight: 1, dashArray: "3 3", fillOpacity: 0.4})],
    ["Shadows", true, scene.shadow ? [L.imageOverlay(scene.shadow, [[south, west], [north, east]], {opacity: 0.55, className: "geomm-shadow", pane: "dots"})] : []],
    ["Circles", !sideBySide, colored(scene.circles, (color) => ({color, weight: 1.4, fill: false, className: "geomm-circle"}))],
    ["Demand points", scene.demandShown, dots(scene.demand, "#1c2733b0", scene.demandShown ? 1.8 : 1.1)],
    ["Left out", scene.leftOutShown, dots(scene.leftOut, ALERT, 2)],
    ["Far from a road", true, dots(scene.farOff, FAR_COLOR, 4)],
    ["Cut off", true, dots(scene.stranded, "#000", 4)],
    ["Candidate sites", true, dots(scene.sites, "#1d7a34", 2)],
    ["Worst-served point", !sideBySide, worst],
    ["Centers", true, scene.centers.map((center) => centerMarker(scene, center, count, sideBySide))],
  ];
}

function shareChart(scene) {
  const node = (tag, attributes, text) => {
    const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const name in attributes) made.setAttribute(name, attributes[name]);
    made.textContent = text || "";
    return made;
  };
  const top = scene.curve.at(-1)[0], x = (d) => 34 + 230 * d / top, y = (share) => 100 - 80 * share;
  const chart = node("svg", {viewBox: "0 0 272 116", class: "geomm-curve"});
  chart.append(node("text", {x: 0, y: 9, fill: "#5b6875"}, `Share served within each ${scene.unit === "s" ? "time" : "distance"}`));
  for (const share of [0, 0.5, 1]) {
    chart.append(
      node("path", {d: `M34 ${y(share)}H264`, stroke: "#d5dae0"}),
      node("text", {x: 30, y: y(share) + 3, "text-anchor": "end"}, share * 100 + "%"));
  }
  if (scene.reach !== null && scene.reach <= top) {
    chart.append(node("path", {d: `M${x(scene.reach)} 20V100`, stroke: ALERT, "stroke-dasharray": "3 2"}));
  }
  chart.append(
    node("polyline", {points: scene.curve.map(([d, share]) => `${x(d)},${y(share)}`).join(" "), fill: "none", stroke: "#3d7ab8", "stroke-width": 2}),
    node("text", {x: 34, y: 113}, "0"),
    node("text", {x: 264, y: 113, "text-anchor": "end"}, showLength(top, scene.unit)));
  return chart;
}

function legend(scene) {
  const box = element("div", "geomm-legend");
  const keys = [
    [scene.worst, ALERT, scene.leftOutShown && scene.leftOut.length ? "left out; the large dot is the worst served" : "worst served"],
    [scene.centers[0].existing, OLD, "existing center", "1px"],
    [scene.excluded, "#9aa1a8", "excluded land", "1px"],
    [scene.sites, "#1d7a34", "candidate site"],
    [scene.shadow, "#6d6e77", "hidden by terrain", "1px"],
    [scene.farOff && scene.farOff.length, FAR_COLOR, "far from a road"],
    [scene.stranded && scene.stranded.length, "#000", "cut off"],
    ...travelKeys(scene),
  ];
  for (const [, color, text, corner] of keys.filter((key) => key[0])) {
    const swatch = element("i"), key = element("span", "", text);
    Object.assign(swatch.style, {background: color, borderRadius: corner || ""});
    key.prepend(swatch);
    box.append(key);
  }
  box.append(element("div", "", scene.solid ? "Seen from above: the radii are those of spheres." : "Click the map to see which center serves a spot."));
  return box;
}

function describe(shown) {
  if (shown.length > 1) return [factsTable(shown.map((scene) => [scene.title.replace(/: [^:]*$/, ""), `${scene.facts[0][1]} with ${scene.centers.length}`]))];
  const scene = shown[0];
  return [factsTable(scene.facts, "geomm-headline"), ...(scene.curve && scene.curve.length ? [shareChart(scene)] : []), legend(scene)];
}

function lookUp(shown, position) {
  const west = shown[0].view.west, turned = shown[0].view.kind === "earth" && shown.length === 1;
  const spot = [turned ? position.lng - 360 * Math.floor((position.lng - west) / 360) : position.lng, position.lat];
  const holder = shown.find((scene) => scene.cells.some((cell) => encloses(cell, spot)));
  if (shown[0].byTravel) return travelCard(holder || shown[0], spot);
  let best = {apart: Infinity};
  for (const scene of holder ? [holder] : shown) {
    for (const center of scene.centers) {
      const apart = distance(scene, center.at, spot);
      if (apart < best.apart) best = {scene, center, apart};
    }
  }
  const {scene, center, apart} = best, onEarth = scene.view.kind !== "plane";
  const facts = [[scene.solid ? "Horizontal distance" : onEarth && !scene.geodesic ? "Ground distance" : "Distance", showLength(apart, onEarth ? "m" : scene.unit)]];
  const outOfRange = scene.reach !== null && apart > scene.reach * (onEarth ? scene.metersPerUnit || Infinity : 1);
  if (shown.length > 1) facts.push(["Plan", scene.title]);
  if (outOfRange) facts.push(["Note", "out of range"]);
  else if (scene.outline.length && !holder) facts.push(["Note", "outside the region"]);
  const serves = !outOfRange && !scene.shadow && !scene.solid;
  return card(`${serves ? "Served by" : "Nearest:"} center ${center.id}`, facts);
}

const PlaneScale = L.Control.Scale.extend({
  _updateMetric(most) {
    const power = 10 ** Math.floor(Math.log10(most));
    const length = power * [5, 2, 1].find((step) => step * power <= most * 1.000001);
    this._updateScale(this._mScale, showLength(length, this.options.unit), length / most);
  },
});

function draw(map, data) {
  const scenes = data.scenes, onEarth = scenes[0].view.kind === "earth", sideBySide = scenes.length > 1 && !data.switch;
  const bounds = L.latLngBounds(scenes.flatMap(({bounds: [w, s, e, n]}) => [[s, w], [n, e]]));
  map.createPane("roads").style.cssText = "z-index: 410; pointer-events: none";
  map.createPane("dots").style.cssText = "z-index: 420; pointer-events: none";
  map.createPane("top").style.zIndex = 450;
  if (onEarth) {
    map.setMaxZoom(21);
  } else {
    const span = Math.max(bounds.getEast() - bounds.getWest(), bounds.getNorth() - bounds.getSouth()) || 1;
    map.options.minZoom = Math.log2(30 / span);
    map.options.maxZoom = map.options.minZoom + 18;
  }
  const wide = map.getSize().x > 800;
  map.fitBounds(bounds.pad(0.07), {paddingBottomRight: [wide ? 310 : 0, 0], animate: false});

  const control = L.control.layers(null, null, {collapsed: false, position: "bottomright"});
  if (data.basemap) {
    const tiles = L.tileLayer(data.basemap.url, {...data.basemap, maxZoom: 21, className: "geomm-basemap"});
    control.addOverlay(navigator.onLine ? tiles.addTo(map) : tiles, "Basemap");
  }
  const panel = element("details", "geomm-panel"), heading = element("summary"), body = element("div");
  const groups = new Map();
  let shown;

  function show(chosen) {
    shown = chosen;
    groups.forEach((group) => group.clearLayers());
    const count = shown.reduce((sum, scene) => sum + scene.centers.length, 0);
    for (const [name, atFirst, layers, isOneOf] of shown.flatMap((scene) => layersOf(scene, count, sideBySide))) {
      if (layers.length && !groups.has(name)) {
        groups.set(name, L.layerGroup());
        control[isOneOf ? "addBaseLayer" : "addOverlay"](atFirst ? groups.get(name).addTo(map) : groups.get(name), name);
      }
      layers.forEach((layer) => groups.get(name).addLayer(layer));
    }
    document.title = heading.textContent = sideBySide ? `${scenes.length} plans` : shown[0].title;
    body.replaceChildren(...describe(shown));
    map.closePopup();
  }

  panel.open = wide;
  panel.append(heading);
  if (data.switch) {
    const menu = element("select");
    menu.setAttribute("aria-label", "Layout");
    scenes.forEach((scene) => menu.add(new Option(`${scene.centers.length} centers: ${scene.facts[0][1]}`)));
    menu.onchange = () => show([scenes[menu.selectedIndex]]);
    panel.append(menu);
  }
  panel.append(body);
  show(data.switch ? [scenes[0]] : scenes);
  if (sideBySide) panel.style.maxHeight = "55vh";
  L.DomEvent.disableClickPropagation(panel).disableScrollPropagation(panel);
  new (L.Control.extend({onAdd: () => panel}))({position: "topright"}).addTo(map);
  control.addTo(map);
  const unit = scenes[0].view.kind === "polar" ? "m" : scenes[0].groundUnit;
  (onEarth ? L.control.scale() : new PlaneScale({imperial: false, unit})).addTo(map);
  map.on("click", (click) => L.popup().setLatLng(click.latlng).setContent(lookUp(shown, click.latlng)).openOn(map));
}
