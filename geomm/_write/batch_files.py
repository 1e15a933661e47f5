"""The output folder of `--each` and `sweep`: a subfolder per plan, a table and an overview map."""

import re
import unicodedata
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from geomm._errors import GeommError
from geomm._plan.batch_words import show_sought
from geomm._plan.fingerprint import fingerprint_of
from geomm._plan.phrases import money
from geomm._plan.record import Record
from geomm._plan.summary import Summary
from geomm._plan.summary_writing import as_json
from geomm._read.spec import composed
from geomm._request.flat import Flat
from geomm._study.study import Study
from geomm._version import FORMAT_VERSION, __version__
from geomm._wording import Json, counted
from geomm._write.folder import SUMMARY, check_folder
from geomm._write.layers import write_csv
from geomm._write.maps.full_scene import overview_scene
from geomm._write.maps.scene import Scene
from geomm._write.plan_files import MAP, Destination, check_destination, write_map
from geomm._write.study_file import save_with_study

_TABLE, _CHART = "summary.csv", "chart.png"
_COLUMNS = ("n", "radius", "unit", "lower_bound", "gap", "share")
_FOR_LOADING = ("key", "plan_fingerprint")
# Well within the 255 of any file system, even once macOS has decomposed the name.
_NAME_BYTES = 120
_SWEEP_VERTICES = 6000
_RESERVED = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?|summary\.(json|csv)|map\.html|chart\.png")


def _caseless(name: str) -> str:
    """Equal for names that macOS takes for one. Folding case can undo a normal form, so that is taken again."""
    return composed(unicodedata.normalize("NFD", name).casefold())


def folder_names(values: Sequence[Hashable]) -> list[str]:
    """A name for each value that is safe, and distinct, on any file system."""
    names, taken = [], set()
    for value in values:
        text = re.sub(r'[<>:"/\\|?*\x00-\x1f\x7f-\x9f]', "_", composed(str(value)))
        stem = text.encode(errors="replace")[:_NAME_BYTES].decode(errors="ignore").strip(". ") or "_"
        name = f"_{stem}" if _RESERVED.fullmatch(stem) or stem.startswith("-") else stem
        copies = 1
        while _caseless(name) in taken:
            copies += 1
            name = f"{stem}_{copies}"
        taken.add(_caseless(name))
        names.append(name)
    return names


def check_overview(destination: Destination, inputs: Sequence[Path], with_chart: bool, resuming: bool = False) -> None:
    names = [_TABLE, MAP, SUMMARY, _CHART] if with_chart else [_TABLE, MAP, SUMMARY]
    check_folder(destination.folder, names, destination.overwrite or resuming, inputs)


def sweep_step(destination: Destination, key: float) -> Destination:
    return replace(destination, folder=destination.folder / str(key), is_part=True)


def check_sweep_destination(
    study: Study, keys: Iterable[float], destination: Destination, closes: bool = False
) -> None:
    check_overview(destination, study.inputs, with_chart=True)
    for key in keys:
        check_destination(study, sweep_step(destination, key), closes)


def _save_overview(
    destination: Destination,
    kind: str,
    rows: list[Json],
    draw: Callable[[Path], None],
    inputs: Sequence[Path],
    recipe: Flat | None,
) -> None:
    def write(stage: Path) -> Json:
        table = pd.DataFrame(rows).drop(columns=list(_FOR_LOADING), errors="ignore")
        write_csv(table.astype({"n": "Int64"}), stage / _TABLE)
        draw(stage)
        return {"format_version": FORMAT_VERSION, "version": __version__, "batch": kind, "plans": rows}

    unchanged = "The plans in its subfolders are saved, but not their overview."
    save_with_study(destination.folder, write, True, inputs, recipe, destination.bundle, unchanged=unchanged)


def _sweep_row(varied: str, key: float, summary: Summary) -> Json:
    entries = as_json(summary)
    return {
        **({} if varied == "n" else {varied: key}),
        **{name: entries[name] for name in (*_COLUMNS, "n_new")},
        "folder": str(key),
        "mean": summary.mean,
        **summary.more,
        **{name: entries[name] for name in ("share_upper_bound",) if name in entries},
        **({} if summary.alternative is None else {"gives_up": summary.alternative.gives_up}),
        "key": key,
        "plan_fingerprint": fingerprint_of(entries),
    }


def _in_menu(varied: str, key: float, summary: Summary) -> str:
    step = {
        "n": counted(summary.n, "center"),
        "budget": f"Budget {money(summary, key)}",
        "close": f"Close {key:,}",
        "rank": f"Layout {key}",
    }[varied]
    return f"{step}: {show_sought(summary)}"


def save_sweep_overview(
    destination: Destination, varied: str, records: Mapping[Any, Record], inputs: Sequence[Path]
) -> None:
    """The keys are the values of the option that is `varied`: n, budget or close; or the rank of alternatives."""
    from geomm._write.maps.chart import sweep_chart
    from geomm._write.maps.page import overview_map

    summaries = {key: record.summary for key, record in records.items()}

    def draw(stage: Path) -> None:
        scenes = [
            overview_scene(record, _SWEEP_VERTICES, is_beside_others=False)
            | {"inMenu": _in_menu(varied, key, record.summary)}
            for key, record in records.items()
            if record.is_located
        ]
        if scenes:
            write_map(overview_map(scenes, destination.tiles, switch=True), stage)
        sweep_chart(varied, summaries).savefig(stage / _CHART, dpi=130)

    rows = [_sweep_row(varied, key, summary) for key, summary in summaries.items()]
    kind = "alternatives" if varied == "rank" else "sweep"
    _save_overview(destination, kind, rows, draw, inputs, next(iter(records.values())).recipe)


def _each_row(label: str, value: Hashable, outcome: Summary | GeommError, folder: str) -> Json:
    """`key` gives `load` the value in its own type, where JSON has that type."""
    key = value if value is None or isinstance(value, int | float) else str(value)
    if isinstance(outcome, GeommError):
        return {label: str(value), **dict.fromkeys(_COLUMNS), "folder": None, "error": str(outcome), "key": key}
    entries = as_json(outcome)
    return {
        label: str(value),
        **{c: entries[c] for c in _COLUMNS},
        "folder": folder,
        "error": None,
        "mean": outcome.mean,
        **outcome.more,
        "key": key,
        "plan_fingerprint": fingerprint_of(entries),
    }


def save_each_overview(
    destination: Destination, column: str, outcomes: Mapping[Hashable, Summary | GeommError],
    folders: Mapping[Hashable, str], scenes: Mapping[Hashable, Scene], inputs: Sequence[Path], recipe: Flat | None,
) -> None:  # fmt: skip
    from geomm._write.maps.page import overview_map

    more = {name for outcome in outcomes.values() if isinstance(outcome, Summary) for name in outcome.more}
    label = "value" if column in (*_COLUMNS, "folder", "error", "mean", *more, *_FOR_LOADING) else column
    rows = [_each_row(label, value, outcome, folders[value]) for value, outcome in outcomes.items()]

    def draw(stage: Path) -> None:
        if scenes:
            linked = [scene | {"folder": folders[value]} for value, scene in scenes.items()]
            write_map(overview_map(linked, destination.tiles, switch=False), stage)

    _save_overview(destination, "each", rows, draw, inputs, recipe)
