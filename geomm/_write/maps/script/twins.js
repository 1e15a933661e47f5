/* Centers on one spot, set side by side so that each can be seen and clicked. */

// Of the scene's width: no zoom that shows the plan would part centers this close.
const ONE_SPOT = 1e-5;
// In pixels.
const GAP = 2;

/* By id, the shift in pixels of each center that shares its spot. They form a ring of badges with this side. */
export function shiftsOf(scene, centers, side) {
  const [west, south, east, north] = scene.bounds,
    near = ONE_SPOT * Math.max(east - west, north - south),
    groups = [];
  for (const center of [...centers].sort((a, b) => a.at[0] - b.at[0])) {
    const [x, y] = center.at;
    let k = groups.length - 1;
    const isNearInX = () => k >= 0 && x - groups[k][0].at[0] <= near;
    while (isNearInX() && Math.abs(y - groups[k][0].at[1]) > near) k--;
    if (isNearInX()) groups[k].push(center);
    else groups.push([center]);
  }
  const shifts = new Map();
  for (const group of groups.filter((one) => one.length > 1)) {
    const step = (2 * Math.PI) / group.length,
      // Square badges need more room where they meet corner to corner.
      apart = (side + GAP) * (group.length > 2 ? 1.2 : 1),
      radius = apart / (2 * Math.sin(step / 2));
    group
      .sort((a, b) => a.id - b.id)
      .forEach(({id}, k) => shifts.set(id, L.point(-Math.cos(k * step), -Math.sin(k * step)).multiplyBy(radius)));
  }
  return shifts;
}

/* The marker keeps its position on the map; only its badge moves. */
export function shiftBadge(marker, shift) {
  const style = marker.getElement()?.style;
  if (style) style.translate = shift ? `${shift.x}px ${shift.y}px` : "";
}
