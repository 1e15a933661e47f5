"""The commands. Each imports the library only once it runs, so that --help is quick."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from geomm._cli import options as o
from geomm._cli import parsing, terminal
from geomm._errors import GeommError, InputError
from geomm._units import counted
from geomm._version import __version__

if TYPE_CHECKING:
    from geomm._batches import Destination
    from geomm._pipeline import Precheck
    from geomm._plan import Plan
    from geomm._settings import Settings

INTERRUPTED = 130

app = typer.Typer(
    help="Place n centers so that the worst-served spot of a region is as close as possible.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)

Input = Annotated[
    str, typer.Argument(metavar="INPUT", help="Polygons (a region) or points (the demand).", show_default=False)
]


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"geomm {__version__}")
        raise typer.Exit


@app.callback()
def _main(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


def _destination(options: dict[str, Any]) -> "Destination | None":
    from geomm._batches import Destination
    from geomm._io.disk import check_writable
    from geomm._io.export import check_format
    from geomm._maps.tiles import basemap

    if options["output"] is None:
        for name in ("format", "tiles", "overwrite"):
            if options[name]:
                raise InputError(f"--{name} applies to the output, and without -o nothing is written. Add -o DIR.")
        return None
    tiles = options["tiles"] or "OpenStreetMap"
    basemap(tiles)
    check_writable(Path(options["output"]))
    return Destination(Path(options["output"]), check_format(options["format"] or "shp"), options["overwrite"], tiles)


def _deliver(make: "Callable[[Precheck], Plan]", destination: "Destination | None", as_json: bool) -> None:
    """Make one plan, print it and save it; after Ctrl-C too."""
    from geomm._pipeline import Interrupted
    from geomm._saving import check_destination
    from geomm._solver.warmup import compiling_everything_if_anything

    def precheck(study: Any) -> None:
        if destination is not None:
            check_destination(study, destination.folder, destination.format, destination.overwrite)

    try:
        with compiling_everything_if_anything():
            plan: Plan | None = make(precheck)
    except Interrupted as interrupt:
        plan = interrupt.plan
    if plan is None:
        terminal.complain("Interrupted", "no layout was ready yet.")
        raise typer.Exit(INTERRUPTED)
    summary = plan.summary()
    # A closed pipe must not stop the save, nor a failed save the figures.
    try:
        if destination is not None:
            paths = plan.save(destination.folder, destination.format, destination.overwrite, tiles=destination.tiles)
            summary["files"] = [path.name for path in paths]
    finally:
        (terminal.print_json if as_json else terminal.print_plan)(summary)
    if destination is not None and not as_json:
        _say_saved(destination)
    if summary["run"]["stop_reason"] == "interrupted":
        raise typer.Exit(INTERRUPTED)


def _say_saved(destination: "Destination") -> None:
    terminal.say("")
    terminal.say(f"Saved in {destination.folder}; the map is {destination.folder / 'map.html'}")


def _place_each(
    source: str, column: str, settings: "Settings", destination: "Destination | None", as_json: bool
) -> None:
    from geomm._batches import place_and_save_each
    from geomm._each import split
    from geomm._solver.warmup import compiling_everything_if_anything

    with compiling_everything_if_anything():
        outcomes = place_and_save_each(split(source, column, settings), column, destination)
    failures = {value: found for value, found in outcomes.by_value.items() if isinstance(found, GeommError)}
    plans = {value: found for value, found in outcomes.by_value.items() if isinstance(found, dict)}
    if not plans and len({str(error) for error in failures.values()}) == 1 and len(failures) > 1:
        # The fault is in the options, not in any one feature.
        raise next(iter(failures.values()))
    if as_json:
        terminal.print_json(
            {str(value): plans.get(value) or {"error": str(found)} for value, found in outcomes.by_value.items()}
        )
    elif plans:
        terminal.print_plans(column, plans)
        if outcomes.reused:
            terminal.say(f"Kept {counted(outcomes.reused, 'finished plan')} from an earlier run.")
        if destination is not None and not outcomes.interrupted:
            _say_saved(destination)
    for value, error in failures.items():
        terminal.complain("Failed", f"{value}: {str(error).removeprefix(f'{value}: ')}")
    if outcomes.interrupted:
        terminal.complain(
            "Interrupted", "run the same command again to go on." if destination else "these are the plans so far."
        )
    raise typer.Exit(INTERRUPTED if outcomes.interrupted else 1 if failures else 0)


@app.command(cls=o.GroupedHelp)
@o.takes(
    o.N,
    o.RADIUS,
    o.SHARE,
    o.EACH,
    *o.TO_FOLDER,
    *o.READING,
    *o.DEMAND,
    *o.TERRAIN,
    *o.LAND,
    *o.SEARCH,
    o.START,
    *o.SIMPLEX,
)
def place(source: Input, **options: Any) -> None:
    """Place centers: a given number, or the fewest for a given radius.

    A file option that is given twice joins its files.
    """
    parsing.settings(options).check_for_placing()
    from geomm._pipeline import run_place

    destination = _destination(options)
    with parsing.cluster(options["scheduler"]) as client:
        settings = parsing.settings(options, client)
        if options["each"] is not None:
            _place_each(source, options["each"], settings, destination, options["json"])
        _deliver(lambda precheck: run_place(source, settings, precheck), destination, options["json"])


@app.command(cls=o.GroupedHelp)
@o.takes(o.CENTERS, o.RADIUS, o.SHARE, *o.TO_FOLDER, *o.READING, *o.DEMAND, *o.TERRAIN, *o.LAND)
def evaluate(source: Input, **options: Any) -> None:
    """Judge a layout that someone already has."""
    if not options["centers"]:
        raise InputError("evaluate needs the layout to judge: add --centers FILE.")
    from geomm._pipeline import run_evaluate

    settings = parsing.settings(options)
    _deliver(
        lambda precheck: run_evaluate(source, options["centers"], settings, precheck),
        _destination(options),
        options["json"],
    )


@app.command(cls=o.GroupedHelp)
@o.takes(o.COUNTS, o.SHARE, *o.TO_FOLDER, *o.READING, *o.DEMAND, *o.LAND, *o.SEARCH, *o.SIMPLEX)
def sweep(source: Input, **options: Any) -> None:
    """The radius against the number of centers."""
    counts = parsing.counts(options["counts"])
    from geomm._batches import check_sweep_destination, save_sweep
    from geomm._pipeline import Interrupted, run_sweep
    from geomm._solver.warmup import compiling_everything_if_anything

    destination, status = _destination(options), 0
    summaries: dict[int, dict[str, Any]] = {}

    def precheck(study: Any) -> None:
        if destination is not None:
            check_sweep_destination(study, counts, destination)

    def finished(n: int, plan: "Plan") -> None:
        summaries[n] = plan.summary()
        if destination is not None:
            paths = plan.save(
                destination.folder / str(n), destination.format, destination.overwrite, tiles=destination.tiles
            )
            summaries[n]["files"] = [path.name for path in paths]

    with parsing.cluster(options["scheduler"]) as client:
        try:
            with compiling_everything_if_anything():
                plans = run_sweep(source, counts, parsing.settings(options, client), precheck, finished)
        except Interrupted as interrupt:
            plans, status = interrupt.plans, INTERRUPTED
            terminal.complain("Interrupted", "these are the plans so far.")
    if destination is not None and plans:
        save_sweep(plans, destination)
    if options["json"]:
        terminal.print_json(summaries)
    elif summaries:
        terminal.print_plans("n", summaries)
        if destination is not None and plans:
            _say_saved(destination)
    raise typer.Exit(status)


@app.command(cls=o.GroupedHelp)
@o.takes(*o.TO_FILE, o.JSON, *o.READING, *o.DEMAND)
def demand(source: Input, **options: Any) -> None:
    """Write the demand points and print their count."""
    from geomm._api import demand_layer
    from geomm._io.export import check_file, save_file

    if options["output"] is not None:
        check_file(Path(options["output"]), True, ())
    points, study = demand_layer(source, parsing.settings(options))
    if options["output"] is not None:
        save_file(points, Path(options["output"]), options["overwrite"], study.inputs)
    people = {"people": float(points["people"].sum())} if "people" in points else {}
    if options["json"]:
        terminal.print_json({"points": len(points), **people})
    else:
        terminal.say(f"{len(points)} demand points" + (f" with {people['people']:,.0f} people" if people else ""))


@app.command(cls=o.GroupedHelp)
@o.takes(*o.TO_FILE, o.JSON, *o.READING)
def nearest(
    centers: Annotated[
        str, typer.Argument(metavar="CENTERS", help="The centers; the input options describe this file.")
    ],
    points: Annotated[str, typer.Argument(metavar="POINTS", help="The points to look up.")],
    **options: Any,
) -> None:
    """Which center serves each point, and how far it is."""
    from geomm._io.export import flat_table, save_file
    from geomm._lookup import nearest_in_files
    from geomm._units import show_length

    found, unit, inputs = nearest_in_files(centers, points, parsing.settings(options))
    if options["output"] is not None:
        save_file(found, Path(options["output"]), options["overwrite"], inputs)
    if options["json"]:
        print(flat_table(found).to_json(orient="records", double_precision=15, date_format="iso", default_handler=str))
    elif options["output"] is not None:
        terminal.say(
            f"Saved {counted(len(found), 'point')} in {options['output']}; "
            f"the farthest is {show_length(found['distance'].max(), unit)} away."
        )
    else:
        table = flat_table(found.head(1000)).assign(distance=lambda t: [show_length(d, unit) for d in t["distance"]])
        columns = [
            *[name for name in table.columns if name not in ("center_id", "distance")][:4],
            "center_id",
            "distance",
        ]
        terminal.print_table(columns, table[columns].itertuples(index=False), left=1)
        if len(found) > len(table):
            terminal.say(f"... and {len(found) - len(table):,} more; -o and --json list them all.")


@app.command(cls=o.GroupedHelp)
@o.takes(o.JSON, *o.READING)
def info(source: Input, **options: Any) -> None:
    """What a file holds: layers, columns and area, or the bands of a raster."""
    from geomm._info import describe, in_words

    found = describe(source, parsing.settings(options))
    if options["json"]:
        terminal.print_json(found)
        return
    terminal.print_facts(in_words(found))
    if found["columns"]:
        terminal.say("")
        rows = [
            (name, f"{column['distinct']:,}", ", ".join(column["samples"])) for name, column in found["columns"].items()
        ]
        terminal.print_table(["Column", "Values", "Samples"], rows, left=3)
