/* Making elements. Users' text enters the page through textContent only. */

export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children.filter((child) => child !== null && child !== undefined && child !== false));
  return made;
}

export function drawing(tag, attributes, text = "") {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.textContent = text;
  return made;
}

export function button(label, action, className) {
  return Object.assign(element("button", className, label), {type: "button", onclick: action});
}

export function factsTable(facts) {
  const rows = facts.map(([label, text]) => element("tr", "", element("th", "", label), element("td", "", text)));
  return element("table", "geomm-facts", ...rows);
}

export function card(heading, facts, verdict) {
  return element("div", "", element("b", "", heading), verdict && element("div", "", verdict), factsTable(facts));
}

/* After Back, a browser would put the old choice into it, and tell the page nothing. */
export const control = (tag, properties, ...children) =>
  Object.assign(element(tag, "", ...children), {autocomplete: "off", ...properties});

export function section(heading, isOpen, ...children) {
  return Object.assign(element("details", "geomm-section", element("summary", "", heading), ...children), {
    open: isOpen,
  });
}

let groups = 0;

/* One of some [value, label] pairs. */
export function choice(name, options, value, onChange) {
  const group = `geomm-choice-${groups++}`,
    box = element("div", "geomm-choice");
  box.setAttribute("role", "radiogroup");
  box.setAttribute("aria-label", name);
  for (const [own, label] of options) {
    const input = control("input", {type: "radio", name: group, checked: own === value});
    input.onchange = () => onChange(own);
    box.append(element("label", "", input, label));
  }
  return box;
}
