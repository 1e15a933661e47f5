"""The functions that users call. Each takes the steps request, read, study, solve and plan, or some of them."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, Unpack

import geopandas as gpd
import pandas as pd
from numpy.typing import ArrayLike

from geomm._errors import InputError, suggest
from geomm._load.folder import load_folder, one_plan
from geomm._load.study_file import KEYS, OF_PYTHON, overridden, read_study
from geomm._plan.comparison import Comparison, comparison_of
from geomm._plan.cost_table import costs_of
from geomm._plan.making import plan_of, plan_of_given
from geomm._plan.notebook import PlansByKey, PlansInOrder
from geomm._plan.plan import Plan
from geomm._read.everything import read_inputs
from geomm._read.sizes import with_sizes_read
from geomm._request.alternatives import check_batch, for_alternatives
from geomm._request.distance import Terrain
from geomm._request.edge import public
from geomm._request.effort import Executor
from geomm._request.flat import flattened, nested
from geomm._request.land_cover import LandCover
from geomm._request.links import Links
from geomm._request.nelder_mead import NelderMead
from geomm._request.quota import Quota
from geomm._request.radio import Radio
from geomm._request.ranges import swept
from geomm._request.request import for_each, for_judging, for_placing, for_reading
from geomm._request.source import CrsLike, FileOrFrame, FilePath
from geomm._request.sweep import for_sweep
from geomm._request.travel import Roads
from geomm._request.typed_options import PlaceOptions, StudyOptions, SweepOptions, showing
from geomm._run.alternatives import alternative_plans
from geomm._run.each import plans_of_each, split
from geomm._run.running import running
from geomm._run.sweep import sweep_plans
from geomm._study.posing import pose
from geomm._study.study import study_of
from geomm._write.folder import SUMMARY


@public
def place(
    data: FileOrFrame,
    n: int | None = None,
    *,
    radius: float | str | ArrayLike | None = None,
    share: float | str | None = None,
    minimize: Literal["worst", "mean", "cost"] | None = None,
    capacity: float | str | Sequence[float | str] | ArrayLike | None = None,
    split: bool = False,
    backup: int | None = None,
    decay: str | None = None,
    cost: float | str | Sequence[float | str] | ArrayLike | None = None,
    budget: float | str | None = None,
    travel_cost: float | str | None = None,
    close: int | None = None,
    keep: str | Mapping[str, object] | Sequence[str] | ArrayLike | None = None,
    apart: float | str | None = None,
    quota: Quota | None = None,
    sizes: FilePath | pd.DataFrame | Sequence[Mapping[str, object]] | None = None,
    select: Mapping[str, object] | str | Sequence[str] | None = None,
    layer: str | None = None,
    crs: CrsLike | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
    skip_bad_rows: bool = False,
    planar: bool = False,
    three_d: bool = False,
    clip: FileOrFrame = None,
    min_area: float | str | None = None,
    spacing: float | str | None = None,
    population: FilePath | Sequence[FilePath] | None = None,
    weight: str | ArrayLike | None = None,
    terrain: Terrain | FilePath | None = None,
    radio: Radio | None = None,
    links: Links | None = None,
    roads: Roads | object = None,
    friction: LandCover | FilePath | Sequence[FilePath] | None = None,
    matrix: FilePath | pd.DataFrame | ArrayLike | None = None,
    anywhere: bool = False,
    existing: FileOrFrame = None,
    exclude: FileOrFrame = None,
    within: FileOrFrame = None,
    sites: FileOrFrame = None,
    method: Literal["hybrid", "nelder-mead"] | NelderMead = "hybrid",
    penalty: float | None = None,
    start: FileOrFrame = None,
    order: bool = False,
    gap: float | str | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool = False,
) -> Plan:
    """Place centers so that the worst-served spot is as close as possible.

    A length is a number in the plan's unit or text such as "50km"; a share is a fraction or text such as "95%".
    Wherever a file is taken, so is a GeoDataFrame, a GeoSeries, a DataFrame with coordinate columns, a shapely
    geometry, an array, or a list of files. A file's name may be followed by `::layer` and `::KEY=VALUE`.
    Nothing is printed unless `progress` is set, and several threads may call this at once.

    Parameters
    ----------
    data
        Polygons (a region) or points (the demand). With a matrix it may be a table with no coordinates, or None.
    n, radius, share
        `n` alone finds the smallest radius, and `radius` alone the fewest centers. Any two find the third.
        `radius` may differ from place to place: a column of the demand or of the sites, as "limit::unit=km", or an
        array with a value for each row of the demand.
    minimize
        "worst" (the default), "mean", or "cost" for the total of opening and travel, with which `n` is optional.
        With `radius`, it is the least mean or cost that leaves no one farther.
    capacity, split
        The most that a center serves: a number, a column of the sites and existing centers, both in a list, or an array
        with a value for each site. "beds::each=50" is 50 for each unit of that column. With `split`, a point's people
        may go to several centers.
    backup
        A spot is served only by this many centers, and the radius is that to the last of them. The mean is still that
        to the nearest, and with capacities a load takes room at one of them.
    decay
        Use falls with the distance to the nearest center: "linear", to none at `radius`, or by half at each step, as
        "half=10min". The goal is then the most use, `captured`.
    cost, budget
        What a new center costs, given as `capacity` is; and the most to spend, in place of `n` or beside it. With
        `cost` and `radius` alone it is the cheapest cover. Existing centers are free, unless they have the column too.
        Money may be text such as "$1,200".
    travel_cost
        For `minimize="cost"`: what one person's travel costs, as "0.4/km" or "12/h". A number is per unit of the plan.
    close, keep
        So many of the `existing` close; with `n`, that many move instead where that is better. Those to `keep` stay:
        "COLUMN=VALUE", a mapping as for `select`, or their positions.
    apart
        No new center is nearer than this to another center, in a straight line.
    quota
        The least and the most centers in each district: see `Quota`.
    sizes
        What can be built, one at most on a site: a table with the column `size`, and any of `cost`, `capacity`,
        `radius`, `mast` and `power`. A site's own `cost` is added. The plan's `centers["size"]` has the choice.
    select
        Keep the features with these values, by column: `{"name": "Pará"}`, or a list of values. Or text, as
        "kind!=Pharmacy" for all rows but those.
    layer, crs, encoding, decimal
        Describe the input, overriding the file. `crs="none"` is a unitless plane.
    skip_bad_rows
        Leave out, and count, the rows of any table that cannot be read.
    planar
        Measure in the coordinates' own plane and unit, not on the ground.
    three_d
        Use a table's z column. A (k, 3) array needs no such option.
    clip
        Only the demand within these polygons, or within (west, south, east, north) in degrees; in a plane, in its
        own units. A polygon that is cut keeps its weight's share by area.
    min_area, spacing
        Drop the region's smaller parts; set the demand raster's cell size.
    population, weight
        The demand is people: a raster of people, or a column of the points or polygons, or an array.
    terrain, radio
        Service needs a line of sight within `radius`. With `radio`, distance is the path loss instead: see `Radio`.
    links
        Every new center is linked to a gateway: see `Links`.
    roads, friction, matrix
        Travel in place of the straight line: on a network (see `Roads`), over a raster of minutes per meter or of
        `LandCover`, or by a table of costs with a row for each demand and a column for each site. Times are seconds,
        or text such as "8min".
    anywhere, existing, exclude, within, sites
        Let centers leave the region; centers that stay; polygons where none may stand; polygons where all
        must; the only points where they may.
    method, penalty, start
        "hybrid", "nelder-mead" or a `NelderMead`; the boundary penalty M; a layout to begin from.
    order
        Also find the order in which to build the new centers: see `Plan.steps`.
    gap, time_limit
        Go on until the result is proved within `gap` of the optimum; search this many seconds.
    seed, workers, executor, progress
        Without a time limit, the seed alone decides the layout. `executor` may be a Dask client.

    Returns
    -------
    Plan
        The layout, its figures and its bound.

    Raises
    ------
    InputError
        If the input or the options cannot be used. The message gives the cause and the remedy.
    InfeasibleError
        If no layout that meets the request is found.
    Interrupted
        On Ctrl-C. It is a `KeyboardInterrupt` with the best plan so far as its `plan`.

    Warns
    -----
    GeommWarning
        Of each repair, and of each assumption that could change the answer.

    Examples
    --------
    >>> import geomm, shapely
    >>> round(geomm.place(shapely.box(0, 0, 1, 1), 4).radius, 6)
    0.353553
    """
    options = dict(locals())
    request = for_placing(options.pop("data"), with_sizes_read(options))
    with running(request.effort) as run:
        inputs = read_inputs(request)
        study = study_of(inputs, request)
        question = pose(study, request.goal, request.method, request.limits)
        solution = run.solve(question)
        return run.finished(plan_of(question, solution, request.described, run.clock))


@public
def evaluate(
    data: FileOrFrame,
    centers: FileOrFrame | Plan,
    *,
    radius: float | str | ArrayLike | None = None,
    share: float | str | None = None,
    minimize: Literal["worst", "mean", "cost"] | None = None,
    capacity: float | str | Sequence[float | str] | ArrayLike | None = None,
    split: bool = False,
    backup: int | None = None,
    decay: str | None = None,
    cost: float | str | Sequence[float | str] | ArrayLike | None = None,
    travel_cost: float | str | None = None,
    sizes: FilePath | pd.DataFrame | Sequence[Mapping[str, object]] | None = None,
    select: Mapping[str, object] | str | Sequence[str] | None = None,
    layer: str | None = None,
    crs: CrsLike | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
    skip_bad_rows: bool = False,
    planar: bool = False,
    three_d: bool = False,
    clip: FileOrFrame = None,
    min_area: float | str | None = None,
    spacing: float | str | None = None,
    population: FilePath | Sequence[FilePath] | None = None,
    weight: str | ArrayLike | None = None,
    terrain: Terrain | FilePath | None = None,
    radio: Radio | None = None,
    links: Links | None = None,
    roads: Roads | object = None,
    friction: LandCover | FilePath | Sequence[FilePath] | None = None,
    matrix: FilePath | pd.DataFrame | ArrayLike | None = None,
    anywhere: bool = False,
    existing: FileOrFrame = None,
    exclude: FileOrFrame = None,
    within: FileOrFrame = None,
    sites: FileOrFrame = None,
    progress: bool = False,
) -> Plan:
    """Judge a layout that someone already has.

    Centers that stand where `place` would not put them are named in a warning. The plan's `centers` tell what the
    radius or the share would be without each.

    Parameters
    ----------
    data
        The demand, as for `place`.
    centers
        The layout: points, or a `Plan`.
    radius, share
        With `radius` it gives the share served, and with `share` the radius that serves it.
    minimize, capacity, split, backup, decay
        With `capacity`, the demand is assigned for the least radius, or with `minimize="mean"` for the least mean.
    cost, travel_cost
        With `cost` it tells what the layout costs, and with `travel_cost` too the total.
    sizes
        As for `place`. The centers then need a column `size`.
    select, layer, crs, encoding, decimal, skip_bad_rows, planar, three_d
        How to read the input, as for `place`.
    clip, min_area, spacing, population, weight
        Who is to be served, as for `place`.
    terrain, radio, roads, friction, matrix
        How distance is measured, as for `place`.
    links
        The plan then has the links that these centers can make: see `Links`.
    anywhere, existing, exclude, within, sites
        Further centers, and where centers may stand, as for `place`.
    progress
        Show a progress bar.

    Returns
    -------
    Plan
        The layout and its figures, with no bound.

    Raises
    ------
    InputError
        If the input or the options cannot be used.
    InfeasibleError
        If the layout cannot serve the demand, as when its capacities are too small.

    Examples
    --------
    >>> import geomm, shapely
    >>> geomm.evaluate(shapely.box(0, 0, 6, 8), [(3, 4)]).radius
    5.0
    """
    options = dict(locals())
    del options["data"], options["centers"]
    request = for_judging(data, centers.centers if isinstance(centers, Plan) else centers, with_sizes_read(options))
    with running(request.effort) as run:
        study = study_of(read_inputs(request), request)
        return plan_of_given(study, request.cutoff, request.by_mean, request.described, run.clock, request.rate)


@public
@showing(SweepOptions, place)
def sweep(data: FileOrFrame, n: Iterable[int] | int | None = None, **options: Unpack[SweepOptions]) -> dict[Any, Plan]:
    """One plan for each value of `n`, `budget` or `close`, whichever is a list.

    No plan is worse than that of a smaller `n` or `budget`. A budget that is too small is left out and named in a
    warning.

    Parameters
    ----------
    data
        The demand, as for `place`.
    n
        The numbers of new centers, such as `range(2, 16)`; or one number beside a list of `budget` or `close`.
    **options
        Those of `place`, but for `start`; and `radius` does not go with a list of `n`. A time limit applies to each
        plan.

    Returns
    -------
    dict
        The plans by the value that varies, in rising order. A notebook shows them as a table.

    Raises
    ------
    InputError
        If the input or the options cannot be used.
    InfeasibleError
        If no layout that meets the request is found.
    Interrupted
        On Ctrl-C, with the plans so far as its `plans`.
    """
    asked = for_sweep(data, with_sizes_read({**options, "n": n}))
    with running(asked.last.effort) as run:
        study = study_of(read_inputs(asked.last), asked.last)
        return PlansByKey(sweep_plans(study, asked, run))


@public
@showing(PlaceOptions, place)
def alternatives(
    data: FileOrFrame,
    n: int | None = None,
    *,
    count: int = 5,
    differ: int = 1,
    differ_by: float | str | None = None,
    **options: Unpack[PlaceOptions],
) -> list[Plan]:
    """The best layout and the next best.

    The summary's `alternative` says what a plan gives up, and which of its centers all have.

    Parameters
    ----------
    data, n
        As for `place`.
    count
        How many layouts. If there are fewer, a warning says so.
    differ
        Any two differ in at least this many centers.
    differ_by
        With no `sites`, a center differs if the other layout has no new one within this length. By default it is half
        of the demand's mean straight distance from its nearest center.
    **options
        Those of `place`, with the default `method` and no `penalty`. A time limit applies to each plan.

    Returns
    -------
    list of Plan
        Best first. A notebook shows them as a table.

    Raises
    ------
    InputError
        If the input or the options cannot be used.
    InfeasibleError
        If no layout that meets the request is found.
    Interrupted
        On Ctrl-C, with the plans so far as its `plans`, by rank.

    Examples
    --------
    >>> import geomm
    >>> plans = geomm.alternatives(None, 1, count=2, matrix=[[1, 4, 9], [8, 5, 2]])
    >>> [(plan.chosen.tolist(), plan.radius) for plan in plans]
    [([1], 5.0), ([0], 8.0)]
    """
    asked = for_alternatives(data, count, differ, differ_by, with_sizes_read({**options, "n": n}))
    with running(asked.request.effort) as run:
        return PlansInOrder(alternative_plans(study_of(read_inputs(asked.request), asked.request), asked, run))


@public
@showing(PlaceOptions, place)
def place_each(
    data: FileOrFrame, column: str, n: int | None = None, **options: Unpack[PlaceOptions]
) -> dict[Any, Plan]:
    """One plan for each value of a column, in parallel.

    A value that cannot be planned is left out and named in a warning; if none can, the first error is raised.

    Parameters
    ----------
    data
        The demand, as for `place`. It needs columns, so it is no bare array.
    column
        The features that have the same value here are planned together.
    n
        The number of new centers in each plan.
    **options
        Those of `place`, but for `start`. A time limit applies to each plan.

    Returns
    -------
    dict
        The plans by value. A notebook shows them as a table.

    Raises
    ------
    InputError
        If the input or the options cannot be used.
    InfeasibleError
        If no layout that meets the request is found.
    Interrupted
        On Ctrl-C, with the finished plans as its `plans`.
    """
    request = for_each(data, column, with_sizes_read({**options, "n": n}))
    with running(request.effort) as run:
        inputs = read_inputs(request)
        return PlansByKey(plans_of_each(split(inputs, column), request, run))


@public
@showing(StudyOptions)
def run(path: FilePath, **options: Unpack[StudyOptions]) -> Plan | dict[Any, Plan] | list[Plan]:
    """Run a study file, such as the study.toml in a saved plan's folder.

    Parameters
    ----------
    path
        The file, or its folder. The paths in it are relative to it.
    **options
        They override the file's. Its keys are `command`, `input`, the options of `place`, and the settings of `Roads`,
        `Terrain`, `Radio`, `Links`, `Quota` and `NelderMead`; also `centers`, `each`, `alternatives`, `differ` and
        `differ_by`. None takes one away.

    Returns
    -------
    Plan, dict or list
        What `place`, `evaluate`, `sweep`, `place_each` or `alternatives` gives, whichever the study asks for.

    Raises
    ------
    InputError
        If the study or its inputs cannot be used. A key that is misspelled is named with its line.
    InfeasibleError
        If no layout that meets the request is found.
    Interrupted
        On Ctrl-C, with what was found so far.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"run takes the path of a study file, not {path!r}.")
    for name in options.keys() - {*KEYS, *OF_PYTHON}:
        raise TypeError(f"Unknown option {name!r}. {suggest(name, KEYS, 'The options')}")
    study = flattened(overridden(read_study(Path(path)), options))
    data, keywords = study.get("input"), nested(study)
    if study["command"] == "evaluate":
        return evaluate(data, study.get("centers"), **keywords)
    if study["command"] == "sweep":
        return sweep(data, **keywords | swept(study))
    check_batch(study)
    if "each" in study:
        return place_each(data, study["each"], **keywords)
    if "alternatives" in study:
        apart = {name: study[name] for name in ("differ", "differ_by") if name in study}
        return alternatives(data, count=study["alternatives"], **apart, **keywords)
    return place(data, **keywords)


