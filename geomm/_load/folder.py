"""From an output folder to its plan, or to the plans of a batch."""

import zipfile
from collections.abc import Hashable
from pathlib import Path

import shapely

from geomm._errors import InputError, warn
from geomm._load.from_layers import record_from_layers
from geomm._plan.plan import Plan
from geomm._plan.record import Record
from geomm._plan.storage import DATA_FILE, read_data
from geomm._version import FORMAT_VERSION
from geomm._wording import Summary
from geomm._write.disk import as_spelled
from geomm._write.folder import required_summary

# What reading raises for files that were cut short or edited.
_DAMAGE = (
    OSError,
    EOFError,
    KeyError,
    IndexError,
    TypeError,
    ValueError,
    zipfile.BadZipFile,
    shapely.errors.ShapelyError,
)


def _summary_in(folder: Path) -> Summary:
    summary = required_summary(folder)
    if summary["format_version"] not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"{folder} has format {summary['format_version']}, which is newer than this geomm. Upgrade geomm."
        )
    return summary


def load_record(folder: Path) -> Record:
    summary = _summary_in(folder)
    try:
        has_data = DATA_FILE in summary["files"] and (folder / DATA_FILE).exists()
        return read_data(folder, summary) if has_data else record_from_layers(folder, summary)
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"The plan in {folder} is damaged ({error}). Restore its files, or make it again.") from error


def _key(kind: str, row: Summary) -> Hashable:
    """A row starts with its value as text; since format 2, `key` has it in its own type."""
    return int(row["folder"]) if kind == "sweep" else row.get("key", next(iter(row.values())))


def load_folder(folder: Path) -> Plan | dict[Hashable, Plan]:
    summary = _summary_in(folder)
    if "batch" not in summary:
        return Plan(load_record(folder))
    plans = {}
    for row in summary["plans"]:
        key = _key(summary["batch"], row)
        if row["folder"] is None:
            warn(f"No plan for {key!r}: {row['error']}")
        else:
            plans[key] = Plan(load_record(folder / as_spelled(folder, [Path(row["folder"]).name])[0]))
    return plans
