"""The output folder of `--each` and `sweep`: a subfolder per plan, a table and an overview map."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from geomm._each import Feature, run_each
from geomm._errors import GeommError, InputError
from geomm._geo.study import Study
from geomm._io import export
from geomm._io.disk import as_spelled
from geomm._io.folder import FORMAT_VERSION, SUMMARY, check_folder, read_summary, save_folder
from geomm._io.spec import composed
from geomm._maps.scene import Scene, scene_of
from geomm._pipeline import Interrupted
from geomm._plan import Plan
from geomm._saving import MAP, check_destination, save_result, write_map
from geomm._version import __version__

_TABLE, _CHART = "summary.csv", "chart.png"
_COLUMNS = ("n", "radius", "unit", "lower_bound", "gap", "share")
# Well within the 255 of any file system, even once macOS has decomposed the name.
_NAME_BYTES = 120
_RESERVED = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?|summary\.(json|csv)|map\.html|chart\.png")


@dataclass(frozen=True)
class Destination:
    folder: Path
    format: str
    overwrite: bool
    tiles: str | None

    def check_overview(self, inputs: Sequence[Path], with_chart: bool, resuming: bool = False) -> None:
        names = [_TABLE, MAP, SUMMARY, *([_CHART] if with_chart else [])]
        check_folder(self.folder, names, self.overwrite or resuming, inputs)


def _caseless(name: str) -> str:
    """Equal for names that macOS takes for one. Folding case can undo a normal form, so that is taken again."""
    return composed(unicodedata.normalize("NFD", name).casefold())


def folder_names(values: Sequence[Any]) -> list[str]:
    """A name for each value that is safe, and distinct, on any file system."""
    names, taken = [], set()
    for value in values:
        text = re.sub(r'[<>:"/\\|?*\x00-\x1f\x7f-\x9f]', "_", composed(str(value)))
        stem = text.encode(errors="replace")[:_NAME_BYTES].decode(errors="ignore").strip(". ") or "_"
        name, copies = f"_{stem}" if _RESERVED.fullmatch(stem) or stem.startswith("-") else stem, 1
        while _caseless(name) in taken:
            copies += 1
            name = f"{stem}_{copies}"
        taken.add(_caseless(name))
        names.append(name)
    return names


def _save_overview(
    destination: Destination,
    kind: str,
    rows: list[dict[str, Any]],
    draw: Callable[[Path], None],
    inputs: Sequence[Path],
) -> None:
    def write(stage: Path) -> dict[str, Any]:
        table = pd.DataFrame(rows)
        export.write_csv(table.astype({"n": "Int64"}), stage / _TABLE)
        draw(stage)
        return {"format_version": FORMAT_VERSION, "version": __version__, "batch": kind, "plans": rows}

    save_folder(
        destination.folder, write, True, inputs, "The plans in its subfolders are saved, but not their overview."
    )


def save_sweep(plans: dict[int, Plan], destination: Destination) -> None:
    """The overview of a sweep whose plans are saved already."""
    from geomm._maps.figure import sweep_chart
    from geomm._maps.page import overview_map

    results = [plan._result for plan in plans.values()]
    summaries = [result.summary() for result in results]

    def draw(stage: Path) -> None:
        scenes = [scene_of(r.study, summary, r.land, 6000) for r, summary in zip(results, summaries, strict=True)]
        write_map(overview_map(scenes, destination.tiles, switch=True), stage)
        sweep_chart(summaries).savefig(stage / _CHART, dpi=130)

    rows = [
        {**{c: summary[c] for c in (*_COLUMNS, "n_new")}, "folder": str(n)}
        for n, summary in zip(plans, summaries, strict=True)
    ]
    _save_overview(destination, "sweep", rows, draw, results[0].study.inputs)


def _finished(folder: Path, fingerprint: str) -> dict[str, Any] | None:
    """The summary of a whole plan, made from the same input and options."""
    summary = read_summary(folder)
    if summary is None or summary.get("fingerprint") != fingerprint or summary["run"]["stop_reason"] == "interrupted":
        return None
    return summary if all((folder / name).is_file() for name in as_spelled(folder, summary["files"])) else None


@dataclass
class Outcomes:
    """By value: a plan's summary, or the error that stopped it."""

    by_value: dict[Any, dict[str, Any] | GeommError]
    reused: int = 0
    interrupted: bool = False


