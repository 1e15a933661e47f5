"""One band of one file: where it lies, what it declares, and its values."""

import functools
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyproj
from rasterio.enums import ColorInterp
from rasterio.errors import RasterioError
from rasterio.io import DatasetReader
from rasterio.windows import Window

from geomm._errors import InputError, listing
from geomm._geo.crs import WGS84, is_lonlat
from geomm._quoting import quoted
from geomm._read.crs_rules import parse_crs
from geomm._read.rasters.fills import blank_fills
from geomm._read.rasters.grid import Grid
from geomm._read.rasters.guard import SELF_CONTAINED, open_dataset
from geomm._read.rasters.sidecars import caseless
from geomm._read.rasters.sources import RasterFile
from geomm._read.rasters.vrt import is_vrt
from geomm._read.spec import ALL_LAYERS
from geomm._types import Array

# A mosaic may have more tiles than a process may have open files.
_MOST_OPEN = 16
_UNIT_TAGS = ("units", "unit", "unittype", "vertical_units", "z_units")
_TITLE_TAGS = ("long_name", "standard_name", "description", "title", "bandname", "tifftag_imagedescription")
_REMARK_TAGS = ("comment", "summary", "abstract", "tifftag_documentname")
_CELL_EDGES = re.compile(r"(.*_)?(bnds|bounds)", re.IGNORECASE)


class Datasets:
    """Opens files when they are needed, and keeps the latest ones open."""

    def __init__(self) -> None:
        self._open: dict[str, DatasetReader] = {}

    def get(self, source: RasterFile, address: str) -> DatasetReader:
        dataset = self._open.pop(address, None)
        if dataset is None:
            drivers = ("VRT", *SELF_CONTAINED) if is_vrt(source.path) else SELF_CONTAINED
            dataset = open_dataset(address, source.name, drivers)
        self._open[address] = dataset
        if len(self._open) > _MOST_OPEN:
            self._open.pop(next(iter(self._open))).close()
        return dataset

    def close(self) -> None:
        while self._open:
            self._open.popitem()[1].close()


@dataclass(frozen=True, eq=False)
class Tile:
    source: RasterFile
    datasets: Datasets
    address: str
    band: int
    grid: Grid
    variable: str | None
    label: str | None  # the band's name; a NetCDF variable's bands are named by their time or level
    title: str  # what the metadata say that it holds
    remarks: str  # what else they say of it
    unit: str | None  # as declared
    vertical_unit: str | None  # as its CRS declares
    is_crs_inferred: bool  # from the units of its axes
    is_depth: bool  # whether values grow downward
    dtype: np.dtype[np.generic]
    nodata: float | None
    scale: float
    offset: float
    fills: set[float] = field(default_factory=set)  # the undeclared fill values met so far

    @property
    def name(self) -> str:
        return self.source.name

    @property
    def full_label(self) -> str:
        return ":".join(dict.fromkeys(text for text in (self.variable, self.label) if text))

    def read(self, window: Window, shape: tuple[int, int] | None = None, real: Collection[int] = ()) -> Array:
        """Values with their scale applied, and NaN for no data. With a shape, a sample of them.

        The `real` values are known not to be fills.
        """
        try:
            dataset = self.datasets.get(self.source, self.address)
            stored = dataset.read(self.band, window=window, masked=True, out_shape=shape)
        except RasterioError as error:
            cause = "A file that it refers to is missing or damaged" if is_vrt(self.source.path) else "It is damaged"
            raise InputError(
                f"{self.name} cannot be read as a raster ({error.__cause__ or error}). {cause}: get a whole copy."
            ) from error
        with np.errstate(invalid="ignore"):
            values = stored.astype(np.float64).filled(np.nan)
            # GDAL lets a mask override the no-data value.
            if self.nodata is not None:
                values[values == self.nodata] = np.nan
            self.fills.update(blank_fills(values, self.dtype, self.nodata is not None, real))
            if (self.scale, self.offset) != (1, 0):
                values = values * self.scale + self.offset
        return values


@functools.lru_cache(maxsize=64)
def _crs_parts(text: str) -> tuple[pyproj.CRS | None, str | None, bool]:
    """The map's CRS, the unit of heights, and whether they are depths. Tiles share the result."""
    crs = parse_crs(text)
    if crs is None:
        return None, None, False
    if crs.is_geocentric or len(crs.axis_info) < 2:
        raise InputError(f"{crs.name} is not a map CRS. Give the raster's own, as in FILE::crs=EPSG:4326.")
    upright = [axis for axis in crs.axis_info if axis.direction in ("up", "down")]
    if not upright:
        return crs.to_2d(), None, False
    return crs.to_2d(), upright[0].unit_name, upright[0].direction == "down"


def _is_placed(dataset: DatasetReader) -> bool:
    t = dataset.transform
    # This is where GDAL puts a .bil whose header names no corner.
    is_default = dataset.driver == "EHdr" and tuple(t)[:6] == (1, 0, -0.5, 0, -1, dataset.height - 0.5)
    return not (t.is_identity or t.is_degenerate or is_default) and bool(np.isfinite(tuple(t)).all())


