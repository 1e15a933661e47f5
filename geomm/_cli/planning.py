"""The commands that make plans: the library's steps, with the output folder checked first and written last."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import typer

from geomm._cli import console, parsing, terminal
from geomm._cli.parsing import Options
from geomm._errors import GeommError, InputError
from geomm._plan.lookup import nearest_by_travel, nearest_in_files
from geomm._plan.making import plan_of, plan_of_given
from geomm._plan.plan import Plan
from geomm._plan.summary import Summary
from geomm._plan.summary_writing import as_json
from geomm._read.everything import read_inputs
from geomm._receipt import receipt
from geomm._request.alternatives import for_alternatives
from geomm._request.request import for_each, for_judging, for_placing, for_reading
from geomm._request.sweep import for_sweep
from geomm._request.travel import TRAVEL
from geomm._request.values import DEFAULT_TILES
from geomm._run.alternatives import alternative_plans
from geomm._run.each import split
from geomm._run.resuming import Outcomes, save_each, summaries_of_each
from geomm._run.running import Interrupted, running
from geomm._run.sweep import sweep_plans
from geomm._study.posing import pose
from geomm._study.study import study_of
from geomm._wording import counted
from geomm._write.batch_files import check_sweep_destination, save_sweep_overview, sweep_step
from geomm._write.disk import check_writable
from geomm._write.layers import check_format
from geomm._write.maps.tiles import basemap
from geomm._write.plan_files import MAP, Destination, check_destination, save_record

INTERRUPTED = 130
_NO_MAP = "a map needs --sites with coordinates."


def destination_of(options: Options) -> Destination | None:
    if options["output"] is None:
        for name in ("format", "tiles", "overwrite", "open", "bundle"):
            if options.get(name):
                raise InputError(f"--{name} applies to the output, and without -o nothing is written. Add -o DIR.")
        return None
    tiles = options["tiles"] or DEFAULT_TILES
    basemap(tiles)
    check_writable(Path(options["output"]))
    format, bundle = check_format(options["format"] or "shp"), options.get("bundle", False)
    return Destination(Path(options["output"]), format, options["overwrite"], tiles, bundle)


def _say_saved(destination: Destination) -> None:
    console.say("")
    about_map = f"the map is {destination.folder / MAP}" if (destination.folder / MAP).exists() else _NO_MAP
    console.say(f"Saved in {destination.folder}; {about_map}")


def _saved(plan: Plan, destination: Destination | None) -> Summary:
    """With the files that were written."""
    paths = [] if destination is None else save_record(plan._record, destination)
    return replace(plan._record.summary, files=[path.name for path in paths])


def _print_as_json(summaries: Mapping[int, Summary]) -> None:
    console.print_json({key: as_json(summary) for key, summary in summaries.items()})


def _deliver(make: Callable[[], Plan], destination: Destination | None, is_json: bool) -> None:
    """Make one plan, save it and print it; after Ctrl-C too."""
    try:
        plan: Plan | None = make()
    except Interrupted as interrupt:
        plan = interrupt.plan
    if plan is None:
        console.complain("Interrupted", "no layout was ready yet.")
        raise typer.Exit(INTERRUPTED)
    summary = plan._record.summary
    # A closed pipe must not stop the save, nor a failed save the figures.
    try:
        summary = _saved(plan, destination)
    finally:
        if is_json:
            console.print_json(as_json(summary))
        else:
            terminal.print_plan(summary)
    if destination is not None and not is_json:
        _say_saved(destination)
    if summary.run.stop_reason == "interrupted":
        raise typer.Exit(INTERRUPTED)


def place(source: str | None, options: Options) -> None:
    def make() -> Plan:
        request = for_placing(source, parsing.keywords(options, client))
        with running(request.effort) as run:
            study = study_of(read_inputs(request), request)
            if destination is not None:
                check_destination(study, destination, bool(request.limits.close))
            question = pose(study, request.goal, request.method, request.limits)
            return run.finished(plan_of(question, run.solve(question), request.described, run.clock))

    destination = destination_of(options)
    with parsing.cluster(options["scheduler"]) as client:
        _deliver(make, destination, options["json"])


def evaluate(source: str | None, options: Options) -> None:
    def make() -> Plan:
        with running(request.effort) as run:
            study = study_of(read_inputs(request), request)
            if destination is not None:
                check_destination(study, destination)
            return plan_of_given(study, request.cutoff, request.by_mean, request.described, run.clock, request.rate)

    request = for_judging(source, options["centers"], parsing.keywords(options))
    destination = destination_of(options)
    _deliver(make, destination, options["json"])


def nearest(
    centers: str, points: str | None, options: Options
) -> tuple[gpd.GeoDataFrame, str | None, tuple[Path, ...], Sequence[str]]:
    """The points with their centers, the unit of the distances, the files read, and the receipt."""
    keywords = parsing.keywords(options)
    if not keywords.keys() & set(TRAVEL):
        if points is None:
            raise InputError("nearest needs two files: the centers, and the points to look up.")
        with receipt() as read_as:
            return *nearest_in_files(for_reading(centers, keywords).source, points), read_as
    # By travel the points are the input of a study, so what describes the centers goes with their file's name.
    described = {key: keywords.pop(key) for key in ("layer", "crs", "encoding", "select") if key in keywords}
    parts = [centers, *([str(described.pop("layer"))] if "layer" in described else [])]
    parts += [f"select={pair}" for pair in options["select"] or ()]
    parts += [f"{key}={value}" for key, value in described.items() if key != "select"]
    request = for_judging(points, "::".join(parts), keywords)
    study = study_of(read_inputs(request, is_look_up=True), request)
    return nearest_by_travel(study), study.distance.unit, study.inputs, study.read_as


def _print_each(column: str, outcomes: Outcomes, is_json: bool) -> dict[Hashable, GeommError]:
    """Returns the failures."""
    failures = {value: found for value, found in outcomes.by_value.items() if isinstance(found, GeommError)}
    plans = {value: found for value, found in outcomes.by_value.items() if isinstance(found, Summary)}
    if not plans and len({str(error) for error in failures.values()}) == 1 and len(failures) > 1:
        # The fault is in the options, not in any one feature.
        raise next(iter(failures.values()))
    if is_json:
        console.print_json(
            {
                str(value): as_json(found) if isinstance(found, Summary) else {"error": str(found)}
                for value, found in outcomes.by_value.items()
            }
        )
    elif plans:
        terminal.print_plans(column, plans)
        if outcomes.reused:
            console.say(f"Kept {counted(outcomes.reused, 'finished plan')} from an earlier run.")
    return failures


def place_each(source: str | None, options: Options) -> None:
    column, destination = options["each"], destination_of(options)
    with parsing.cluster(options["scheduler"]) as client:
        request = for_each(source, column, parsing.keywords(options, client))
        with running(request.effort) as run:
            features = split(read_inputs(request), column)
            if destination is None:
                outcomes = summaries_of_each(features, request, run)
            else:
                outcomes = save_each(features, column, request, destination, run)
    failures = _print_each(column, outcomes, options["json"])
    interrupted = run.whole.interrupted
    if destination is not None and len(failures) < len(outcomes.by_value) and not (interrupted or options["json"]):
        _say_saved(destination)
    for value, error in failures.items():
        console.complain("Failed", f"{value}: {str(error).removeprefix(f'{value}: ')}")
    if interrupted:
        advice = "these are the plans so far." if destination is None else "run the same command again to go on."
        console.complain("Interrupted", advice)
        raise typer.Exit(INTERRUPTED)
    if failures:
        raise typer.Exit(1)


def sweep(source: str | None, options: Options) -> None:
    destination = destination_of(options)
    status = 0
    records = {}
    summaries = {}
    try:
        with parsing.cluster(options["scheduler"]) as client:
            asked = for_sweep(source, parsing.keywords(options, client))
            request = asked.last
            with running(request.effort) as run:
                study = study_of(read_inputs(request), request)
                if destination is not None:
                    check_sweep_destination(study, asked.requests, destination, bool(request.limits.close))
                for key, plan in sweep_plans(study, asked, run):
                    summaries[key] = _saved(plan, destination and sweep_step(destination, key))
                    records[key] = plan._record
    except Interrupted:
        status = INTERRUPTED
        console.complain("Interrupted", "these are the plans so far.")
    if destination is not None and records:
        save_sweep_overview(destination, asked.varied, records, study.inputs)
    if options["json"]:
        _print_as_json(summaries)
    elif summaries:
        terminal.print_sweep(asked.varied, summaries)
        if destination is not None:
            _say_saved(destination)
    if status:
        raise typer.Exit(status)


def alternatives(source: str | None, options: Options) -> None:
    destination, is_interrupted = destination_of(options), False
    try:
        with parsing.cluster(options["scheduler"]) as client:
            differ = 1 if options["differ"] is None else options["differ"]
            keywords = parsing.keywords(options, client)
            asked = for_alternatives(source, options["alternatives"], differ, options["differ_by"], keywords)
            with running(asked.request.effort) as run:
                study = study_of(read_inputs(asked.request), asked.request)
                if destination is not None:
                    closes = bool(asked.request.limits.close)
                    check_sweep_destination(study, range(1, asked.count + 1), destination, closes)
                plans = dict(enumerate(alternative_plans(study, asked, run), 1))
    except Interrupted as interrupt:
        plans, is_interrupted = interrupt.plans, True
        console.complain("Interrupted", "these are the plans so far." if plans else "no layout was ready yet.")
    summaries = {rank: plan._record.summary for rank, plan in plans.items()}
    try:
        if destination is not None and plans:
            for rank, plan in plans.items():
                summaries[rank] = _saved(plan, sweep_step(destination, rank))
            save_sweep_overview(destination, "rank", {rank: plan._record for rank, plan in plans.items()}, study.inputs)
    finally:
        if plans:
            (_print_as_json if options["json"] else terminal.print_alternatives)(summaries)
    if destination is not None and plans and not options["json"]:
        _say_saved(destination)
    if is_interrupted:
        raise typer.Exit(INTERRUPTED)
