"""Two plans of the same demand, side by side."""

import os
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import geopandas as gpd
import numpy as np
import pandas as pd

from geomm._errors import InputError, warn
from geomm._plan.assignment import points_at
from geomm._plan.by_group import figures_of, labeled, overall
from geomm._plan.change_words import ChangeWords
from geomm._plan.changed_centers import changed_centers
from geomm._plan.common_points import on_common_points
from geomm._plan.grouping import Grouping, checked, compared_with, grouping_of, members_of
from geomm._plan.notebook import html_table
from geomm._plan.phrases import within
from geomm._plan.plan import Plan
from geomm._plan.radio_words import model_in_brief
from geomm._plan.record import Record
from geomm._plan.tally import ratio
from geomm._plan.trips import Trips
from geomm._request.edge import public
from geomm._request.source import FileOrFrame, FilePath
from geomm._request.values import DEFAULT_TILES
from geomm._types import Array
from geomm._wording import phrase, show_percent, show_share

if TYPE_CHECKING:
    import folium

OUTCOMES = ("nearer", "farther", "same", "newly reached", "cut off", "out of reach")
_BETTER, _WORSE = ("nearer", "newly reached"), ("farther", "cut off")
# A change of less than this share of a distance is rounding.
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """What changes from one plan to another. It comes from `compare`, and shows as tables in a notebook.

    Distances are in `unit`, and each change is after - before.

    Attributes
    ----------
    before : Plan
        The first plan.
    after : Plan
        The second plan.
    unit : str or None
        The unit of distances.
    kind : str
        What `people` counts: "people", "points", "area" or "roads".
    figures : pandas.DataFrame
        The columns `before`, `after` and `change` for `centers`, `radius`, `share`, `mean`, `p90`, `worst` and
        `out_of_reach`, and for `cost` and `total_cost` if either plan has them. `mean`, `p90` and `worst` are over
        all the demand that can be reached, served or not, as in `Plan.by`. If some is not served, `mean_served` is
        each plan's own `mean`.
    outcomes : pandas.DataFrame
        A row each for "nearer", "farther", "same", "newly reached", "cut off" and "out of reach" (in both plans), with
        its `people`, their `share` of all, their `mean_change` and the `largest_change`.
    demand : geopandas.GeoDataFrame
        A row per demand point in the input's order, with its attributes, `people`, `before`, `after`, `change` and
        `outcome`. A distance is NaN out of reach, and for a split point the mean of its parts.
    centers : geopandas.GeoDataFrame
        The centers of both plans, with `status` ("stays", "opens" or "goes"), `name`, `id_before` and `id_after`.
    read_as : list of str
        A line for each thing that was inferred, or that differs in how the plans measure.
    """

    __module__ = "geomm"

    before: Plan
    after: Plan
    unit: str | None
    kind: str
    figures: pd.DataFrame
    outcomes: pd.DataFrame
    demand: gpd.GeoDataFrame
    centers: gpd.GeoDataFrame
    read_as: list[str]
    _base: Record = field(kw_only=True)  # the plan whose points `demand` has
    _trips: tuple[Trips, Trips] = field(kw_only=True)
    _inputs: tuple[Path, ...] = field(kw_only=True)  # the files read, which no save may replace

    @public
    def by(self, groups: "Hashable | FileOrFrame", name: Hashable | None = None) -> pd.DataFrame:
        """The change for each group.

        Parameters
        ----------
        groups, name
            As for `Plan.by`.

        Returns
        -------
        pandas.DataFrame
            The columns are `people`; `share`, `mean`, `p90`, `worst` and `out_of_reach`, each with `_before` and
            `_after`; `mean_change`; and the people who are `better_off` (nearer or newly reached) and `worse_off`. Its
            `attrs` are those of `Plan.by`.
        """
        return grouped(self, groups, name).table

    @property
    def better_and_worse(self) -> tuple[float, float]:
        """The shares of the demand that are better off and worse off."""
        shares = self.outcomes["share"]
        return float(shares[list(_BETTER)].sum()), float(shares[list(_WORSE)].sum())

    @public
    def explore(
        self, tiles: str | None = DEFAULT_TILES, *, by: "Hashable | FileOrFrame" = None, name: Hashable | None = None
    ) -> "folium.Map":
        """The interactive map of the change.

        Parameters
        ----------
        tiles
            The basemap, as for `Plan.explore`.
        by, name
            Also show these groups, given as for `Plan.by`.

        Returns
        -------
        folium.Map
            It shows in a notebook, and its `save` writes a page.
        """
        from geomm._write.maps.page import change_map

        return change_map(self, None if by is None else grouped(self, by, name), tiles)

    @public
    def save(
        self, dir: FilePath, format: Literal["shp", "gpkg", "geojson", "kml", "csv"] = "shp", overwrite: bool = False,
        *, by: "Hashable | FileOrFrame" = None, name: Hashable | None = None, tiles: str | None = DEFAULT_TILES,
    ) -> list[Path]:  # fmt: skip
        """Write the layers, the tables, map.html, report.html and summary.json into a folder.

        Parameters
        ----------
        dir, format, overwrite, tiles
            As for `Plan.save`.
        by, name
            Add the change for these groups, given as for `Plan.by`.

        Returns
        -------
        list of pathlib.Path
            The files that were written.

        Raises
        ------
        InputError
            If they cannot be written, or would replace an input or, without `overwrite`, an earlier result.
        """
        from geomm._write.comparison_files import save_comparison
        from geomm._write.plan_files import Destination

        if not isinstance(dir, str | os.PathLike):
            raise InputError(f"save takes the path of a folder, not {dir!r}.")
        groups = None if by is None else grouped(self, by, name)
        return save_comparison(self, groups, Destination(Path(dir), format, overwrite, tiles))

    def __repr__(self) -> str:
        return "<Comparison: {} better off, {} worse off>".format(*map(show_percent, self.better_and_worse))

    def _repr_html_(self) -> str:
        said = ChangeWords(self)
        return html_table(said.figures(), said.title()) + html_table(
            said.outcomes(), f"Of the centers, {said.centers()}."
        )