def _grid(source: RasterFile, dataset: DatasetReader, crs: pyproj.CRS | None) -> Grid:
    axis_units = [value.lower() for key, value in dataset.tags().items() if key.endswith("#units")]
    if crs is None and source.spec.crs is None and any(re.fullmatch("degrees?_?n(orth)?", u) for u in axis_units):
        crs = WGS84
    grid = Grid(crs, dataset.transform, dataset.width, dataset.height)
    west, south, east, north = grid.outline.bounds
    if is_lonlat(crs) and (south > 90 or north < -90 or max(-west, east, -south, north) > 720):
        raise InputError(
            f"{source.name} is labeled as longitude and latitude, but runs from ({west:.6g}, {south:.6g}) to "
            f"({east:.6g}, {north:.6g}). Give its CRS, as in {quoted(f'{source.name}::crs=EPSG:32632')}."
        )
    return grid


def _bands(source: RasterFile, datasets: Datasets, address: str, variable: str | None) -> list[Tile]:
    dataset = datasets.get(source, address)
    if not dataset.count or not _is_placed(dataset):
        return []
    crs, vertical_unit, is_depth = _crs_parts(dataset.crs.to_wkt() if dataset.crs else "none")
    if source.spec.crs is not None:
        crs, given_unit, given_depth = _crs_parts(source.spec.crs)
        if given_unit is not None:
            vertical_unit, is_depth = given_unit, given_depth
    grid, tiles = _grid(source, dataset, crs), []
    shared = {key.lower().removeprefix("nc_global#"): value for key, value in dataset.tags().items()}
    for k, band in enumerate(dataset.indexes):
        if k and dataset.colorinterp[k] == ColorInterp.alpha:
            continue
        if dataset.dtypes[k].startswith("complex"):
            raise InputError(f"{source.name} holds complex numbers. Give a raster of real ones.")
        tags = shared | {key.lower(): value for key, value in dataset.tags(band).items()}
        steps = [v for key, v in tags.items() if key.startswith("netcdf_dim_") and key not in shared]
        units = [dataset.units[k], *(tags.get(key) for key in _UNIT_TAGS)]
        tiles.append(
            Tile(
                source,
                datasets,
                address,
                band,
                grid,
                variable=variable or tags.get("netcdf_varname"),
                label=dataset.descriptions[k] or (",".join(steps) if dataset.count > 1 else None),
                title=" ".join(tags[key] for key in _TITLE_TAGS if key in tags),
                remarks=" ".join(tags[key] for key in _REMARK_TAGS if key in tags),
                unit=next((unit.strip() for unit in units if unit and unit.strip()), None),
                vertical_unit=vertical_unit,
                is_crs_inferred=crs is None and grid.crs is not None,
                is_depth=is_depth or tags.get("positive", "").lower() == "down",
                dtype=np.dtype(dataset.dtypes[k]),
                nodata=dataset.nodatavals[k],
                scale=dataset.scales[k],
                offset=dataset.offsets[k],
            )
        )
    return tiles


def bands_of(source: RasterFile, datasets: Datasets) -> list[Tile]:
    """Every band of every variable that has a place on the map."""
    address = str(source.path.resolve() if is_vrt(source.path) else source.path)
    dataset = datasets.get(source, address)
    has_control_points = bool(dataset.gcps[0])
    inner = [] if dataset.count else [v for key, v in dataset.tags(ns="SUBDATASETS").items() if key.endswith("_NAME")]
    tiles = _bands(source, datasets, address, None)
    for inner_address in inner:
        variable = inner_address.rpartition(":")[2].strip('"/')
        if not _CELL_EDGES.fullmatch(variable):
            tiles += _bands(source, datasets, inner_address, variable)
    if not tiles:
        remedy = "Put its world file (such as .tfw) or header beside it, or save it as a GeoTIFF on a regular grid."
        if has_control_points:
            remedy = "It has only control points: warp it onto a grid with gdalwarp."
        raise InputError(f"{source.name} has no georeference: nothing says where its cells lie. {remedy}")
    return tiles


def _listed(bands: Sequence[Tile]) -> str:
    return listing((f"{n} ({t.full_label})" if t.full_label else n for n, t in enumerate(bands, 1)), 30)


def _matching(bands: Sequence[Tile], wanted: str) -> list[Tile]:
    if wanted.isdecimal() and 1 <= int(wanted) <= len(bands):
        return [bands[int(wanted) - 1]]
    names = {tile: [name for name in (tile.variable, tile.label, tile.full_label) if name] for tile in bands}
    exact = [tile for tile in bands if wanted in names[tile]]
    return exact or [tile for tile in bands if caseless(wanted) in map(caseless, names[tile])]


def named_bands(bands: Sequence[Tile]) -> list[Tile]:
    """Those of a file's bands that FILE::variable and ::band= leave."""
    source = bands[0].source
    variable = None if source.is_member or source.spec.layer == ALL_LAYERS else source.spec.layer
    for wanted in filter(None, (variable, source.spec.band)):
        if not (matching := _matching(bands, wanted)):
            raise InputError(f"{source.name} has no band or variable {wanted!r}. Choose one of {_listed(bands)}.")
        bands = matching
    return list(bands)


def one_band(bands: Sequence[Tile], role: str) -> Tile:
    named = named_bands(bands)
    if len(named) > 1:
        name = bands[0].name
        example = named[0].full_label or "1"
        raise InputError(
            f"{name} has {len(bands)} bands or variables, and {role} needs one: {_listed(bands)}. "
            f"Choose by number or name, as in {quoted(f'{name}::band={example}')}."
        )
    return named[0]
