"""From ways that share vertices to a roadmap: lines between junctions, and which of them are scraps."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from geomm._geo.frames import Frame
from geomm._geo.travel.lines import Lines
from geomm._geo.travel.roadmap import SCRAP, THROUGH, USABLE, Roadmap
from geomm._solver.costs.graph import grain_of
from geomm._solver.costs.rows import spans, starts_of
from geomm._types import Array

# A part that is cut off is real if it has this share of the largest part's length, or so many meters.
_REAL_SHARE, _REAL_METERS = 0.05, 50_000.0
# One that a one-way road links to the largest is more often a fault, and needs this share.
_LINKED_SHARE = 0.2
# A smaller one is an island if it has so many meters and lines, and lies so many meters from all real ones.
_ISLAND_METERS, _ISLAND_LINES, _ISLAND_GAP = 2000.0, 4, 500.0
# In meters, and in a plane with no unit as a share of its size: what files round their coordinates to.
_SNAP_METERS, _SNAP_SHARE = 0.02, 1e-7


@dataclass(frozen=True, eq=False)
class Ways:
    """Polylines in the frame, which join wherever they have a vertex with the same id."""

    xy: Array
    ids: Array
    starts: Array
    paces: Array  # per way: the cost of a unit of length along it and against it; inf where that is closed
    has_access: Array  # per way: whether one can get on and off anywhere

    def take(self, ways: Array) -> "Ways":
        sizes = np.diff(self.starts)[ways]
        kept = spans(self.starts[ways], sizes)
        return Ways(self.xy[kept], self.ids[kept], starts_of(sizes), self.paces[ways], self.has_access[ways])


@dataclass(frozen=True)
class Connection:
    """How well the lines hang together. Lengths are in the frame's unit."""

    length: float
    largest: float  # of a part in which any point can be driven to from any other
    largest_both_ways: float  # the same, if one-ways are ignored
    parts: int  # likewise
    real_parts: int
    scraps: float


def junction_count(ids: Array, starts: Array) -> int:
    """How many vertices end a way or are shared, where ids are numbers from 0. It takes little memory to tell."""
    is_junction = np.bincount(ids) > 1
    is_junction[ids[starts[:-1]]] = is_junction[ids[starts[1:] - 1]] = True
    return int(is_junction.sum())


def _split(ways: Ways) -> Ways:
    """At every vertex that is shared; the ids are then numbers from 0."""
    ids = pd.factorize(ways.ids)[0]
    is_inner = np.bincount(ids)[ids] > 1
    is_inner[ways.starts[:-1]] = is_inner[ways.starts[1:] - 1] = False
    inner = np.flatnonzero(is_inner)
    first = np.sort(np.concatenate([ways.starts[:-1], inner]))
    sizes = np.sort(np.concatenate([ways.starts[1:] - 1, inner])) - first + 1
    kept = spans(first, sizes)
    way = np.searchsorted(ways.starts, first, side="right") - 1
    return Ways(ways.xy[kept], ids[kept], starts_of(sizes), ways.paces[way], ways.has_access[way])


def _end_ids(ways: Ways) -> Array:
    return np.column_stack([ways.ids[ways.starts[:-1]], ways.ids[ways.starts[1:] - 1]])


def _without_twins(ways: Ways) -> Ways:
    """A street that is drawn once for each direction becomes one line, so that a point attaches to both."""
    ends = _end_ids(ways)
    first = ways.starts[:-1]
    last = ways.starts[1:] - 1
    pairs = ends.min(axis=1) * (ends.max() + 1) + ends.max(axis=1)
    if not len(twins := np.flatnonzero(pd.Series(pairs).duplicated(keep=False))):
        return ways
    signs = pd.util.hash_array(ways.xy[:, 0]) + 3 * pd.util.hash_array(ways.xy[:, 1])
    group = pd.MultiIndex.from_arrays([pairs[twins], np.add.reduceat(signs, first)[twins]]).factorize()[0]
    is_turned = np.where(ends[:, 0] == ends[:, 1], signs[first + 1] > signs[last - 1], ends[:, 0] > ends[:, 1])
    leaders = twins[np.unique(group, return_index=True)[1]][group]
    paces, is_kept = ways.paces.copy(), np.ones(len(ends), dtype=bool)
    is_opposed = (is_turned[twins] != is_turned[leaders])[:, None]
    np.minimum.at(paces, leaders, np.where(is_opposed, paces[twins, ::-1], paces[twins]))
    is_kept[twins[twins != leaders]] = False
    return Ways(ways.xy, ways.ids, ways.starts, paces, ways.has_access).take(np.flatnonzero(is_kept))


