"""From what the user names to raster files: loose ones, and those in folders and archives."""

import fnmatch
import os
import shutil
import tempfile
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePath, PurePosixPath

from geomm._errors import InputError, suggest
from geomm._read.archives import gunzip, unzip
from geomm._read.rasters.sidecars import GRID_HEADER, SIDECARS, Neighbors, caseless
from geomm._read.rasters.vrt import is_vrt, vrt_sources
from geomm._read.spec import RASTER_KEYS, FileSpec, parse_spec

RASTERS = (
    ".tif", ".tiff", ".geotiff", ".geotif", ".gtiff", ".gtif", ".cog", ".hgt", ".asc", ".bil", ".bip", ".bsq", ".flt",
    ".img", ".nc", ".nc4", ".dem", ".dt0", ".dt1", ".dt2", ".jp2", ".sdat", ".rst", ".grd", ".bt", ".grib", ".grb2",
    ".ers", ".h5", ".bag",
)  # fmt: skip
# Beside real rasters these are indexes, previews or vectors, so they count only by name or when alone.
DOUBTFUL = (".vrt", ".xyz", ".dat", ".bin", ".gpkg", ".png", ".jpg")
_DEEPEST = 5


@dataclass(frozen=True)
class RasterFile:
    """One raster file, where GDAL can open it with its sidecars."""

    path: Path
    name: str
    spec: FileSpec
    is_member: bool = False  # of a folder or zip


def parse_sources(source: object, role: str) -> list[FileSpec]:
    given = source if isinstance(source, list | tuple) else [source]
    names = [name for name in given if isinstance(name, str | os.PathLike)]
    if not names or len(names) < len(given):
        raise InputError(f"{role} takes the path of a raster, such as a GeoTIFF, or a list of paths of tiles.")
    specs = [parse_spec(name) for name in names]
    for spec in specs:
        spec.check_keys(RASTER_KEYS, "a raster")
    return specs


def kind_of(path: PurePath) -> str:
    """The suffix in lower case, seen through gzip."""
    return (path.with_suffix("") if path.suffix.lower() == ".gz" else path).suffix.lower()


def is_container(path: Path) -> bool:
    return path.is_dir() or path.suffix.lower() == ".zip"


def is_raster_name(path: PurePath) -> bool:
    return kind_of(path) in RASTERS or path.name.lower() == GRID_HEADER


def _is_hidden(path: PurePath) -> bool:
    return any(part.startswith((".", "__MACOSX")) and part not in (".", "..") for part in path.parts)


def _walk(folder: Path, depth: int = _DEEPEST) -> Iterator[Path]:
    for entry in sorted(folder.iterdir()):
        is_own_output = entry.name == "shadow.tif" and (folder / "summary.json").exists()
        if is_own_output or _is_hidden(PurePath(entry.name)):
            continue
        if entry.is_dir():
            yield from _walk(entry, depth - 1) if depth else ()
        elif is_raster_name(entry) or kind_of(entry) in DOUBTFUL or entry.suffix.lower() == ".zip":
            yield entry


def _zipped_names(path: Path) -> list[PurePosixPath]:
    try:
        with zipfile.ZipFile(path) as archive:
            names = [PurePosixPath(name.replace("\\", "/")) for name in archive.namelist()]
    except zipfile.BadZipFile:
        return []
    return [name for name in names if not _is_hidden(name)]


def raster_names(container: Path) -> list[str]:
    """The rasters in a folder or zip, found without unpacking anything."""
    names: list[PurePath] = []
    for path in _walk(container) if container.is_dir() else [container]:
        names += _zipped_names(path) if path.suffix.lower() == ".zip" else [path.relative_to(container)]
    return [name.as_posix() for name in names if is_raster_name(name)]


def _is_named(name: str, wanted: str) -> bool:
    path = PurePosixPath(caseless(name))
    wanted = caseless(wanted.replace("\\", "/"))
    spellings = (str(path), path.name, path.stem, path.name.partition(".")[0], *map(str, path.parents))
    return wanted in spellings or any(fnmatch.fnmatchcase(text, wanted) for text in spellings[:2])


def picks_raster(spec: FileSpec) -> bool:
    """Whether FILE::name is the full name of a raster in a folder or zip, or a pattern for some."""
    return spec.layer is not None and is_container(spec.path) and is_raster_name(PurePosixPath(spec.layer))


def _chosen(names: Sequence[str], wanted: str | None) -> list[str]:
    if wanted is not None:
        exact = [name for name in names if caseless(name) == caseless(wanted)]
        names = exact or [name for name in names if _is_named(name, wanted)]
    return [name for name in names if is_raster_name(PurePosixPath(name))] or list(names)


