/* Centers and the worst-served point on the map. */

import {latLng} from "./canvas.js";
import {ALERT, inkOn} from "./colors.js";
import {card, element} from "./dom.js";
import {centerName} from "./wording.js";

export const MOST_BADGES = 120;

export function badge(center, isNumbered = true) {
  const made = element("span", "geomm-badge" + (center.existing ? " geomm-square" : ""), isNumbered ? center.id : "");
  Object.assign(made.style, {background: center.color, color: inkOn(center.color)});
  return made;
}

export function badgeMarker(center, isNumbered, options) {
  const className = "geomm-center" + (center.existing ? " geomm-existing" : ""),
    side = isNumbered ? 26 : 12;
  const marker = L.marker(latLng(center.at), {
    icon: L.divIcon({html: badge(center, isNumbered), className, iconSize: [side, side]}),
    ...options,
  });
  return marker.on("add", () => marker.getElement().setAttribute("aria-label", centerName(center)));
}

export function centerMarker(center, count, suffix) {
  const dot = {radius: 4, color: "#fff", weight: 1, fillColor: center.color, fillOpacity: 1, pane: "top"};
  const marker =
    count <= MOST_BADGES
      ? badgeMarker(center, true, {bubblingMouseEvents: true})
      : L.circleMarker(latLng(center.at), dot);
  return marker.bindTooltip(() => card(centerName(center) + suffix, center.facts), {
    direction: "top",
    offset: [0, -10],
    opacity: 1,
  });
}

/* The way to the worst-served point, and that point. */
export function worstMarks(way, isStraight) {
  const line = {color: ALERT, weight: isStraight ? 2 : 3.5, dashArray: isStraight ? "5 4" : null, interactive: false};
  const dot = {radius: 6, color: ALERT, weight: 4, fillColor: "#fff", fillOpacity: 1};
  return [
    L.polyline(way.map(latLng), {...line, className: "geomm-route", pane: "top"}),
    L.circleMarker(latLng(way.at(-1)), {...dot, className: "geomm-worst", pane: "top"}),
  ];
}
