/* The answer to a click on a point of the demand: what the plan's assignment says of it (see places.py). */

import {dotAt, dotScale} from "./dots.js";
import {card, element} from "./dom.js";
import {once, unpacked, unpackedPoints} from "./unpacking.js";
import {costName, inSentence, showLevel, showNumber, showPart, worded} from "./wording.js";

const MOST_ON_A_SPOT = 4;

const placesOf = once(({places}) => {
  const kinds = {
    starts: Int32Array,
    centers: Int32Array,
    amounts: Float64Array,
    distances: Float32Array,
    standards: Float32Array,
    backups: Int32Array,
    backupDistances: Float32Array,
  };
  const arrays = Object.entries(kinds).map(([name, Kind]) => [name, places[name] && unpacked(places[name], Kind)]);
  return {...places, ...Object.fromEntries(arrays), xy: unpackedPoints(places)};
});

const totalOf = ({starts, amounts}, k) => amounts.subarray(starts[k], starts[k + 1]).reduce((a, b) => a + b);

function partFact(scene, row, total) {
  const {centers, amounts, distances, arePeople} = placesOf(scene),
    center = scene.centers[centers[row]],
    share = showPart(amounts[row] / total),
    amount = arePeople ? `${showNumber(amounts[row])} (${share})` : share;
  if (!center) return ["Not served", amount];
  const trip = `${amount}, ${showLevel(scene, distances[row])}`;
  return [`Center ${center.id}`, center.name ? worded(scene, "{trip} to {name}", {trip, name: center.name}) : trip];
}

function assignmentCard(scene, k) {
  const places = placesOf(scene),
    {starts, centers, distances, standards, backups, backupDistances} = places,
    [first, count] = [starts[k], starts[k + 1] - starts[k]],
    center = scene.centers[centers[first]],
    total = totalOf(places, k),
    length = (value) => showLevel(scene, value);
  const facts = places.arePeople ? [["People", showNumber(total)]] : [];
  if (count > 1) for (let row = first; row < first + count; row++) facts.push(partFact(scene, row, total));
  else if (center) facts.push([costName(scene), length(distances[first])]);
  else
    facts.push([
      worded(scene, "Nearest center"),
      distances[first] < Infinity ? length(distances[first]) : "none reaches it",
    ]);
  if (standards?.[k] < Infinity) facts.push(["Standard", length(standards[k])]);
  if (backups?.[k] >= 0 && center)
    facts.push(["Backup", `${inSentence(scene.centers[backups[k]])}, ${length(backupDistances[k])}`]);
  const verdict = count > 1 ? "Split" : center ? `Served by ${inSentence(center)}` : "Not served";
  return card(places.names?.[k] || (scene.hasOutline ? "This cell" : "This point"), facts, verdict);
}

/* Cards for the points on the spot under this pixel; null if there is none. With `near`, a dot's size does not count. */
export function placesAt(map, scene, pixel, near) {
  if (!scene.places) return null;
  const places = placesOf(scene),
    {xy} = places,
    scale = !near && scene.dots?.people && dotScale(scene, map, Boolean(scene.flows)),
    found = dotAt(map, xy, pixel, (k) => (scale ? scale.radiusFor(totalOf(places, k)) : 0), near);
  if (found < 0) return null;
  const here = [];
  for (let k = 0; k < xy.length / 2; k++)
    if (xy[2 * k] === xy[2 * found] && xy[2 * k + 1] === xy[2 * found + 1]) here.push(k);
  const more = here.length - MOST_ON_A_SPOT;
  return {
    at: [xy[2 * found], xy[2 * found + 1]],
    cards: element(
      "div",
      "geomm-cards",
      ...here.slice(0, MOST_ON_A_SPOT).map((k) => assignmentCard(scene, k)),
      more > 0 && element("div", "", `And ${showNumber(more)} more on this spot`),
    ),
  };
}
