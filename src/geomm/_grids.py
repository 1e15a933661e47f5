"""Adding a population raster or an elevation model to a study."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from geomm import _units
from geomm._errors import InputError, warn
from geomm._geo.cells import hull
from geomm._geo.study import Places, Study
from geomm._geo.terrain import Landscape
from geomm._options import Terrain
from geomm._solver.sight import Relief


def with_population(study: Study, source: Any) -> Study:
    from geomm._io.raster import open_raster, read_population

    if study.region is None:
        raise InputError("--population needs a region to count people in. For points, name their column with --weight.")
    with open_raster(source, study.frame, "--population") as raster:
        xy, people, size, merged = read_population(raster, study.region)
    demand = Places(xy, study.frame.to_frame(xy))
    return replace(
        study, demand=demand, weights=people, cell_size=size, is_coarsened=merged, inputs=(*study.inputs, raster.path)
    )


def with_terrain(study: Study, terrain: Terrain, radius: Any) -> Study:
    from geomm._io.raster import open_raster, read_heights

    frame = study.frame
    if frame.crs is not None and frame.meters_per_unit is None:
        raise InputError("--terrain needs distances in a unit of length, not degrees. Drop --planar.")
    mast, receiver = (
        _units.length(value, name, 1.0, closed=True)
        for name, value in (("--mast", terrain.mast), ("--receiver", terrain.receiver))
    )
    land = study.region if study.region is not None else hull(np.asarray(study.demand and study.demand.points))
    reach = min(_units.length(radius, "--radius", frame.meters_per_unit) / frame.scale, 2.0)
    with open_raster(terrain.dem, frame, "--terrain") as raster:
        heights, transform = read_heights(raster, land, shapely.convex_hull(land).buffer(reach))
    known = np.isfinite(heights)
    landscape = Landscape(
        frame, Relief(np.nan_to_num(heights, copy=False), mast, receiver), known, transform, raster.from_input
    )
    study = replace(study, landscape=landscape, inputs=(*study.inputs, raster.path))
    if study.demand is None:
        xy, areas = landscape.cells(study.region)
        if not len(xy):
            raise InputError(f"The region is smaller than a cell of {raster.path.name}. Use a finer elevation model.")
        study = replace(
            study, demand=Places(xy, frame.to_frame(xy)), weights=areas, cell_size=math.sqrt(areas.mean()), is_area=True
        )
    assert study.demand is not None
    if (unknown := 1 - landscape.has_height(landscape.pixels(study.demand.xy)).mean()) > 0.005:
        warn(
            f"{raster.path.name} has no height for {unknown:.1%} of the demand; "
            "the ground there is taken to be at sea level."
        )
    if not landscape.has_height(landscape.pixels(study.existing.xy)).all():
        warn(f"{raster.path.name} has no height for some existing centers; they are taken to stand at sea level.")
    return study
