/* The answer to a click on the map. */

import {card} from "./dom.js";
import {travelTo} from "./roads.js";
import {distance, encloses, turned} from "./space.js";
import {centerName, costName, showLength} from "./wording.js";

const named = (center) => centerName(center).replace(/^./, (letter) => letter.toLowerCase());

function byTravel(scene, spot) {
  const found = travelTo(scene, spot);
  if (!found) return card("Outside the plan", []);
  if (found.center < 0) return card("No center reaches this spot", []);
  const facts = [[costName(scene), "about " + showLength(found.cost, scene.unit)]],
    isOut = found.cost > scene.reach * 1.001;
  if (found.leg) facts.push(["To the road", showLength(found.leg, scene.groundUnit)]);
  if (isOut) facts.push(["Note", "out of range"]);
  return card(
    `${isOut ? "Nearest:" : scene.standards ? "In the area of" : "Served by"} ${named(scene.centers[found.center])}`,
    facts,
  );
}

function byArea(scene, spot) {
  const k = scene.cells.findIndex((cell) => encloses(cell.flat(), spot));
  return card(k < 0 ? "Outside the service areas" : `In the area of ${named(scene.centers[k])}`, []);
}

function byLine(scene, centers, spot, facts) {
  const lengths = centers.map((center) => distance(scene, center.at, spot));
  const least = lengths.reduce((a, b) => Math.min(a, b)),
    isOut = least > scene.reach * 1.0001;
  facts.unshift([scene.isSolid ? "Horizontal distance" : "Distance", showLength(least, scene.groundUnit)]);
  if (scene.hasOutline && !encloses(scene.land.flat(), spot)) facts.push(["Note", "outside the region"]);
  else if (isOut) facts.push(["Note", "out of range"]);
  const serves = !isOut && !scene.shadow && !scene.isSolid && !scene.standards;
  return card(`${serves ? "Served by" : "Nearest:"} ${named(centers[lengths.indexOf(least)])}`, facts);
}

/* `centers` are those on view, if they are not the plan's. */
export function lookUp(shown, centers, clicked) {
  const holder = shown.find((one) => encloses(one.land.flat(), turned(one.view, clicked)));
  if (!holder && shown.length > 1) return card("Outside the plans", []);
  const scene = holder || shown[0],
    spot = turned(scene.view, clicked);
  if (centers && !scene.isByNearest) return card("Switch to After to look a spot up", []);
  if (scene.travel) return byTravel(scene, spot);
  if (!scene.isByNearest) return byArea(scene, spot);
  return byLine(scene, centers || scene.centers, spot, shown.length > 1 ? [["Plan", scene.title]] : []);
}