def _files_in(folder: Path, wanted: str | None) -> list[Path]:
    """Each raster that is read, or the zip that holds it."""
    holders: dict[str, Path] = {}
    for path in _walk(folder):
        name = path.relative_to(folder).as_posix()
        inside = [f"{name}/{inner}" for inner in raster_names(path)] if path.suffix.lower() == ".zip" else [name]
        holders |= dict.fromkeys(inside, path)
    return [holders[name] for name in _chosen(list(holders), wanted)]


def files_read(specs: Sequence[FileSpec]) -> tuple[Path, ...]:
    """The files on disk that these rasters rest on, found without opening or unpacking them."""
    neighbors, found = Neighbors(), list[Path]()
    for spec in specs:
        paths = _files_in(spec.path, spec.layer) if spec.path.is_dir() else [spec.path]
        paths += [source for path in paths if is_vrt(path) for source in vrt_sources(path)]
        for path in paths:
            found += [path] if path.suffix.lower() == ".zip" else [path, *neighbors.parts(path)]
    return tuple(dict.fromkeys(path.absolute() for path in found))


def _link(source: Path, destination: Path) -> None:
    try:
        destination.symlink_to(source.resolve())
    except OSError:
        shutil.copyfile(source, destination)


def _is_wanted(member: PurePosixPath) -> bool:
    kind = kind_of(member)
    return not _is_hidden(member) and (kind in (*RASTERS, *DOUBTFUL, *SIDECARS, ".adf") or kind.endswith("w"))


class Finder:
    """Unpacks and links into a scratch folder what GDAL cannot open where it is."""

    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self.neighbors = Neighbors()

    def _new_folder(self) -> Path:
        return Path(tempfile.mkdtemp(dir=self._scratch))

    def _gathered(self, path: Path) -> Path:
        """The file and its sidecars, unpacked and in one folder."""
        is_packed = path.suffix.lower() == ".gz"
        if not is_packed and (not path.is_symlink() or path.suffix.lower() in (".vrt", ".adf")):
            return path
        folder = self._new_folder()
        if is_packed:
            gathered = gunzip(path, folder)
        else:
            # Some formats are known by their suffix, and an SRTM tile's place by its name.
            target = path.resolve()
            by_target = target.suffix.lower() == ".hgt" and target.stem[:1].isalpha() and target.stem[1:3].isdigit()
            gathered = folder / (target.name if by_target or not is_raster_name(path) else path.name)
            if is_vrt(gathered):
                gathered = folder / path.name
            _link(path, gathered)
        for ending, sidecar in self.neighbors.of(path).items():
            destination = folder / (gathered.stem + ending.replace("*", gathered.suffix).removesuffix(".gz"))
            if "/" in ending or destination.exists():
                continue
            if ending.endswith(".gz"):
                gunzip(sidecar, self._new_folder()).rename(destination)
            else:
                _link(sidecar, destination)
        return gathered

    def _unzipped(self, path: Path) -> dict[str, Path]:
        folder = self._new_folder()
        unzip(path, folder, _is_wanted)
        return {member.relative_to(folder).as_posix(): member for member in _walk(folder)}

    def _members(self, container: Path) -> dict[str, Path]:
        if not container.is_dir():
            return self._unzipped(container)
        members = {}
        for path in _walk(container):
            name = path.relative_to(container).as_posix()
            if path.suffix.lower() != ".zip":
                members[name] = path
            elif raster_names(path) or not zipfile.is_zipfile(path):
                members |= {f"{name}/{inner}": member for inner, member in self._unzipped(path).items()}
        return members

    def _source(self, path: Path, name: str, spec: FileSpec, is_member: bool) -> RasterFile:
        path = self._gathered(path).absolute()
        if is_vrt(path) and path.is_relative_to(self._scratch):
            raise InputError(
                f"{name} is a VRT, which refers to other files, and an archive may read only itself. "
                "If you trust it, unpack it and name the .vrt."
            )
        return RasterFile(path, name, spec, is_member)

    def sources(self, spec: FileSpec) -> list[RasterFile]:
        if not is_container(spec.path):
            return [self._source(spec.path, spec.path.name, spec, False)]
        members, title = self._members(spec.path), spec.path.absolute().name
        if not members:
            raise InputError(f"{title} holds no GeoTIFF or other raster that geomm reads. Name the raster itself.")
        if not (names := _chosen(list(members), spec.layer)):
            raise InputError(
                f"{title} holds no raster named {spec.layer!r}. {suggest(spec.layer, members, 'It holds')}"
            )
        return [self._source(members[name], f"{title}::{name}", spec, True) for name in names]
