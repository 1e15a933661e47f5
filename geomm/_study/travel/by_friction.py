"""A study over a cost surface. rasterio takes long to import, so that waits until one is named."""

from pathlib import Path

import numpy as np
import shapely

from geomm._errors import InputError, warn
from geomm._geo.frames import Frame
from geomm._geo.sampling import flat
from geomm._geo.travel.cost_grid import CostGrid, usable_cells
from geomm._request.source import TableRules
from geomm._request.travel import FrictionRules
from geomm._solver.costs.dijkstra import Connectors
from geomm._solver.costs.graph import Graph, Paths
from geomm._study.demand import Demand, PointDemand, Sample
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
from geomm._study.travel.travel import Travel
from geomm._wording import show_percent

# Paths may stray this far from the places: in meters, and in the frame's units.
_LEAST_MARGIN, _MARGIN, _WIDEST_MARGIN = 30_000.0, 1.0, 1_500_000.0
# A few cells along a coast are always missing.
_HARMLESS_SHARE = 0.05
# The given centers and sites that a point can be reached from directly.
_IN_ONE_CELL = 8
_WORDING = Wording("within reach of", "--radius", "No-data cannot be crossed, so check the raster there")


def _grid(
    frame: Frame, demand: Demand, siting: Siting, rules: FrictionRules, tables: TableRules, is_bare: bool
) -> tuple[CostGrid, str, tuple[Path, ...]]:
    from geomm._read.rasters.friction import read_friction
    from geomm._read.rasters.opener import open_raster
    from geomm._read.rasters.speed_table import read_speeds

    if frame.meters_per_unit is None and frame.crs is not None:
        raise InputError("--friction needs lengths, and with --planar these are in degrees. Drop --planar.")
    if frame.crs is None:
        warn("The input has no CRS, so for travel times its unit is taken to be the meter. Give one with --crs.")
    meters = frame.scale * (frame.meters_per_unit or 1.0)
    points = np.vstack([shapely.get_coordinates(demand.land.convex_hull), given_points(siting)])
    places = shapely.convex_hull(shapely.multipoints(points))
    margin = min(max(_MARGIN, _LEAST_MARGIN / meters), _WIDEST_MARGIN / meters)
    speeds = None if rules.speeds is None else read_speeds(rules.speeds, tables)
    with open_raster(rules.source, "--friction") as raster:
        grid, paces = read_friction(raster, frame, places, places.buffer(margin, quad_segs=2), speeds)
    costs = CostGrid(grid, paces * (frame.meters_per_unit or 1.0), usable_cells(paces, is_bare))
    return costs, raster.name, (*raster.files, *(() if speeds is None else speeds.files))


def _cells_of(demand: Demand, grid: CostGrid, cells: Places, name: str) -> tuple[PointDemand, Connectors]:
    """The demand of a bare region."""
    inside = cells.take(np.flatnonzero(is_on(demand.land, cells.points)))
    if not len(inside):
        raise InputError(f"{name} has no cell that can be crossed in the region. Check its CRS, or use a finer raster.")
    column, row = grid.pixels[inside.numbered].T
    areas = grid.sides[0][row, column] * grid.sides[1][row, column].imag
    whole = flat(grid.grid.frame, demand.land).area * grid.grid.frame.scale**2
    if (missing := 1 - areas.sum() / whole) > _HARMLESS_SHARE + 2 / np.sqrt(len(areas)):
        warn(f"{name} has no way over {show_percent(missing, 0)} of the region, which is therefore no demand.")
    sample = Sample(inside, areas, float(np.sqrt(areas.mean())))
    return PointDemand(sample, demand.land, None), Connectors.at(inside.numbered)


def _with_straight_ways(connectors: Connectors, straight: Connectors, first: int) -> Connectors:
    """The given centers' nodes are numbered from `first`."""
    is_used = np.isfinite(straight.costs).any(axis=0)
    nodes = np.where(np.isfinite(straight.costs), first + straight.nodes, connectors.nodes[:, :1])
    return Connectors.of(
        np.hstack([connectors.nodes, nodes[:, is_used]]), np.hstack([connectors.costs, straight.costs[:, is_used]])
    )


def by_friction(
    frame: Frame, demand: Demand, siting: Siting, rules: FrictionRules, tables: TableRules
) -> tuple[PointDemand, Siting, Travel, tuple[Path, ...]]:
    points = as_points(demand)
    grid, name, files = _grid(frame, demand, siting, rules, tables, is_bare=points is None)
    nodes = grid.numbers[grid.usable].astype(np.int64)
    xy = grid.grid.places(grid.pixels[nodes])
    cells = Places(xy, frame.to_frame(xy), numbers=nodes)
    exits = grid.access(given_points(siting)).connectors
    if lost := len(np.unique(given_points(siting)[np.isinf(exits.costs[:, 0])], axis=0)):
        warn(f"The given centers and sites include {lost:,} where {name} has no data. Those serve nothing.")
    arcs, siting = grid.arcs(), numbered_from(siting, len(grid.pixels))
    if points is None:
        points, connectors = _cells_of(demand, grid, cells, name)
    else:
        connectors = grid.access(points.points.places.points).connectors
    if len(given := given_points(siting)):
        connectors = _with_straight_ways(
            connectors, grid.within_cells(points.points.places.points, given, _IN_ONE_CELL), len(grid.pixels)
        )
    candidates = candidates_among(frame, siting, cells, "cell that can be crossed")
    if siting.start is not None and siting.sites is None:
        candidates = candidates.joined(
            siting.start.take(np.flatnonzero(is_on(siting.allowed, siting.start.points))), bare=True
        )
    report = {"kind": "friction", "cells": len(grid.pixels), "scrap_cells": len(grid.pixels) - len(nodes)}
    paths = Paths(with_own_nodes(Graph(arcs, arcs), exits), connectors)
    return points, siting, Travel(frame, "s", _WORDING, paths, points.points.places, candidates, report, grid), files
