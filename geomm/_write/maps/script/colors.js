/* Any two that mean different things differ in lightness too, for readers who do not see all hues. */

export const INK = "#1c2733",
  ALERT = "#d55e00",
  OLD = "#39434d",
  UNSERVED = "#c9ced4",
  SITE = "#117733",
  FAR = "#0072b2",
  LINK = "#a3127e";
export const SCRAP_COLOR = "#000000";

/* From near to far. */
const RAMP = ["#fde725", "#7ad151", "#22a884", "#2a788e", "#414487", "#440154"];

export function bandColor(band, count) {
  return band < 0 ? UNSERVED : RAMP[count > 1 ? Math.round((band * (RAMP.length - 1)) / (count - 1)) : 0];
}

export function inkOn(color) {
  const [red, green, blue] = [1, 3, 5].map((k) => parseInt(color.slice(k, k + 2), 16));
  return 0.3 * red + 0.59 * green + 0.11 * blue > 130 ? "#101820" : "#ffffff";
}
