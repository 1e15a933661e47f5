/* Draws a comparison (see change_scene.py): who is nearer to a center, who is farther, and the centers that change. */

import {latLng, polygon, spotOf} from "./canvas.js";
import {STATUSES, cellSide, changeLayer, changesOf, districtLayer} from "./change_layers.js";
import {plainRoads, radiusOfChange, statusBadge, statusMarkers} from "./change_layers.js";
import {INK} from "./colors.js";
import {card, choice, element, section} from "./dom.js";
import {NEAR_ENOUGH, dotAt} from "./dots.js";
import {basemapOf, isNarrow, setUp} from "./frame.js";
import {key, peopleKeys} from "./legend.js";
import {headline} from "./panel.js";
import {encloses} from "./space.js";
import {sortableTable} from "./table.js";
import {costName, showLength, showLevel, showNumber} from "./wording.js";

function plainTable([heading, ...rows]) {
  const line = (tag, cells) =>
    element("tr", "", ...cells.map((text, k) => element(k ? tag : "th", k ? "" : "geomm-text", text)));
  const body = element("tbody", "", ...rows.map((row) => line("td", row)));
  return element(
    "div",
    "geomm-table geomm-plain",
    element("table", "", element("thead", "", line("th", heading)), body),
  );
}

function scaleKeys(scene, used) {
  const {colors, texts, same} = scene.scale,
    keyOf = (k) => key(texts[k], "area", {color: colors[k], opacity: 1});
  const column = (classes) => element("div", "", ...classes.map(keyOf)),
    steps = Array.from({length: same}, (_, k) => k + 1),
    others = colors.map((_, k) => k).filter((k) => k === same || (k > 2 * same && used.has(k)));
  return [
    element("div", "geomm-scale", column(steps.map((k) => same - k)), column(steps.map((k) => same + k))),
    ...others.map(keyOf),
  ];
}

function statusKeys(scene) {
  const keys = Object.keys(STATUSES).flatMap((status) => {
    const count = scene.centers.filter((center) => center.status === status).length,
      text = count === 1 ? `1 ${status}` : `${count} ${status === "goes" ? "go" : status.slice(0, -1)}`;
    return count ? [element("span", "", element("span", "geomm-center", statusBadge(status)), text)] : [];
  });
  return element("div", "geomm-sizes geomm-statuses", "Centers:", ...keys);
}

function placeCard(scene, k) {
  const {before, after, people, classes} = changesOf(scene),
    show = (value) => (Number.isNaN(value) ? "out of reach" : showLevel(scene, value)),
    change = after[k] - before[k];
  const facts = [
    ["Before", show(before[k])],
    ["After", show(after[k])],
  ];
  if (!Number.isNaN(change))
    facts.push([
      "Change",
      classes[k] === scene.scale.same ? "none" : (change < 0 ? "-" : "+") + showLength(Math.abs(change), scene.unit),
    ]);
  if (people) facts.push([scene.noun, showNumber(people[k])]);
  return card(scene.dots.names?.[k] || costName(scene) + (scene.dots.areMerged ? ", on average here" : ""), facts);
}

class ChangePage {
  constructor(map, {scene, basemap}) {
    Object.assign(this, {map, scene, byDistrict: false, legend: element("div", "geomm-legend-part")});
    const {layer: tiles, hint} = basemapOf(basemap),
      hasDistricts = scene.groups?.rows.some((row) => row.outline),
      options = [
        [false, "Each place"],
        [true, "Mean by district"],
      ];
    this.choice = hasDistricts && choice("Color", options, false, (byDistrict) => this.show(byDistrict));
    const more = section(
      "Legend and figures",
      !isNarrow(),
      this.legend,
      hint && element("p", "geomm-note geomm-hint", hint),
      section("Figures", true, plainTable(scene.figures), ...scene.notes.map((n) => element("p", "geomm-note", n))),
      section("Who gains and who loses", true, plainTable(scene.outcomes)),
      scene.groups && section(`By ${scene.groups.title}`, true, this.groupsTable()),
    );
    more.classList.add("geomm-more");
    document.title = scene.title;
    const controls = element("div", "geomm-controls-part", this.choice),
      panel = element("aside", "geomm-panel", element("h1", "", scene.title), headline(scene.headline), controls, more);
    setUp(map, [scene], panel)();
    map.getContainer().classList.add("geomm-of-change");
    const outline = scene.land.length && polygon(scene.land, {color: INK, weight: 1, fill: false});
    for (const layer of [tiles && !tiles.isOff && tiles.parts[0], plainRoads(scene), outline, ...statusMarkers(scene)])
      if (layer) layer.addTo(map);
    this.places = L.layerGroup([districtLayer(scene, false), changeLayer(scene)].filter(Boolean));
    this.districts = districtLayer(scene, true);
    this.show(false);
    map.on({click: (click) => this.onClick(click), zoomend: () => this.showLegend()});
  }

  groupsTable() {
    const {title, noun, rows} = this.scene.groups,
      figure = (heading, name) => ({title: heading, value: (row) => row[name][0], show: (row) => row[name][1]});
    const name = {title, value: (row) => row.name, show: (row) => row.name, isText: true};
    return sortableTable([name, figure(noun, "people"), figure("Change of mean", "change")], rows, (row) => {
      if (!row.outline?.length) return;
      const bounds = L.latLngBounds(row.outline.flat(2).map(latLng));
      this.map.fitBounds(bounds.pad(0.6), {animate: false}).openPopup(card(row.name, row.facts), bounds.getCenter());
    });
  }

  show(byDistrict) {
    this.byDistrict = byDistrict;
    (byDistrict ? this.places : this.districts)?.remove();
    (byDistrict ? this.districts : this.places).addTo(this.map);
    this.map.closePopup();
    this.showLegend();
  }

  showLegend() {
    const {scene} = this,
      hasSizes = !this.byDistrict && scene.dots.people && !scene.dots.side;
    this.used ||= new Set(changesOf(scene).classes);
    this.legend.replaceChildren(
      ...scaleKeys(scene, this.used),
      statusKeys(scene),
      ...(hasSizes ? [peopleKeys(scene, this.map, true)] : []),
    );
  }

  placeAt(pixel) {
    const {scene, map} = this,
      side = scene.dots.side ? cellSide(scene, map) : 0,
      radiusOf = side ? () => 0 : radiusOfChange(scene, map);
    return dotAt(map, changesOf(scene).xy, pixel, radiusOf, Math.max(NEAR_ENOUGH, side));
  }

  onClick({latlng, containerPoint}) {
    const k = this.byDistrict ? -1 : this.placeAt(containerPoint),
      row = this.scene.groups?.rows.find((one) => one.outline && encloses(one.outline.flat(), spotOf(latlng)));
    if (k >= 0) this.map.openPopup(placeCard(this.scene, k), latlng);
    else if (row) this.map.openPopup(card(row.name, row.facts), latlng);
  }
}

export const draw = (map, data) => new ChangePage(map, data);
