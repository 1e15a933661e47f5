"""Replacing one file, with the parts and sidecars that go with it, so that a failure loses nothing."""

import contextlib
import os
import shutil
from collections.abc import Callable
from pathlib import Path

from geomm._errors import InputError
from geomm._read.files import SHAPEFILE_PARTS
from geomm._write import disk

_Move = tuple[Path, Path]


def displaced(path: Path) -> list[Path]:
    """What exists now and must go for this file to be saved, the file itself first."""
    names = [path.name]
    if path.suffix.lower() == ".shp":
        # GDAL looks for each part in both cases.
        names += [path.stem + ending for suffix in SHAPEFILE_PARTS for ending in (suffix, suffix.upper())]
    paths = [path.with_name(name) for name in dict.fromkeys([*names, *disk.sidecars(path.parent, [path.name])])]
    return [path for path in paths if os.path.lexists(path)]


def _swap(path: Path, new: Path, earlier: Path, done: list[_Move]) -> None:
    """The main file leaves first and arrives last, so old and new parts never pass for one."""
    old = displaced(path)
    disk.check_not_held(old)
    parts = sorted(new.iterdir(), key=lambda part: part.suffix.lower() == path.suffix.lower())
    if len(parts) == 1 and old == [path]:
        with disk.touching(path):
            parts[0].replace(path)
        return
    for part in old:
        # Where case does not count, two names were one file.
        if os.path.lexists(part):
            done.append((part, earlier / part.name))
            with disk.touching(part):
                part.replace(earlier / part.name)
    for part in parts:
        target = path if part == parts[-1] else path.with_suffix(part.suffix)
        done.append((part, target))
        with disk.touching(target):
            part.replace(target)


def _undo(done: list[_Move]) -> bool:
    """Whether all went back. A move is noted before it is tried, so that Ctrl-C cannot come between."""
    try:
        for source, target in reversed(done):
            if not os.path.lexists(source):
                target.replace(source)
    except OSError:
        return False
    return True


def _stage_and_swap(path: Path, write: Callable[[Path], None]) -> None:
    stage = disk.new_folder(path.parent, ".geomm-")
    new, earlier = stage / "new", stage / "earlier"
    done: list[_Move] = []
    try:
        new.mkdir()
        earlier.mkdir()
        write(new / path.name)
        _swap(path, new, earlier, done)
    except BaseException as error:
        if _undo(done):
            shutil.rmtree(stage, ignore_errors=True)
        elif isinstance(error, OSError):
            raise _half_swapped(path, earlier, error) from error
        raise
    shutil.rmtree(stage, ignore_errors=True)


def _half_swapped(path: Path, earlier: Path, error: OSError) -> InputError:
    state = "It is incomplete now."
    with contextlib.suppress(OSError):
        if any(earlier.iterdir()):
            state += f" To have the earlier one again, move the files in {earlier} back."
    return disk.save_failed(path, error, state)


def replace(path: Path, write: Callable[[Path], None]) -> None:
    """Have `write` make the file aside, under the path that it is given; then put it in place."""
    try:
        with disk.making(path.parent):
            _stage_and_swap(path, write)
    except OSError as error:
        raise disk.save_failed(path, error, "Nothing there was changed.") from error
