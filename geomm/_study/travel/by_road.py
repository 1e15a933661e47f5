"""A study by road: the network about it, its demand on the roads, and what is wrong with either."""

from dataclasses import replace

import numpy as np
import shapely

from geomm._errors import InputError, warn
from geomm._geo.frames import Frame
from geomm._geo.travel.junctions import Connection, Ways, junction_count, roadmap_of
from geomm._geo.travel.roadmap import USABLE, Roadmap
from geomm._read.roads.network import RoadLayer, in_frame, none_is_open
from geomm._read.roads.tagged import HAS_ACCESS, KMH, METERS, SECONDS, TaggedWays
from geomm._request.travel import RoadRules
from geomm._solver.costs.dijkstra import Connectors
from geomm._solver.costs.graph import Graph, Paths, Stretches, in_grains
from geomm._study.demand import AreaDemand, Demand, PointDemand, Sample
from geomm._study.distances.interface import Wording
from geomm._study.places import Places
from geomm._study.siting import Siting
from geomm._study.travel.attaching import (
    as_points,
    candidates_among,
    given_points,
    is_on,
    numbered_from,
    with_own_nodes,
)
from geomm._study.travel.travel import Travel, TravelToRoads
from geomm._types import Array
from geomm._wording import Json, counted, show_length, show_percent

MOST_JUNCTIONS = 3_000_000
# Long roads get a node at least this often across the demand, but no more nodes than so many for each line.
_STEPS_ACROSS, _NODES_PER_LINE, _SPARE_NODES = 200, 1.0, 20_000
# Up to so many points of demand get a node where they attach, so that a center may stand there.
_MOST_WITH_NODES = 50_000
# In meters, or with no unit as a share of the demand's size: a leg that is worth a warning, and one that all miss by.
_FAR_METERS, _FAR_SHARE, _MISSING = 500.0, 0.05, 10
# Less of the region than this share lies among the roads.
_COVERED = 0.6
_WORDING = Wording("within reach by road of", "--radius", "Check the roads there and their --mode")


def _misses(roads: RoadLayer, cause: str) -> InputError:
    return InputError(
        f"{roads.name} misses the input: {cause}. Check that both are of the same place, and their CRS and --mode."
    )


