"""Adding a population raster or an elevation model to a study."""

import math
from dataclasses import replace

import numpy as np
import shapely

from geomm import _units
from geomm._errors import InputError, warn
from geomm._geo.cells import hull
from geomm._geo.study import Places, Study
from geomm._geo.terrain import Landscape
from geomm._options import Terrain, real_number
from geomm._solver.sight import Relief


def with_population(study: Study, source: object) -> Study:
    from geomm._io.rasters.opener import open_raster
    from geomm._io.rasters.people import read_population

    if study.region is None:
        raise InputError("--population needs a region to count people in. For points, name their column with --weight.")
    with open_raster(source, "--population") as raster:
        cells = read_population(raster, study.frame, study.region)
    return replace(
        study,
        demand=Places(cells.xy, study.frame.to_frame(cells.xy)),
        weights=cells.people,
        cell_size=cells.cell_size,
        is_coarsened=cells.is_merged,
        inputs=(*study.inputs, *raster.files),
    )


def _sea_level(value: float | str | None) -> float | None:
    """In meters. Unlike other lengths it may be negative."""
    if value is None:
        return None
    if not isinstance(value, str):
        return real_number(value, "--sea-level", -math.inf)
    text = value.strip()
    if text[:1] == "-" and text[1:2] not in ("-", "+"):
        return -_units.length(text[1:], "--sea-level", 1.0, closed=True)
    return _units.length(text, "--sea-level", 1.0, closed=True)


def with_terrain(study: Study, terrain: Terrain, radius: float | str | None) -> Study:
    from geomm._io.rasters.heights import read_heights
    from geomm._io.rasters.opener import open_raster

    frame = study.frame
    if frame.crs is not None and frame.meters_per_unit is None:
        raise InputError("--terrain needs distances in a unit of length, not degrees. Drop --planar.")
    mast, receiver = (
        _units.length(value, name, 1.0, closed=True)
        for name, value in (("--mast", terrain.mast), ("--receiver", terrain.receiver))
    )
    sea_level = _sea_level(terrain.sea_level)
    land = study.region if study.region is not None else hull(np.asarray(study.demand and study.demand.points))
    reach = min(_units.length(radius, "--radius", frame.meters_per_unit) / frame.scale, 2.0)
    with open_raster(terrain.dem, "--terrain") as raster:
        heights = read_heights(raster, frame, land, shapely.convex_hull(land).buffer(reach), sea_level)
    known = np.isfinite(heights.values)
    relief = Relief(np.nan_to_num(heights.values, copy=False, nan=sea_level or 0.0), mast, receiver)
    landscape = Landscape(frame, relief, known, heights.transform, heights.from_input)
    study = replace(study, landscape=landscape, inputs=(*study.inputs, *raster.files))
    if study.demand is None:
        xy, areas = landscape.cells(study.region)
        if not len(xy):
            raise InputError(f"The region is smaller than a cell of {raster.name}. Use a finer elevation model.")
        study = replace(
            study, demand=Places(xy, frame.to_frame(xy)), weights=areas, cell_size=math.sqrt(areas.mean()), is_area=True
        )
    assert study.demand is not None
    if (unknown := 1 - landscape.has_height(landscape.pixels(study.demand.xy)).mean()) > 0.005:
        warn(
            f"{raster.name} has no height for {unknown:.1%} of the demand; "
            "the ground there is taken to be at sea level."
        )
    if not landscape.has_height(landscape.pixels(study.existing.xy)).all():
        warn(f"{raster.name} has no height for some existing centers; they are taken to stand at sea level.")
    return study
