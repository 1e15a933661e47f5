/* The keys of the layers that are shown, and the chart of who is how near. */

import {ALERT, INK} from "./colors.js";
import {drawing, element} from "./dom.js";
import {dotScale} from "./dots.js";
import {showLevel, showNumber, worded} from "./wording.js";

export function key(text, shape, style) {
  const swatch = element("i", `geomm-${shape}`);
  Object.assign(swatch.style, style);
  return element("span", "", swatch, text);
}

export function peopleKeys(scene, map, isInColor) {
  const {most, radiusFor} = dotScale(scene, map, isInColor),
    power = 10 ** Math.floor(Math.log10(most));
  const top = power * [5, 2, 1].find((step) => step * power <= most * 1.0001);
  const keys = [top / 100, top / 10, top]
    .filter((people) => people === top || radiusFor(people) > Math.max(radiusFor(0), 1))
    .map((people) => {
      const size = 2 * radiusFor(people) + "px";
      return key(showNumber(people), "dot", {width: size, height: size, color: INK + "90"});
    });
  return element("div", "geomm-sizes", ...keys, scene.noun?.toLowerCase() || "people");
}

export function legend(keys, scene, map) {
  const distinct = [...new Map(keys.map((one) => [one.text, one])).values()];
  return distinct.map(({isScale, isInColor, color, text, shape}) =>
    isScale ? peopleKeys(scene, map, isInColor) : key(text, shape || "dot", {color}),
  );
}

export function shareChart(scene) {
  const [[start], [top]] = [scene.curve[0], scene.curve.at(-1)],
    x = (cost) => 34 + (260 * (cost - start)) / (top - start),
    y = (share) => 100 - 80 * share;
  const title = worded(scene, "Share served within each distance");
  const chart = drawing("svg", {viewBox: "0 0 300 116", class: "geomm-curve", role: "img", "aria-label": title});
  chart.append(drawing("text", {x: 0, y: 9}, title));
  for (const share of [0, 0.5, 1]) {
    chart.append(
      drawing("path", {d: `M34 ${y(share)}H294`, stroke: "#d5dae0"}),
      drawing("text", {x: 30, y: y(share) + 3, "text-anchor": "end"}, share * 100 + "%"),
    );
  }
  if (scene.reach < top)
    chart.append(drawing("path", {d: `M${x(scene.reach)} 20V100`, stroke: ALERT, "stroke-dasharray": "3 2"}));
  const points = scene.curve.map(([cost, share]) => `${x(cost)},${y(share)}`).join(" ");
  chart.append(
    drawing("polyline", {points, fill: "none", stroke: "#0072b2", "stroke-width": 2}),
    drawing("text", {x: 34, y: 113}, start ? showLevel(scene, start) : "0"),
    drawing("text", {x: 294, y: 113, "text-anchor": "end"}, showLevel(scene, top)),
  );
  return chart;
}