def _paces(frame: Frame, ways: TaggedWays, rules: RoadRules) -> Array:
    meters, speeds = frame.meters_per_unit or 1.0, ways.pair(KMH)
    with np.errstate(divide="ignore"):
        paces = 3.6 * meters / speeds if rules.by_time else 1 / (speeds > 0)
    stated = ways.number(METERS)[:, None]
    seconds = ways.pair(SECONDS) if rules.by_time else np.full(speeds.shape, np.nan)
    if np.isnan(stated).all() and np.isnan(seconds).all():
        return paces
    along = np.append(0.0, np.cumsum(frame.steps(ways.xy)))
    drawn = (along[ways.starts[1:] - 1] - along[ways.starts[:-1]])[:, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        for values, pace in ((stated, paces * stated / meters / drawn), (seconds, seconds / drawn)):
            paces = np.where(np.isfinite(values) & (drawn > 0) & (speeds > 0), pace, paces)
    return paces


def _ways(frame: Frame, roads: RoadLayer, rules: RoadRules, reach: float) -> Ways:
    """Those that are near enough to matter, if they are few enough to build a roadmap of."""
    if not len(near := in_frame(roads, frame, reach)):
        raise _misses(roads, "none of its roads is near")
    if not (has_access := near.flag(HAS_ACCESS)).any():
        raise none_is_open(roads.name, rules.mode)
    if (count := junction_count(near.ids, near.starts)) > MOST_JUNCTIONS:
        raise InputError(
            f"{roads.name} has {count:,} junctions about the input, and the limit is {MOST_JUNCTIONS:,}. "
            "Plan a part with --select or --each, or close minor roads, as in --speed service=0km/h."
        )
    paces = _paces(frame, near, rules)
    return Ways(near.xy, near.ids, near.starts, paces[:, ::-1] if rules.is_inbound else paces, has_access)


def _check_connection(roads: RoadLayer, roadmap: Roadmap, connection: Connection) -> None:
    share = connection.largest / connection.length
    is_loose = connection.parts >= 5 and len(roadmap.lines) < 3 * connection.parts
    if share >= 0.5 or not (is_loose or connection.scraps > connection.length / 2):
        return
    if connection.largest_both_ways > connection.length / 2:
        raise InputError(
            f"The one-ways of {roads.name} hardly let one get anywhere and back: only {show_percent(share, 0)} of its "
            "length does. Check the directions, and the column that --oneway names."
        )
    raise InputError(
        f"The lines of {roads.name} hardly connect: they fall into {connection.parts:,} parts, and the largest has "
        f"{show_percent(share, 0)} of the length. Lines that only cross are taken for bridges. Split them where they "
        "meet, as with QGIS's Split with lines; and if their ends fall short, join those, as with --join 3m."
    )


def _network(frame: Frame, roads: RoadLayer, rules: RoadRules, reach: float) -> tuple[Roadmap, Connection]:
    if rules.by_time and frame.meters_per_unit is None:
        if frame.crs is not None:
            raise InputError("Travel times need lengths, and with --planar these are in degrees. Drop --planar.")
        warn("The input has no CRS, so for travel times its unit is taken to be the meter. Give one with --crs.")
    ways = _ways(frame, roads, rules, reach)
    offroad = 3.6 * (frame.meters_per_unit or 1.0) / rules.offroad if rules.by_time else 1.0
    roadmap, connection = roadmap_of(frame, ways, offroad)
    _check_connection(roads, roadmap, connection)
    return roadmap, connection


def _stations_of_land(roadmap: Roadmap, region: shapely.Geometry | None, siting: Siting) -> list[Array]:
    """Where roads leave the region; and on either side of where they leave the allowed land, to stand clear of it."""
    lines, usable = roadmap.lines, np.flatnonzero(roadmap.uses == USABLE)
    stations = [] if region is None else [lines.crossings(usable, region)]
    if siting.allowed is not None and siting.sites is None:
        edge = stations[0] if siting.allowed is region else lines.crossings(usable, siting.allowed)
        first, last = lines.ends[lines.line_at(edge)].T
        stations += [np.clip(edge + side * 2 * roadmap.snap, first, last) for side in (-1, 1)]
    return stations


def _graph(roadmap: Roadmap, exits: Connectors) -> Graph:
    nodes, costs = roadmap.connectors_of(roadmap.stretches)
    is_open = np.isfinite(costs)
    return with_own_nodes(Graph.of(nodes[is_open], nodes[:, ::-1][is_open], costs[is_open], roadmap.node_count), exits)


def _nodes_with_access(roadmap: Roadmap) -> Places:
    marks = np.flatnonzero(roadmap.uses[roadmap.line_of] == USABLE)
    numbers, first = np.unique(roadmap.nodes[marks], return_index=True)
    points = roadmap.lines.at(roadmap.marks[marks])[first]
    return Places(roadmap.frame.from_frame(points), points, numbers=numbers)


def _far_off(roads: RoadLayer, sample: Sample, legs: Array, limit: float, unit: str | None) -> tuple[Array, Json]:
    if legs.min() > _MISSING * limit or np.median(legs) > 5 * _MISSING * limit:
        raise _misses(roads, f"its nearest road is {show_length(float(np.median(legs)), unit)} from the usual point")
    far = np.flatnonzero(legs > limit)
    report: Json = {"far_points": len(far), "far_limit": limit, "longest_leg": float(legs.max())}
    if sample.are_people and sample.weights is not None:
        report["far_people"] = float(sample.weights[far].sum())
    if len(far):
        warn(
            f"{counted(len(far), 'point')} of the demand {'is' if len(far) == 1 else 'are'} over "
            f"{show_length(limit, unit)} from any road, the farthest {show_length(float(legs.max()), unit)} "
            f"at {sample.places.name_of(int(legs.argmax()))}. The way there counts, at --offroad speed; "
            "--share 99% would leave the worst out."
        )
    return far, report


def _to_points(travel: Travel, roadmap: Roadmap, sample: Sample, roads: RoadLayer, far_limit: float) -> Travel:
    access = roadmap.access(sample.places.points)
    far_off, about_legs = _far_off(roads, sample, access.legs, far_limit, roadmap.frame.unit)
    paths = Paths(travel.paths.graph, access.connectors)
    return replace(travel, costs=paths, spots=sample.places, far_off=far_off, report=travel.report | about_legs)


def _to_roads(travel: Travel, roadmap: Roadmap, demand: Demand, roads: RoadLayer) -> tuple[PointDemand, Travel]:
    """The demand of a bare region."""
    frame, region, stretches = roadmap.frame, demand.land, roadmap.stretches
    stretches = stretches[roadmap.uses[roadmap.line_of[stretches]] == USABLE]
    middles = roadmap.lines.at(roadmap.ends_of(stretches).mean(axis=1))
    # Boundaries often run along roads, which rounding would put now inside and now outside.
    if not (is_inside := is_on(region.buffer(roadmap.snap / frame.scale, quad_segs=1), middles)).any():
        raise _misses(roads, "no road that can be used lies in the region")
    hull = shapely.convex_hull(shapely.linestrings(np.tile(middles[:: len(middles) // 50_000 + 1], (2, 1))))
    if len(middles) > 1000 and (share := shapely.intersection(hull, region).area / region.area) < _COVERED:
        warn(
            f"{roads.name} spans only {show_percent(share, 0)} of the region, and land with no roads is no demand. "
            "Check the extract."
        )
    stretches, middles = stretches[is_inside], middles[is_inside]
    ends = roadmap.ends_of(stretches)
    whole = Stretches(travel.paths.graph, roadmap.connectors_of(stretches), roadmap.grain)
    spots = Places(frame.from_frame(middles), middles)
    lengths = ends[:, 1] - ends[:, 0]
    paths = Paths(whole.graph, whole.connectors_of(np.arange(len(stretches)) + 0.5))
    sample = Sample(spots, lengths, float(lengths.max()))
    fields = {**vars(travel), "costs": paths, "spots": spots, "roadmap": roadmap, "stretches": whole, "ends": ends}
    return PointDemand(sample, region, None, noun="roads"), TravelToRoads(**fields)


def by_road(
    frame: Frame, demand: Demand, siting: Siting, roads: RoadLayer, rules: RoadRules
) -> tuple[PointDemand, Siting, Travel]:
    points, given = as_points(demand), given_points(siting)
    corners = np.reshape(demand.land.bounds, (2, 2))
    around = np.vstack([corners, given, shapely.get_coordinates(siting.allowed if siting.is_confined else None)])
    roadmap, connection = _network(frame, roads, rules, float(np.linalg.norm(around, axis=1).max()))
    size = float(np.ptp(corners, axis=0).max()) * frame.scale
    step = max(size / _STEPS_ACROSS, connection.length / (_NODES_PER_LINE * len(roadmap.lines) + _SPARE_NODES))
    if points is None and isinstance(demand, AreaDemand) and demand.spacing:
        step = max(demand.spacing * frame.scale, connection.length / MOST_JUNCTIONS)
    feet = roadmap.stations_near(given) if len(given) else np.empty(0)
    stations = [feet, roadmap.even_stations(step), *_stations_of_land(roadmap, None if points else demand.land, siting)]
    if points is not None and len(points.points.places) <= _MOST_WITH_NODES:
        stations.append(roadmap.stations_near(points.points.places.points))
    roadmap = roadmap.with_nodes_at(np.concatenate(stations))

    legs = roadmap.legs_to(given, feet)
    siting = numbered_from(siting, roadmap.node_count)
    exits = Connectors.of(roadmap.nodes_near(feet)[:, None], in_grains(legs * roadmap.offroad, roadmap.grain)[:, None])
    graph, nodes = _graph(roadmap, exits), _nodes_with_access(roadmap)
    limit = _FAR_METERS / frame.meters_per_unit if frame.meters_per_unit else _FAR_SHARE * size
    if far := len(np.unique(given[legs > limit], axis=0)):
        warn(
            f"The given centers and sites include {far:,} over {show_length(limit, frame.unit)} from any road, "
            f"the farthest {show_length(float(legs.max()), frame.unit)}. The way there counts."
        )
    report = {"kind": "roads", "mode": rules.mode, "direction": "to" if rules.is_inbound else "from"}
    unit = "s" if rules.by_time else frame.unit
    lengths = {"length": connection.length, "scraps": connection.scraps, "parts": connection.real_parts}
    travel = Travel(frame, unit, _WORDING, Paths(graph, exits), nodes, nodes, report | lengths, roadmap)
    if points is None:
        points, travel = _to_roads(travel, roadmap, demand, roads)
    else:
        travel = _to_points(travel, roadmap, points.points, roads, limit)
    return points, siting, replace(travel, candidates=candidates_among(frame, siting, nodes, "road", roadmap.snap / 2))
