/* The answer to a click on the ground. */

import {card} from "./dom.js";
import {signalCard} from "./radio.js";
import {gridPixel, travelTo} from "./roads.js";
import {distance, encloses, isAtEdge, turned} from "./space.js";
import {unpacked} from "./unpacking.js";
import {costName, inSentence, showLength} from "./wording.js";

// As in sight.py.
const UNKNOWN = -1,
  HIDDEN = -2;

function byTravel(scene, spot) {
  const found = travelTo(scene, spot);
  if (!found) return card("Outside the plan", []);
  if (found.center < 0) return card("No center reaches this spot", []);
  const facts = [[costName(scene), "about " + showLength(found.cost, scene.unit)]],
    isOut = found.cost > scene.reach * 1.001,
    isSure = !scene.standards && !scene.hasCapacities && scene.backup === 1;
  if (found.leg) facts.push(["To the road", showLength(found.leg, scene.groundUnit)]);
  if (isOut || found.isLeftOut) facts.push(["Note", isOut ? "out of range" : "the demand here is not served"]);
  const verdict = isOut || found.isLeftOut ? "Nearest:" : isSure ? "Served by" : "In the area of";
  return card(`${verdict} ${inSentence(scene.centers[found.center])}`, facts);
}

function byArea(scene, spot, slack) {
  const cells = scene.cells.map((cell) => cell.flat()),
    cell = cells.find((rings) => encloses(rings, spot)) || cells.find((rings) => isAtEdge(rings, spot, slack));
  return card(
    cell ? `In the area of ${inSentence(scene.centers[cells.indexOf(cell)])}` : "Outside the service areas",
    [],
  );
}

/* The nearest mast that sees the spot, or HIDDEN, or UNKNOWN. */
function mastOf(scene, spot) {
  const {side, starts, masts} = scene.shadow,
    pixel = gridPixel(scene, side, spot);
  if (pixel < 0) return UNKNOWN;
  return unpacked(masts, Int32Array)[unpacked(starts, Int32Array).findLastIndex((start) => start <= pixel)];
}

/* Why the nearest center does not serve the spot, where that is known. `sorted` are the lengths to all the centers. */
function whyNot(scene, spot, slack, {sorted, mast, isPlanned}) {
  const land = scene.land.flat(),
    // All of such a region is within reach, though a click on its very edge may miss it.
    isCovered = scene.hasOutline && scene.isAllServed && isPlanned,
    isBeyond = (length) => !isCovered && length > scene.reach * 1.0001;
  if (scene.hasOutline && !encloses(land, spot) && !isAtEdge(land, spot, slack)) return "outside the region";
  if (isBeyond(sorted[0])) return "out of range";
  if (isBeyond(sorted[scene.backup - 1] ?? Infinity)) return `fewer than ${scene.backup} centers are in range`;
  if (mast === HIDDEN) return "hidden by terrain";
  return scene.hasCapacities ? "capacities decide where each point goes; click one" : null;
}

function byLine(scene, centers, spot, slack, facts) {
  const lengths = centers.map((center) => distance(scene, center.at, spot)),
    sorted = [...lengths].sort((a, b) => a - b),
    isPlanned = centers === scene.centers,
    mast = scene.shadow && isPlanned ? mastOf(scene, spot) : UNKNOWN,
    why = whyNot(scene, spot, slack, {sorted, mast, isPlanned}),
    isSeen = mast >= 0 && !why && !scene.standards && scene.backup === 1,
    k = isSeen ? mast : lengths.indexOf(sorted[0]);
  facts.unshift([scene.isSolid ? "Horizontal distance" : "Distance", showLength(lengths[k], scene.groundUnit)]);
  if (why) facts.push(["Note", why]);
  const serves = isSeen || (!why && !scene.hasTerrain && !scene.isSolid && !scene.standards);
  return card(`${serves ? "Served by" : "Nearest:"} ${inSentence(centers[k])}`, facts);
}

/* Of the scenes that are shown, the one that a click means, if any. */
export const sceneAt = (shown, clicked) =>
  shown.length === 1 ? shown[0] : shown.find((one) => encloses(one.land.flat(), turned(one.view, clicked)));

/* `centers` are those on view, if they are not the plan's. A click may be off by `slack`, in the map's coordinates. */
export function lookUp(shown, centers, clicked, slack) {
  const scene = sceneAt(shown, clicked);
  if (!scene) return card("Outside the plans", []);
  const spot = turned(scene.view, clicked);
  if (centers && !scene.isByNearest) return card("Switch to After to look a spot up", []);
  if (scene.signal) return signalCard(scene, spot);
  if (scene.travel) return byTravel(scene, spot);
  // The land between points that capacities assign belongs to no center.
  if (!scene.isByNearest && !(scene.flows && scene.circles.length)) return byArea(scene, spot, slack);
  return byLine(scene, centers || scene.centers, spot, slack, shown.length > 1 ? [["Plan", scene.title]] : []);
}
