"""Replacing a set of files so that a crash loses nothing.

A folder holds a complete result exactly when it holds summary.json, which lists that result's files.
New files are made in a staging folder. The earlier result is then linked, whole, into a folder of its own,
the summary is taken away, the files are swapped, and the new summary goes in last. A later save first
undoes whatever a killed one left.
"""

import contextlib
import json
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from geomm._errors import InputError, listing, warn

SUMMARY = "summary.json"
FORMAT_VERSION = 1
_STAGE, _EARLIER, _JOURNAL = ".geomm-saving", ".geomm-earlier-result", "files.json"


def read_summary(folder: Path) -> dict[str, Any] | None:
    """The summary of the complete result in the folder, if geomm wrote one."""
    try:
        summary = json.loads((folder / SUMMARY).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return None
    ours = isinstance(summary, dict) and "format_version" in summary and isinstance(summary.get("files"), list)
    return summary if ours else None


def _plain(names: Any) -> set[str]:
    """Only names in the folder itself: a summary may have been edited."""
    return {name for name in names if isinstance(name, str) and name == Path(name).name and name not in ("", "..")}


def _owned(folder: Path) -> set[str]:
    summary = read_summary(folder)
    return set() if summary is None else _plain(summary["files"]) | {SUMMARY}


def _plan_folders(summary: dict[str, Any]) -> set[str]:
    return _plain(plan.get("folder") for plan in summary.get("plans", ()))


def _undo_killed_save(folder: Path) -> None:
    stage, earlier = folder / _STAGE, folder / _EARLIER
    if not (folder / SUMMARY).exists() and (stage / _JOURNAL).exists():
        for name in _plain(json.loads((stage / _JOURNAL).read_text(encoding="utf-8"))):
            (folder / name).unlink(missing_ok=True)
        for name in sorted(_owned(earlier), key=lambda name: name == SUMMARY):
            if (earlier / name).exists():
                (folder / name).unlink(missing_ok=True)
                _link(earlier / name, folder / name)
    (stage / _JOURNAL).unlink(missing_ok=True)
    if (folder / SUMMARY).exists():
        (earlier / SUMMARY).unlink(missing_ok=True)
        shutil.rmtree(earlier, ignore_errors=True)
    shutil.rmtree(stage, ignore_errors=True)


def _link(source: Path, destination: Path) -> None:
    try:
        os.link(source, destination)
    except OSError:
        shutil.copy2(source, destination)


@contextlib.contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Saves to one folder take turns, where the system can lock a folder."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(ImportError, OSError):
            import fcntl

            descriptor = os.open(folder, os.O_RDONLY)
            stack.callback(os.close, descriptor)
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield


def _sync(path: Path) -> None:
    with path.open("rb+") as stream:
        os.fsync(stream.fileno())


def check_not_input(paths: Sequence[Path], inputs: Sequence[Path]) -> None:
    for path in paths:
        if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
            raise InputError(f"{path} is an input of this run, and geomm never replaces an input. Choose another -o.")


def check_writable(folder: Path) -> None:
    try:
        existing = next(path for path in (folder, *folder.absolute().parents) if path.exists() or path.is_symlink())
        if not existing.is_dir():
            raise InputError(f"The output cannot go in {folder}: {existing} is not a folder. Choose another -o.")
        tempfile.TemporaryFile(dir=existing).close()
    except OSError as error:
        raise InputError(f"The output cannot go in {folder}: {error.strerror}. Choose another -o.") from error


def _check_replaceable(folder: Path, names: Sequence[str], overwrite: bool, inputs: Sequence[Path]) -> set[str]:
    owned = _owned(folder)
    check_not_input([folder / name for name in owned | set(names)], inputs)
    if foreign := [
        name for name in names if os.path.lexists(folder / name) and (name not in owned or (folder / name).is_dir())
    ]:
        raise InputError(
            f"{folder} holds {listing(foreign)}, which geomm did not write and "
            "will not replace, even with --overwrite. "
            "Move that away or choose another -o."
        )
    if owned and not overwrite:
        raise InputError(f"{folder} holds an earlier result. Replace it with --overwrite, or choose another -o.")
    return {name for name in owned if (folder / name).is_file()}


def check_folder(folder: Path, names: Sequence[str], overwrite: bool, inputs: Sequence[Path]) -> None:
    """Raise now what saving these files would raise later."""
    check_writable(folder)
    if folder.is_dir():
        with _locked(folder):
            _undo_killed_save(folder)
            _check_replaceable(folder, names, overwrite, inputs)


def save_folder(
    folder: Path, write: Callable[[Path], dict[str, Any]], overwrite: bool, inputs: Sequence[Path]
) -> list[Path]:
    """Have `write` fill a staging folder and return the summary; then put it all in place."""
    check_folder(folder, [SUMMARY], overwrite, inputs)
    created = [path for path in (folder, *folder.parents) if not path.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with _locked(folder):
            try:
                return _stage_and_swap(folder, write, overwrite, inputs)
            finally:
                _undo_killed_save(folder)
    except OSError as error:
        cause = error.strerror or str(error)
        raise InputError(
            f"Saving to {folder} failed: {cause}. Nothing there was changed; free some space or choose another -o."
        ) from error
    finally:
        for path in created:
            with contextlib.suppress(OSError):
                path.rmdir()


def _stage_and_swap(
    folder: Path, write: Callable[[Path], dict[str, Any]], overwrite: bool, inputs: Sequence[Path]
) -> list[Path]:
    stage, earlier = folder / _STAGE, folder / _EARLIER
    (stage / "new").mkdir(parents=True)
    summary = write(stage / "new")
    names = [*sorted(path.name for path in (stage / "new").iterdir()), SUMMARY]
    owned = _check_replaceable(folder, names, overwrite, inputs)
    dropped = _plan_folders(read_summary(folder) or {}) - _plan_folders(summary)
    text = json.dumps({**summary, "files": names}, indent=1, ensure_ascii=False, allow_nan=False)
    (stage / "summary").write_text(text + "\n", encoding="utf-8", errors="backslashreplace")
    (stage / "journal").write_text(json.dumps(names), encoding="utf-8")
    for path in (*(stage / "new").iterdir(), stage / "summary", stage / "journal"):
        _sync(path)
    if owned:
        earlier.mkdir()
        for name in sorted(owned, key=lambda name: name == SUMMARY):
            _link(folder / name, earlier / name)
    (stage / "journal").replace(stage / _JOURNAL)
    (folder / SUMMARY).unlink(missing_ok=True)
    for name in owned - set(names):
        (folder / name).unlink()
    for name in names[:-1]:
        (stage / "new" / name).replace(folder / name)
    (stage / "summary").replace(folder / SUMMARY)
    if stale := [name for name in sorted(dropped) if read_summary(folder / name)]:
        warn(f"{folder} still holds plans of an earlier run, which are not part of this result: {listing(stale)}.")
    return [folder / name for name in names]
