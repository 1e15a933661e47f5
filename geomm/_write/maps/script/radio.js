/* The signal and the links (see radio.py): their layers, and the answer to a click. */

import {boxOf, latLng} from "./canvas.js";
import {LINK} from "./colors.js";
import {card, element} from "./dom.js";
import {withCard} from "./markers.js";
import {polynomial} from "./space.js";
import {once, unpacked} from "./unpacking.js";
import {inSentence, showDbm, showLength} from "./wording.js";

const signalOf = once(({signal}) => ({
  toCell: polynomial(signal.toCell),
  losses: unpacked(signal.losses, Uint16Array),
  servers: unpacked(signal.servers, Int16Array),
}));

export function signalCard(scene, spot) {
  const {toCell, losses, servers} = signalOf(scene),
    [rows, columns] = scene.signal.shape,
    [column, row] = toCell(spot).map(Math.round),
    cell = row * columns + column;
  if (!boxOf(scene).contains(latLng(spot)) || column < 0 || column >= columns || row >= rows || !(servers[cell] >= 0))
    return card("Outside the plan", []);
  const loss = losses[cell] * scene.signal.step,
    facts = [["Path loss", showLength(loss, "dB")]];
  if (scene.power !== null) facts.unshift(["Signal", showDbm(scene.power - loss)]);
  const spare = showLength(Math.abs(scene.reach - loss), "dB");
  // With standards, the reach is only the laxest of them.
  if (loss > scene.reach) facts.push(["In a shadow", `${spare} too weak`]);
  else if (!scene.standards) facts.push(["To spare", spare]);
  return card(`Best server: ${inSentence(scene.centers[servers[cell]])}`, facts);
}

export function signalLayers(scene) {
  const {images} = scene.signal,
    keys = scene.signal.keys.map(([color, text]) => ({color, text, shape: "area"})),
    picture = (name, zIndex) =>
      images[name]
        ? [L.imageOverlay(images[name], boxOf(scene), {className: `geomm-grid geomm-${name}`, pane: "bands", zIndex})]
        : [];
  const coloredBy = (colors) => (view) => view.layout === "plan" && view.colors === colors;
  return [
    {parts: picture("signal", 1), when: coloredBy("cost"), keys: keys.slice(0, -1)},
    {parts: picture("servers", 1), when: coloredBy("center")},
    {name: "Shadows", parts: picture("shadows", 2), when: (view) => view.layout === "plan", keys: keys.slice(-1)},
  ];
}

function linkParts({way, name, facts}) {
  const line = (style) => L.polyline(way.map(latLng), {pane: "top", ...style}),
    describe = () => card(name, facts);
  // The white edge is also what the pointer has to hit.
  const edge = line({color: "#fff", weight: 7, opacity: 0.75, className: "geomm-link", bubblingMouseEvents: false});
  return [
    edge
      .bindPopup(describe)
      .bindTooltip(describe, {sticky: true, opacity: 1})
      .on("popupopen", () => edge.closeTooltip()),
    line({color: LINK, weight: 2.5, interactive: false}),
  ];
}

function gatewayMarker(at, k) {
  const name = `Gateway ${k + 1}`,
    icon = L.divIcon({html: element("i", "geomm-diamond"), className: "geomm-gateway", iconSize: [16, 16]});
  const marker = L.marker(latLng(at), {icon, zIndexOffset: -500});
  marker.on("add", () => marker.getElement().setAttribute("aria-label", name));
  return withCard(marker, () => card(name, []), L.point(0, -8));
}

export function linkLayers(scene) {
  const when = (view) => view.layout === "plan";
  return [
    {name: "Links", parts: scene.links.flatMap(linkParts), when, keys: [{color: LINK, text: "link", shape: "line"}]},
    {
      name: "Gateways",
      parts: scene.gateways.map(gatewayMarker),
      keys: [{color: LINK, text: "gateway", shape: "diamond"}],
    },
  ];
}
