/* Draws scenes (see scene.py) on a Leaflet map, and keeps the map and the panel in step with what is on view. */

import {latLng, spotOf} from "./canvas.js";
import {button, choice, control, element, section} from "./dom.js";
import {Editor} from "./editor.js";
import {estimate} from "./estimate.js";
import {basemapOf, boundsOf, isNarrow, setUp} from "./frame.js";
import {layersOf} from "./layers.js";
import {legend} from "./legend.js";
import {lookUp, sceneAt} from "./lookup.js";
import {centersTable, details, headline, plansTable} from "./panel.js";
import {placesAt} from "./places.js";
import {trialPanel} from "./trial.js";
import {costName, worded} from "./wording.js";

// In pixels: how far a click may miss an edge, and a point may be from a marker that it counts as under.
const HAIR = 2;

class Page {
  constructor(map, data) {
    Object.assign(this, {map, data, basemap: basemapOf(data.basemap), layers: [], switches: new Map()});
    // The layout is "plan", "before" or "trial"; `found` is the estimate of one that the page draws by itself.
    this.view = {layout: "plan", colors: data.scenes[0].signal ? "cost" : "center", centers: [], found: null};
    this.parts = Object.fromEntries(
      ["title", "menu", "headline", "controls", "legend", "table", "details", "layers"].map((name) => [
        name,
        element(name === "title" ? "h1" : "div", `geomm-${name}-part`),
      ]),
    );
    const {title, menu, headline, controls, legend, table, details, layers} = this.parts;
    const note = data.scenes[0].isSolid ? "Seen from above: the radii are those of spheres." : this.basemap.hint;
    const hint = note && element("p", "geomm-note geomm-hint", note);
    const more = section(
      "Legend and figures",
      !isNarrow(),
      legend,
      hint,
      details,
      section(data.scenes.length > 1 && !data.switch ? "Plans" : "Centers", true, table),
      section("Layers", false, layers),
    );
    more.classList.add("geomm-more");
    const fit = setUp(map, data.scenes, element("aside", "geomm-panel", title, menu, headline, controls, more));
    if (data.switch) menu.append(this.menu());
    this.describe(data.switch ? [data.scenes[0]] : data.scenes);
    fit();
    this.render();
    map.on({click: (click) => this.onClick(click), zoomend: () => this.showLegend()});
    document.addEventListener("keydown", (event) => {
      if (this.view.layout === "trial" && event.key === "z" && (event.ctrlKey || event.metaKey)) this.editor.undo();
    });
  }

  get scene() {
    return this.shown[0];
  }

  menu() {
    const menu = control("select", {}, ...this.data.scenes.map((scene) => new Option(scene.inMenu)));
    menu.setAttribute("aria-label", "Layout");
    menu.onchange = () => {
      this.describe([this.data.scenes[menu.selectedIndex]]);
      this.render();
    };
    return menu;
  }

  /* Make the layers and the panel of these scenes. */
  describe(shown) {
    const {parts, view} = this,
      count = shown.reduce((sum, scene) => sum + scene.centers.length, 0),
      isOne = shown.length === 1;
    this.layers.forEach((layer) => layer.group.remove());
    this.shown = shown;
    this.layers = [
      ...shown.flatMap((scene) => layersOf(scene, view, count, !isOne)),
      ...(this.basemap.layer ? [this.basemap.layer] : []),
    ];
    for (const layer of this.layers) {
      layer.group = L.layerGroup(layer.parts);
      for (const part of layer.parts)
        if (part.options.describe) part.on("click", (click) => this.onMarker(part, click));
      if (layer.name && !this.switches.has(layer.name)) this.addSwitch(layer.name, !layer.isOff);
    }
    document.title = parts.title.textContent = isOne ? this.scene.title : `${shown.length} plans`;
    parts.details.replaceChildren(...(isOne ? [details(this.scene, !isNarrow())] : []));
    this.showLayout("plan");
  }

  addSwitch(name, isOn) {
    const box = control("input", {type: "checkbox", checked: isOn, onchange: () => this.render()});
    this.switches.set(name, box);
    this.parts.layers.append(element("label", "", box, name));
  }

  showControls() {
    const {scene, view} = this,
      controls = [],
      change = (action) => (value) => {
        action(value);
        this.render();
      };
    if (view.layout === "trial") {
      this.trial = trialPanel(
        scene,
        this.editor,
        view,
        change(() => this.leaveTrial()),
      );
      controls.push(this.trial.element);
    } else if (this.shown.length === 1 && scene.headlineBefore) {
      controls.push(
        choice(
          "Centers",
          [
            ["before", "Before"],
            ["plan", "After"],
          ],
          view.layout,
          change((layout) => this.showLayout(layout, false)),
        ),
      );
    }
    this.colorChoice = null;
    if (scene.signal || (this.shown.length === 1 && scene.levels)) {
      const options = [
        ["center", worded(scene, "Service areas")],
        ["cost", scene.power === null ? costName(scene) : "Signal"],
      ];
      this.colorChoice = choice(
        "Color by",
        options,
        view.colors,
        change((colors) => {
          view.colors = colors;
        }),
      );
      controls.push(this.colorChoice);
    }
    if (view.layout !== "trial" && scene.trial?.isOffered)
      controls.push(
        button(
          "Try a change",
          change(() => this.enterTrial()),
          "geomm-primary",
        ),
      );
    this.parts.controls.replaceChildren(...controls);
  }

