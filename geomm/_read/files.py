"""The door that every file option goes through: from what it names to the datasets in files, folders and archives."""

import contextlib
import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import Any

import pandas as pd

from geomm._errors import InputError
from geomm._read.archives import ZIPS, gunzip, unzip
from geomm._read.spec import composed

SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_PARTS = {".shp": SHAPEFILE_PARTS, ".tab": (".tab", ".dat", ".map", ".id", ".ind", ".dbf"), ".mif": (".mif", ".mid")}
JSON = (".geojson", ".json", ".topojson", ".geojsonl", ".geojsons", ".jsonl", ".ndjson")
PARQUET = (".parquet", ".geoparquet")
# A folder stands for its files of the first of these groups that it has.
_GROUPS = (
    (".shp", ".gpkg", ".kml", ".fgb", ".gdb", *PARQUET, *JSON),
    (".gml", ".gpx", ".mif", ".dxf", ".sqlite", ".tab"),
    (".csv", ".tsv", ".txt", ".dat", ".xy", ".xyz", ".tab", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"),
)
_UNPACKED = {".gz", ".kmz", *(suffix for group in (*_GROUPS, *_PARTS.values()) for suffix in group)}
# GDAL tells a format by the start of a file.
HEAD_SIZE = 2**16
_REFERRING = re.compile(rb"(?i)<OGR(VRT|WFS)DataSource|<VRTDataset|<GDAL_|WFS_Capabilities|gdal_streamed_alg")


def several(source: object) -> list[Any]:
    """A list of files, frames or graphs, as opposed to one of numbers or shapes, is so many sources."""
    if not isinstance(source, list | tuple):
        return [source]
    kinds = os.PathLike | pd.DataFrame | str | dict
    if any(isinstance(item, kinds) or hasattr(item, "crs") or hasattr(item, "edges") for item in source[:100]):
        # A file that is named twice is read once.
        return list({os.path.normpath(i) if isinstance(i, str | os.PathLike) else id(i): i for i in source}.values())
    return [source]


@contextlib.contextmanager
def scratch_for(path: Path) -> Iterator[Path]:
    """A folder to unpack and stage this file in. What the system refuses meanwhile becomes an error that names it."""
    try:
        with tempfile.TemporaryDirectory(prefix="geomm-", ignore_cleanup_errors=True) as scratch:
            yield Path(scratch)
    except OSError as error:
        raise InputError(
            f"{path} cannot be read: {error.strerror or error}. "
            "Check its permissions and the free space for temporary files."
        ) from error


def head(path: Path) -> bytes:
    with path.open("rb") as stream:
        return stream.read(HEAD_SIZE)


def points_elsewhere(path: Path) -> InputError:
    return InputError(
        f"{path.name} points to other files or to a server (as a VRT does), and geomm reads nothing but the file "
        "itself. Name the data file, or export it as a GeoPackage."
    )


def not_what_it_says(path: Path, expected: str) -> InputError:
    return InputError(f"{path.name} cannot be read: it is not {expected}. Check that it is whole, or export it again.")


def check_self_contained(path: Path, start: bytes) -> None:
    """GDAL would follow such a file whatever its name; it looks no further than the first zero byte."""
    if _REFERRING.search(start.partition(b"\x00")[0]):
        raise points_elsewhere(path)


def is_mapinfo_table(path: Path) -> bool:
    return path.suffix.lower() == ".tab" and b"!table" in head(path)[:100].lower()


def _beside(path: Path, suffixes: tuple[str, ...]) -> dict[str, Path]:
    stem = composed(path.stem).casefold()
    related = [p for p in path.parent.iterdir() if composed(p.stem).casefold() == stem and p.suffix.lower() in suffixes]
    return {p.suffix.lower(): p for p in sorted(related, key=lambda p: (p.stem == path.stem, p.name))}


def parts_of(path: Path) -> dict[str, Path]:
    """The files that make up a dataset, by lower-case extension; a link's may lie beside its target."""
    if (suffixes := _PARTS.get(path.suffix.lower())) is None:
        return {path.suffix.lower(): path}
    return _beside(path.resolve(), suffixes) | _beside(path, suffixes)


def write_ahead_log(path: Path) -> Path | None:
    log = Path(f"{path.resolve()}-wal")
    return log if log.is_file() and log.stat().st_size else None


def link(source: Path, destination: Path) -> Path:
    """Give a file a plain name: GDAL reads meaning into characters such as ! and ?."""
    try:
        destination.symlink_to(source.resolve(), target_is_directory=source.is_dir())
    except OSError:
        (shutil.copytree if source.is_dir() else shutil.copyfile)(source, destination)
    return destination


def _search(folder: Path, suffixes: tuple[str, ...], depth: int) -> list[Path]:
    entries = sorted(p for p in folder.iterdir() if not p.name.startswith((".", "__MACOSX")))
    found = [p for p in entries if Path(p.name.lower().removesuffix(".gz")).suffix in suffixes]
    found = [p for p in found if p.name != "summary.json" and (p.is_file() or p.suffix.lower() == ".gdb")]
    if ".mif" in suffixes:
        found = [p for p in found if p.suffix.lower() != ".tab" or is_mapinfo_table(p)]
    for entry in entries if depth else ():
        if entry.is_dir() and entry.suffix.lower() != ".gdb":
            found += _search(entry, suffixes, depth - 1)
    return found


def main_file(path: Path, scratch: Path) -> Path:
    """A dataset may be named by any of its parts, and may be gzipped."""
    suffix = path.suffix.lower()
    if suffix == ".gz":
        return gunzip(path, Path(tempfile.mkdtemp(dir=scratch)))
    for main, suffixes in _PARTS.items():
        found = _beside(path, suffixes).get(main) if suffix in suffixes[1:] else None
        if found is not None and (main != ".tab" or is_mapinfo_table(found)):
            return found
    if suffix in SHAPEFILE_PARTS[1:]:
        raise InputError(f"{path.name} is part of a shapefile, but {path.stem}.shp is not beside it. Copy it there.")
    return path


def datasets(path: Path, scratch: Path, first: tuple[str, ...] = (), last: tuple[str, ...] = ()) -> list[list[Path]]:
    """The files that a path stands for, in groups from the likeliest on; an archive is unpacked into `scratch`.

    `first` has the suffixes that this option takes before all others, and `last` those that it makes do with.
    """

    def is_wanted(member: PurePosixPath) -> bool:
        return member.suffix.lower() in (*_UNPACKED, *first) or member.parent.suffix.lower() == ".gdb"

    folder = path
    if path.is_file() and path.suffix.lower() in ZIPS:
        folder = Path(tempfile.mkdtemp(dir=scratch))
        unzip(path, folder, is_wanted)
    elif not path.is_dir() or path.suffix.lower() == ".gdb":
        return [[path]]
    if groups := [found for group in (first, *_GROUPS, last) if (found := _search(folder, group, 5))]:
        return groups
    archives = _search(folder, ZIPS if folder is path else (".kmz",), 0)
    if len(archives) == 1 and path.suffix.lower() != ".kmz":
        return datasets(archives[0], scratch, first, last)
    raise InputError(
        f"{path} holds no shapefile, table or other vector file that geomm reads. Name the file itself; "
        "rasters go with --population or --terrain."
    )
