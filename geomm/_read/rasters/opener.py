"""Opening all that a raster option names, whatever its values mean."""

import contextlib
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import rasterio
from rasterio.errors import CRSError, RasterioError

from geomm._errors import InputError, listing, warn
from geomm._read.rasters.guard import check_sidecars, refuse_pointer
from geomm._read.rasters.hdf5_links import refuse_hdf5_links, refuse_packed_hdf5_links
from geomm._read.rasters.rivals import find_rivals
from geomm._read.rasters.sidecars import Neighbors
from geomm._read.rasters.sources import Finder, RasterFile, files_read, is_raster_name, parse_sources
from geomm._read.rasters.tiles import Datasets, Tile, bands_of, one_band
from geomm._read.rasters.vrt import is_vrt, vrt_sources
from geomm._read.spec import FileSpec
from geomm._receipt import note

# GDAL's cache would otherwise grow to a twentieth of the machine's memory.
_CACHE_BYTES = 128 * 2**20


@dataclass(frozen=True, eq=False)
class Raster:
    """The tiles of one raster, which can be read while it is open."""

    name: str
    tiles: Sequence[Tile]
    files: tuple[Path, ...]
    rivals: tuple[Tile, Tile] | None  # two that the user listed though they differ about the same place

    def note(self, *inferences: str) -> None:
        """Put these on the receipt, with what was inferred in opening it."""
        opening = []
        if len(self.tiles) > 1:
            opening.append(f"{len(self.tiles):,} tiles")
        if bands := dict.fromkeys(tile.full_label for tile in self.tiles if tile.full_label):
            opening.append(f"band {listing(bands, 3)}")
        if any(tile.is_crs_inferred for tile in self.tiles):
            opening.append("WGS 84, as its axes are in degrees")
        note(self.name, *opening, *inferences)

    def warn_of_fills(self) -> None:
        if filled := [tile for tile in self.tiles if tile.fills]:
            values = sorted({value for tile in filled for value in tile.fills})
            warn(
                f"{listing((tile.name for tile in filled), 3)}: {listing(f'{value:.9g}' for value in values)} looks "
                "like a fill value that the file does not declare; such negative or outsize cells are taken as no data."
            )


def _check(source: RasterFile, neighbors: Neighbors) -> None:
    if is_vrt(source.path):
        for path in vrt_sources(source.path):
            name = f"{path.name}, a tile of {source.name},"
            if is_raster_name(path):
                refuse_pointer(path, name)
            refuse_hdf5_links(path, name)
            refuse_packed_hdf5_links(path, name)
            check_sidecars(neighbors.parts(path), path.name)
    else:
        refuse_pointer(source.path, source.name)
    refuse_hdf5_links(source.path, source.name)
    check_sidecars(neighbors.parts(source.path), source.name)


def _bands(source: RasterFile, neighbors: Neighbors, datasets: Datasets) -> list[Tile]:
    try:
        _check(source, neighbors)
        return bands_of(source, datasets)
    except (RasterioError, CRSError, UnicodeError) as error:
        raise InputError(
            f"{source.name} cannot be read as a raster. Give a whole GeoTIFF, or another format that holds its own "
            "cells, with any header (such as .hdr) beside it; gdal_translate converts others."
        ) from error


@contextlib.contextmanager
def open_bands(specs: Sequence[FileSpec]) -> Iterator[list[list[Tile]]]:
    """The bands of each file."""
    try:
        with (
            rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES),
            tempfile.TemporaryDirectory(prefix="geomm-", ignore_cleanup_errors=True) as scratch,
            contextlib.closing(Datasets()) as datasets,
        ):
            finder = Finder(Path(scratch).absolute())
            sources = [source for spec in specs for source in finder.sources(spec)]
            yield [_bands(source, finder.neighbors, datasets) for source in sources]
    except OSError as error:
        name = Path(error.filename).name if error.filename else specs[0].path.name
        raise InputError(
            f"{name} cannot be read: {error.strerror or error}. Check the file, its permissions and the free space."
        ) from error


def not_a_mosaic(rivals: tuple[Tile, Tile], tiles: Sequence[Tile]) -> InputError:
    first, second = (tile.name.partition("::")[2] for tile in rivals)
    names = [tile.name.partition("::")[2] for tile in tiles]
    return InputError(
        f"{rivals[0].name.partition('::')[0]} holds different rasters of the same place, such as {first} and "
        f"{second}, which are not tiles of one mosaic. Pick one, as in {rivals[0].name}, from: {listing(names, 30)}."
    )


@contextlib.contextmanager
def open_raster(source: object, role: str) -> Iterator[Raster]:
    """A path, or a list of them; each a raster, a folder or an archive."""
    specs = parse_sources(source, role)
    with open_bands(specs) as files:
        tiles = [one_band(bands, role) for bands in files]
        for spec in specs:
            members = [tile for tile in tiles if tile.source.spec is spec]
            if (rivals := find_rivals(members)) is not None:
                raise not_a_mosaic(rivals, members)
        rivals = find_rivals(tiles) if len(specs) > 1 else None
        for tile in tiles:
            # Only fills in the part that is used deserve a warning.
            tile.fills.clear()
        name = tiles[0].name
        if len(tiles) > 1:
            name = f"The mosaic of {listing((spec.path.absolute().name for spec in specs), 3)}"
        yield Raster(name, tiles, files_read(specs), rivals)
