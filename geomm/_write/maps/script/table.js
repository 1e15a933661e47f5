/* A table that sorts by any column. */

import {button, element} from "./dom.js";

const MOST_ROWS = 500;

function compared(first, second) {
  if (typeof first === "number" && typeof second === "number") return first - second;
  // A figure that is missing is larger than any.
  return typeof first === typeof second
    ? String(first).localeCompare(String(second), undefined, {numeric: true})
    : typeof first === "number"
      ? -1
      : 1;
}

/* A column has a `title`, and for a row its `value` and what to `show`. `choose` is called with a row that is clicked. */
export function sortableTable(columns, rows, choose) {
  const body = element("tbody"),
    heads = columns.map((column) => element("th", column.isText && "geomm-text"));

  function sortBy(k) {
    const sign = heads[k].getAttribute("aria-sort") === "ascending" ? -1 : 1;
    heads.forEach((head) => head.removeAttribute("aria-sort"));
    heads[k].setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const sorted = [...rows].sort((a, b) => sign * compared(columns[k].value(a), columns[k].value(b)));
    body.replaceChildren(
      ...sorted.slice(0, MOST_ROWS).map((row) => {
        // The first cell is a button, so that the keyboard reaches the row.
        const cells = columns.map((column, place) =>
          element("td", column.isText && "geomm-text", place ? column.show(row) : button(column.show(row), null)),
        );
        return Object.assign(element("tr", "", ...cells), {onclick: () => choose(row)});
      }),
    );
  }

  heads.forEach((head, k) => head.append(button(columns[k].title, () => sortBy(k))));
  sortBy(0);
  const more =
    rows.length > MOST_ROWS && element("p", "geomm-note", `The first ${MOST_ROWS} of ${rows.length}, in this order.`);
  return element(
    "div",
    "geomm-table",
    element("table", "", element("thead", "", element("tr", "", ...heads)), body),
    more,
  );
}
