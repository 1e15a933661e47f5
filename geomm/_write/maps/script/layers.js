/* A scene's layers. Each has its `parts`, `when` it is shown in a view of the page, and `keys` for the legend.
   One with a `name` can be switched, and is on at first unless it `isOff`. */

import {boxOf, polygon} from "./canvas.js";
import {ALERT, FAR, INK, OLD, SCRAP_COLOR, SITE, UNSERVED, bandColor} from "./colors.js";
import {dotsOf} from "./demand.js";
import {card} from "./dom.js";
import {demandDots, plainDots, siteMarks} from "./dots.js";
import {assignedDots, flowLines} from "./flows.js";
import {centerMarkers, withCard, worstMarks} from "./markers.js";
import {linkLayers, signalLayers} from "./radio.js";
import {CUT_OFF, SCRAP, roadLines, roadsOf} from "./roads.js";
import {distanceShades, sketchedAreas, sketchedCircles, sketchedWorst} from "./sketch.js";
import {showLength, unservedName} from "./wording.js";

const isPlan = (view) => view.layout === "plan",
  isSketched = (view) => Boolean(view.found);
const byCenter = (view) => view.colors === "center",
  byCost = (view) => view.colors === "cost";
const area = (parts, style) => (parts?.length ? [polygon(parts, style)] : []);

function bandKeys(scene) {
  const keys = scene.levels.map((top, k) => ({
    color: bandColor(k, scene.levels.length),
    text: "≤ " + showLength(top, scene.unit),
    shape: "area",
  }));
  return [...keys, {color: UNSERVED, text: "farther", shape: "area"}];
}

function bands(scene, shapes) {
  const style = (k) => ({
    stroke: false,
    fillColor: bandColor(k, scene.levels.length),
    fillOpacity: 1,
    className: "geomm-band",
    pane: "bands",
  });
  return shapes.flatMap((parts, k) => area(parts, style(k)));
}

function groundLayers(scene, view) {
  const colored = scene.cells.flatMap((parts, k) =>
    area(parts, {
      color: "#fff",
      // Patches in sight would be all border.
      weight: scene.hasTerrain ? 0.2 : 1,
      fillColor: scene.centers[k].tint,
      fillOpacity: 1,
      className: "geomm-cell",
      pane: "areas",
    }),
  );
  const current = () => view,
    spots = () => view.centers.map((center) => center.at);
  const ground = area(scene.land, {
    stroke: false,
    fillColor: UNSERVED,
    fillOpacity: 1,
    className: "geomm-unserved",
    pane: "ground",
  });
  // Lines to the centers say it all, and the land between points that capacities assign belongs to no center.
  const hasLines = Boolean(scene.flows && scene.dots.areShown) && !scene.standards,
    hasGray = !scene.isAllServed && !hasLines;
  const layers = [
    {parts: ground, when: (now) => byCost(now) || !isPlan(now) || hasGray},
    {...(hasLines && {name: "Areas", isOff: true}), parts: colored, when: (now) => isPlan(now) && byCenter(now)},
    {
      parts: ground.length ? [L.layerGroup()] : [],
      when: (now) => byCenter(now) && (isSketched(now) || (isPlan(now) && hasGray)),
      keys: [{color: UNSERVED, text: unservedName(scene), shape: "area"}],
    },
  ];
  if (scene.trial)
    layers.push({parts: [sketchedAreas(scene, current)], when: (now) => isSketched(now) && byCenter(now)});
  if (scene.bands) {
    layers.push({parts: bands(scene, scene.bands), when: (now) => isPlan(now) && byCost(now), keys: bandKeys(scene)});
    layers.push({parts: bands(scene, scene.bandsBefore || []), when: (now) => !isPlan(now), keys: bandKeys(scene)});
  } else if (scene.levels) {
    layers.push({parts: [distanceShades(scene, spots)], when: byCost, keys: bandKeys(scene)});
  }
  return layers;
}

