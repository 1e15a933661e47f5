/* The panel's part while a change is tried: its figures beside the plan's, and its buttons. */

import {button, element} from "./dom.js";
import {download} from "./download.js";
import {centerName, showLength, showShare} from "./wording.js";

function comparison(scene, count, found) {
  const length = (value) => showLength(value, scene.unit, true),
    plan = scene.trial.figures;
  const rows = [
    [
      "radius",
      scene.trial.share < 1 ? `Radius for ${showShare(scene.trial.share)}` : "Radius",
      length,
      plan.radius,
      found.radius,
    ],
    ["share", `Within ${showLength(scene.reach, scene.unit)}`, showShare, plan.share, found.share],
    ["mean", "Mean", length, plan.mean, found.mean],
    ["count", "Centers", String, scene.centers.length, count],
  ].map(([name, label, show, planned, tried]) => {
    const cell = element("td", `geomm-trial-${name}`, show(tried));
    cell.dataset.value = tried;
    return element("tr", "", element("th", "", label), element("td", "", planned === null ? "" : show(planned)), cell);
  });
  return [element("tr", "", element("th"), element("th", "", "Plan"), element("th", "", "Your change")), ...rows];
}

export function trialPanel(scene, editor, view, finish) {
  const table = element("table", "geomm-compare"),
    flags = element("p", "geomm-flags");
  const undo = button("Undo", () => editor.undo()),
    remove = button("Remove", () => editor.remove());
  const buttons = element(
    "div",
    "geomm-buttons",
    button("Add", () => editor.addNear(view.found.need || editor.centers[0].at)),
    remove,
    undo,
    button("Reset", () => editor.reset()),
    button("Download", () => download(scene.view, editor.centers)),
    button("Done", finish, "geomm-primary"),
  );
  const help =
    "Drag a center, or move it with the arrow keys. Click the map to add one, and double-click one to remove it.";
  const note = "These figures are estimates. For exact ones, give the download to geomm evaluate.";
  flags.setAttribute("role", "status");
  return {
    element: element(
      "div",
      "geomm-trial",
      table,
      flags,
      element("p", "geomm-note", note),
      buttons,
      element("p", "geomm-note geomm-help", help),
    ),
    update() {
      table.replaceChildren(...comparison(scene, editor.centers.length, view.found));
      flags.textContent = editor.centers
        .filter((center) => center.objection)
        .map((center) => `${centerName(center)} is ${center.objection}.`)
        .join(" ");
      undo.disabled = !editor.history.length;
      remove.disabled = !editor.canRemove;
    },
  };
}
