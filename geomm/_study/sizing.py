"""Giving a study's sites and candidates their sizes, of which one at most stands on each."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from geomm._errors import InfeasibleError, InputError, listing, suggest
from geomm._read.select import find_column, has_column
from geomm._receipt import note
from geomm._request.sizes import SizeTable
from geomm._request.values import length
from geomm._solver.costs.dijkstra import Connectors
from geomm._solver.costs.matrix import Matrix
from geomm._solver.rules import Rules
from geomm._study.constraint import Choice, Constraint, Numbering
from geomm._study.distances.interface import StudyDistance
from geomm._study.per_center import ROLES
from geomm._study.places import Places, built_before
from geomm._study.siting import Siting
from geomm._study.sizes import SIZE, Sizes, site_labels
from geomm._study.travel.attaching import with_own_nodes
from geomm._study.travel.travel import Travel, TravelToRoads
from geomm._types import Array
from geomm._wording import counted


@dataclass(frozen=True, eq=False)
class OnePerSite(Constraint):
    @property
    def options(self) -> list[str]:
        return ["one of --sizes on a site"]

    def check(self, choice: Choice) -> None:
        if choice.sites is None:
            if choice.n != 0:
                raise InputError("--sizes needs places to choose from. Give --sites; the demand's own points may do.")
        elif choice.n is not None and choice.n - choice.close > (count := len(np.unique(site_labels(choice.sites)))):
            raise InfeasibleError(
                f"-n is {choice.n:,}, and {counted(count, 'site')} can hold one size each. Lower -n, or add sites.",
                proved=choice.siting.sites is not None,
            )

    def added_to(self, rules: Rules, numbering: Numbering) -> Rules:
        if numbering.sites is None:
            return rules
        labels = np.full(len(numbering.points), -1)
        labels[numbering.numbers[len(numbering.siting.existing) :]] = site_labels(numbering.sites)
        return replace(rules, site_of=labels)


def _check_names(sizes: Sizes, places: Places, role: str, is_due: Array) -> None:
    """A column with none of the names is about something else, but where one is due."""
    is_known, table = sizes.of(places) >= 0, sizes.table
    if not has_column(places.table, SIZE):
        if is_due.any():
            raise InputError(f"{ROLES[role]} has no column size. Add it, with one of {listing(table.sizes)} for each.")
        return
    cells = places.table[find_column(places.table, SIZE, ROLES[role])]
    is_named = (cells.notna() & (cells.astype(str).str.strip() != "")).to_numpy()
    if (is_wrong := ~is_known & (is_due | (is_named & is_known.any()))).any():
        k = int(is_wrong.argmax())
        own = str(cells.iloc[k]) if is_named[k] else ""
        raise InputError(
            f"{ROLES[role]}: {places.name_of(k)} has the size {own!r}, which {table.name} lacks. "
            f"{suggest(own, table.sizes, 'The sizes')}"
        )
    if is_named.any() and not is_due.any():
        note(ROLES[role], f"size {'is that of' if is_known.any() else 'is not used, as it names none of'} {table.name}")


def in_sizes(siting: Siting, table: SizeTable) -> Siting:
    """A given layout's new centers must name theirs, and existing centers may."""
    sizes = Sizes(table)
    if len(siting.existing):
        _check_names(sizes, siting.existing, "existing", np.zeros(len(siting.existing), dtype=bool))
    if (judged := siting.judged) is not None:
        new = siting.without_existing(replace(judged, rows=np.arange(len(judged))))
        is_new = np.isin(np.arange(len(judged)), np.asarray(new.rows)) & ~built_before(judged)
        _check_names(sizes, judged.take(np.flatnonzero(is_new)), "judged", np.ones(is_new.sum(), dtype=bool))
    return replace(siting, sizes=sizes, sites=None if siting.sites is None else sizes.on(siting.sites))


def with_values(siting: Siting, column: str, field: str, value_of: Callable[[float | str, str], float]) -> Siting:
    """If the sizes have this column. `value_of` reads a cell, and is told how a message names it."""
    if (sizes := siting.sizes) is None or column not in sizes.table.columns:
        return siting
    table = sizes.table
    cells = zip(table.sizes, table.columns[column], strict=True)
    values = np.array([value_of(cell, f"In {table.name}, the {column} of {size!r}") for size, cell in cells])
    own = Sizes(table, {field: values})
    return replace(
        siting,
        sizes=Sizes(table, {**sizes.values, field: values}),
        sites=siting.sites and own.given_to(siting.sites),
        judged=siting.judged and own.given_to(siting.judged),
        # What stands has been paid for.
        existing=own.given_to(siting.existing, but="opening_costs"),
    )


def with_ranges(siting: Siting, distance: StudyDistance) -> Siting:
    def radius_of(cell: float | str, name: str) -> float:
        asked = length(cell, name, example="5km")
        if isinstance(cell, str) and not asked.unit and distance.unit is not None:
            example = {"s": "min", "dB": "dB"}.get(distance.unit, "km")
            raise InputError(f"{name} has no unit. Write it like {cell}{example}, or head the column radius_{example}.")
        return distance.in_unit(asked)

    return with_values(siting, "radius", "ranges", radius_of)


def sized(candidates: Places, sizes: Sizes, usual_cost: float) -> Places:
    """Those that a distance suggests, in every size."""
    twins = sizes.on(candidates)
    return twins if twins.opening_costs is None else replace(twins, opening_costs=twins.opening_costs + usual_cost)


def repeated(costs: Matrix, spots: int, centers: int) -> Matrix:
    """With all of its spots so many times over, and all of its centers."""
    rows, (height, width) = costs.by_spot, costs.shape
    down, across = (np.repeat(grid.ravel(), len(rows.slots)) for grid in np.indices((spots, centers)))
    own = np.tile(np.repeat(np.arange(height), rows.sizes), spots * centers) + height * down
    theirs = np.tile(rows.slots, spots * centers) + width * across
    return Matrix.of_pairs(own, theirs, np.tile(rows.costs, spots * centers), (height * spots, width * centers))


def with_twins_numbered(travel: Travel, twins: Places, count: int) -> Travel:
    """Each of the `count` sizes of a candidate gets a number of its own, with the same costs."""
    size, numbers = np.arange(len(twins)) % count, twins.numbered.copy()
    if isinstance(travel.costs, Matrix):
        candidates = replace(twins, numbers=numbers + size * travel.costs.shape[1])
        return replace(travel, costs=repeated(travel.costs, 1, count), candidates=candidates)
    graph = with_own_nodes(travel.paths.graph, Connectors.at(numbers[size > 0]))
    numbers[size > 0] = np.arange(travel.paths.graph.outward.nodes, graph.outward.nodes)
    travel = replace(travel, costs=replace(travel.paths, graph=graph), candidates=replace(twins, numbers=numbers))
    if isinstance(travel, TravelToRoads):
        return replace(travel, stretches=replace(travel.stretches, graph=graph))
    return travel