@dataclass(frozen=True, eq=False)
class GroupChanges:
    table: pd.DataFrame
    grouping: Grouping


def grouped(comparison: Comparison, groups: "Hashable | FileOrFrame", name: Hashable | None) -> GroupChanges:
    base, before, after = comparison._base, comparison.before._record, comparison.after._record
    other, whose = (after, "first") if base is before else (before, "second")
    grouping = compared_with(other, base, grouping_of(base, groups, name), whose)
    return GroupChanges(changes_by(comparison, grouping), grouping)


def changes_by(comparison: Comparison, grouping: Grouping) -> pd.DataFrame:
    base, count = comparison._base, grouping.nowhere + 1
    records = comparison.before._record, comparison.after._record
    trips = comparison._trips[base is not records[0]]
    members = members_of(base, grouping, trips)
    grouping = checked(base, grouping, trips, members)
    (before, was_exact), (after, is_exact) = (
        figures_of(record, grouping, own, members) for record, own in zip(records, comparison._trips, strict=True)
    )
    columns = {"people": before["people"]}
    for figure in before.columns.drop("people"):
        columns |= {f"{figure}_before": before[figure], f"{figure}_after": after[figure]}
    columns["mean_change"] = _change(before["mean"].to_numpy(), after["mean"].to_numpy())
    amounts = trips.totals(trips.amounts)[members.points] * members.shares
    outcome = _outcome(*map(_per_point, comparison._trips))[members.points]
    for column, outcomes in (("better_off", _BETTER), ("worse_off", _WORSE)):
        columns[column] = np.bincount(members.codes, amounts * outcome.isin(outcomes), count)
    return labeled(pd.DataFrame(columns), base, grouping, was_exact and is_exact)


def _per_point(trips: Trips) -> Array:
    """NaN out of reach."""
    is_reached = np.isfinite(trips.distances)
    distances = np.where(is_reached, trips.distances, np.nan)
    if len(distances) == len(trips.xy):
        return distances
    amounts = trips.amounts * is_reached
    return ratio(trips.totals(amounts * np.nan_to_num(distances)), trips.totals(amounts))


def _change(before: Array, after: Array) -> Array:
    return np.where(np.abs(after - before) <= _ROUNDING * np.maximum(before, after), 0.0, after - before)


def _outcome(before: Array, after: Array) -> pd.Categorical:
    change = _change(before, after)
    cases = [change < 0, change > 0, change == 0, ~np.isnan(after), ~np.isnan(before)]
    return pd.Categorical.from_codes(np.select(cases, range(len(cases)), len(cases)), OUTCOMES)


def _demand(base: Record, own: Trips, first: Trips, second: Trips) -> gpd.GeoDataFrame:
    before, after = _per_point(first), _per_point(second)
    columns = {
        "people": first.totals(first.amounts),
        "before": before,
        "after": after,
        "change": _change(before, after),
        "outcome": _outcome(before, after),
    }
    table = pd.DataFrame(index=range(len(before)))
    if base.assignment is not None and not base.has_outline:
        table = base.assignment.attributes.iloc[own.first_rows]
    table = _their_own(table, columns)
    return gpd.GeoDataFrame(table.assign(**columns), geometry=points_at(first.xy), crs=base.frame.crs)


