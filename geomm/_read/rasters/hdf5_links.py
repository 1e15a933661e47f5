"""Finding the links by which an HDF5 or NetCDF-4 file would have its library open another file."""

import gzip
import io
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from geomm._errors import InputError

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
# The signature is at the start, or after a block of this size or a power of two times it.
_LEAST_USER_BLOCK = 512
_OWN_FILE = "."


def _is_hdf5(stream: IO[bytes] | io.BufferedIOBase) -> bool:
    offset = 0
    while stream.seek(offset) == offset and (start := stream.read(len(_SIGNATURE))):
        if start == _SIGNATURE:
            return True
        offset = max(2 * offset, _LEAST_USER_BLOCK)
    return False


def _way_out(file: Any) -> str | None:
    """Only h5py's low-level calls look at a link or a dataset without following it."""
    from h5py import h5d, h5l, h5o

    links: list[tuple[bytes, int]] = []
    file.id.links.visit(lambda name, about: links.append((name, about.type)), info=True)
    if any(kind not in (h5l.TYPE_HARD, h5l.TYPE_SOFT) for _, kind in links):
        return "an external link"
    for name, kind in links:
        if kind != h5l.TYPE_HARD or h5o.get_info(file.id, name).type != h5o.TYPE_DATASET:
            continue
        storage = h5d.open(file.id, name).get_create_plist()
        if storage.get_external_count():
            return "external storage"
        parts = storage.get_virtual_count() if storage.get_layout() == h5d.VIRTUAL else 0
        if any(storage.get_virtual_filename(k) != _OWN_FILE for k in range(parts)):
            return "a virtual dataset"
    return None


def _check(stream: IO[bytes] | io.BufferedIOBase, name: str) -> None:
    if not _is_hdf5(stream):
        return
    import h5py

    try:
        with h5py.File(stream, "r") as file:
            way_out = _way_out(file)
    except (OSError, RuntimeError, KeyError, ValueError) as error:
        raise InputError(f"{name} cannot be read as HDF5 or NetCDF. It is damaged: get a whole copy.") from error
    if way_out is not None:
        raise InputError(
            f"{name} refers to other files by {way_out}, and a raster may read only itself. "
            "Name the file that holds the data, or save them as a GeoTIFF."
        )


def refuse_hdf5_links(path: Path, name: str) -> None:
    """The file is told by its content, whatever its name."""
    with path.open("rb") as stream:
        _check(stream, name)


def _members(path: Path) -> Iterator[IO[bytes] | io.BufferedIOBase | None]:
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            yield from map(archive.open, archive.infolist())
    elif tarfile.is_tarfile(path):
        with tarfile.open(path) as bundle:
            yield from (bundle.extractfile(member) for member in bundle if member.isfile())
    elif path.suffix.lower() == ".gz":
        with gzip.open(path) as stream:
            yield stream


def refuse_packed_hdf5_links(path: Path, name: str) -> None:
    """For an archive that a VRT reads from, which GDAL unpacks by itself."""
    try:
        for stream in filter(None, _members(path)):
            with stream:
                _check(stream, name)
    except (zipfile.BadZipFile, tarfile.TarError, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(f"{name} cannot be unpacked ({error}). Unpack it yourself, and name its tiles.") from error
