"""study.toml, which makes a plan again, and the bundle of its inputs."""

import contextlib
import filecmp
import itertools
import os
import shutil
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import tomli_w

from geomm._errors import InputError, listing, warn
from geomm._plan.stored_data import SUFFIXES, with_data, write_data
from geomm._read import files
from geomm._read.recipe import absolute, with_files
from geomm._read.spec import FileSpec, split_spec
from geomm._request.flat import Flat
from geomm._version import __version__
from geomm._wording import Json
from geomm._write import disk
from geomm._write.folder import Writer, read_summary, save_folder

STUDY, _INPUTS = "study.toml", "inputs"
# The summary's list of the files in a bundle.
BUNDLED = "bundled"
# A program that hands geomm copies of its layers names their folder here, so that they outlive it.
_TEMPORARY = "GEOMM_TEMPORARY_INPUTS"
_RASTERS = ("population", "terrain", "clutter", "friction")


def _dataset(option: str, path: Path, read: Sequence[Path]) -> list[Path]:
    """The files that reading this one takes."""
    if option in _RASTERS:
        from geomm._read.rasters.sources import files_read

        return [absolute(own) for own in files_read([FileSpec(path)]) if own.is_file()]
    if not path.is_dir():
        log = files.write_ahead_log(path)
        # A shapefile may be named by any of its parts.
        named = [path, *(own for own in read if own.parent == path.parent and own.stem.lower() == path.stem.lower())]
        parts = [absolute(part) for own in named for part in (own, *files.parts_of(own).values())]
        return list(dict.fromkeys([*parts, *([log] if log else [])]))
    # Of a folder, only what was read; a geodatabase is read whole.
    used = [own for own in read if path.resolve() in own.parents] or [path]
    return [file for own in used for file in ([own] if own.is_file() else sorted(own.rglob("*"))) if file.is_file()]


def _copy(source: Path, copy: Path, copies: dict[Path, Path]) -> None:
    """A VRT must find its tiles in the bundle."""
    if source.suffix.lower() != ".vrt":
        shutil.copyfile(source, copy)
        return
    from geomm._read.rasters.vrt import with_sources_moved

    copy.write_bytes(with_sources_moved(source, lambda tile: os.path.relpath(copies[absolute(tile)], copy.parent)))


class _Bundle:
    """Gathers inputs in a scratch folder, and moves each set to a name in `inputs/` that is free or holds the same."""

    def __init__(self, folder: Path, scratch: Path, read: Sequence[Path], takes_files: bool, takes_data: bool) -> None:
        self.folder, self.scratch, self.read = folder, scratch, read
        self.takes_files, self.takes_data = takes_files, takes_data
        self.files: list[Path] = []
        self.made: list[Path] = []
        self._copies: dict[Path, Path] = {}

    def _kept(self, option: str, fill: Callable[[Path], None]) -> Path:
        made = disk.new_folder(self.scratch, option)
        fill(made)
        names = [path.relative_to(made) for path in sorted(made.rglob("*")) if path.is_file()]
        for count in itertools.count(1):
            place = self.folder / _INPUTS / (option if count == 1 else f"{option}_{count}")
            if not place.exists():
                place.parent.mkdir(exist_ok=True)
                self.made.append(made.replace(place))
                break
            if len(filecmp.cmpfiles(made, place, map(str, names), shallow=False)[0]) == len(names):
                break
        self.files += [place / name for name in names]
        return place

    def _copied(self, option: str, path: Path) -> Path:
        if path.is_dir():
            path = path.resolve()
        parts = _dataset(option, path, self.read)
        root = Path(os.path.commonpath([path.parent, *(part.parent for part in parts)]))

        def fill(made: Path) -> None:
            copies = {part: made / part.relative_to(root) for part in parts}
            for part, copy in copies.items():
                copy.parent.mkdir(parents=True, exist_ok=True)
                _copy(part, copy, copies)

        return self._kept(option, fill) / path.relative_to(root)

    def file(self, option: str, text: str) -> str:
        """Relative to the study file, where the system can say so."""
        if not Path(text).is_absolute():
            return text
        first, *rest = text.split("::")
        path, keys = split_spec(text) or (Path(first), rest)
        temporary = os.environ.get(_TEMPORARY)
        if self.folder / _INPUTS in path.parents:
            self.files += _dataset(option, path, self.read)
        elif self.takes_files or (temporary and Path(temporary).resolve() in path.parents):
            if not path.exists():
                raise InputError(f"{path} is gone, so it cannot be bundled. Put it back, or save without a bundle.")
            path = self._copies[path] = self._copies.get(path) or self._copied(option, path)
        with contextlib.suppress(ValueError):
            path = Path(os.path.relpath(path, self.folder))
        return "::".join([path.as_posix(), *keys])

    def data(self, option: str, value: Any, kind: str) -> dict[str, str]:
        if not self.takes_data:
            return {"object": kind}
        name = option + SUFFIXES[kind]
        try:
            place = self._kept(option, lambda made: write_data(value, kind, made / name))
        except (ValueError, TypeError, NotImplementedError) as error:
            raise InputError(f"{option} cannot be bundled ({error}). Save it as a file, and give that.") from error
        return {"object": kind, "file": (place / name).relative_to(self.folder).as_posix()}


