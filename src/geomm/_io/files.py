"""From a path to the datasets in it: loose files, folders and archives."""

import glob
import os
import shutil
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from geomm._errors import InputError, suggest

MOST_UNPACKED = 4 * 2**30
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
JSON = (".geojson", ".json", ".topojson")
GIS = (".shp", ".gpkg", ".kml", ".fgb", ".parquet", ".geoparquet", ".gdb", *JSON)
TABLES = (".csv", ".tsv", ".txt", ".dat", ".xy", ".xyz", ".tab", ".xlsx", ".xlsm")
_ARCHIVES = (".zip", ".kmz", ".shz")


def locate(source: str | os.PathLike[str]) -> tuple[Path, str | None]:
    """The existing path, and the layer if it was given as FILE::layer."""
    text = os.fspath(source)
    if not text:
        raise InputError("The file name is empty.")
    path, layer = Path(text), None
    if not os.path.exists(path) and "::" in text:  # noqa: PTH110 - this one never raises
        text, layer = text.rsplit("::", 1)
        path = Path(text)
    if text.startswith("~") and not os.path.exists(path):  # noqa: PTH110
        path = Path(os.path.expanduser(text))  # noqa: PTH111
    if not os.path.exists(path):  # noqa: PTH110
        siblings = sorted(glob.glob("*", root_dir=path.parent))  # noqa: PTH207
        likely = [name for name in siblings if Path(name).suffix.lower() not in SHAPEFILE_PARTS[1:]]
        hint = suggest(path.name, likely, "That folder holds") if siblings else "Check the path."
        raise InputError(f"{path} does not exist. {hint}")
    return path, layer


def shapefile_parts(path: Path) -> dict[str, Path]:
    """The files of the shapefile that this one belongs to, by lower-case extension."""
    related = [p for p in path.parent.iterdir() if p.stem.casefold() == path.stem.casefold()]
    related.sort(key=lambda p: (p.stem == path.stem, p.name))
    return {p.suffix.lower(): p for p in related if p.suffix.lower() in SHAPEFILE_PARTS}


def files_of(path: Path) -> list[Path]:
    """What reading this dataset reads."""
    return list(shapefile_parts(path).values()) if path.suffix.lower() in SHAPEFILE_PARTS else [path]


def link(source: Path, destination: Path) -> Path:
    """Give a file a plain name: GDAL reads meaning into characters such as ! and ?."""
    try:
        destination.symlink_to(source.resolve(), target_is_directory=source.is_dir())
    except OSError:
        (shutil.copytree if source.is_dir() else shutil.copyfile)(source, destination)
    return destination


def _unpack(path: Path, folder: Path) -> None:
    try:
        with zipfile.ZipFile(path) as archive:
            names = {member: PurePosixPath(member.filename.replace("\\", "/")) for member in archive.infolist()}
            wanted = [
                member
                for member, name in names.items()
                if not member.is_dir()
                and (name.suffix.lower() in GIS + TABLES + SHAPEFILE_PARTS or name.parent.suffix.lower() == ".gdb")
            ]
            # zipfile stops at a member's declared size, so this sum cannot be exceeded.
            if (size := sum(member.file_size for member in wanted)) > MOST_UNPACKED:
                raise InputError(
                    f"{path.name} unpacks to {size / 2**30:.1f} GiB, over the limit of {MOST_UNPACKED // 2**30} GiB. "
                    "Unpack it yourself and name the file in it."
                )
            for member in wanted:
                member.filename = str(names[member])
                archive.extract(member, folder)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(
            f"{path.name} cannot be unpacked ({error}). Download it again, or unpack it yourself."
        ) from error


def _search(folder: Path, suffixes: tuple[str, ...], depth: int) -> list[Path]:
    entries = sorted(p for p in folder.iterdir() if not p.name.startswith((".", "__MACOSX")))
    found = [p for p in entries if p.suffix.lower() in suffixes and p.name != "summary.json"]
    for entry in entries if depth else ():
        if entry.is_dir() and entry.suffix.lower() != ".gdb":
            found += _search(entry, suffixes, depth - 1)
    return found


def datasets(path: Path, scratch: Path) -> list[Path]:
    """The files that a path stands for; an archive is unpacked into `scratch`."""
    suffix, folder = path.suffix.lower(), path
    if path.is_file() and suffix in _ARCHIVES:
        folder = scratch / "unpacked"
        folder.mkdir()
        _unpack(path, folder)
    elif path.is_file() and suffix in SHAPEFILE_PARTS:
        if ".shp" not in (parts := shapefile_parts(path)):
            raise InputError(
                f"{path.name} is part of a shapefile, but {path.stem}.shp is not beside it. Copy it there."
            )
        return [parts[".shp"]]
    elif not path.is_dir() or suffix == ".gdb":
        return [path]
    if found := _search(folder, GIS, 5) or _search(folder, TABLES, 5):
        return found
    archives = _search(folder, _ARCHIVES, 0) if folder is path else []
    if len(archives) == 1:
        return datasets(archives[0], scratch)
    raise InputError(f"{path} holds no shapefile or other file that geomm reads. Name the file itself.")