@public
def load(dir: FilePath) -> Plan | dict[Any, Plan]:
    """Open the folder that `Plan.save` or the command line's `-o` wrote, in any format and from any release.

    A folder from release 0.1 lacks the demand points and the excluded land, so its map shows neither.

    Parameters
    ----------
    dir
        The folder.

    Returns
    -------
    Plan or dict
        A folder of several plans gives a dict of them: by value, by what a sweep varied, or by rank.

    Raises
    ------
    InputError
        If the folder holds no whole result.
    """
    if not isinstance(dir, str | os.PathLike):
        raise InputError(f"load takes the path of a folder, not {dir!r}.")
    found = load_folder(Path(dir))
    return found if isinstance(found, Plan) else PlansByKey(found)


@public
def compare(before: Plan | FilePath, after: Plan | FilePath) -> Comparison:
    """Two plans of the same demand, side by side: who gains, who loses, and by how much.

    Parameters
    ----------
    before, after
        Plans, or their folders.

    Returns
    -------
    Comparison
        Each change is after - before. A notebook shows it as tables.

    Raises
    ------
    InputError
        If their demand or their units differ.
    """
    read = tuple(Path(given, SUMMARY).resolve() for given in (before, after) if isinstance(given, str | os.PathLike))
    return comparison_of(one_plan(before, "compare"), one_plan(after, "compare"), read)