def unbundled(options: Flat) -> list[str]:
    """The options whose data a study file names but does not have."""
    items = {name: value if isinstance(value, list) else [value] for name, value in options.items()}
    return [
        name for name, own in items.items() if any(isinstance(one, dict) and list(one) == ["object"] for one in own)
    ]


def _without_none(value: Any) -> Any:
    """TOML has no word for it."""
    if isinstance(value, dict):
        return {key: _without_none(one) for key, one in value.items()}
    return list(map(_without_none, value)) if isinstance(value, list) else "None" if value is None else value


def _text(recipe: Flat, bundle: _Bundle) -> str:
    options = with_data(with_files(recipe, bundle.file), bundle.data)
    lines = [f"# Written by geomm {__version__}. To make the plan again: geomm run {STUDY}"]
    lines += [f"# {name} was given in Python; saving with bundle=True keeps it." for name in unbundled(options)]
    return "\n".join([*lines, tomli_w.dumps(_without_none(options))])


@contextlib.contextmanager
def _undone_on_failure(made: list[Path]) -> Iterator[None]:
    try:
        yield
    except BaseException:
        for place in made:
            shutil.rmtree(place, ignore_errors=True)
            with contextlib.suppress(OSError):
                place.parent.rmdir()
        raise


def save_with_study(
    folder: Path, write: Writer, overwrite: bool, inputs: Sequence[Path], recipe: Flat | None, bundle: bool, **more: str
) -> list[Path]:
    """As `save_folder`, with the study file. A plan of an earlier release has no `recipe`."""
    if recipe is None and bundle:
        raise InputError("This plan does not know its inputs, so they cannot be bundled. Make it again.")
    if recipe is not None and bundle and (lost := unbundled(recipe)):
        raise InputError(
            f"This plan no longer has the data of {lost[0]}, as it was pickled or saved without a bundle. "
            "Make it again, or save it without one."
        )
    home, earlier = folder.resolve(), read_summary(folder) or {"files": []}
    # What a bundle holds may be the only copy, so a study that replaces its own goes on holding its frames.
    gathered = _Bundle(home, home, inputs, takes_files=bundle, takes_data=bundle or BUNDLED in earlier)

    def used() -> set[str]:
        return {path.relative_to(home).as_posix() for path in gathered.files}

    def write_all(stage: Path) -> Json:
        summary = {key: value for key, value in write(stage).items() if key != BUNDLED}
        if recipe is None:
            return summary
        gathered.scratch = stage.parent
        text = _text(recipe, gathered)
        if (folder / STUDY).exists() and STUDY not in earlier["files"]:
            warn(f"{folder} holds a {STUDY} that geomm did not write. It is left as it is, and this plan has none.")
        else:
            (stage / STUDY).write_text(text, encoding="utf-8", errors="replace")
        return {**summary, BUNDLED: sorted(used())} if used() else summary

    with _undone_on_failure(gathered.made):
        saved = save_folder(folder, write_all, overwrite, inputs, **more)
    if unused := [name for name in map(str, earlier.get(BUNDLED, ())) if name not in used() and (home / name).exists()]:
        warn(f"{folder} still holds inputs of an earlier bundle, which this result does not use: {listing(unused, 4)}.")
    return saved
