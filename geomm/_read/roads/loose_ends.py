"""Ends of lines that lie on another line, or near one, with no vertex in common."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyproj
import shapely

from geomm._errors import warn
from geomm._geo.crs import is_on_earth
from geomm._read.roads.ground import in_degrees, meters_between, meters_per_unit
from geomm._read.roads.tagged import HAS_END_LEVELS, KMH, LEVELS, METERS, SECONDS, TaggedWays
from geomm._receipt import note
from geomm._types import Array
from geomm._wording import counted, show_place

# An end this close to a line was meant to be on it: in meters, and in a plane with no unit as a share of its size.
TOUCH_METERS, _TOUCH_SHARE = 0.5, 1e-6
# An end within so many times that may have been meant to.
_NEAR_MISS = 10
# A line must be so many times as long as its gap, or it is just a stub beside its own junction.
_LEAST_LENGTH = 5
# With fewer near misses than this for each line, a layer was drawn with care, and they are more likely real gaps.
_RARE = 1e-3
# A map may stretch lengths up to so many times.
_STRETCH = 3


@dataclass(frozen=True, eq=False)
class _Gaps:
    """Pairs of an end and a line that it is near."""

    vertex: Array
    own: Array  # the way that ends there
    line: Array
    place: Array  # the vertex of the line that comes after its nearest point
    station: Array  # rises along each line
    foot: Array  # that nearest point
    meters: Array
    is_dead_end: Array
    is_at_end: Array  # whether the foot is about at an end of the line
    is_stub: Array

    def take(self, which: Array) -> "_Gaps":
        return _Gaps(*(values[which] for values in vars(self).values()))


def _flattened(ways: TaggedWays, crs: pyproj.CRS | None) -> Array:
    """The vertices in about meters, with straight lines still straight."""
    xy = ways.xy.copy()
    if crs is not None and crs.is_geographic:
        turns = np.append(0.0, np.cumsum(np.rint(np.diff(xy[:, 0]) / 360)))
        xy[:, 0] -= 360 * (turns - np.repeat(turns[ways.starts[:-1]], ways.sizes))
        xy[:, 0] *= np.cos(np.radians(np.median(xy[:, 1])))
    return xy * meters_per_unit(crs)


def _loose_ends(ways: TaggedWays) -> tuple[Array, Array, Array]:
    """The ends at which at most one other line meets, their ways, and whether none does."""
    ends = ways.ends.ravel()
    counts = np.bincount(ways.ids)[ways.ids[ends]]
    loose = np.flatnonzero(counts <= 2)
    # A street that is drawn once for each direction ends twice, from the same vertex.
    before = ways.ids[ends[loose] + np.where(loose % 2, -1, 1)]
    is_twin = pd.Series(ways.ids[ends[loose]] * (ways.ids.max() + 1) + before).duplicated(keep=False).to_numpy()
    return ends[loose], loose // 2, (counts[loose] == 1) | is_twin


def _may_come_near(xy: Array, starts: Array, spots: Array, margin: float) -> Array:
    """Whether each line's bounds cover a cell with a spot in it. Making shapes of all lines would take far longer."""
    corner, side = xy.min(axis=0), int(np.sqrt(len(xy))) + 1
    size = max(float(np.ptp(xy, axis=0).max()) / side, 1e-300)

    def cells(points: Array) -> Array:
        return ((points - corner) / size).clip(0, side - 1).astype(np.int64).T

    counts = np.zeros((side + 1, side + 1), dtype=np.int32)
    counts[tuple(cells(spots) + 1)] = 1
    sums = counts.cumsum(axis=0).cumsum(axis=1)
    west, south = cells(np.minimum.reduceat(xy, starts[:-1]) - margin)
    east, north = cells(np.maximum.reduceat(xy, starts[:-1]) + margin) + 1
    return sums[east, north] - sums[west, north] - sums[east, south] + sums[west, south] > 0


def _gaps(ways: TaggedWays, crs: pyproj.CRS | None, touch: float, reach: float) -> _Gaps:
    flat, owners = _flattened(ways, crs), ways.owners
    vertex, own, is_dead_end = _loose_ends(ways)
    margin, shapes = _STRETCH * reach, np.full(len(ways), None)
    is_close = _may_come_near(flat, ways.starts, flat[vertex], margin)
    shapely.linestrings(flat[is_close[owners]], indices=owners[is_close[owners]], out=shapes)
    line, end = shapely.STRtree(shapely.box(*(flat[vertex] - margin).T, *(flat[vertex] + margin).T)).query(shapes)
    is_loose = np.zeros(ways.ids.max() + 1, dtype=bool)
    is_loose[ways.ids[vertex]] = True
    sharing = np.flatnonzero(is_loose[ways.ids])
    known = owners[sharing] * len(is_loose) + ways.ids[sharing]
    is_open = ways.is_open
    is_new = ~pd.Series(line * len(is_loose) + ways.ids[vertex[end]]).isin(known).to_numpy()
    line, end = (values[is_new & is_open[line] & is_open[own[end]]] for values in (line, end))
    spots = shapely.points(flat[vertex[end]])
    is_near = shapely.distance(shapes[line], spots) <= margin
    line, end, spots = line[is_near], end[is_near], spots[is_near]

    along = np.append(0.0, np.cumsum(np.linalg.norm(np.diff(flat, axis=0), axis=1)))
    first, last = along[ways.ends].T
    station = first[line] + shapely.line_locate_point(shapes[line], spots)
    place = np.searchsorted(along, station).clip(ways.starts[line] + 1, ways.starts[line + 1] - 1)
    fraction = ((station - along[place - 1]) / np.maximum(along[place] - along[place - 1], 1e-300)).clip(0, 1)
    steps = ways.xy[place] - ways.xy[place - 1]
    if crs is not None and crs.is_geographic:
        steps[:, 0] -= 360 * np.rint(steps[:, 0] / 360)
    foot = ways.xy[place - 1] + fraction[:, None] * steps
    meters = meters_between(ways.xy[vertex[end]], foot, crs)
    is_at_end = np.minimum(station - first[line], last[line] - station) <= np.maximum(meters, touch)
    is_stub = (last - first)[own[end]] < _LEAST_LENGTH * meters
    gaps = _Gaps(vertex[end], own[end], line, place, station, foot, meters, is_dead_end[end], is_at_end, is_stub)
    return gaps.take(meters <= reach)


