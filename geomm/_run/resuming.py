"""Saving `--each` plan by plan, so that the same command goes on where a killed one stopped."""

import hashlib
import json
import os
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import shapely

from geomm._errors import GeommError, InputError
from geomm._load.folder import load_record
from geomm._plan.stored_data import without_data
from geomm._plan.summary import Summary
from geomm._read.inputs import STANDARDS
from geomm._read.matrices.rosters import POSITION
from geomm._read.rasters.sources import files_read, parse_sources
from geomm._read.recipe import with_files
from geomm._read.row_names import names_of
from geomm._read.select import find_column, has_column
from geomm._read.spec import parse_spec
from geomm._request.distance import SightRules
from geomm._request.flat import Flat
from geomm._request.request import Placing
from geomm._request.travel import FrictionRules
from geomm._run.each import Feature, plan_of_feature, side_by_side
from geomm._run.running import Run
from geomm._version import __version__
from geomm._wording import Json
from geomm._write.batch_files import check_overview, folder_names, save_each_overview
from geomm._write.disk import as_spelled
from geomm._write.folder import check_folder, read_summary
from geomm._write.maps.full_scene import overview_scene
from geomm._write.maps.scene import Scene
from geomm._write.plan_files import Destination, files_named, save_record

# The overview's vertices: for all plans together, and the least for one.
_ALL_VERTICES, _LEAST_VERTICES = 60_000, 300


@dataclass
class Outcomes:
    """By value: a plan's summary, or the error that stopped it."""

    by_value: dict[Hashable, Summary | GeommError]
    reused: int = 0


def _raster_files(request: Placing) -> tuple[Path, ...]:
    """With their tiles and sidecars."""
    sources, way = {"--population": request.demand.population}, request.distance
    if isinstance(way, SightRules):
        sources |= {"--terrain": way.dem, "--clutter": None if way.radio is None else way.radio.clutter}
    elif isinstance(way, FrictionRules):
        sources["--friction"] = way.source
    specs = [spec for role, source in sources.items() if source is not None for spec in parse_sources(source, role)]
    try:
        return files_read(specs)
    except OSError:
        # Reading the raster meets the same fault, and explains it.
        return ()


def _speed_tables(request: Placing) -> list[Path]:
    if not isinstance(way := request.distance, FrictionRules) or way.speeds is None:
        return []
    return [parse_spec(table).path.absolute() for table in way.speeds.tables if isinstance(table, str | os.PathLike)]


def _stamp(path: Path) -> str:
    try:
        status = path.stat()
    except OSError:
        return ""
    return f"{path.name} {status.st_size} {status.st_mtime_ns}"


def _options(recipe: Flat) -> Flat:
    """The same wherever the command is run from, and from its study file. A file's stamp tells the rest."""

    def by_name(_: str, text: str) -> str:
        path, mark, keys = text.partition("::")
        return Path(path).name + mark + keys

    return dict(sorted(without_data(with_files(recipe, by_name)).items()))


def _fingerprint(feature: Feature, shared: object) -> str:
    """Changes whenever the plan's files could."""
    main, weight = feature.inputs.main, feature.inputs.source.weight
    assert main.frame is not None
    digest = hashlib.sha256(json.dumps([shared, str(main.crs)]).encode())
    digest.update(b"".join(wkb or b"" for wkb in shapely.to_wkb(main.shapes)))
    digest.update(json.dumps(names_of(main.frame)).encode())
    if POSITION in main.frame:
        digest.update(main.frame[POSITION].to_numpy().tobytes())
    if weight is not None:
        digest.update(main.frame[find_column(main.frame, weight, main.name)].to_json(orient="values").encode())
    for column in (STANDARDS, feature.inputs.source.tables.radius):
        if column is not None and has_column(main.frame, column):
            digest.update(repr(main.frame[find_column(main.frame, column, main.name)].tolist()).encode())
    return digest.hexdigest()


def _is_finished(folder: Path, summary: Json) -> bool:
    is_whole = all((folder / name).is_file() for name in as_spelled(folder, summary["files"]))
    return is_whole and summary["run"]["stop_reason"] != "interrupted"


def _can_keep(folder: Path, fingerprint: str, destination: Destination, inputs: Sequence[Path]) -> bool:
    """Whether the folder holds this very plan. Raises if it is damaged, or another that may not be replaced."""
    usual = files_named(("centers", "cells", "circles"), destination.format)
    check_folder(folder, usual, True, inputs, may_be_held=True)
    if not destination.overwrite and (earlier := read_summary(folder)) is not None:
        if earlier.get("fingerprint") != fingerprint:
            raise InputError(
                f"{folder} holds a plan made from other input or options. "
                "Replace it with --overwrite, or choose another -o."
            )
        if _is_finished(folder, earlier):
            # One that is damaged is refused now, before any work is done.
            load_record(folder)
            return True
    # Only a plan that is to be replaced must not be open elsewhere.
    if folder.is_dir():
        check_folder(folder, usual, True, inputs)
    return False


def summaries_of_each(features: list[Feature], request: Placing, run: Run) -> Outcomes:
    found = side_by_side(features, lambda feature: plan_of_feature(feature, request, run)._record.summary, run)
    return Outcomes({feature.value: outcome for feature, outcome in found})


def save_each(features: list[Feature], column: str, request: Placing, destination: Destination, run: Run) -> Outcomes:
    values, read = [feature.value for feature in features], features[0].inputs
    names = dict(zip(values, as_spelled(destination.folder, folder_names(values)), strict=True))
    inputs = (*read.paths, *_raster_files(request), *_speed_tables(request))
    stamps = [_stamp(path) for path in inputs[len(read.main.paths) :]]
    shared = [
        __version__,
        {name: value for name, value in _options(read.recipe or {}).items() if name != "input"},
        destination.format,
        destination.tiles,
        type(destination.tiles).__name__,
        stamps,
    ]
    prints = {feature.value: _fingerprint(feature, shared) for feature in features}
    kept = {
        value for value in values if _can_keep(destination.folder / names[value], prints[value], destination, inputs)
    }
    is_resuming = bool(kept) and (read_summary(destination.folder) or {}).get("batch") == "each"
    check_overview(destination, inputs, with_chart=False, resuming=is_resuming)

    def work(feature: Feature) -> tuple[Summary, Scene | None]:
        own = replace(destination, folder=destination.folder / names[feature.value], overwrite=True, is_part=True)
        if feature.value in kept:
            record = load_record(own.folder)
        else:
            record = plan_of_feature(feature, request, run)._record
            paths = save_record(record, own, fingerprint=prints[feature.value])
            record = replace(record, summary=replace(record.summary, files=[path.name for path in paths]))
        vertices = max(_LEAST_VERTICES, _ALL_VERTICES // len(features))
        return record.summary, overview_scene(record, vertices, is_beside_others=True) if record.is_located else None

    outcomes, scenes = Outcomes({}, len(kept)), {}
    for feature, outcome in side_by_side(features, work, run):
        if isinstance(outcome, GeommError):
            outcomes.by_value[feature.value] = outcome
        else:
            outcomes.by_value[feature.value] = outcome[0]
            scenes[feature.value] = outcome[1]
    if scenes and not run.whole.interrupted:
        drawn = {value: scene for value, scene in scenes.items() if scene is not None}
        save_each_overview(destination, column, outcomes.by_value, names, drawn, inputs, read.recipe)
    return outcomes
