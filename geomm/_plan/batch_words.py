"""Several plans in words, for the terminal, a notebook and the report alike."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from geomm._objectives import each_of, named
from geomm._plan.levels import show_signal
from geomm._plan.phrases import closed_name, money
from geomm._plan.radio_words import model_sentence
from geomm._plan.summary import Summary
from geomm._wording import phrase, show_length, show_percent, show_place, show_share

_VARIED = {"n": "n", "budget": "Budget", "close": "To close"}
OF_THE_SERVED = "The radius and the mean are of those served."


def show_sought(summary: Summary) -> str:
    """The figure that the plan makes as good as it can."""
    assert summary.objective is not None
    return named(summary.objective.name).in_brief(summary, summary.objective.value)


def _row(summary: Summary) -> dict[str, object]:
    """None for a figure that the plan lacks."""
    row: dict[str, object] = {}
    if summary.alternative is not None:
        lost = summary.alternative.gives_up
        row["Gives up"] = None if lost is None else show_percent(lost, 2)
    row["Centers"] = summary.n
    if "close" in summary.options:
        row.update(Closed=len(summary.closed or ()), New=summary.n_new)
    row |= {objective.label: objective.show(summary, value) for objective, value in each_of(summary.more)}
    row["Radius"] = show_length(summary.radius, summary.unit)
    row["Mean"] = None if summary.mean is None else show_length(summary.mean, summary.unit)
    if summary.power is not None:
        row["Weakest signal"] = show_signal(summary.power - summary.radius)
    row["Served"] = show_share(summary.share)
    if summary.objective is not None:
        standing = summary.objective.last
        objective = named(standing.name)
        row[objective.bound_label] = None if standing.bound is None else objective.show_bound(summary, standing)
        row["Gap"] = None if standing.gap is None else objective.show_gap(summary, standing)
    return {summary.worded(title): cell for title, cell in row.items()}


def table(label: str, summaries: Mapping[Any, Summary]) -> list[list[str]]:
    """The heading, and a row for each plan."""
    rows = {key: _row(summary) for key, summary in summaries.items()}
    titles = list(dict.fromkeys(title for row in rows.values() for title in row))
    cells = [[key, *("-" if row.get(title) is None else row[title] for title in titles)] for key, row in rows.items()]
    return [[label, *titles], *(list(map(str, row)) for row in cells)]


def sweep_table(varied: str, summaries: Mapping[Any, Summary]) -> list[list[str]]:
    if varied == "budget":
        summaries = {money(summary, key): summary for key, summary in summaries.items()}
    return table(_VARIED[varied], summaries)


def notes(summaries: Iterable[Summary]) -> list[str]:
    """What goes with their table."""
    plans, found = list(summaries), []
    if any(summary.share < 1 for summary in plans):
        found.append(plans[0].worded(OF_THE_SERVED))
    if not all(summary.exact for summary in plans):
        found.append("Figures are estimated on a raster.")
    return found + [model_sentence(summary) for summary in plans[:1] if summary.radio is not None]


def opened(summary: Summary, names: Sequence[str | None]) -> dict[int, str]:
    """The new centers by their ids. One with no name goes by its coordinates."""
    centers, found = summary.per_center, {}
    for k in range(summary.n - summary.n_new, summary.n):
        name = phrase("no. {number}", number=k + 1)
        if centers.lon is not None and centers.lat is not None:
            name = f"{name} {show_place([centers.lon[k], centers.lat[k]])}"
        found[k + 1] = names[k] or name
    return found


def closed_in_all(summary: Summary) -> list[str]:
    positions = [] if summary.alternative is None else summary.alternative.closed_in_all
    return [closed_name(center) for center in summary.closed or () if center.position in positions]
