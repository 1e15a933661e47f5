"""Making one network of several sources, of lines that were cut at ±180°, and of ferries and their landings."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pyproj
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from geomm._geo.crs import WGS84, is_on_earth
from geomm._read.roads.ground import in_degrees, meters_per_unit
from geomm._read.roads.levels import vertex_levels
from geomm._read.roads.loose_ends import TOUCH_METERS
from geomm._read.roads.tagged import IS_CAR_FERRY, IS_LANDING, KMH, TaggedWays
from geomm._types import Array

# In meters: vertices of two files that are this close are one, which was rounded or reprojected.
_SAME_VERTEX = 0.05
# In meters: a layer that is narrower than this cannot reach from one edge of the world's map to the other.
_ACROSS_THE_MAP = 1e7


def _groups(count: int, first: Array, second: Array) -> Array:
    """A label for each of so many things, the same for any two that are paired."""
    pairs = coo_array((np.ones(len(first), dtype=np.bool_), (first, second)), shape=(count, count))
    return connected_components(pairs, directed=False)[1].astype(np.int64)


def _matches(first: Array, second: Array, within: float) -> tuple[Array, Array]:
    """For each point of `second` that has one this near in `first`, the nearest; and those points."""
    apart, nearest = cKDTree(first, balanced_tree=False).query(second, distance_upper_bound=within)
    return nearest[np.isfinite(apart)], np.flatnonzero(np.isfinite(apart))


def _is_repeated(ways: TaggedWays) -> Array:
    """Whether an earlier way has the same vertices and speeds, as where two extracts overlap."""
    signs = np.add.reduceat(pd.util.hash_array(ways.ids), ways.starts[:-1])
    return pd.DataFrame(ways.pair(KMH)).assign(signs=signs, first=ways.ids[ways.starts[:-1]]).duplicated().to_numpy()


def merged(
    parts: Sequence[TaggedWays], barriers: Sequence[Array], crs: pyproj.CRS | None
) -> tuple[TaggedWays, Array, Array]:
    """The ways of all parts, the ids of their barriers, and the part of each way.

    Each part's ids count from 0. They join where their vertices coincide, since each file numbers its own nodes.
    """
    offsets = np.cumsum([0, *(part.ids.max() + 1 for part in parts)])
    ways = TaggedWays.joined([replace(part, ids=part.ids + offsets[k]) for k, part in enumerate(parts)])
    barred = np.concatenate([ids + offsets[k] for k, ids in enumerate(barriers)])
    points = np.column_stack([ways.xy * meters_per_unit(crs), np.nan_to_num(vertex_levels(ways), nan=0.5)])
    within = _SAME_VERTEX if crs is not None else 1e-9 * float(np.ptp(ways.xy, axis=0).max())
    starts, pairs = np.cumsum([len(part.xy) for part in parts]), []
    for start, stop in pairwise(starts):
        earlier, own = _matches(points[:start], points[start:stop], within)
        pairs.append((ways.ids[earlier], ways.ids[start + own]))
    labels = _groups(offsets[-1], *np.hstack(pairs))
    ways = replace(ways, ids=labels[ways.ids])
    is_kept = ~_is_repeated(ways)
    return ways.take(is_kept), labels[barred], np.repeat(np.arange(len(parts)), list(map(len, parts)))[is_kept]


def joined_across_180(ways: TaggedWays, crs: pyproj.CRS | None) -> TaggedWays:
    """Ends that meet at ±180° get the id of the one on its western side."""
    if crs is None or not is_on_earth(crs) or np.ptp(ways.xy[:, 0]) * meters_per_unit(crs) < _ACROSS_THE_MAP:
        return ways
    ends = ways.ends.ravel()
    lonlat, touch = in_degrees(ways.xy[ends], crs), TOUCH_METERS / meters_per_unit(WGS84)
    is_at_edge = np.abs(np.abs(lonlat[:, 0]) - 180) <= touch
    west, east = (np.flatnonzero(is_at_edge & (sign * lonlat[:, 0] > 0)) for sign in (1, -1))
    if not (len(west) and len(east)):
        return ways
    nearest, own = _matches(lonlat[west, 1:], lonlat[east, 1:], touch)
    labels = np.arange(ways.ids.max() + 1)
    labels[ways.ids[ends[east[own]]]] = ways.ids[ends[west[nearest]]]
    return replace(ways, ids=labels[ways.ids])


def without_idle_landings(ways: TaggedWays) -> TaggedWays:
    """Cars take only the piers and terminals that lead to a ferry whose tags say that it carries them."""
    if not (is_landing := ways.flag(IS_LANDING)).any():
        return ways
    landings, ferries = ways.take(is_landing), ways.take(ways.flag(IS_CAR_FERRY))
    ids, distinct = pd.factorize(landings.ids)
    labels = _groups(len(distinct), ids, np.repeat(ids[landings.starts[:-1]], landings.sizes))
    is_kept = ~is_landing
    is_kept[is_landing] = np.isin(labels[ids[landings.starts[:-1]]], labels[np.isin(distinct, ferries.ids)])
    return ways.take(is_kept)
