"""What every save must know of file systems: held files, sidecars, decomposed names and unwritable folders."""

import contextlib
import errno
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from geomm._errors import InputError
from geomm._read.spec import composed

PROBE = ".geomm-probe-"
# What other programs derive from a file and trust when they open it again: logs, indexes, overviews, a CRS.
_SHAPEFILE_SIDECARS = (".qix", ".sbn", ".sbx", ".fbn", ".fbx", ".ain", ".aih", ".ixs", ".mxs", ".idm", ".qpj")
_APPENDED_SIDECARS = {".gpkg": ("-wal", "-shm", "-journal"), ".tif": (".aux.xml", ".ovr")}


class HeldError(OSError):
    """The system will not let go of the file in `filename`."""


def as_spelled(folder: Path, names: Iterable[str]) -> list[str]:
    """The names by which the folder knows these files: macOS may have decomposed their accents."""
    try:
        listed = {composed(path.name): path.name for path in folder.iterdir()}
    except OSError:
        listed = {}
    return [name if os.path.lexists(folder / name) else listed.get(composed(name), name) for name in names]


def sidecars(folder: Path, names: Iterable[str]) -> list[str]:
    """The files in the folder that would be wrong about a new file of one of these names."""
    possible: list[str] = []
    for path in map(Path, names):
        possible += [path.name + ending for ending in _APPENDED_SIDECARS.get(path.suffix.lower(), ())]
        if path.suffix.lower() == ".shp":
            possible += [path.stem + suffix for suffix in _SHAPEFILE_SIDECARS]
    return [name for name in possible if (folder / name).is_file()]


@contextlib.contextmanager
def touching(path: Path) -> Iterator[None]:
    """Blame a refusal on this file, whichever of its staged copies the system names."""
    try:
        yield
    except PermissionError as error:
        raise HeldError(error.errno, error.strerror, str(path)) from error


def check_not_held(paths: Iterable[Path]) -> None:
    """Windows refuses to rename an open file even to its own name; elsewhere that does nothing."""
    for path in paths:
        # Any other fault is left for the save itself to meet.
        try:
            with touching(path):
                path.rename(path)
        except HeldError:
            raise
        except OSError:
            continue


def save_failed(target: Path, error: OSError, state: str = "") -> InputError:
    """The cause, then `state`, which is a sentence on what is there now, then the remedy."""
    cause, remedy = error.strerror or str(error), "Choose another -o."
    if isinstance(error, HeldError):
        cause = f"{Path(error.filename).name} is open in another program, or is protected"
        remedy = "Close it there (in a GIS, remove the layer) and run again, or choose another -o."
    elif error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, None):
        # GDAL's failures carry no number, and a full disk is their usual cause.
        remedy = "Free some space or choose another -o."
    return InputError(" ".join(filter(None, [f"Saving to {target} failed: {cause}.", state, remedy])))


def new_folder(parent: Path, prefix: str) -> Path:
    """Not tempfile's: on Windows that takes a refusal for a clash of names, and tries again without end."""
    folder = parent / f"{prefix}{secrets.token_hex(6)}"
    folder.mkdir()
    return folder


@contextlib.contextmanager
def making(folder: Path) -> Iterator[None]:
    """Make the folder and its parents, and take away those that stay empty."""
    created = [path for path in (folder, *folder.parents) if not path.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield
    finally:
        for path in created:
            with contextlib.suppress(OSError):
                path.rmdir()


def check_not_input(paths: Sequence[Path], inputs: Sequence[Path]) -> None:
    for path in paths:
        if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
            raise InputError(f"{path} is an input of this run, and geomm never replaces an input. Choose another -o.")


def check_writable(folder: Path) -> None:
    """Try what a save does: make a folder, and a file in it."""
    try:
        existing = next(path for path in (folder, *folder.absolute().parents) if _is_last_stop(path))
        if not existing.is_dir():
            raise InputError(f"The output cannot go in {folder}: {existing} is not a folder. Choose another -o.")
        probe = new_folder(existing, PROBE)
        try:
            # Another save may have cleared the probe away as a leftover.
            with contextlib.suppress(FileNotFoundError):
                (probe / "file").touch()
        finally:
            shutil.rmtree(probe, ignore_errors=True)
    except OSError as error:
        raise InputError(f"The output cannot go in {folder}: {error.strerror}. Choose another -o.") from error


def _is_last_stop(path: Path) -> bool:
    # On Windows even the root may be missing, as a drive that is not there.
    return path.exists() or path.is_symlink() or path == path.parent
