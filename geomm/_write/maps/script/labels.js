/* Names beside spots, as many as fit. */

import {Painted, pixelsOf} from "./canvas.js";
import {INK} from "./colors.js";

const HEIGHT = 14,
  LONGEST = 30;

/* A spot has `at` and maybe a `name`. Its marker has this `side`, and is `lift` pixels above it. */
export function labels(spots, side, lift) {
  const xy = Float64Array.from(spots.flatMap((spot) => spot.at)),
    half = side / 2 + 2;
  return new Painted("top", "geomm-labels", (pen, map) => {
    const pixels = pixelsOf(map, xy),
      middles = spots.map((_, k) => L.point(pixels[2 * k], pixels[2 * k + 1] - lift)),
      taken = middles.map((middle) => L.bounds(middle.subtract([half, half]), middle.add([half, half + lift])));
    Object.assign(pen, {font: "11px system-ui, sans-serif", textBaseline: "middle", lineJoin: "round", lineWidth: 3});
    Object.assign(pen, {fillStyle: INK, strokeStyle: "#fff"});
    spots.forEach(({name}, k) => {
      if (!name) return;
      const text = name.length > LONGEST ? name.slice(0, LONGEST - 1) + "…" : name,
        {width} = pen.measureText(text),
        {x, y} = middles[k];
      const box = [x + half + 1, x - half - 1 - width]
        .map((left) => L.bounds([left, y - HEIGHT / 2], [left + width, y + HEIGHT / 2]))
        .find((own) => !taken.some((other) => other.overlaps(own)));
      if (!box) return;
      taken.push(box);
      pen.strokeText(text, box.min.x, y);
      pen.fillText(text, box.min.x, y);
    });
  });
}
