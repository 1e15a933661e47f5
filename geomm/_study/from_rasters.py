"""People from a raster. rasterio takes long to import, so that waits until a raster is named."""

from pathlib import Path

from geomm._errors import InputError
from geomm._read.files import JSON, PARQUET
from geomm._read.tables.workbooks import WORKBOOKS
from geomm._study.demand import AreaDemand, Demand, PointDemand, Sample
from geomm._study.places import Places

# Of a block of merged cells, in its mean side; cells in degrees are not square.
_DIAGONAL = 2.0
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