function roadLayers(scene) {
  const roads = roadsOf(scene),
    levels = scene.levels;
  if (!roads) return [];
  const ofCenter = (center, cost, road) =>
    center >= 0 && (cost > scene.reach * 1.0001 || roads.beyond?.[road] ? "#8b929a" : scene.centers[center].line);
  const ofCost = (center, cost) =>
    center >= 0 &&
    bandColor(
      levels.findIndex((top) => cost <= top * 1.0001),
      levels.length,
    );
  const having = (kind, color) =>
    roads.centers.includes(kind) ? [roadLines(roads, (center) => center === kind && color, 2.4)] : [];
  return [
    {name: "Roads", parts: [roadLines(roads, ofCenter, 1.6)], when: (view) => isPlan(view) && byCenter(view)},
    {name: "Roads", parts: [roadLines(roads, ofCost, 1.6)], when: (view) => isPlan(view) && byCost(view)},
    {name: "Roads", parts: [roadLines(roads, () => INK + "70", 1)], when: (view) => !isPlan(view)},
    {
      name: "Scraps",
      parts: having(SCRAP, SCRAP_COLOR),
      keys: [{color: SCRAP_COLOR, text: "scrap of road", shape: "line"}],
    },
    {
      name: "Cut off",
      parts: having(CUT_OFF, ALERT),
      when: isPlan,
      keys: [{color: ALERT, text: "road that no center reaches", shape: "line"}],
    },
  ];
}

/* `own` has the name of the demand's layer, and whether it is off. */
function flowLayers(scene, own, moreKeys) {
  const when = (now) => isPlan(now) && byCenter(now),
    {areAll, pies} = scene.flows;
  const lineKeys = [
    {color: INK + "90", text: areAll ? "goes to this center" : "goes to this center (a sample)", shape: "line"},
    ...(pies.length ? [{color: INK, text: "part of a split point", shape: "dashed"}] : []),
  ];
  const sizes = scene.dots.people ? {isScale: true, isInColor: true} : {color: INK + "90", text: "demand"};
  return [
    {name: "Lines to centers", isOff: own.isOff, parts: [flowLines(scene)], when, keys: lineKeys},
    {...own, parts: [assignedDots(scene)], when, keys: [sizes, ...moreKeys]},
  ];
}

function dotLayers(scene, view) {
  const dots = dotsOf(scene),
    layers = [];
  const judge = () => {
    if (view.found && !scene.trial.isArea) return (k) => view.found.lengths[k] > scene.reach;
    return (k) => isPlan(view) && dots.centers[k] < 0;
  };
  if (scene.sites) {
    const keys = [{color: SITE, text: "candidate site", shape: "hollow"}];
    const isOff = scene.sites.areMany || Boolean(scene.signal);
    layers.push({name: "Candidate sites", isOff, parts: [siteMarks(scene.sites)], keys});
  }
  if (dots) {
    const hasLeftOut = dots.centers.includes(-1),
      leftOut = {color: ALERT, text: "left out"};
    const keys = [dots.people ? {isScale: true} : {color: INK + "90", text: "demand"}];
    const own = {name: dots.people ? "People" : "Demand points", isOff: !scene.dots.areShown};
    layers.push({
      ...own,
      parts: [demandDots(scene, judge)],
      when: (now) => !scene.flows || !isPlan(now) || !byCenter(now),
      keys: (now) => (hasLeftOut || isSketched(now) ? [...keys, leftOut] : keys),
    });
    if (scene.flows) layers.push(...flowLayers(scene, own, hasLeftOut ? [leftOut] : []));
  }
  for (const [packed, name, color, radius, text] of [
    [scene.farOff, "Far from a road", FAR, 4.5, "far from a road"],
    [scene.stranded, "Cut off", "#000", 4.5, "no center reaches it"],
  ]) {
    if (packed)
      layers.push({name, isOff: packed.areMany, parts: [plainDots(packed, color, radius)], keys: [{color, text}]});
  }
  return layers;
}

