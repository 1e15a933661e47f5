/* Figures in words, as the terminal has them. */

function figures(number, count, pads) {
  const whole = Math.floor(Math.log10(Math.abs(number) || 1)) + 1,
    digits = Math.min(Math.max(count, whole), 21);
  return number.toLocaleString("en-US", {
    maximumSignificantDigits: digits,
    minimumSignificantDigits: pads && number ? digits : 1,
  });
}

/* With `pads`, zeros at the end are kept, so that a figure does not jump as it changes. */
export function showLength(value, unit, pads = false) {
  if (unit === "s") return figures(value / 60, 3, pads) + " min";
  if (unit === "dB") return value.toFixed(1) + " dB";
  if (unit === "m" && value >= 1000) return figures(value / 1000, 4, pads) + " km";
  return unit ? figures(value, 4, pads) + " " + unit : figures(value, 6, pads);
}

/* Rounded down, so that 100% means all. Only none is 0%. */
export function showShare(share) {
  const percent = Math.floor(share * 1000 + 1e-9) / 10;
  return share > 0 && !percent ? "<0.1%" : percent + "%";
}

/* Of a whole that is split, so never none or all. */
export function showPart(share) {
  const percent = Math.round(share * 1000) / 10;
  return percent === 0 ? "<0.1%" : percent === 100 ? ">99.9%" : percent + "%";
}

export const showNumber = (number) => figures(number, 3, false);

/* What gray ground stands for. */
export function unservedName(scene) {
  if (scene.hasCapacities) return "not served";
  if (scene.standards) return scene.standards === "demand" ? "beyond its own standard" : "out of range";
  return scene.trial ? `beyond ${showLength(scene.reach, scene.unit)}` : "out of reach";
}

/* As in vocabulary.py. */
export const worded = (scene, template, blanks) =>
  (scene.vocabulary[template] ?? template).replace(/{(\w+)}/g, (_, name) => blanks[name]);

export const costName = (scene) => worded(scene, "Distance");

export const showDbm = (value) => value.toFixed(1) + " dBm";

/* A path loss is also given as the signal that it leaves, where the power is known. */
export const showLevel = (scene, value) =>
  showLength(value, scene.unit) + (scene.power === null ? "" : ` (${showDbm(scene.power - value)})`);

export function centerName(center) {
  if (center.closes) return "Center that closes" + (center.name ? `: ${center.name}` : "");
  return `${center.existing ? "Existing center" : "Center"} ${center.id}` + (center.name ? `: ${center.name}` : "");
}

export const inSentence = (center) => centerName(center).replace(/^./, (letter) => letter.toLowerCase());
