"""Replacing a set of files so that a crash, or a file that cannot be replaced, loses nothing.

A folder holds a complete result exactly when it holds summary.json, which lists that result's files.
New files are made in a staging folder. The earlier result is then linked, whole, into a folder of its own,
the summary is taken away, the files are swapped, and the new summary goes in last. A swap that fails is
undone at once, and one that is killed by the next save.
"""

import contextlib
import filecmp
import json
import os
import shutil
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

from geomm._errors import InputError, listing, warn
from geomm._read.files import SHAPEFILE_PARTS
from geomm._read.spec import composed
from geomm._wording import Json
from geomm._write import disk, old_reports
from geomm._write.disk import check_writable as check_writable
from geomm._write.styles.signing import STYLE, is_users_style

SUMMARY = "summary.json"
_STAGE, _EARLIER, _JOURNAL = ".geomm-saving", ".geomm-earlier-result", "files.json"

Writer = Callable[[Path], Json]


def read_summary(folder: Path) -> Json | None:
    """The summary of the complete result in the folder, if geomm wrote one."""
    try:
        summary = json.loads((folder / SUMMARY).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return None
    ours = isinstance(summary, dict) and "format_version" in summary and isinstance(summary.get("files"), list)
    return summary if ours else None


def required_summary(folder: Path) -> Json:
    summary = read_summary(folder)
    if summary is None:
        cause = f"holds no {SUMMARY} that geomm wrote" if folder.is_dir() else "is not a folder"
        raise InputError(f"{folder} {cause}. Name the folder that -o or Plan.save wrote.")
    return summary


def _plain(names: Iterable[object]) -> set[str]:
    """Only names in the folder itself: a summary may have been edited."""
    return {name for name in names if isinstance(name, str) and name == Path(name).name and name not in ("", "..")}


def _summary_last(names: Iterable[str]) -> list[str]:
    return sorted(names, key=lambda name: (name == SUMMARY, name))


def _owned(folder: Path) -> set[str]:
    summary = read_summary(folder)
    if summary is None:
        return set()
    listed = disk.as_spelled(folder, _plain(summary["files"]))
    return {*(name for name in listed if not is_users_style(folder / name)), SUMMARY}


def _plan_folders(summary: Json) -> set[str]:
    return set(map(composed, _plain(plan.get("folder") for plan in summary.get("plans", ()))))


def _link(source: Path, destination: Path) -> None:
    destination.unlink(missing_ok=True)
    try:
        os.link(source, destination)
    except OSError:
        shutil.copy2(source, destination)


def _is_half_swapped(folder: Path) -> bool:
    return not (folder / SUMMARY).exists() and (folder / _STAGE / _JOURNAL).exists()


def _put_back(folder: Path, name: str) -> None:
    """Make one file what it was before the swap. One that the swap never reached may be held, and is left alone."""
    kept, path, spare = folder / _EARLIER / name, folder / name, folder / _STAGE / "spare"
    with disk.touching(path):
        if not kept.exists():
            path.unlink(missing_ok=True)
        elif not (path.exists() and (path.samefile(kept) or filecmp.cmp(path, kept, shallow=False))):
            _link(kept, spare)
            spare.replace(path)


def _recover(folder: Path) -> None:
    """Undo a swap that did not finish, then clear away what saves have left."""
    stage, earlier = folder / _STAGE, folder / _EARLIER
    if _is_half_swapped(folder):
        journal = json.loads((stage / _JOURNAL).read_text(encoding="utf-8"))
        for name in _summary_last(_plain(journal) | _owned(earlier)):
            _put_back(folder, name)
    # The folder is in order by now, so a leftover that will not go is no failure.
    with contextlib.suppress(OSError):
        (stage / _JOURNAL).unlink(missing_ok=True)
        if (folder / SUMMARY).exists() or not (earlier / SUMMARY).exists():
            (earlier / SUMMARY).unlink(missing_ok=True)
            shutil.rmtree(earlier, ignore_errors=True)
    for leftover in (stage, *folder.glob(f"{disk.PROBE}*")):
        shutil.rmtree(leftover, ignore_errors=True)


def _failure(folder: Path, error: OSError, unchanged: str) -> InputError:
    """`unchanged` is said only if it is so."""
    if not _is_half_swapped(folder):
        return disk.save_failed(folder, error, unchanged)
    state = "The folder now holds no complete result."
    if (folder / _EARLIER / SUMMARY).exists():
        state += f" The earlier one is whole in {folder / _EARLIER}, and the next save puts it back."
    return disk.save_failed(folder, error, state)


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


def _displaced(folder: Path, names: Sequence[str], overwrite: bool, inputs: Sequence[Path]) -> list[str]:
    """The files that must go for these to be saved. Raises if any of them may not."""
    # A shapefile with no CRS writes no .prj, but would be read with one that is there.
    parts = [Path(name).stem + suffix for name in names if name.endswith(".shp") for suffix in SHAPEFILE_PARTS]
    claimed = disk.as_spelled(folder, dict.fromkeys([*names, *parts]))
    owned = _owned(folder)
    if owned:
        owned |= {path.name for path in old_reports.files_of_report(folder / old_reports.REPORT, inputs)}
    stale = disk.sidecars(folder, owned.union(claimed))
    disk.check_not_input([folder / name for name in (*owned, *claimed, *stale)], inputs)
    ours = {composed(name) for name in owned if not (folder / name).is_dir()}
    # A user's style is never among the names, so one that is there is an earlier one of geomm's.
    styles = {name for name in claimed if name.endswith(STYLE) and (folder / name).is_file()}
    ours |= styles
    if foreign := [name for name in claimed if os.path.lexists(folder / name) and composed(name) not in ours]:
        raise InputError(
            f"{folder} holds {listing(foreign)}, which geomm did not write and "
            "will not replace, even with --overwrite. "
            "Move that away or choose another -o."
        )
    if owned and not overwrite:
        raise InputError(f"{folder} holds an earlier result. Replace it with --overwrite, or choose another -o.")
    if stale and not overwrite:
        raise InputError(
            f"{folder} holds {listing(stale)}, left by an earlier file, which would spoil the new one. "
            "Remove that with --overwrite, or choose another -o."
        )
    return _summary_last({name for name in owned if (folder / name).is_file()}.union(stale, styles))


def check_folder(
    folder: Path, names: Sequence[str], overwrite: bool, inputs: Sequence[Path], may_be_held: bool = False
) -> None:
    """Raise now what saving these files would raise later. `may_be_held` is for a result that might be kept."""
    check_writable(folder)
    if not folder.is_dir():
        return
    with _locked(folder):
        try:
            _recover(folder)
            displaced = _displaced(folder, names, overwrite, inputs)
            if not may_be_held:
                disk.check_not_held(folder / name for name in displaced)
        except OSError as error:
            raise _failure(folder, error, "Its files are as they were.") from error


def save_folder(
    folder: Path, write: Writer, overwrite: bool, inputs: Sequence[Path], unchanged: str = "Nothing there was changed."
) -> list[Path]:
    """Have `write` fill a staging folder and return the summary; then put it all in place.

    `unchanged` is what to say after a failure that left the folder's own files as they were.
    """
    check_folder(folder, [SUMMARY], overwrite, inputs, may_be_held=True)
    try:
        with disk.making(folder), _locked(folder):
            try:
                return _stage_and_swap(folder, write, overwrite, inputs)
            finally:
                # The first fault is the one to report, and the message tells whether this worked.
                with contextlib.suppress(OSError):
                    _recover(folder)
    except OSError as error:
        raise _failure(folder, error, unchanged) from error


def _stage_and_swap(folder: Path, write: Writer, overwrite: bool, inputs: Sequence[Path]) -> list[Path]:
    stage, earlier = folder / _STAGE, folder / _EARLIER
    (stage / "new").mkdir(parents=True)
    summary = write(stage / "new")
    made = [path for path in (stage / "new").iterdir() if not is_users_style(folder / path.name)]
    staged = {composed(path.name): path for path in made} | {SUMMARY: stage / "summary"}
    names = _summary_last(staged)
    displaced = _displaced(folder, names, overwrite, inputs)
    disk.check_not_held(folder / name for name in displaced)
    dropped = _plan_folders(read_summary(folder) or {}) - _plan_folders(summary)
    text = json.dumps({**summary, "files": names}, indent=1, ensure_ascii=False, allow_nan=False)
    staged[SUMMARY].write_text(text + "\n", encoding="utf-8", errors="backslashreplace")
    (stage / "journal").write_text(json.dumps([*names, *displaced]), encoding="utf-8")
    for path in (*staged.values(), stage / "journal"):
        _sync(path)
    earlier.mkdir(exist_ok=True)
    for name in displaced:
        with disk.touching(folder / name):
            _link(folder / name, earlier / name)
    (stage / "journal").replace(stage / _JOURNAL)
    for name in reversed(displaced):
        if name == SUMMARY or name not in staged:
            with disk.touching(folder / name):
                (folder / name).unlink()
    for name in names:
        with disk.touching(folder / name):
            staged[name].replace(folder / name)
    if SUMMARY in displaced:
        pages = [path for path in sorted(folder.glob("*.htm*")) if old_reports.is_report(path)]
        left = [*pages, *old_reports.tables_beside(folder / old_reports.REPORT)]
        old_reports.warn_of_leftovers(path for path in left if path.name not in names)
    if stale := [name for name in disk.as_spelled(folder, sorted(dropped)) if read_summary(folder / name)]:
        warn(f"{folder} still holds plans of an earlier run, which are not part of this result: {listing(stale)}.")
    return [folder / name for name in names]
