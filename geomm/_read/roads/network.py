"""Reading what --roads names, cut to the area that matters."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj

from geomm._errors import InputError, listing, suggest
from geomm._geo.crs import WGS84, Reprojection
from geomm._geo.frames import Frame, Globe, in_blocks
from geomm._read.files import several
from geomm._read.roads import merging
from geomm._read.roads.loose_ends import with_ends_joined
from geomm._read.roads.profiles import CLASSES
from geomm._read.roads.sources import Part, Setting, read_source
from geomm._read.roads.tagged import TaggedWays
from geomm._request.source import TableRules
from geomm._request.travel import RoadRules
from geomm._types import Array

# Around all the places of a study, roads are kept out to as far again as they spread, and to at least so many meters.
_LEAST_MARGIN = 30_000.0
_FARTHEST = math.radians(87)
# A network with fewer vertices is kept whole.
_SMALL_VERTICES = 500_000
_MODES = {"drive": "driving", "bike": "cycling", "walk": "walking"}


@dataclass(frozen=True, eq=False)
class RoadLayer:
    """The open ways of all sources, with their speeds and times."""

    name: str
    crs: pyproj.CRS | None
    ways: TaggedWays
    paths: tuple[Path, ...] = ()


def _window(frame: Globe, reach: float) -> float:
    """In radians from the frame's origin, where all the places lie within `reach` of it."""
    angle = math.atan(reach * frame.scale / frame.radius)
    return min(angle + max(angle, _LEAST_MARGIN / frame.radius), _FARTHEST)


def _extract_near(ways: TaggedWays, frame: Globe) -> TaggedWays:
    return ways.near(frame.directions(ways.xy)[:, 2] > math.cos(_window(frame, 1.0))) if len(ways) else ways


def in_frame(roads: RoadLayer, frame: Frame, reach: float) -> TaggedWays:
    """All the places lie within `reach` of the frame's origin. A small network loses only what is out of view."""
    if not len(ways := roads.ways):
        return ways
    ids, distinct = pd.factorize(roads.ways.ids)
    xy = np.empty((len(distinct), 2))
    xy[ids] = ways.xy
    if not isinstance(frame, Globe):
        xy = xy if roads.crs is None or frame.crs is None else Reprojection(roads.crs, frame.crs)(xy)
        return replace(ways, xy=frame.to_frame(xy)[ids], ids=ids)
    lonlat = in_blocks(Reprojection(roads.crs, frame.geodetic).lenient, xy)
    lonlat[~np.isfinite(lonlat)] = np.nan
    points = in_blocks(frame.project, lonlat)
    angles = np.arccos(in_blocks(frame.directions, lonlat)[:, 2].clip(max=1))
    ways = replace(ways, xy=points[ids], ids=ids).only((angles < _FARTHEST)[ids])
    return ways if len(ids) < _SMALL_VERTICES else ways.near((angles < _window(frame, reach))[ways.ids])


def none_is_open(name: str, mode: str) -> InputError:
    return InputError(
        f"None of the roads of {name} near the input is open for {_MODES[mode]}, but for any motorways, tunnels and "
        "ferries. Try another --mode, or open a class, as in --speed track=15km/h."
    )


def _check_options(parts: list[Part], rules: RoadRules, name: str) -> None:
    """A column or a class that an option names must be in one of the sources."""
    columns = {"--speed": rules.speeds.column, "--time": rules.time}
    named = {option: column.name for option, column in columns.items() if column is not None}
    for option, column in (named | {"--oneway": rules.oneway, "--road-class": rules.road_class}).items():
        if column is not None and not any(option in part.reading.options_used for part in parts):
            raise InputError(
                f"{option} {column} names a column, and {name} has none that it applies to. The tags of an extract "
                "and the directions of a graph are followed without it. Check its spelling, or drop it."
            )
    classes = {own for part in parts for own in part.reading.classes if own}
    for unknown in sorted(parts[0].reading.speeds_by_class.keys() - classes - CLASSES):
        raise InputError(f"--speed: {name} has no class of roads {unknown!r}. {suggest(unknown, sorted(classes))}")


def _in_one_crs(parts: list[Part], all_ways: list[TaggedWays]) -> tuple[list[TaggedWays], pyproj.CRS | None]:
    """In the first source's CRS, or in degrees if another is out of its range."""
    systems = [part.reading.crs for part in parts]
    if all(crs == systems[0] for crs in systems):
        return all_ways, systems[0]
    for target in (systems[0], WGS84):
        moved = [Reprojection(crs, target).lenient(ways.xy) for crs, ways in zip(systems, all_ways, strict=True)]
        if all(np.isfinite(xy).all() for xy in moved):
            return [replace(ways, xy=xy) for ways, xy in zip(all_ways, moved, strict=True)], target
    raise InputError(
        f"{listing(part.reading.name for part in parts)} cannot be put into one CRS. Check the CRS of each."
    )


def _connected(parts: list[Part], rules: RoadRules, name: str) -> tuple[TaggedWays, pyproj.CRS | None]:
    """The open ways of all parts, joined wherever they meet, but for barriers."""
    ways, barriers, crs = parts[0].ways, parts[0].barriers, parts[0].reading.crs
    files: Array | None = None
    if len(parts) > 1:
        # A line is straight only in its own CRS, so there the ends that touch it are found.
        each = [with_ends_joined(part.ways, part.reading.crs, name, 0.0, None, part.is_drawn) for part in parts]
        each, crs = _in_one_crs(parts, each)
        ways, barriers, files = merging.merged(each, [part.barriers for part in parts], crs)
    join = None
    if rules.join is not None:
        join = rules.join.in_unit(1.0 if crs is not None or rules.join.unit else None)
    ways = merging.joined_across_180(ways, crs)
    ways = with_ends_joined(ways, crs, name, join, files, any(part.is_drawn for part in parts))
    ways = ways.take(ways.is_open)
    if rules.mode == "drive":
        ways = merging.without_idle_landings(ways)
    return ways.blocked_at(barriers), crs


def read_roads(
    rules: RoadRules, tables: TableRules, main: pyproj.CRS | None, crs_was_given: bool, around: Frame | None
) -> RoadLayer:
    """`around` is a frame that just holds all the places, if there is one."""

    def cut(ways: TaggedWays) -> TaggedWays:
        return _extract_near(ways, around) if isinstance(around, Globe) else ways

    sources = several(rules.source)
    setting = Setting(rules, tables, main, crs_was_given, cut, is_alone=len(sources) == 1)
    parts = []
    for k, source in enumerate(sources, start=1):
        parts += read_source(source, "--roads" if setting.is_alone else f"--roads {k}", setting)
    name = " + ".join(part.reading.name for part in parts)
    _check_options(parts, rules, name)
    for part in parts:
        part.reading.write_receipt()
    if all(part.reading.closed.total() == part.reading.line_count for part in parts):
        raise none_is_open(name, rules.mode)
    paths = tuple(path for part in parts for path in part.paths)
    if not (near := [part for part in parts if len(part.ways)]):
        return RoadLayer(name, parts[0].reading.crs, parts[0].ways, paths)
    ways, crs = _connected(near, rules, name)
    return RoadLayer(name, crs, ways, paths)