def _their_own(table: pd.DataFrame, columns: dict[str, Array]) -> pd.DataFrame:
    """The user's columns, renamed where the name is taken."""
    return table.rename(columns=lambda name: f"src_{name}" if str(name).lower() in (*columns, "geometry") else name)


def _outcomes(demand: gpd.GeoDataFrame) -> pd.DataFrame:
    codes, people, change = (
        demand["outcome"].cat.codes.to_numpy(),
        demand["people"].to_numpy(),
        demand["change"].to_numpy(),
    )
    totals = np.bincount(codes, people, len(OUTCOMES))
    largest = np.full(len(OUTCOMES), np.nan)
    np.fmax.at(largest, codes, np.abs(change))
    mean = ratio(np.bincount(codes, people * change, len(OUTCOMES)), totals)
    columns = {
        "people": totals,
        "share": totals / totals.sum(),
        "mean_change": mean,
        "largest_change": np.sign(mean) * largest,
    }
    return pd.DataFrame(columns, index=pd.Index(OUTCOMES, name="outcome"))


def _figures(record: Record, trips: Trips, is_partial: bool, lack: float) -> dict[str, float | None]:
    summary, found = record.summary, overall(record, trips)
    figures: dict[str, float | None] = {"centers": summary.n, "radius": summary.radius + lack, "share": summary.share}
    figures |= {name: found[name] for name in ("mean", "p90", "worst", "out_of_reach")}
    return {**figures, **summary.more, **({"mean_served": summary.mean and summary.mean + lack} if is_partial else {})}


def _way(record: Record) -> str:
    if record.summary.radio is not None:
        return phrase("by path loss ({model})", model=model_in_brief(record.summary))
    if (travel := record.summary.travel) is None:
        return "in a straight line" if record.shadow is None else "in sight"
    return {"roads": f"by road ({travel.mode})", "friction": "over a friction surface"}.get(travel.kind, "by a matrix")


def _service(record: Record) -> str:
    summary = record.summary
    rules = []
    if summary.standards is not None:
        rules.append("within local standards")
    elif summary.target_radius is not None:
        rules.append(within(summary))
    elif (share := summary.target_share or 1) < 1:
        rules.append(summary.worded("the nearest {share}", share=show_share(share)))
    if summary.has_capacities:
        rules.append("within capacities")
    if summary.backup > 1:
        rules.append(f"by {summary.backup} centers")
    return " and ".join(rules) or summary.worded("at any distance")


def _differences(before: Record, after: Record) -> list[str]:
    lines = []
    if _way(before) != _way(after):
        warn(line := f"The first plan measures {_way(before)}, and the second {_way(after)}. Some change is only that.")
        lines.append(line)
    if _service(before) != _service(after):
        lines.append(f"Served means {_service(before)} before, and {_service(after)} after.")
    return lines


def _lacking_power(before: Record, after: Record) -> tuple[float, float]:
    """The dB that each plan has less than the stronger. With those as loss, a change of loss is one of signal."""
    first, second = before.summary.power, after.summary.power
    return (0.0, 0.0) if first is None or second is None else (max(second - first, 0.0), max(first - second, 0.0))


def comparison_of(before: Plan, after: Plan, read: tuple[Path, ...]) -> Comparison:
    records = before._record, after._record
    first, second, base, is_remeasured = on_common_points(*records)
    read_as = _differences(*records)
    lacks = _lacking_power(*records)
    first, second = (
        replace(trips, distances=trips.distances + lack, reach=trips.reach + lack)
        for trips, lack in zip((first, second), lacks, strict=True)
    )
    if any(lacks):
        line = "The plans differ in power, so the {lack:.1f} dB that the weaker has less count as its loss."
        read_as.append(phrase(line, lack=max(lacks)))
    if is_remeasured:
        whose = "first" if base is records[0] else "second"
        read_as.append(f"The plans sample the region differently, so both are measured on the points of the {whose}.")
    is_partial = min(before.share, after.share) < 1
    sides = {
        "before": _figures(records[0], first, is_partial, lacks[0]),
        "after": _figures(records[1], second, is_partial, lacks[1]),
    }
    figures = pd.DataFrame(sides, index=pd.Index(list(sides["before"] | sides["after"]), name="figure"), dtype=float)
    figures["change"] = _change(figures["before"].to_numpy(), figures["after"].to_numpy())
    demand = _demand(base, first if base is records[0] else second, first, second)
    return Comparison(
        before, after, before.unit, base.summary.demand.kind, figures, _outcomes(demand), demand,
        changed_centers(*records), read_as, _base=base, _trips=(first, second),
        _inputs=(*read, *records[0].inputs, *records[1].inputs),
    )  # fmt: skip