  showLayout(layout, renewsControls = true) {
    const {scene, view, parts} = this,
      isOne = this.shown.length === 1;
    view.layout = layout;
    parts.headline.replaceChildren(
      ...(isOne && layout !== "trial" ? [headline(layout === "plan" ? scene.headline : scene.headlineBefore)] : []),
    );
    parts.details.hidden = layout !== "plan";
    if (renewsControls) this.showControls();
    // By travel, only the bands of the existing centers are known.
    if (this.colorChoice) this.colorChoice.hidden = layout === "before" && Boolean(scene.bands || scene.signal);
    this.map.closePopup();
    this.measure(false);
  }

  enterTrial() {
    this.editor ||= new Editor(this.map, this.scene, (isDragging) => {
      this.measure(isDragging);
      this.repaint();
    });
    this.editor.layer.addTo(this.map);
    this.map.doubleClickZoom.disable();
    this.showLayout("trial");
    this.parts.controls.querySelector("button").focus();
  }

  leaveTrial() {
    this.editor.layer.remove();
    this.map.doubleClickZoom.enable();
    this.showLayout("plan");
    this.parts.controls.querySelector("button").focus();
  }

  measure(isDragging) {
    const {scene, view} = this,
      isTrial = view.layout === "trial";
    view.centers = isTrial
      ? this.editor.centers
      : view.layout === "plan"
        ? scene.centers
        : [...scene.centers.filter((center) => center.existing), ...scene.closed];
    view.found =
      view.layout !== "plan" && scene.trial
        ? estimate(
            scene,
            view.centers.map((center) => center.at),
          )
        : null;
    if (isTrial) this.trial.update();
    if (isDragging) return;
    const table =
      this.shown.length > 1
        ? plansTable(this.shown, (one) => this.map.flyToBounds(boundsOf([one]), {duration: 0.6}))
        : centersTable(scene, view.centers, view.found?.radii, (center) => this.flyTo(center));
    this.parts.table.replaceChildren(table);
  }

  flyTo(center) {
    const {map} = this,
      at = latLng(center.at),
      closer = Math.min(Math.log2(this.view.centers.length) / 2, 6);
    const marker = this.layers
      .flatMap((layer) => layer.parts)
      .find((part) => part.options.center === center && map.hasLayer(part));
    map.eachLayer((layer) => layer.closeTooltip());
    map
      .flyTo(at, map.getBoundsZoom(boundsOf(this.shown)) + closer, {duration: 0.6})
      .once("moveend", () => marker?.openTooltip());
  }

  isShown(layer) {
    return (!layer.name || this.switches.get(layer.name).checked) && (!layer.when || layer.when(this.view));
  }

  repaint() {
    for (const layer of this.layers) layer.parts.forEach((part) => part.paint?.());
  }

  render() {
    for (const layer of this.layers.filter((one) => !this.isShown(one))) layer.group.remove();
    this.repaint();
    for (const layer of this.layers.filter((one) => this.isShown(one))) layer.group.addTo(this.map);
    this.showLegend();
  }

  showLegend() {
    const keysOf = ({keys}) => (typeof keys === "function" ? keys(this.view) : keys || []);
    this.parts.legend.replaceChildren(
      ...legend(this.layers.filter((layer) => this.isShown(layer)).flatMap(keysOf), this.scene, this.map),
    );
  }

  /* Only the plan's own layout has an assignment. */
  placesAt(pixel, near) {
    const scene = sceneAt(this.shown, spotOf(this.map.containerPointToLatLng(pixel)));
    return scene && this.view.layout === "plan" ? placesAt(this.map, scene, pixel, near) : null;
  }

  /* A marker hides the points beneath it, so its card tells of them too. */
  onMarker(marker, {originalEvent}) {
    const {map} = this,
      places =
        this.placesAt(map.mouseEventToContainerPoint(originalEvent), 2 * HAIR) ||
        this.placesAt(map.latLngToContainerPoint(marker.getLatLng()), HAIR);
    marker.setPopupContent(element("div", "geomm-cards", marker.options.describe(), places?.cards));
  }

  onClick({latlng, containerPoint}) {
    const {map, view} = this;
    if (view.layout === "trial") return this.editor.add(latlng);
    const places = this.placesAt(containerPoint);
    if (places) return map.openPopup(places.cards, latLng(places.at));
    const slack = map.containerPointToLatLng(containerPoint.add([HAIR, 0])).lng - latlng.lng;
    map.openPopup(lookUp(this.shown, view.layout === "before" && view.centers, spotOf(latlng), slack), latlng);
  }
}

export const draw = (map, data) => new Page(map, data);
