"""From an output folder to its plan, or to the plans of a batch."""

import contextlib
import os
import zipfile
import zlib
from collections.abc import Hashable, Iterator
from dataclasses import replace
from pathlib import Path

import shapely

from geomm._errors import InputError, listing, warn
from geomm._load.belonging import check_part
from geomm._load.data_file import read_data
from geomm._load.from_layers import record_from_layers
from geomm._load.study_file import read_study
from geomm._plan.fingerprint import fingerprint_of
from geomm._plan.plan import Plan
from geomm._plan.record import Record
from geomm._plan.storage import DATA_FILE
from geomm._plan.summary import Summary
from geomm._plan.summary_reading import from_json
from geomm._request.flat import Flat
from geomm._version import FORMAT_VERSION
from geomm._wording import Json
from geomm._write.disk import as_spelled
from geomm._write.folder import read_summary, required_summary
from geomm._write.plan_files import MAP, fingerprint_of_map
from geomm._write.study_file import STUDY

# What reading raises for files that were cut short or edited.
_DAMAGE = (
    OSError,
    EOFError,
    KeyError,
    IndexError,
    TypeError,
    ValueError,
    AttributeError,
    RuntimeError,
    StopIteration,
    zlib.error,
    zipfile.BadZipFile,
    shapely.errors.ShapelyError,
)


def _summary_in(folder: Path) -> Json:
    summary = required_summary(folder)
    if summary["format_version"] not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"{folder} has format {summary['format_version']}, which is newer than this geomm. Upgrade geomm."
        )
    if "comparison" in summary:
        raise InputError(
            f"{folder} holds a comparison, with its own report.html, and no plan. Name the folder of a plan."
        )
    return summary


@contextlib.contextmanager
def _refusing_damage(folder: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"The plan in {folder} is damaged ({error}). Restore its files, or make it again.") from error


def _without_data(folder: Path, summary: Summary) -> Record:
    """The layers hold all of a plan of format 1, and most of a later one of the kinds that format 1 had."""
    needs = {
        "travel": summary.travel is not None,
        "radio": summary.radio is not None,
        "links": "links" in summary.rules,
        "backup": summary.backup > 1,
        "capacities": summary.has_capacities,
        "closed centers": bool(summary.closed),
        "standards": summary.standards is not None,
    }
    if needing := [name for name, is_needed in needs.items() if is_needed]:
        raise ValueError(f"{DATA_FILE} is missing, and a plan with {needing[0]} cannot be read from its layers")
    record = record_from_layers(folder, summary)
    if summary.format_version > 1:
        warn(
            f"{folder} has lost its {DATA_FILE}. The plan is read from its layers, without its demand or excluded land."
        )
    return record


def _recipe(folder: Path, summary: Json) -> Flat | None:
    """A plan opens whatever has become of its study file. That of a batch is in the folder above."""
    if STUDY not in summary["files"]:
        folder = folder.absolute().parent
        batch = read_summary(folder) or {}
        is_part = any(row.get("plan_fingerprint") == fingerprint_of(summary) for row in batch.get("plans", ()))
        if not (is_part and STUDY in batch["files"]):
            return None
    with contextlib.suppress(InputError):
        return read_study(folder / STUDY)
    return None


def load_record(folder: Path) -> Record:
    entries = _summary_in(folder)
    with _refusing_damage(folder):
        summary = from_json(entries)
        has_data = DATA_FILE in summary.files and (folder / DATA_FILE).exists()
        record = read_data(folder, summary) if has_data else _without_data(folder, summary)
    return replace(record, recipe=_recipe(folder, entries))


def _key(kind: str, row: Json) -> Hashable:
    """A row starts with its value as text; since format 2, `key` has it in its own type."""
    if "key" in row:
        return row["key"]
    return int(row["folder"]) if kind == "sweep" else next(iter(row.values()))


def _parts(folder: Path, summary: Json) -> dict[Hashable, Path]:
    """The folders of a batch's plans, each checked against its row."""
    parts = {}
    with _refusing_damage(folder):
        for row in summary["plans"]:
            key = _key(summary["batch"], row)
            if row["folder"] is None:
                warn(f"No plan for {key!r}: {row['error']}")
                continue
            parts[key] = folder / as_spelled(folder, [Path(row["folder"]).name])[0]
            if read_summary(parts[key]) is None:
                raise ValueError(f"its folder {row['folder']} is missing, or holds no summary.json that geomm wrote")
            check_part(row, _summary_in(parts[key]))
    return parts


def load_folder(folder: Path) -> Plan | dict[Hashable, Plan]:
    summary = _summary_in(folder)
    if "batch" not in summary:
        return Plan(load_record(folder))
    return {key: Plan(load_record(part)) for key, part in _parts(folder, summary).items()}


def one_plan(given: object, taker: str) -> Plan:
    """A plan, or that of a folder."""
    if isinstance(given, str | os.PathLike):
        folder = Path(given)
        if "batch" in (summary := _summary_in(folder)):
            with _refusing_damage(folder):
                parts = [folder / row["folder"] for row in summary["plans"] if row["folder"] is not None]
            raise InputError(f"{folder} holds several plans. Name the folder of one: {listing(parts, 3)}.")
        return Plan(load_record(folder))
    if not isinstance(given, Plan):
        raise InputError(f"{taker} takes a plan or the path of its folder, not a {type(given).__name__}.")
    return given


def check_before_viewing(folder: Path) -> None:
    """Raise if `load` would, or if a map is another plan's."""
    if "comparison" in required_summary(folder):
        return
    summary = _summary_in(folder)
    for part in _parts(folder, summary).values() if "batch" in summary else [folder]:
        fingerprint = fingerprint_of(load_record(part).entries)
        with _refusing_damage(part):
            if fingerprint_of_map(part) not in (None, fingerprint):
                raise ValueError(f"{MAP} and summary.json come from different plans")