def _lines(frame: Frame, ways: Ways, snap: float) -> Lines:
    steps = np.maximum(frame.steps(ways.xy), snap / 100)
    steps[ways.starts[1:-1] - 1] = 10 * snap
    return Lines(ways.xy, np.append(0.0, np.cumsum(steps)), ways.starts)


def _parts(ends: Array, paces: Array, connection: str) -> Array:
    """A label for each line, or -1 for one that leads from one part to another."""
    arcs = np.vstack([ends[np.isfinite(paces[:, 0])], ends[np.isfinite(paces[:, 1]), ::-1]])
    graph = coo_array((np.ones(len(arcs), dtype=np.bool_), arcs.T), shape=(ends.max() + 1,) * 2)
    labels = connected_components(graph, connection=connection)[1][ends]
    return np.where(labels[:, 0] == labels[:, 1], labels[:, 0], -1)


def _real_parts(frame: Frame, lines: Lines, parts: Array, lengths: Array, joined: Array) -> Array:
    """`joined` labels the lines as if there were no one-ways."""
    is_linked = np.isin(np.arange(len(lengths)), parts[joined == joined[np.argmax(parts == lengths.argmax())]])
    is_real = (lengths >= np.where(is_linked, _LINKED_SHARE, _REAL_SHARE) * lengths.max()) & (lengths > 0)
    if (meters := frame.meters_per_unit) is None:
        return is_real
    is_real |= lengths * meters >= _REAL_METERS
    on_real = (parts >= 0) & is_real[parts]
    apart = np.unique(parts[(parts >= 0) & ~np.isin(joined, joined[on_real])])
    is_sizable = (lengths * meters >= _ISLAND_METERS) & (np.bincount(parts + 1, minlength=2)[1:] >= _ISLAND_LINES)
    if len(doubtful := apart[is_sizable[apart]]):
        by_vertex = np.repeat(parts, np.diff(lines.starts))
        tree = cKDTree(lines.points[np.repeat(on_real, np.diff(lines.starts))], balanced_tree=False)
        vertices = np.flatnonzero(np.isin(by_vertex, doubtful))
        gaps = tree.query(lines.points[vertices], distance_upper_bound=_ISLAND_GAP / meters / frame.scale)[0]
        is_real[np.setdiff1d(doubtful, by_vertex[vertices[np.isfinite(gaps)]])] = True
    return is_real


def roadmap_of(frame: Frame, ways: Ways, offroad: float) -> tuple[Roadmap, Connection]:
    ways = _without_twins(_split(ways))
    size = frame.scale * float(np.ptp(ways.xy, axis=0).max())
    snap = _SNAP_METERS / frame.meters_per_unit if frame.meters_per_unit else _SNAP_SHARE * size
    lines = _lines(frame, ways, snap)
    ends = pd.factorize(_end_ids(ways).ravel())[0].reshape(-1, 2)
    parts, joined = _parts(ends, ways.paces, "strong"), _parts(ends, ways.paces, "weak")
    lengths = np.bincount(parts + 1, lines.lengths * ways.has_access, 2)[1:]
    is_real = _real_parts(frame, lines, parts, lengths, joined)
    uses = np.where((parts >= 0) & is_real[parts], np.where(ways.has_access, USABLE, THROUGH), SCRAP).astype(np.int8)
    # A motorway that leaves the extract is no fault in it.
    uses[(uses == SCRAP) & np.isin(joined, joined[uses == USABLE]) & ~ways.has_access] = THROUGH
    total = float((lines.lengths * np.where(np.isfinite(ways.paces), ways.paces, 0).max(axis=1)).sum())
    grain = grain_of(2 * total + 100 * size * offroad)
    roadmap = Roadmap(frame, lines, ways.paces, uses, lines.ends.ravel(), ends.ravel(), offroad, snap, grain)
    connection = Connection(
        length=float(lines.lengths[ways.has_access].sum()),
        largest=float(lengths.max()),
        largest_both_ways=float(np.bincount(joined, lines.lengths * ways.has_access).max()),
        parts=len(np.unique(joined)),
        real_parts=int(is_real.sum()),
        scraps=float(lines.lengths[(uses == SCRAP) & ways.has_access].sum()),
    )
    return roadmap, connection
