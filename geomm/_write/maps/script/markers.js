/* Centers and the worst-served point on the map. */

import {latLng} from "./canvas.js";
import {ALERT, inkOn} from "./colors.js";
import {card, element} from "./dom.js";
import {shiftBadge, shiftsOf} from "./twins.js";
import {centerName} from "./wording.js";

export const MOST_BADGES = 120;
const SMALL_CROSS = 18;

export const badgeSide = (isNumbered) => (isNumbered ? 26 : 12);

export function badge(center, isNumbered = true) {
  if (center.closes) return element("span", "geomm-badge geomm-square geomm-crossed");
  const made = element("span", "geomm-badge" + (center.existing ? " geomm-square" : ""), isNumbered ? center.id : "");
  Object.assign(made.style, {background: center.color, color: inkOn(center.color)});
  return made;
}

export function badgeMarker(center, isNumbered, options) {
  const className = "geomm-center" + (center.closes ? " geomm-closed" : center.existing ? " geomm-existing" : ""),
    side = center.closes && !isNumbered ? SMALL_CROSS : badgeSide(isNumbered);
  const marker = L.marker(latLng(center.at), {
    icon: L.divIcon({html: badge(center, isNumbered), className, iconSize: [side, side]}),
    ...options,
  });
  return marker.on("add", () => marker.getElement().setAttribute("aria-label", centerName(center)));
}

/* The card shows under the pointer. A click pins it, with what the page knows of the place beneath (see page.js). */
export function withCard(marker, describe, offset) {
  L.setOptions(marker, {describe, bubblingMouseEvents: false});
  return marker
    .on({popupopen: () => marker.closeTooltip(), tooltipopen: () => marker.isPopupOpen() && marker.closeTooltip()})
    .bindPopup(describe, {offset})
    .bindTooltip(describe, {direction: "top", offset, opacity: 1});
}

function centerMarker(center, isNumbered, shift, describe) {
  const dot = {radius: 4, color: "#fff", weight: 1, fillColor: center.color, fillOpacity: 1, pane: "top"};
  const marker =
    isNumbered || shift || center.closes
      ? badgeMarker(center, isNumbered, {zIndexOffset: center.closes ? 1000 : 0, center})
      : L.circleMarker(latLng(center.at), {...dot, center});
  if (shift) marker.on("add", () => shiftBadge(marker, shift));
  return withCard(marker, describe, L.point(0, -10).add(shift || [0, 0]));
}

/* Of the plan's centers, and then of those that close. `count` is that of all the centers on the map. */
export function centerMarkers(scene, count, suffix) {
  const isNumbered = count <= MOST_BADGES,
    all = [...scene.centers, ...scene.closed],
    shifts = shiftsOf(scene, all, badgeSide(isNumbered));
  return all.map((center) =>
    centerMarker(center, isNumbered, shifts.get(center.id), () => card(centerName(center) + suffix, center.facts)),
  );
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
