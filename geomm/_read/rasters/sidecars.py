"""The files beside a raster that belong to it."""

import os
from collections import defaultdict
from pathlib import Path

from geomm._read.spec import composed

# GDAL opens these as rasters in their own right: overviews and masks.
IMAGES = (".ovr", ".msk", ".aux", ".rrd")
_WORLD_FILES = (".wld", ".tfw", ".tifw", ".tiffw", ".gfw", ".blw", ".bilw", ".pgw", ".pngw", ".jgw", ".jpgw", ".j2w")
_HEADERS = (".hdr", ".prj", ".xml", ".tab", ".stx", ".clr", ".sgrd", ".rdc", ".ref", ".gri", ".ige")
SIDECARS = (*IMAGES, *_WORLD_FILES, *_HEADERS)
# An ArcInfo grid is a folder with this file in it.
GRID_HEADER = "hdr.adf"


def caseless(name: str) -> str:
    return composed(name).casefold()


def _is_sidecar(ending: str, suffix: str) -> bool:
    """Whether what follows a raster's stem, such as .tif.aux.xml, marks a sidecar."""
    own = (*SIDECARS, f"{suffix}w", f"{suffix[:2]}{suffix[-1:]}w")
    for rest in (ending, ending.removeprefix(suffix)):
        start, *parts = rest.removesuffix(".gz").split(".")
        if not start and parts and all(f".{part}" in own for part in parts):
            return True
    return False


class Neighbors:
    """Lists each folder once, however many tiles it holds."""

    def __init__(self) -> None:
        self._folders: dict[Path, dict[str, list[str]]] = {}

    def _names(self, folder: Path, start: str) -> list[str]:
        if folder not in self._folders:
            self._folders[folder] = defaultdict(list)
            for name in sorted(os.listdir(folder)):  # noqa: PTH208
                self._folders[folder][caseless(name).partition(".")[0]].append(name)
        return self._folders[folder][start]

    def beside(self, path: Path) -> dict[str, Path]:
        """The sidecars in the path's own folder, by what follows the stem; the raster's own suffix is written `*`."""
        if path.suffix.lower() == ".gz":
            path = path.with_suffix("")
        stem, suffix = caseless(path.stem), caseless(path.suffix)
        try:
            names = self._names(path.parent, stem.partition(".")[0])
        except OSError:
            names = [name for ending in SIDECARS for name in (path.stem + ending, path.name + ending)]
            names.append(f"{path.name}.aux.xml")
        found: dict[str, Path] = {}
        for name in names:
            ending = caseless(name).removeprefix(stem)
            if caseless(name).startswith(stem) and _is_sidecar(ending, suffix) and os.path.isfile(path.parent / name):  # noqa: PTH113
                follows_suffix = ending.startswith(f"{suffix}." if suffix else (".aux.xml", ".msk", ".ovr"))
                key = f"*{ending.removeprefix(suffix)}" if follows_suffix else ending
                # Names that differ only in case are all kept, since GDAL may take either.
                found[key if key not in found else f"{key}/{name}"] = path.parent / name
        return found

    def of(self, path: Path) -> dict[str, Path]:
        """The sidecars beside a link and beside its target; the link's come first."""
        if path.is_symlink():
            return self.beside(path.resolve()) | self.beside(path)
        return self.beside(path)

    def parts(self, path: Path) -> list[Path]:
        """All other files of the raster."""
        if path.suffix.lower() != ".adf":
            return list(self.of(path).values())
        inside = [entry for entry in sorted(path.parent.iterdir()) if entry != path and entry.is_file()]
        return [*inside, *self.of(path.absolute().parent).values()]
