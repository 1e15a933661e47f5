/* The map's setting: its place beside the panel, its panes, basemap and scale, and how it prints. */

import {element} from "./dom.js";
import {showLength} from "./wording.js";

const PANES = {ground: 380, areas: 385, bands: 385, roads: 410, dots: 420, top: 450};

export const isNarrow = () => window.matchMedia("(max-width: 720px)").matches;

const PlaneScale = L.Control.Scale.extend({
  _updateMetric(most) {
    const power = 10 ** Math.floor(Math.log10(most)),
      length = power * [5, 2, 1].find((step) => step * power <= most * 1.000001);
    this._updateScale(this._mScale, showLength(length, this.options.unit), length / most);
  },
});

export const boundsOf = (scenes) =>
  L.latLngBounds(
    scenes.flatMap(({bounds: [w, s, e, n]}) => [
      [s, w],
      [n, e],
    ]),
  ).pad(0.06);

function fitWhenPrinted(map, page) {
  let view, closed;
  window.addEventListener("beforeprint", () => {
    view = {bounds: map.getBounds(), center: map.getCenter(), zoom: map.getZoom()};
    closed = [...page.querySelectorAll("details:not([open])")];
    closed.forEach((part) => {
      part.open = true;
    });
    page.classList.add("geomm-printed");
    map.invalidateSize({animate: false}).fitBounds(view.bounds, {animate: false});
  });
  window.addEventListener("afterprint", () => {
    closed.forEach((part) => {
      part.open = false;
    });
    page.classList.remove("geomm-printed");
    map.invalidateSize({animate: false}).setView(view.center, view.zoom, {animate: false});
  });
}

export function setUp(map, scenes, panel) {
  const container = map.getContainer(),
    page = element("div", "geomm-page"),
    {view, groundUnit} = scenes[0],
    bounds = boundsOf(scenes);
  container.replaceWith(page);
  page.append(container, panel);
  document.documentElement.lang ||= "en";
  // The ground and the areas on it are opaque, and fade as one.
  const faded = Object.assign(map.createPane("faded"), {className: "leaflet-pane geomm-faded"});
  for (const [name, zIndex] of Object.entries(PANES))
    map.createPane(name, zIndex < 400 ? faded : undefined).style.zIndex = zIndex;
  if (view.kind === "earth") {
    map.setMaxZoom(21);
  } else {
    map.options.minZoom = Math.log2(
      30 / (Math.max(bounds.getEast() - bounds.getWest(), bounds.getNorth() - bounds.getSouth()) || 1),
    );
    map.options.maxZoom = map.options.minZoom + 18;
  }
  const scale =
    view.kind === "earth"
      ? L.control.scale()
      : new PlaneScale({imperial: false, unit: view.kind === "polar" ? "m" : groundUnit});
  fitWhenPrinted(map, page);
  return function fit() {
    map.invalidateSize().fitBounds(bounds, {animate: false});
    scale.addTo(map);
    new ResizeObserver(() => map.invalidateSize()).observe(container);
  };
}

/* OpenStreetMap's servers refuse a page that has no address, so by default such a page asks for nothing. */
export function basemapOf(settings) {
  if (!settings) return {};
  if (settings.isDefault && !window.origin.startsWith("http"))
    return {hint: "For a basemap, open this folder with geomm view."};
  const tiles = L.tileLayer(settings.url, {
    ...settings,
    maxZoom: 21,
    className: "geomm-basemap",
    referrerPolicy: "origin",
  });
  return {layer: {name: "Basemap", isOff: settings.isDefault && !navigator.onLine, parts: [tiles]}};
}
