/* Which center is nearest, in flat coordinates. `ranks` holds three numbers for each center (see space.js). */

export function nearest(ranks, u, v) {
  let best = 0,
    most = -Infinity;
  for (let k = 0; k < ranks.length; k += 3) {
    const score = ranks[k] * u + ranks[k + 1] * v + ranks[k + 2];
    if (score > most) {
      best = k;
      most = score;
    }
  }
  return best / 3;
}

/* Above 0 where center i is nearer than center j. */
function lead(ranks, i, j, [u, v]) {
  return (
    (ranks[3 * i] - ranks[3 * j]) * u + (ranks[3 * i + 1] - ranks[3 * j + 1]) * v + ranks[3 * i + 2] - ranks[3 * j + 2]
  );
}

function meeting(ranks, i, j, a, b) {
  const first = lead(ranks, i, j, a),
    share = first / (first - lead(ranks, i, j, b) || 1);
  return [a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])];
}

/* The corners of center i's part of a convex polygon. Of centers that coincide, the first has it all. */
export function cellOf(ranks, i, corners) {
  for (let j = 0; j < ranks.length / 3 && corners.length; j++) {
    const isKept = (corner) => (j < i ? lead(ranks, i, j, corner) > 0 : lead(ranks, i, j, corner) >= 0);
    if (corners.every(isKept)) continue;
    corners = corners.flatMap((a, k, all) => {
      const b = all[(k + 1) % all.length];
      return [...(isKept(a) ? [a] : []), ...(isKept(a) === isKept(b) ? [] : [meeting(ranks, i, j, a, b)])];
    });
  }
  return corners;
}

/* Calls `found` with each spot between a and b where the nearest center changes, and either center. */
export function crossings(ranks, a, i, b, j, found, depth = 0) {
  if (i === j) return;
  const spot = meeting(ranks, i, j, a, b),
    third = nearest(ranks, ...spot);
  if (third !== i && third !== j && depth < 30) {
    crossings(ranks, a, i, spot, third, found, depth + 1);
    crossings(ranks, spot, third, b, j, found, depth + 1);
  } else {
    found(spot, i);
    found(spot, j);
  }
}
