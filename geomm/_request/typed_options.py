"""The options of `place`, for the functions that pass them on. Editors and type checkers read them here."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypedDict, TypeVar

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike

    from geomm._request.distance import Terrain
    from geomm._request.effort import Executor
    from geomm._request.land_cover import LandCover
    from geomm._request.links import Links
    from geomm._request.nelder_mead import NelderMead
    from geomm._request.quota import Quota
    from geomm._request.radio import Radio
    from geomm._request.source import CrsLike, FileOrFrame, FilePath
    from geomm._request.travel import Roads

Function = TypeVar("Function", bound=Callable[..., Any])


class _Options(TypedDict, total=False):
    radius: float | str | ArrayLike | None
    share: float | str | None
    minimize: Literal["worst", "mean", "cost"] | None
    capacity: float | str | Sequence[float | str] | ArrayLike | None
    split: bool
    backup: int | None
    decay: str | None
    cost: float | str | Sequence[float | str] | ArrayLike | None
    travel_cost: float | str | None
    keep: str | Mapping[str, object] | Sequence[str] | ArrayLike | None
    apart: float | str | None
    quota: Quota | None
    sizes: FilePath | pd.DataFrame | Sequence[Mapping[str, object]] | None
    select: Mapping[str, object] | str | Sequence[str] | None
    layer: str | None
    crs: CrsLike | None
    encoding: str | None
    decimal: Literal[".", ","] | None
    skip_bad_rows: bool
    planar: bool
    three_d: bool
    clip: FileOrFrame
    min_area: float | str | None
    spacing: float | str | None
    population: FilePath | Sequence[FilePath] | None
    weight: str | ArrayLike | None
    terrain: Terrain | FilePath | None
    radio: Radio | None
    links: Links | None
    roads: Roads | object
    friction: LandCover | FilePath | Sequence[FilePath] | None
    matrix: FilePath | pd.DataFrame | ArrayLike | None
    anywhere: bool
    existing: FileOrFrame
    exclude: FileOrFrame
    within: FileOrFrame
    sites: FileOrFrame
    method: Literal["hybrid", "nelder-mead"] | NelderMead
    penalty: float | None
    start: FileOrFrame
    order: bool
    gap: float | str | None
    time_limit: float | None
    seed: int
    workers: int | None
    executor: Executor | None
    progress: bool


class PlaceOptions(_Options, total=False):
    budget: float | str | None
    close: int | None


class SweepOptions(_Options, total=False):
    budget: Iterable[float | str] | float | str | None
    close: Iterable[int] | int | None


class StudyOptions(SweepOptions, total=False):
    """A study's keys. The settings of `Roads`, `Terrain` and their like are keys of their own there."""

    command: Literal["place", "evaluate", "sweep"]
    input: FileOrFrame
    n: Iterable[int] | int | str | None
    centers: FileOrFrame
    each: str | None
    alternatives: int | None
    differ: int | None
    differ_by: float | str | None
    mode: Literal["drive", "bike", "walk"] | None
    speed: object
    oneway: str | None
    offroad: float | str | None
    by: Literal["time", "distance"] | None
    direction: Literal["from", "to"] | None
    time: str | None
    road_class: str | None
    join: float | str | None
    mast: float | str | Sequence[float | str] | None
    receiver: float | str | None
    sea_level: float | str | None
    frequency: float | str | None
    power: float | str | Sequence[float | str] | None
    signal: float | str | None
    margin: float | str | None
    polarization: Literal["vertical", "horizontal"] | None
    clutter: FilePath | Sequence[FilePath] | None
    clutter_height: Mapping[int, float | str] | Sequence[str] | str | None
    link: float | str | None
    gateways: FileOrFrame
    hops: int | None
    link_frequency: float | str | None
    per: FileOrFrame
    at_least: int | str | None
    at_most: int | str | None
    count: Literal["all", "new"] | None
    restarts: int | None
    iterations: int | None
    final_iterations: int | None
    refine_iterations: int | None
    step: float | Sequence[float] | None
    refine_step: float | None
    ellipse: float | Sequence[float] | None
    lissajous: float | Sequence[float] | None
    frequencies: tuple[float, float] | None
    phase: float | None
    t_step: float | None
    starts: Literal["ellipse", "random"] | None
    tolerance: float | None
    reflection: float | None
    expansion: float | None
    contraction: float | None
    shrink: float | None
    refine_penalty: float | None
    penalty_in_refinement_only: bool | None


def showing(options: Any, defaults_of: Callable[..., Any] | None = None) -> Callable[[Function], Function]:
    """Have `help` and a notebook's completion, which go by the signature, list these options too."""

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)
        *own, rest = signature.parameters.values()
        known = {} if defaults_of is None else inspect.signature(defaults_of).parameters
        shown = [
            inspect.Parameter(
                name, rest.KEYWORD_ONLY, default=known[name].default if known else ..., annotation=kind.__forward_arg__
            )
            for name, kind in options.__annotations__.items()
        ]
        vars(function)["__signature__"] = signature.replace(
            parameters=[*own, *shown, rest.replace(annotation=rest.empty)]
        )
        return function

    return decorate
