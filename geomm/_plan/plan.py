"""The result of a run."""

import copy
import os
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NoReturn

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geomm._errors import InputError
from geomm._objectives import optional
from geomm._plan import words
from geomm._plan.by_group import figures_by
from geomm._plan.grouping import grouping_of
from geomm._plan.lookup import look_up
from geomm._plan.record import Record
from geomm._plan.storage import as_arrays, from_arrays
from geomm._plan.stored_data import without_data
from geomm._plan.summary_reading import from_json
from geomm._plan.summary_writing import objective_entry
from geomm._request.edge import public
from geomm._request.source import CrsLike, FileOrFrame, FilePath
from geomm._request.values import DEFAULT_TILES
from geomm._types import Array
from geomm._version import FORMAT_VERSION
from geomm._wording import Json

if TYPE_CHECKING:
    import folium
    from matplotlib.axes import Axes


class _Entries(Mapping[str, Any]):
    """A read-only mapping whose keys are attributes too."""

    def __init__(self, entries: Json) -> None:
        vars(self).update(copy.deepcopy(entries))

    def __getitem__(self, key: str) -> Any:
        return vars(self)[key]

    def __iter__(self) -> Iterator[str]:
        return iter(vars(self))

    def __len__(self) -> int:
        return len(vars(self))

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("A plan cannot be changed.")

    def __repr__(self) -> str:
        return repr(vars(self))

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...


class _Objective(_Entries):
    name: str
    value: float
    bound: float | None
    gap: float | None


