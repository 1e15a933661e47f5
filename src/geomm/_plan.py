"""The result of a run."""

import copy
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

import geopandas as gpd
import shapely

from geomm import _report
from geomm._errors import InputError
from geomm._lookup import nearest_centers
from geomm._result import Result
from geomm._types import Array

if TYPE_CHECKING:
    import folium
    from matplotlib.axes import Axes


class _Run(Mapping[str, Any]):
    """A read-only mapping whose keys are attributes too."""

    def __init__(self, entries: dict[str, Any]) -> None:
        vars(self).update(copy.deepcopy(entries))

    def __getitem__(self, key: str) -> Any:
        return vars(self)[key]

    def __iter__(self) -> Iterator[str]:
        return iter(vars(self))

    def __len__(self) -> int:
        return len(vars(self))

    def __setattr__(self, name: str, value: Any) -> NoReturn:
        raise AttributeError("A plan cannot be changed.")

    def __repr__(self) -> str:
        return repr(vars(self))

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...


class Plan:
    """A layout of centers and what it achieves. It comes from `place` or `evaluate`, and cannot be changed.

    Lengths are in `unit`, and coordinates in the input's CRS.
    """

    _result: Result

    def __init__(self, result: Result) -> None:
        vars(self)["_result"] = result

    def __setattr__(self, name: str, value: Any) -> NoReturn:
        raise AttributeError("A plan cannot be changed.")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("A plan cannot be changed.")

    @property
    def radius(self) -> float:
        """The largest distance from any served demand to its nearest center."""
        return self._result.measures.radius

    @property
    def unit(self) -> str | None:
        """The unit of lengths: "m" on the ground, the CRS's own with `planar`, None with no CRS."""
        return self._result.study.frame.unit

    @property
    def xy(self) -> Array:
        """The centers' coordinates, existing ones first."""
        xy = self._result.xy.copy()
        xy.flags.writeable = False
        return xy

    @property
    def centers(self) -> gpd.GeoDataFrame:
        """One point per center, with its figures and the attributes that it came with."""
        return self._result.centers_layer()

    @property
    def cells(self) -> gpd.GeoDataFrame | None:
        """Each center's service area; None in three dimensions."""
        return self._result.cells_layer() if self._result.study.dimensions == 2 else None

    @property
    def circles(self) -> gpd.GeoDataFrame | None:
        """Each center's own covering circle; None in three dimensions."""
        return self._result.circles_layer() if self._result.study.dimensions == 2 else None

    @property
    def farthest(self) -> shapely.Point:
        """The worst-served point."""
        return shapely.Point(self._result.farthest)

    @property
    def lower_bound(self) -> float | None:
        """No layout of as many centers has a smaller radius. None if nothing was proved."""
        return self._result.entries.get("lower_bound")

    @property
    def gap(self) -> float | None:
        """radius / lower_bound - 1."""
        return self._result.entries.get("gap")

    @property
    def share(self) -> float:
        """The fraction of the demand that is served."""
        return self._result.measures.share

    @property
    def run(self) -> _Run:
        """What the solver did: `seconds`, `evaluations`, `stop_reason` and the method's own report."""
        return _Run(self._result.run)

    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""
        return copy.deepcopy(self._result.summary())

    def nearest(self, points: Any) -> gpd.GeoDataFrame:
        """The points, with the `center_id` of each one's nearest center and the `distance` to it."""
        result = self._result
        return nearest_centers(result.study.frame, result.xy, result.figures["id"], points)[0]

    def explore(self, tiles: str | None = "OpenStreetMap") -> "folium.Map":
        """The interactive map. `tiles` is a basemap's name or URL, or None for no basemap."""
        from geomm._maps.page import plan_map

        return plan_map(self._result, tiles)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the plan with matplotlib, on `ax` or a new figure."""
        from geomm._maps.figure import draw_plan

        return draw_plan(self._result, ax)

    def save(
        self,
        dir: str | os.PathLike[str],
        format: str = "shp",
        overwrite: bool = False,
        *,
        tiles: str | None = "OpenStreetMap",
    ) -> list[Path]:
        """Write the layers, map.html and summary.json into a folder, and return their paths.

        `format` is "shp", "gpkg", "geojson", "kml" or "csv". An earlier result is replaced only with `overwrite`.
        """
        from geomm._saving import save_result

        if not isinstance(dir, str | os.PathLike):
            raise InputError(f"save takes the path of a folder, not {dir!r}.")
        return save_result(self._result, Path(dir), format, overwrite, tiles)

    def __repr__(self) -> str:
        summary = self._result.summary()
        return f"<Plan: {_report.title(summary)}, radius {_report.facts(summary)[0][1]}>"

    def _repr_html_(self) -> str:
        return self.explore()._repr_html_()
