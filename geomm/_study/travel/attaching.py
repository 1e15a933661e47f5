"""What roads and cost surfaces share: centers that get nodes of their own, and the demand as points."""

from dataclasses import replace

import numpy as np
import shapely

from geomm._errors import InfeasibleError
from geomm._geo.frames import Frame
from geomm._geo.polygons import Geometry
from geomm._geo.sampling import default_spacing, flat
from geomm._solver.costs.dijkstra import Arcs, Connectors
from geomm._solver.costs.graph import Graph
from geomm._solver.costs.rows import starts_of
from geomm._study.demand import AreaDemand, Demand, PointDemand
from geomm._study.places import Places
from geomm._study.siting import Siting
from geomm._types import Array

# Tracts are spread over fewer cells than for a straight line, since each is a search of its own.
_CELLS_FOR_TRACTS = 20_000
_ROLES = ("existing", "sites", "start", "judged")


def as_points(demand: Demand) -> PointDemand | None:
    """None for a bare region."""
    if not isinstance(demand, AreaDemand):
        return demand
    if demand.tracts is None:
        return None
    spacing = demand.spacing or default_spacing(flat(demand.frame, demand.region), _CELLS_FOR_TRACTS)
    return PointDemand(replace(demand, spacing=spacing).sample(1, serves_all=False), demand.region)


def given_points(siting: Siting) -> Array:
    """Of all the centers and sites that were given, in the frame."""
    return np.vstack([places.points for role in _ROLES if (places := getattr(siting, role)) is not None])


def numbered_from(siting: Siting, first: int) -> Siting:
    """In the order of `given_points`."""
    numbered = {}
    for role in _ROLES:
        if (places := getattr(siting, role)) is not None:
            numbered[role] = replace(places, numbers=first + np.arange(len(places)))
            first = first + len(places)
    return replace(siting, **numbered)


def with_own_nodes(graph: Graph, exits: Connectors) -> Graph:
    """A further node for each row of `exits`. No arc leads into one, so that no path takes a short cut through it."""
    if not len(exits.nodes):
        return graph
    outward, inward = (graph.outward, graph.inward)
    is_open = np.isfinite(exits.costs)
    count = len(exits.nodes)
    heads = exits.nodes[is_open]
    costs = exits.costs[is_open]
    tails = outward.nodes + np.nonzero(is_open)[0]
    starts = np.append(outward.starts, outward.starts[-1] + np.cumsum(is_open.sum(axis=1)))
    outward = Arcs(starts, np.append(outward.heads, heads), np.append(outward.costs, costs))
    sizes = np.append(np.diff(inward.starts) + np.bincount(heads, minlength=inward.nodes), np.zeros(count, np.int64))
    order = np.argsort(heads, kind="stable")
    places = inward.starts[heads[order]]
    return Graph(
        outward,
        Arcs(
            starts_of(sizes),
            np.insert(inward.heads, places, tails[order]),
            np.insert(inward.costs, places, costs[order]),
        ),
    )


def is_on(land: Geometry | None, points: Array) -> Array:
    """No land is anywhere."""
    if land is None:
        return np.ones(len(points), dtype=bool)
    shapely.prepare(land)
    return shapely.intersects_xy(land, *points.T)


def candidates_among(frame: Frame, siting: Siting, nodes: Places, what: str, snap: float = 0.0) -> Places:
    """The sites, or else the nodes on allowed land. Those within `snap`, as on a border street, move onto it."""
    if siting.sites is not None:
        return siting.sites
    land = siting.allowed
    is_near = is_on(land.buffer(snap / frame.scale, quad_segs=1) if land is not None and snap else land, nodes.points)
    if not is_near.any():
        raise InfeasibleError(
            f"No {what} lies on the allowed land, so no center could be placed. Allow more land, or give --sites.",
            proved=False,
        )
    nodes = nodes.take(np.flatnonzero(is_near))
    if len(off := np.flatnonzero(~is_on(land, nodes.points))):
        nodes.points[off] = shapely.get_coordinates(shapely.shortest_line(land, shapely.points(nodes.points[off])))[::2]
        nodes.xy[off] = frame.from_frame(nodes.points[off])
    return nodes