function worstParts(scene) {
  const {way, label, name, facts} = scene.worst,
    [line, dot] = worstMarks(way, !scene.travel);
  const describe = () => card(label + (name ? `: ${name}` : ""), facts);
  return [line, withCard(dot, describe, L.point(0, -4))];
}

function layoutLayers(scene, view, count, isOneOfMany) {
  const circles = scene.circles.flatMap((parts, k) =>
    area(parts, {color: scene.centers[k].line, weight: 1.3, fill: false, className: "geomm-circle"}),
  );
  const markers = centerMarkers(scene, count, isOneOfMany ? ` (${scene.title})` : "");
  const worstKeys = [{color: ALERT, text: "worst served", shape: "ring"}],
    old = scene.centers.filter((center) => center.existing).length;
  const sketched = (make) => (scene.trial ? [make()] : []);
  return [
    {
      name: "Circles",
      isOff: isOneOfMany || count > 60 || (Boolean(scene.flows) && !scene.standards),
      parts: circles,
      when: (now) => isPlan(now) && byCenter(now),
      keys: scene.standards === "centers" ? [{color: INK, text: "range of a center", shape: "outline-key"}] : [],
    },
    {
      name: "Circles",
      parts: sketched(() => sketchedCircles(scene, () => view)),
      when: (now) => isSketched(now) && byCenter(now),
    },
    {
      name: "Worst-served point",
      isOff: isOneOfMany,
      parts: scene.worst ? worstParts(scene) : [],
      when: isPlan,
      keys: [{...worstKeys[0], text: scene.worst?.label.toLowerCase()}],
    },
    {name: "Worst-served point", parts: sketched(() => sketchedWorst(() => view)), when: isSketched, keys: worstKeys},
    {
      parts: markers.slice(0, old),
      when: (now) => now.layout !== "trial",
      keys: [{color: OLD, text: "existing center", shape: "area"}],
    },
    {
      parts: markers.slice(old, scene.centers.length),
      when: isPlan,
      keys: old || markers.length > scene.centers.length ? [{color: INK, text: "new center"}] : [],
    },
    {
      name: "Centers that close",
      parts: markers.slice(scene.centers.length),
      when: (now) => now.layout !== "trial",
      keys: [{color: "#000", text: "center that closes", shape: "crossed"}],
    },
  ];
}

/* `view` is the page's, and changes. `count` is that of the centers in all the scenes that are shown. */
export function layersOf(scene, view, count, isOneOfMany) {
  const shadow = {opacity: 0.5, className: "geomm-shadow", pane: "roads"};
  return [
    ...(scene.signal ? signalLayers(scene) : groundLayers(scene, view)),
    ...roadLayers(scene),
    {parts: area(scene.hasOutline && scene.land, {color: INK, weight: 1, fill: false, className: "geomm-outline"})},
    {
      name: "Allowed land",
      parts: area(scene.allowed, {color: SITE, weight: 1.5, fillOpacity: 0.12}),
      keys: [{color: SITE, text: "allowed land", shape: "line"}],
    },
    {
      name: "Excluded land",
      parts: area(scene.excluded, {color: OLD, weight: 1, dashArray: "3 3", fillOpacity: 0.5}),
      keys: [{color: "#858c93", text: "excluded land", shape: "area"}],
    },
    {
      name: "Shadows",
      parts: scene.shadow ? [L.imageOverlay(scene.shadow.image, boxOf(scene), shadow)] : [],
      when: isPlan,
      keys: [{color: "#6d6e77", text: "hidden by terrain", shape: "area"}],
    },
    ...dotLayers(scene, view),
    ...linkLayers(scene),
    ...layoutLayers(scene, view, count, isOneOfMany),
  ].filter((layer) => layer.parts.length);
}