def place_and_save_each(features: list[Feature], column: str, destination: Destination | None) -> Outcomes:
    values = [feature.value for feature in features]
    names = dict(zip(values, folder_names(values), strict=True))
    outcomes, scenes, done, prints = Outcomes({}), [], {}, {}
    if destination is not None:
        names = dict(zip(values, as_spelled(destination.folder, names.values()), strict=True))
        prints = {f.value: f.fingerprint(destination.format, destination.tiles) for f in features}
        done = _finished_plans(destination, names, prints, features[0].paths)

    def work(feature: Feature, solve: Callable[[], Plan]) -> tuple[dict[str, Any], Scene | None]:
        if destination is None:
            return solve().summary(), None
        folder, summary = destination.folder / names[feature.value], done.get(feature.value)
        if summary is None:
            result = solve()._result
            paths = save_result(
                result, folder, destination.format, True, destination.tiles, fingerprint=prints[feature.value]
            )
            study, summary = result.study, {**result.summary(), "files": [path.name for path in paths]}
        else:
            study = feature.study()
        return summary, scene_of(study, summary, None, max(300, 60_000 // len(features)), shared_view=True)

    try:
        for feature, outcome in run_each(features, work):
            outcomes.by_value[feature.value] = outcome if isinstance(outcome, GeommError) else outcome[0]
            scenes += [] if isinstance(outcome, GeommError) else [outcome[1]]
    except Interrupted:
        outcomes.interrupted = True
    outcomes.reused = len(done)
    if destination is not None and scenes and not outcomes.interrupted:
        from geomm._maps.page import overview_map

        label = column if column not in (*_COLUMNS, "folder", "error") else "value"
        rows = [
            {label: str(value), **dict.fromkeys(_COLUMNS), "folder": None, "error": str(outcome)}
            if isinstance(outcome, GeommError)
            else {label: str(value), **{c: outcome[c] for c in _COLUMNS}, "folder": names[value], "error": None}
            for value, outcome in outcomes.by_value.items()
        ]
        page = overview_map(scenes, destination.tiles, switch=False)
        _save_overview(destination, "each", rows, lambda stage: write_map(page, stage), features[0].paths)
    return outcomes


def _finished_plans(
    destination: Destination, names: dict[Any, str], prints: dict[Any, str], inputs: Sequence[Path]
) -> dict[Any, dict[str, Any]]:
    """The plans to go on from. Raises if the folder holds others that may not be replaced."""
    done = {}
    usual = [
        *(name for stem in ("centers", "cells", "circles") for name in export.file_names(stem, destination.format)),
        MAP,
        SUMMARY,
    ]
    for value, name in names.items():
        folder = destination.folder / name
        check_folder(folder, usual, True, inputs, may_be_held=True)
        if not destination.overwrite and (earlier := read_summary(folder)) is not None:
            if earlier.get("fingerprint") != prints[value]:
                raise InputError(
                    f"{folder} holds a plan made from other input or options. "
                    "Replace it with --overwrite, or choose another -o."
                )
            if (summary := _finished(folder, prints[value])) is not None:
                done[value] = summary
        # Only a plan that is to be replaced must not be open elsewhere.
        if value not in done and folder.is_dir():
            check_folder(folder, usual, True, inputs)
    destination.check_overview(
        inputs,
        with_chart=False,
        resuming=bool(done) and (read_summary(destination.folder) or {}).get("batch") == "each",
    )
    return done


def check_sweep_destination(study: Study, counts: list[int], destination: Destination) -> None:
    destination.check_overview(study.inputs, with_chart=True)
    for n in counts:
        check_destination(study, destination.folder / str(n), destination.format, destination.overwrite)
