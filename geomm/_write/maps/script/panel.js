/* The parts of the panel that tell about a plan. */

import {element, factsTable, section} from "./dom.js";
import {shareChart} from "./legend.js";
import {badge} from "./markers.js";
import {sortableTable} from "./table.js";
import {showLength, worded} from "./wording.js";

export function headline(figures) {
  return element(
    "div",
    "geomm-headline",
    ...figures.map(([label, text]) => element("div", "", element("b", "", text), label)),
  );
}

export function details(scene, isOpen) {
  const inHeadline = ["Radius", "Mean"].map((label) => worded(scene, label));
  return section(
    "Figures",
    isOpen,
    factsTable(scene.facts.filter(([label]) => !inHeadline.includes(label))),
    scene.curve?.length ? shareChart(scene) : null,
  );
}

/* With the `radii` of another layout than the plan's, those are all that is known. */
export function centersTable(scene, centers, radii, choose) {
  const columns = [{title: "No.", value: (center) => center.id, show: badge, isText: true}],
    isPlanned = !radii && centers === scene.centers;
  if (centers.some((center) => center.name)) {
    columns.push({
      title: "Name",
      value: (center) => center.name || "",
      show: (center) => center.name || "",
      isText: true,
    });
  }
  if (radii) {
    // A center on its only point is not quite there, since the page's coordinates are rounded.
    const rounded = radii.map((radius) => (radius < 1e-6 * scene.reach ? 0 : radius)),
      radiusOf = (center) => rounded[centers.indexOf(center)];
    columns.push({title: "Radius", value: radiusOf, show: (center) => showLength(radiusOf(center), scene.unit, true)});
  } else if (isPlanned) {
    scene.columns.forEach((title, k) =>
      columns.push({title, value: (center) => center.row[k][0], show: (center) => center.row[k][1]}),
    );
  }
  return sortableTable(columns, isPlanned ? [...centers, ...scene.closed] : centers, choose);
}

export function plansTable(scenes, choose) {
  const link = (scene) =>
    Object.assign(element("a", "", "open"), {href: `./${encodeURIComponent(scene.folder)}/map.html`});
  return sortableTable(
    [
      {title: "Plan", value: (scene) => scene.name, show: (scene) => scene.name, isText: true},
      {title: "Centers", value: (scene) => scene.centers.length, show: (scene) => scene.centers.length},
      {title: worded(scenes[0], "Radius"), value: (scene) => scene.radius[0], show: (scene) => scene.radius[1]},
      ...(scenes[0].cost ? [{title: "Cost", value: (scene) => scene.cost[0], show: (scene) => scene.cost[1]}] : []),
      {title: "Map", value: () => "", show: link},
    ],
    scenes,
    choose,
  );
}
