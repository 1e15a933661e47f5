/* Closed curves as rings in the map's coordinates, also across the map's seam and around a pole. */

const MOST_DEGREES = 3,
  MOST_HALVINGS = 8;

const nearestTurn = ([lon, lat], other) => [lon - 360 * Math.round((lon - other) / 360), lat];
const meanOf = (ring, axis) => ring.reduce((sum, spot) => sum + spot[axis], 0) / ring.length;

/* Near a pole, a short step spans many longitudes. */
function unbroken(spotAt, steps) {
  const ring = [spotAt(0)];
  function reach(from, to, halvings) {
    const last = ring.at(-1),
      spot = nearestTurn(spotAt(to), last[0]);
    if (halvings === MOST_HALVINGS || Math.abs(spot[0] - last[0]) < MOST_DEGREES) return ring.push(spot);
    reach(from, (from + to) / 2, halvings + 1);
    reach((from + to) / 2, to, halvings + 1);
  }
  for (let step = 0; step < steps; step++) reach(step / steps, (step + 1) / steps, 0);
  return ring;
}

/* `spotAt(t)` goes round the curve as t goes from 0 to 1. */
export function traced(view, spotAt, steps) {
  if (view.kind !== "earth") return Array.from({length: steps}, (_, step) => spotAt(step / steps));
  const ring = unbroken(spotAt, steps),
    winding = ring.at(-1)[0] - ring[0][0];
  const shifted = (degrees) => ring.map(([lon, lat]) => [lon + degrees, lat]);
  if (Math.abs(winding) < 180) return shifted(-360 * Math.floor((meanOf(ring, 0) - view.west) / 360));
  // Around a pole it is a wave with no end. Four turns of that put the sides far out of sight.
  const wave = [-2, -1, 0, 1].flatMap((turn) => shifted(turn * winding)),
    pole = 90 * Math.sign(meanOf(ring, 1));
  return [...wave, [wave.at(-1)[0], pole], [wave[0][0], pole]];
}
