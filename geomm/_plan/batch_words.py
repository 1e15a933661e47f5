"""Several plans in one table, for the terminal and a notebook alike."""

from collections.abc import Mapping
from typing import Any

from geomm._plan import rule_words, words
from geomm._wording import Summary, show_bound, show_gap, show_length, show_percent, show_share

ESTIMATED = "Figures are estimated on a raster."
_BOUNDS = {"radius": "Lower bound", "mean": "Least mean", "cost": "Least cost", "total_cost": "Least total"}
_VARIED = {"n": "n", "budget": "Budget", "close": "To close"}


def _row(summary: Summary) -> dict[str, object]:
    """None for a figure that the plan lacks."""
    unit, gap, most = summary["unit"], summary["gap"], summary.get("share_upper_bound")
    costs = {
        title: summary[name] for title, name in (("Cost", "cost"), ("Total cost", "total_cost")) if name in summary
    }
    row: dict[str, object] = {"Centers": summary["n"]}
    if "alternative" in summary:
        lost = summary["alternative"]["gives_up"]
        row = {"Gives up": None if lost is None else show_percent(lost, 2)} | row
    if "close" in summary.get("options", ()):
        row.update(Closed=len(summary.get("closed", ())), New=summary["n_new"])
    row |= {title: rule_words.money(summary, value) for title, value in costs.items()}
    row["Radius"] = show_length(summary["radius"], unit)
    row["Mean"] = None if summary.get("mean") is None else show_length(summary["mean"], unit)
    gaps = {"Gap": None if gap is None else show_gap(gap)}
    if words.sought(summary) == "share":
        bound = None if most is None else words.show_most(summary)
        return row | {"Served": show_share(summary["share"]), "Upper bound": bound} | ({} if gap is None else gaps)
    row[_BOUNDS[words.sought(summary)]] = None if summary["lower_bound"] is None else show_bound(summary)
    return row | gaps | {"Served": show_share(summary["share"])}


def table(label: str, summaries: Mapping[Any, Summary]) -> list[list[str]]:
    """The heading, and a row for each plan."""
    rows = {key: _row(summary) for key, summary in summaries.items()}
    titles = list(dict.fromkeys(title for row in rows.values() for title in row))
    cells = [[key, *("-" if row.get(title) is None else row[title] for title in titles)] for key, row in rows.items()]
    return [[label, *titles], *(list(map(str, row)) for row in cells)]


def sweep_table(varied: str, summaries: Mapping[Any, Summary]) -> list[list[str]]:
    if varied == "budget":
        summaries = {rule_words.money(summary, key): summary for key, summary in summaries.items()}
    return table(_VARIED[varied], summaries)
