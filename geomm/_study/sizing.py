"""Giving a study's sites and candidates their sizes, of which one at most stands on each."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from geomm._errors import InfeasibleError, InputError, listing, suggest
from geomm._read.select import find_column, has_column
from geomm._receipt import note, record
from geomm._request.siting import SitingRules
from geomm._request.sizes import SizeTable
from geomm._request.values import length
from geomm._solver.costs.dijkstra import Connectors
from geomm._solver.costs.matrix import Matrix
from geomm._solver.rules import Rules
from geomm._study.constraint import Choice, Constraint, Context, Numbering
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
    files: tuple[Path, ...]

    @classmethod
    def of(cls, table: SizeTable, context: Context) -> "OnePerSite":
        return cls(table.paths)

    @property
    def paths(self) -> tuple[Path, ...]:
        return self.files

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


def in_sizes(siting: Siting, rules: SitingRules) -> Siting:
    """A given layout's new centers must name theirs, and existing centers may."""
    if (table := rules.constraints.get("sizes")) is None:
        return siting
    sizes = Sizes(table)
    for line in table.read_as:
        record(line)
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


def sized(candidates: Places, siting: Siting, usual_cost: float | None) -> Places:
    """Those that a distance suggests, in every size."""
    if siting.sizes is None:
        return candidates
    twins = siting.sizes.on(candidates)
    costs = twins.opening_costs
    return twins if costs is None else replace(twins, opening_costs=costs + (usual_cost or 0.0))


def repeated(costs: Matrix, spots: int, centers: int) -> Matrix:
    """With all of its spots so many times over, and all of its centers."""
    rows, (height, width) = costs.by_spot, costs.shape
    down, across = (np.repeat(grid.ravel(), len(rows.slots)) for grid in np.indices((spots, centers)))
    own = np.tile(np.repeat(np.arange(height), rows.sizes), spots * centers) + height * down
    theirs = np.tile(rows.slots, spots * centers) + width * across
    return Matrix.of_pairs(own, theirs, np.tile(rows.costs, spots * centers), (height * spots, width * centers))


def matrix_in_sizes(siting: Siting, travel: Travel, rules: SitingRules) -> tuple[Siting, Travel]:
    """Each size of a site gets a column of its own."""
    siting = in_sizes(siting, rules)
    if (sizes := siting.sizes) is None or (twins := siting.sites) is None:
        return siting, travel
    assert isinstance(travel.costs, Matrix)
    twins = replace(twins, numbers=twins.numbered + np.arange(len(twins)) % len(sizes) * travel.costs.shape[1])
    return replace(siting, sites=twins), replace(travel, costs=repeated(travel.costs, 1, len(sizes)))


def with_candidates(travel: Travel, siting: Siting, usual_cost: float | None) -> Travel:
    """The sites; or else its own nodes, with a further node for each further size."""
    if siting.sites is not None or siting.sizes is None:
        return travel if siting.sites is None else replace(travel, candidates=siting.sites)
    twins, graph = sized(travel.candidates, siting, usual_cost), travel.paths.graph
    is_further, numbers = np.arange(len(twins)) % len(siting.sizes) > 0, twins.numbered.copy()
    larger = with_own_nodes(graph, Connectors.at(numbers[is_further]))
    numbers[is_further] = np.arange(graph.outward.nodes, larger.outward.nodes)
    travel = replace(travel, costs=replace(travel.paths, graph=larger), candidates=replace(twins, numbers=numbers))
    if isinstance(travel, TravelToRoads):
        return replace(travel, stretches=replace(travel.stretches, graph=larger))
    return travel
