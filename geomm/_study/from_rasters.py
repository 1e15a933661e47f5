"""People and heights from rasters. rasterio takes long to import, so that waits until a raster is named."""

import math
from pathlib import Path

import numpy as np

from geomm._errors import InputError, warn
from geomm._geo.frames import Frame
from geomm._geo.landscape import Georeference, Landscape
from geomm._read.files import JSON, PARQUET
from geomm._read.tables.workbooks import WORKBOOKS
from geomm._request.distance import SightRules
from geomm._solver.geometry.sight import Relief
from geomm._study.demand import AreaDemand, Demand, PointDemand, Sample
from geomm._study.distances.sight import LineOfSight
from geomm._study.distances.straight import StraightLine
from geomm._study.places import Places
from geomm._wording import show_percent

# Beyond this, in the frame's units, no terrain lies between a mast and the demand.
_FARTHEST_RELIEF = 2.0
# Of a block of merged cells, in its mean side; cells in degrees are not square.
_DIAGONAL = 2.0
# A few cells along a coast are always missing.
_HARMLESS_SHARE = 0.005
_NO_RASTERS = (".csv", ".tsv", ".shp", ".fgb", ".kml", *JSON, *PARQUET, *WORKBOOKS)


def _refuse_table(source: object) -> None:
    from geomm._read.rasters.sources import kind_of, parse_sources

    for spec in parse_sources(source, "--population"):
        if kind_of(spec.path) in _NO_RASTERS:
            raise InputError(
                f"--population takes a raster, and {spec.path.name} holds rows. Give that file as the input, with its "
                "column of people as --weight, and the region as both --clip and --within."
            )


def people_in(demand: Demand, source: object) -> tuple[PointDemand, tuple[Path, ...]]:
    """The inhabited cells, and the files read."""
    from geomm._read.rasters.opener import open_raster
    from geomm._read.rasters.people import read_population

    if not isinstance(demand, AreaDemand):
        raise InputError("--population needs a region to count people in. For points, name their column with --weight.")
    _refuse_table(source)
    with open_raster(source, "--population") as raster:
        cells = read_population(raster, demand.frame, demand.region)
    sample = Sample(Places.at(demand.frame, cells.xy), cells.people, cells.cell_size, are_people=True)
    blur = _DIAGONAL * cells.cell_size if cells.is_merged else 0.0
    return PointDemand(sample, demand.region, blur), raster.files


def _on_cells(demand: Demand, landscape: Landscape, name: str) -> PointDemand:
    """Sight changes from cell to cell, so an area is judged on the model's own cells."""
    if isinstance(demand, PointDemand):
        return demand
    if demand.tracts is not None:
        return PointDemand(demand.sample(1, serves_all=False), demand.region)
    xy, areas = landscape.cells(demand.region)
    if not len(xy):
        raise InputError(f"The region is smaller than a cell of {name}. Use a finer elevation model.")
    sample = Sample(Places.at(demand.frame, xy), areas, math.sqrt(areas.mean()))
    return PointDemand(sample, demand.region, blur=None)


def under_terrain(
    frame: Frame, demand: Demand, existing: Places, rules: SightRules
) -> tuple[PointDemand, LineOfSight, tuple[Path, ...]]:
    """The demand as points, the distance, and the files read."""
    from geomm._read.rasters.heights import read_heights
    from geomm._read.rasters.opener import open_raster

    if frame.crs is not None and frame.meters_per_unit is None:
        raise InputError("--terrain needs distances in a unit of length, not degrees. Drop --planar.")
    reach = min(rules.radius.in_unit(frame.meters_per_unit) / frame.scale, _FARTHEST_RELIEF)
    with open_raster(rules.dem, "--terrain") as raster:
        heights = read_heights(raster, frame, demand.land, demand.land.convex_hull.buffer(reach), rules.sea_level)
    known = np.isfinite(heights.values)
    relief = Relief(np.nan_to_num(heights.values, copy=False, nan=rules.sea_level or 0.0), rules.mast, rules.receiver)
    grid = Georeference(frame, heights.transform[:6], known.shape[1], heights.from_input)
    landscape = Landscape(frame, relief, known, grid)
    cells = _on_cells(demand, landscape, raster.name)
    if (unknown := 1 - landscape.has_height(grid.pixels(cells.points.places.xy)).mean()) > _HARMLESS_SHARE:
        warn(
            f"{raster.name} has no height for {show_percent(unknown)} of the demand; "
            "the ground there is taken to be at sea level."
        )
    if not landscape.has_height(grid.pixels(existing.xy)).all():
        warn(f"{raster.name} has no height for some existing centers; they are taken to stand at sea level.")
    return cells, LineOfSight(StraightLine(frame), landscape), raster.files
