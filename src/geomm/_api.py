"""The functions that users call."""

from collections.abc import Iterable, Mapping
from typing import Any

import geopandas as gpd
import shapely

from geomm._geo.study import Study
from geomm._inputs import read_inputs
from geomm._options import NelderMead, Terrain
from geomm._pipeline import run_evaluate, run_place, run_sweep, sweep_counts
from geomm._plan import Plan
from geomm._prepare import prepare
from geomm._question import demand_of
from geomm._settings import Settings


def place(
    data: Any,
    n: int | None = None,
    *,
    radius: float | str | None = None,
    share: float | str | None = None,
    select: Mapping[str, Any] | None = None,
    layer: str | None = None,
    crs: Any = None,
    encoding: str | None = None,
    decimal: str | None = None,
    skip_bad_rows: bool = False,
    planar: bool = False,
    three_d: bool = False,
    min_area: float | str | None = None,
    spacing: float | str | None = None,
    population: Any = None,
    weight: str | None = None,
    terrain: Terrain | None = None,
    anywhere: bool = False,
    existing: Any = None,
    exclude: Any = None,
    within: Any = None,
    sites: Any = None,
    method: str | NelderMead = "hybrid",
    penalty: float | None = None,
    start: Any = None,
    gap: float | str | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    executor: Any = None,
    progress: bool = False,
) -> Plan:
    """Place centers so that the worst-served spot is as close as possible.

    A length is a number in the plan's unit or text such as "50km"; a share is a fraction or text such as "95%".
    Wherever a file is taken, so is a GeoDataFrame, a GeoSeries, a shapely geometry or an array.

    Parameters
    ----------
    data
        Polygons (a region) or points (the demand).
    n, radius, share
        `n` alone finds the smallest radius, and `radius` alone the fewest centers. Any two find the third.
    select
        Keep the features with these values, by column.
    layer, crs, encoding, decimal
        Describe the input, overriding the file. `crs="none"` is a unitless plane.
    skip_bad_rows
        Leave out, and count, the rows of any table that cannot be read.
    planar
        Measure in the coordinates' own plane and unit, not on the ground.
    three_d
        Use a table's z column. A (k, 3) array needs no such option.
    min_area, spacing
        Drop the region's smaller parts; set the demand raster's cell size.
    population, weight
        The demand is people: a raster of people per cell, or a column of the points.
    terrain
        Service needs a line of sight; goes with `radius`.
    anywhere, existing, exclude, within, sites
        Let centers leave the region; centers that stay; polygons where none may stand; polygons where all
        must; the only points where they may.
    method, penalty, start
        "hybrid", "nelder-mead" or a `NelderMead`; the boundary penalty M; a layout to begin from.
    gap, time_limit
        Go on until the radius is proved within `gap` of the optimum; search this many seconds.
    seed, workers, executor, progress
        Without a time limit, the seed alone decides the layout. `executor` may be a Dask client.

    Raises
    ------
    InputError, InfeasibleError
        The message gives the cause and the remedy.
    KeyboardInterrupt
        On Ctrl-C, with the best plan so far as its `plan`.

    Examples
    --------
    >>> import geomm, shapely
    >>> round(geomm.place(shapely.box(0, 0, 1, 1), 4).radius, 6)
    0.353553
    """
    options = dict(locals())
    return run_place(options.pop("data"), Settings(**options))


def evaluate(
    data: Any,
    centers: Any,
    *,
    radius: float | str | None = None,
    share: float | str | None = None,
    select: Mapping[str, Any] | None = None,
    layer: str | None = None,
    crs: Any = None,
    encoding: str | None = None,
    decimal: str | None = None,
    skip_bad_rows: bool = False,
    planar: bool = False,
    three_d: bool = False,
    min_area: float | str | None = None,
    spacing: float | str | None = None,
    population: Any = None,
    weight: str | None = None,
    terrain: Terrain | None = None,
    anywhere: bool = False,
    existing: Any = None,
    exclude: Any = None,
    within: Any = None,
    sites: Any = None,
    progress: bool = False,
) -> Plan:
    """Judge a layout that someone already has. The options are those of `place`.

    With `radius` it gives the share served, and with `share` the radius that serves it. Centers that stand
    where `place` would not put them are named in a warning.

    Examples
    --------
    >>> import geomm, shapely
    >>> geomm.evaluate(shapely.box(0, 0, 6, 8), [(3, 4)]).radius
    5.0
    """
    options = dict(locals())
    return run_evaluate(options.pop("data"), options.pop("centers"), Settings(**options))


def sweep(data: Any, n: Iterable[int], **options: Any) -> dict[int, Plan]:
    """One plan for each number of centers in `n`, each started from the one before.

    The radius never rises with n. The options are those of `place`; a time limit applies to each plan.
    """
    return run_sweep(data, sweep_counts(n), Settings.of(**options))


def demand_layer(data: Any, settings: Settings) -> tuple[gpd.GeoDataFrame, Study]:
    study = prepare(read_inputs(data, settings), settings)
    found = demand_of(study, settings, 1, partial=False)
    columns = {"id": range(1, len(found.places) + 1), **({} if found.weights is None else {"people": found.weights})}
    return gpd.GeoDataFrame(columns, geometry=shapely.points(found.places.xy), crs=study.frame.crs), study


def demand(
    data: Any,
    spacing: float | str | None = None,
    *,
    select: Mapping[str, Any] | None = None,
    layer: str | None = None,
    crs: Any = None,
    encoding: str | None = None,
    decimal: str | None = None,
    skip_bad_rows: bool = False,
    planar: bool = False,
    three_d: bool = False,
    min_area: float | str | None = None,
    population: Any = None,
    weight: str | None = None,
) -> gpd.GeoDataFrame:
    """The demand points: a region's raster cells and boundary samples, or its inhabited cells."""
    options = dict(locals())
    return demand_layer(options.pop("data"), Settings(**options))[0]