@public
def demand(
    data: FileOrFrame,
    spacing: float | str | None = None,
    *,
    select: Mapping[str, object] | str | Sequence[str] | None = None,
    layer: str | None = None,
    crs: CrsLike | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
    skip_bad_rows: bool = False,
    planar: bool = False,
    three_d: bool = False,
    clip: FileOrFrame = None,
    min_area: float | str | None = None,
    population: FilePath | Sequence[FilePath] | None = None,
    weight: str | ArrayLike | None = None,
) -> gpd.GeoDataFrame:
    """The demand points: a region's cells and boundary samples, or its people.

    Parameters
    ----------
    data
        Polygons or points, as for `place`.
    spacing
        The size of a region's cells. By default it is chosen from the area.
    select, layer, crs, encoding, decimal, skip_bad_rows, planar, three_d
        How to read the input, as for `place`.
    clip, min_area, population, weight
        Who is to be served, as for `place`.

    Returns
    -------
    geopandas.GeoDataFrame
        A row for each point, in the input's CRS.

    Raises
    ------
    InputError
        If the input or the options cannot be used.
    """
    options = dict(locals())
    request = for_reading(options.pop("data"), options)
    inputs = read_inputs(request)
    return study_of(inputs, request).demand_layer()


@public
def matrix(
    data: FileOrFrame,
    sites: FileOrFrame,
    *,
    radius: float | str | None = None,
    select: Mapping[str, object] | str | Sequence[str] | None = None,
    layer: str | None = None,
    crs: CrsLike | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
    skip_bad_rows: bool = False,
    planar: bool = False,
    three_d: bool = False,
    clip: FileOrFrame = None,
    min_area: float | str | None = None,
    spacing: float | str | None = None,
    population: FilePath | Sequence[FilePath] | None = None,
    weight: str | ArrayLike | None = None,
    terrain: Terrain | FilePath | None = None,
    radio: Radio | None = None,
    roads: Roads | object = None,
    friction: LandCover | FilePath | Sequence[FilePath] | None = None,
    matrix: FilePath | pd.DataFrame | ArrayLike | None = None,
) -> pd.DataFrame:
    """The cost from each site to each point of the demand, by any kind of distance.

    Parameters
    ----------
    data, sites
        The demand and the sites, as for `place`.
    radius
        Larger costs count as no way. A line of sight needs it.
    select, layer, crs, encoding, decimal, skip_bad_rows, planar, three_d
        How to read the input, as for `place`.
    clip, min_area, spacing, population, weight
        Who is to be served, as for `place`. Points with a weight of 0 are no demand.
    terrain, radio, roads, friction, matrix
        How distance is measured, as for `place`.

    Returns
    -------
    pandas.DataFrame
        A row for each point and a column for each site, in their order, and NaN for no way. They are labeled by a
        column that tells them apart, or else by position. `attrs["unit"]` is the unit that a plan would have.

    Raises
    ------
    InputError
        If the input or the options cannot be used.

    Examples
    --------
    >>> import geomm
    >>> geomm.matrix([(0, 0), (3, 0)], [(3, 4)]).to_numpy().tolist()
    [[5.0], [4.0]]
    """
    options = dict(locals())
    return costs_of(for_reading(options.pop("data"), options), radius)[0]