def _on_one_level(ways: TaggedWays, gaps: _Gaps) -> _Gaps:
    """Without the pairs of which one passes over the other. A bridge that ends must land, though."""
    levels = ways.pair(LEVELS)
    own = levels[gaps.own, (gaps.vertex != ways.starts[gaps.own]).astype(int)]
    other = levels[gaps.line]
    to_ends = np.linalg.norm(ways.xy[ways.ends[gaps.line]] - gaps.foot[:, None], axis=2)
    at_end = np.take_along_axis(other, to_ends.argmin(axis=1)[:, None], axis=1)[:, 0]
    is_level = np.where(gaps.is_at_end, own == at_end, (other.min(axis=1) <= own) & (own <= other.max(axis=1)))
    goes_on = np.isin(gaps.vertex, gaps.vertex[is_level])
    lands = gaps.is_dead_end & ~goes_on & (gaps.is_at_end | ~other.any(axis=1)) & ~ways.flag(HAS_END_LEVELS)[gaps.own]
    gaps = gaps.take(is_level | lands)
    return gaps.take(~pd.DataFrame({"id": ways.ids[gaps.vertex], "line": gaps.line}).duplicated().to_numpy())


def _closed(ways: TaggedWays, gaps: _Gaps, touch: float) -> TaggedWays:
    """An end that touches a line becomes one of its vertices. A wider gap gets a link, as fast as the end's line."""
    gaps = gaps.take(np.lexsort((gaps.station, gaps.place)))
    is_wide = gaps.meters > touch
    ids = np.where(is_wide, ways.ids.max() + 1 + np.arange(len(is_wide)), ways.ids[gaps.vertex])
    xy = np.where(is_wide[:, None], gaps.foot, ways.xy[gaps.vertex])
    joined = ways.with_vertices(gaps.line, gaps.place, xy, ids)
    if not is_wide.any():
        return joined
    wide = gaps.take(is_wide)
    stated = ways.stated.iloc[wide.own].drop(columns=[*SECONDS, METERS], errors="ignore")
    links = TaggedWays(
        np.stack([ways.xy[wide.vertex], wide.foot], axis=1).reshape(-1, 2),
        np.column_stack([ways.ids[wide.vertex], ids[is_wide]]).ravel(),
        2 * np.arange(len(stated) + 1),
        stated=stated.assign(**dict.fromkeys(KMH, ways.pair(KMH)[wide.own].max(axis=1))),
    )
    return TaggedWays.joined([joined, links])


def _tell_of_near_misses(ways: TaggedWays, gaps: _Gaps, crs: pyproj.CRS | None, name: str) -> None:
    count, widest, spot = len(np.unique(ways.ids[gaps.vertex])), gaps.meters.max(), ways.xy[gaps.vertex[:1]]
    spot = in_degrees(spot, crs) if crs is not None and is_on_earth(crs) else spot
    join = f"{widest * 1.1:.2g}" if crs is None else f"{np.ceil(widest * 1.01):g}m"
    message = (
        f"{counted(count, 'line')} {'ends' if count == 1 else 'end'} just short of another road, as at "
        f"{show_place(spot[0])}, and {'is' if count == 1 else 'are'} not joined to it. --join {join} joins such ends; "
        "--join 0m confirms the gaps."
    )
    if count < _RARE * len(ways):
        note(name, f"{counted(count, 'dead end')} just short of another road; --join {join} would join such ends")
    else:
        warn(f"{name}: {message}")


def with_ends_joined(
    ways: TaggedWays, crs: pyproj.CRS | None, name: str, join: float | None, files: Array | None, is_drawn: bool
) -> TaggedWays:
    """Ends that touch a line join it, and so do those within `join` meters. Without that, near misses are warned of.

    Extracts and graphs are not `is_drawn`: they say themselves where their ways join. If `files` numbers the source of
    each way, only those of different sources are joined for touching.
    """
    if not len(ways) or not (is_drawn or join or files is not None):
        return ways
    touch = TOUCH_METERS if crs is not None else _TOUCH_SHARE * float(np.ptp(ways.xy, axis=0).max())
    gaps = _on_one_level(ways, _gaps(ways, crs, touch, _NEAR_MISS * touch if join is None else max(join, touch)))
    is_touching = gaps.meters <= touch
    is_wide = ~is_touching & ~np.isin(ways.ids[gaps.vertex], ways.ids[gaps.vertex[is_touching]])
    if files is not None and not join:
        is_touching &= files[gaps.own] != files[gaps.line]
    if join is None and is_drawn and (is_missed := is_wide & gaps.is_dead_end & ~gaps.is_stub).any():
        _tell_of_near_misses(ways, gaps.take(is_missed), crs, name)
    if join:
        note(name, f"--join links {counted(len(np.unique(ways.ids[gaps.vertex[~is_touching]])), 'end')} to other roads")
    return _closed(ways, gaps if join else gaps.take(is_touching), touch)