class Plan:
    """A layout of centers and what it achieves. It comes from `place`, `evaluate` or `load`.

    A plan cannot be changed, can be pickled, and shows its map in a notebook. Lengths are in `unit`, and coordinates
    in the input's CRS.
    """

    # Pickles then name the public class, wherever it is defined.
    __module__ = "geomm"
    _record: Record
    if TYPE_CHECKING:
        # Each optional figure is an attribute; see the end of this file.
        captured: float | None
        cost: float | None
        total_cost: float | None

    def __init__(self, record: Record) -> None:
        vars(self)["_record"] = record

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("A plan cannot be changed.")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("A plan cannot be changed.")

    def __getstate__(self) -> dict[str, Any]:
        record = self._record
        return {
            "format_version": FORMAT_VERSION,
            "summary": record.entries,
            "attributes": record.attributes,
            "demand_attributes": None if record.assignment is None else record.assignment.attributes,
            "area_attributes": None if record.areas is None else record.areas.attributes,
            "closed_attributes": record.closed_attributes,
            "arrays": as_arrays(record),
            "inputs": [str(path) for path in record.inputs],
            "recipe": None if record.recipe is None else without_data(record.recipe),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["format_version"] > FORMAT_VERSION:
            raise InputError("This plan was pickled by a later geomm. Upgrade geomm.")
        record = from_arrays(
            state["arrays"],
            from_json(state["summary"]),
            state["attributes"],
            state.get("demand_attributes"),
            state.get("area_attributes"),
        )
        vars(self)["_record"] = replace(
            record,
            closed_attributes=state.get("closed_attributes"),
            inputs=tuple(map(Path, state["inputs"])),
            recipe=state.get("recipe"),
        )

    @property
    def radius(self) -> float:
        """The largest distance from any served demand to its center; with backup, to the last one that it needs."""
        return self._record.summary.radius

    @property
    def mean(self) -> float | None:
        """The mean distance of the served demand to its own center, by people if there are weights.

        For a region it is estimated on a raster. None if nothing is served, and for a plan from release 0.1.
        """
        return self._record.summary.mean

    @property
    def objective(self) -> _Objective | None:
        """What the question makes least or most, by key or attribute; None for a layout that was given.

        Its `name` is "radius", "count", "share", "captured", "mean", "cost" or "total_cost", and its `value` the
        plan's. No layout is better than `bound`, and `gap` is the larger of the two over the smaller, less 1. Both are
        None if unproved.
        """
        standing = self._record.summary.objective
        return None if standing is None else _Objective(objective_entry(standing))

    @property
    def steps(self) -> pd.DataFrame | None:
        """With `order`: a row for each new center, indexed by its step from 1. Otherwise None.

        `id` is the center's. `radius`, `mean`, `share`, `cost` and any `total_cost` are those that `evaluate` gives
        once it is built. The first two are NaN while some of the demand cannot be served at all, and `cost` without
        costs. Steps that a time limit left unmeasured have only their cost.
        """
        if (steps := self._record.entries.get("steps")) is None:
            return None
        figures = dict.fromkeys(("radius", "mean", "share", "cost", *self._record.summary.more), float)
        return pd.DataFrame(steps, columns=["step", "id", *figures]).astype(figures).set_index("step")

    @property
    def unit(self) -> str | None:
        """Of distances: "m", "s" for travel times, "dB" with `radio`, the CRS's own with `planar`, None with no CRS."""
        return self._record.summary.unit

    @property
    def xy(self) -> Array:
        """The centers' coordinates, existing ones first; NaN where a matrix comes with none."""
        xy = self._record.xy
        xy.flags.writeable = False
        return xy

    @property
    def centers(self) -> gpd.GeoDataFrame:
        """One point per center, with its figures and the attributes that it came with."""
        return self._record.centers_layer()

    @property
    def closed(self) -> gpd.GeoDataFrame:
        """The existing centers that close, with their attributes; empty if none does.

        The index has their positions, from 0, among the existing centers that were given.
        """
        return self._record.closed_layer()

    @property
    def cells(self) -> gpd.GeoDataFrame | None:
        """Each center's service area; None in three dimensions, or if the demand has no coordinates."""
        return self._record.cells_layer()

    @property
    def circles(self) -> gpd.GeoDataFrame | None:
        """Each center's own covering circle; None in three dimensions, and with travel or radio."""
        return self._record.circles_layer()

    @property
    def bands(self) -> gpd.GeoDataFrame | None:
        """By road or friction: the land within each step of travel, up to the radius."""
        return self._record.bands_layer()

    @property
    def roads(self) -> gpd.GeoDataFrame | None:
        """By road: the roads, each with its `center_id` and the `distance` of its farthest point."""
        return self._record.roads_layer()

    @property
    def assignment(self) -> gpd.GeoDataFrame | None:
        """The demand's points in their order and with their attributes, `center_id` (null if unserved) and `distance`.

        With weights it has `people`, and points of weight 0 are no demand. With a radius for each point it has
        `standard`, and with a radio's power `signal`, in dBm. None for a folder from release 0.1.
        """
        return self._record.assignment_layer()

    @property
    def links(self) -> gpd.GeoDataFrame | None:
        """With `links`: a line for each link, from the center `from_id` to the center `to_id` or to a `gateway`.

        Gateways are numbered from 1. `length` is on the ground, and `hops` counts the links on the way to a gateway.
        `clearance` is the share of the first Fresnel radius that is clear where that is least; NaN without terrain.
        """
        return self._record.links_layer()

    @property
    def chosen(self) -> Array | None:
        """The new centers' positions, from 0, among the sites or else the matrix's columns; None without either."""
        chosen = self._record.summary.chosen
        return None if chosen is None else np.array(chosen, dtype=np.int64)

    @property
    def farthest(self) -> shapely.Point:
        """The point that is `radius` from its center: the worst-off of those served. Empty with no coordinates."""
        farthest = self._record.summary.farthest.coordinates
        return shapely.Point() if None in farthest else shapely.Point(farthest)

    @property
    def lower_bound(self) -> float | None:
        """No layout under the same rules has a smaller radius, or mean or cost if that is sought. None if unproved."""
        return self._record.entries["lower_bound"]

    @property
    def gap(self) -> float | None:
        """radius / lower_bound - 1, or the same of the mean, the cost or the total cost if that is minimized.

        For the fewest centers with a share, it is of the summary's `radius_for_share`. For the largest share, it is
        that of the `objective`.
        """
        return self._record.entries["gap"]

    @property
    def share(self) -> float:
        """The fraction of the demand that is served."""
        return self._record.summary.share

    @property
    def read_as(self) -> list[str]:
        """A line for each thing that was inferred about the inputs; empty for a plan from before release 0.3."""
        return list(self._record.summary.read_as or ())

    @property
    def run(self) -> _Entries:
        """What the solver did, by key or attribute: `seconds`, `evaluations`, `stop_reason` and the method's report."""
        return _Entries(self._record.entries["run"])

    def summary(self) -> dict[str, Any]:
        """All the figures, as in summary.json.

        Returns
        -------
        dict
            A copy, of plain values.
        """
        return copy.deepcopy(self._record.entries)

    @public
    def nearest(self, points: "FileOrFrame") -> gpd.GeoDataFrame:
        """Look up the nearest center of some points, by the plan's own kind of travel if it has one.

        With `radio` it is the best server, and the path loss of the cell of signal.tif that each point is in.

        Parameters
        ----------
        points
            A file, a frame or an array. With a matrix, they are some of its demand.

        Returns
        -------
        geopandas.GeoDataFrame
            The points, with the `center_id` of each one's nearest center and the `distance` to it.
        """
        return look_up(self._record, points)

    @public
    def by(self, groups: "Hashable | FileOrFrame", name: Hashable | None = None) -> pd.DataFrame:
        """What each group gets.

        Parameters
        ----------
        groups
            A column of the demand, or polygons.
        name
            The polygons' column that names them.

        Returns
        -------
        pandas.DataFrame
            A row per group, and the rows "(blank)" and "(no district)" if any demand is in none.

            - `people`: the group's demand. Without weights that is its points, its area or its length of road.
            - `share`: the fraction of it that is served.
            - `mean`, `p90`, `worst`: distances over all of it that can be reached, served or not. With backup, `worst`
              is to the last center that is needed, as `radius` is.
            - `out_of_reach`: how much of `people` no center reaches.

            Its `attrs` have the `unit`, the `kind` of demand, `read_as`, and `exact`, which is False if `worst` is
            estimated on a sample.
        """
        return figures_by(self._record, grouping_of(self._record, groups, name))

    @public
    def explore(self, tiles: str | None = DEFAULT_TILES) -> "folium.Map":
        """The interactive map.

        Parameters
        ----------
        tiles
            A basemap's name or URL, or None for no basemap. Unless it is given, a page that is opened from the disk has
            none, since OpenStreetMap would refuse it.

        Returns
        -------
        folium.Map
            It shows in a notebook, and its `save` writes a page.
        """
        from geomm._write.maps.page import plan_map

        return plan_map(self._record, tiles)

    @public
    def plot(self, ax: "Axes | None" = None, *, crs: "CrsLike | None" = None) -> "Axes":
        """Draw the plan with matplotlib.

        Parameters
        ----------
        ax
            Where to draw. By default, on a new figure.
        crs
            By default it is in longitude and latitude. Give the CRS of your own layers to draw them on the same axes.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        from geomm._write.maps.figure import draw_plan

        return draw_plan(self._record, ax, crs)

    @public
    def save(
        self,
        dir: FilePath,
        format: Literal["shp", "gpkg", "geojson", "kml", "csv"] = "shp",
        overwrite: bool = False,
        *,
        tiles: str | None = DEFAULT_TILES,
        bundle: bool = False,
    ) -> list[Path]:
        """Write the layers, map.html and summary.json into a folder that `load` opens again.

        Parameters
        ----------
        dir
            The folder, which is made if it is missing.
        format
            Of the layers: "shp", "gpkg", "geojson", "kml" or "csv".
        overwrite
            Replace an earlier result.
        tiles
            The map's basemap, as for `explore`.
        bundle
            Copy the inputs there too, frames and arrays included, so that its study.toml runs anywhere (see `run`).

        Returns
        -------
        list of pathlib.Path
            The files that were written.

        Raises
        ------
        InputError
            If they cannot be written, or would replace an input or, without `overwrite`, an earlier result.
        """
        from geomm._write.plan_files import Destination, save_record

        if not isinstance(dir, str | os.PathLike):
            raise InputError(f"save takes the path of a folder, not {dir!r}.")
        return save_record(self._record, Destination(Path(dir), format, overwrite, tiles, bundle))

    @public
    def report(
        self, path: FilePath, by: "Hashable | FileOrFrame" = None, name: Hashable | None = None, overwrite: bool = False
    ) -> list[Path]:
        """Write one HTML page to print and hand on, and its tables as CSV files beside it.

        Parameters
        ----------
        path
            The page.
        by, name
            Add a table by group, as `groups` and `name` of `Plan.by` give.
        overwrite
            Replace files that exist.

        Returns
        -------
        list of pathlib.Path
            The files that were written.

        Raises
        ------
        InputError
            If they cannot be written, or would replace an input or, without `overwrite`, an earlier result.
        """
        from geomm._write.report.plan_page import save_report

        if not isinstance(path, str | os.PathLike):
            raise InputError(f"report takes the path of a file, not {path!r}.")
        return save_report(self._record, Path(path), by, name, overwrite)

    def __repr__(self) -> str:
        summary = self._record.summary
        name = "" if summary.name == "The input" else f"{summary.name}: "
        return f"<Plan: {name}{', '.join(words.in_brief(summary))}>"

    def _repr_html_(self) -> str:
        return self.explore()._repr_html_() if self._record.is_located else self.centers.to_html()


def _figure(name: str, plan: Plan) -> float | None:
    return plan._record.summary.more.get(name)


for _objective in optional():
    setattr(Plan, _objective.name, property(partial(_figure, _objective.name), doc=_objective.__doc__))
