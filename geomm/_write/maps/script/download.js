/* A layout as a file that geomm reads: GeoJSON, or CSV where there is no CRS. */

import {element} from "./dom.js";
import {lonLatOf} from "./space.js";

function asGeoJson(view, centers) {
  const features = centers.map(({id, name, existing, at}) => {
    const [lon, lat] = lonLatOf(view, at),
      coordinates = [lon - 360 * Math.round(lon / 360), lat];
    return {type: "Feature", properties: {id, name: name || null, existing}, geometry: {type: "Point", coordinates}};
  });
  return JSON.stringify({type: "FeatureCollection", features});
}

/* A spreadsheet would run text that starts like a formula. */
const quoted = (text) => `"${text.replace(/^[=+\-@\t\r]/, "'$&").replaceAll('"', '""')}"`;

// Without it, Excel takes the file for one in a legacy encoding.
const BYTE_ORDER_MARK = "\ufeff";

function asCsv(centers) {
  const rows = centers.map(({id, name, existing, at}) => [id, ...at, quoted(name || ""), existing].join());
  return BYTE_ORDER_MARK + ["id,x,y,name,existing", ...rows, ""].join("\n");
}

export function download(view, centers) {
  const [text, type, name] =
    view.kind === "plane"
      ? [asCsv(centers), "text/csv", "centers.csv"]
      : [asGeoJson(view, centers), "application/geo+json", "centers.geojson"];
  const href = URL.createObjectURL(new Blob([text], {type}));
  Object.assign(element("a"), {href, download: name}).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}
