"""The commands. Each imports the library only once it runs, so that --help is quick."""

import math
from pathlib import Path
from typing import Annotated, Any

import typer

from geomm._cli import compiling, console, parsing, qgis
from geomm._cli import options as o
from geomm._errors import InputError
from geomm._request.alternatives import check_batch
from geomm._request.ranges import swept
from geomm._request.request import for_placing, for_reading
from geomm._version import __version__
from geomm._wording import counted

app = typer.Typer(
    help="Place n centers so that the worst-served spot of a region is as close as possible.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
app.add_typer(qgis.app, name="qgis")

_INPUT = typer.Argument(metavar="INPUT", help="Polygons (a region) or points (the demand).", show_default=False)
Input = Annotated[str, _INPUT]
OptionalInput = Annotated[str | None, _INPUT]


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"geomm {__version__}")
        raise typer.Exit


def _open_if_asked(options: parsing.Options) -> None:
    if options["open"]:
        from geomm._cli.viewing import serve

        serve(Path(options["output"]), True, options["json"])


def _check_matrices(options: parsing.Options) -> None:
    """One that is too large is refused without the wait for the GIS libraries."""
    given = options["matrix"] if isinstance(options["matrix"], list) else [options["matrix"]]
    if names := [name for name in given if isinstance(name, str)]:
        from geomm._read.matrices.size import check_file
        from geomm._read.spec import parse_spec

        for spec in map(parse_spec, names):
            check_file(spec.path, spec)


@app.callback()
def _main(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


@app.command(cls=o.GroupedHelp)
@o.takes(
    o.N,
    o.RADIUS,
    o.SHARE,
    *o.SERVICE,
    *o.EXPLAINING,
    o.EACH,
    *o.TO_FOLDER,
    o.BUNDLE,
    *o.READING,
    *o.DEMAND,
    *o.TERRAIN,
    *o.LINKS,
    *o.TRAVEL,
    *o.LAND,
    *o.RULES,
    *o.SEARCH,
    o.START,
    *o.SIMPLEX,
)
def place(source: OptionalInput = None, **options: Any) -> None:
    """Place centers: a given number, the best for a budget, or the fewest for a radius.

    A file option that is given twice joins its files.
    """
    # Checked first, so that a slip is reported before the libraries are loaded.
    if options["sizes"] is None:
        for_placing(source, parsing.keywords(options))
    check_batch(options)
    _check_matrices(options)
    from geomm._cli import planning

    if options["alternatives"] is not None:
        planning.alternatives(source, options)
    else:
        (planning.place if options["each"] is None else planning.place_each)(source, options)
    _open_if_asked(options)


@app.command(cls=o.GroupedHelp)
@o.takes(
    o.CENTERS,
    o.REACH,
    o.SHARE,
    *o.SERVICE,
    *o.TO_FOLDER,
    o.BUNDLE,
    *o.READING,
    *o.DEMAND,
    *o.TERRAIN,
    *o.LINKS,
    *o.TRAVEL,
    *o.LAND,
    *o.PRICES,
)
def evaluate(source: OptionalInput = None, **options: Any) -> None:
    """Judge a layout that someone already has."""
    if "centers" not in parsing.given_in(options):
        raise InputError("evaluate needs the layout to judge: add --centers FILE.")
    _check_matrices(options)
    from geomm._cli import planning

    planning.evaluate(source, options)
    _open_if_asked(options)


@app.command(cls=o.GroupedHelp)
@o.takes(
    o.COUNTS,
    o.REACH,
    o.SHARE,
    *o.SERVICE,
    *o.TO_FOLDER,
    o.BUNDLE,
    *o.READING,
    *o.DEMAND,
    *o.TERRAIN,
    *o.LINKS,
    *o.TRAVEL,
    *o.LAND,
    *o.RULES_TO_SWEEP,
    *o.SEARCH,
    *o.SIMPLEX,
)
def sweep(source: OptionalInput = None, **options: Any) -> None:
    """One plan for each number of centers, budget or number closed."""
    options |= swept(parsing.given_in({**options, "n": options["counts"] or options.get("n")}))
    _check_matrices(options)
    from geomm._cli import planning

    planning.sweep(source, options)
    _open_if_asked(options)


@app.command(cls=o.GroupedHelp, context_settings={"ignore_unknown_options": True})
def run(
    context: typer.Context,
    arguments: Annotated[
        list[str], typer.Argument(metavar="STUDY", help="A study.toml as -o writes it, or its folder.")
    ],
) -> None:
    """Run a study file again.

    Any option of its command may follow, and overrides the file's: geomm run study.toml -n 12 -o out/twelve
    """
    from geomm._load.study_file import overridden, read_study
    from geomm._read.recipe import is_stored

    path = next((one for one in arguments if one.lower().endswith(".toml")), arguments[0])
    if path.startswith("-"):
        raise InputError("run needs the study file first, as in geomm run study.toml -o out.")
    arguments.remove(path)
    study = read_study(Path(path))
    name = study.pop("command")
    typed = context.find_root().command.commands[name].make_context(f"geomm {name}", arguments).params  # type: ignore[attr-defined]
    typed = {key: (list(value) or None) if isinstance(value, tuple) else value for key, value in typed.items()}
    typed["input"] = typed.pop("source")
    options = typed | overridden(study, parsing.given_in(typed))
    # Frames and arrays have no file that a new study could point to.
    options["bundle"] |= options["output"] is not None and any(map(is_stored, study.values()))
    {"place": place, "evaluate": evaluate, "sweep": sweep}[name](options.pop("input"), **options)


@app.command(cls=o.GroupedHelp)
@o.takes(*o.TO_FOLDER, *o.GROUPS)
def compare(
    before: Annotated[str, typer.Argument(metavar="BEFORE", help="The folder of one plan, such as today's.")],
    after: Annotated[str, typer.Argument(metavar="AFTER", help="The folder of another plan of the same demand.")],
    **options: Any,
) -> None:
    """Two plans side by side: who gains, who loses, and by how much."""
    from geomm._cli.comparing import compare_folders

    compare_folders(before, after, parsing.with_groups(options))
    _open_if_asked(options)


@app.command(cls=o.GroupedHelp)
@o.takes(o.NO_BROWSER)
def view(
    folder: Annotated[str, typer.Argument(metavar="DIR", help="The folder that -o wrote.")], **options: Any
) -> None:
    """Show a result's map, with its basemap.

    The map is served to this machine alone, until Ctrl-C.
    """
    from geomm._cli.viewing import serve
    from geomm._load.folder import check_before_viewing

    check_before_viewing(Path(folder))
    serve(Path(folder), not options["no_browser"])


@app.command(cls=o.GroupedHelp)
@o.takes(*o.TO_PAGE)
def report(
    folder: Annotated[str, typer.Argument(metavar="DIR", help="The folder that -o wrote.")], **options: Any
) -> None:
    """Explain a result on one page, to print and hand on."""
    from geomm._cli import reporting

    reporting.report(Path(folder), parsing.with_groups(options))


@app.command(cls=o.GroupedHelp)
@o.takes(*o.TO_FILE, o.JSON, *o.READING, *o.DEMAND)
def demand(source: Input, **options: Any) -> None:
    """Write the demand points and print their count."""
    from geomm._read.everything import read_inputs
    from geomm._study.study import study_of
    from geomm._write.layers import check_file, save_file

    request = for_reading(source, parsing.keywords(options))
    if options["output"] is not None:
        check_file(Path(options["output"]), True, ())
    study = study_of(read_inputs(request), request)
    points = study.demand_layer()
    if options["output"] is not None:
        save_file(points, Path(options["output"]), options["overwrite"], study.inputs)
    people = {"people": float(points["people"].sum())} if "people" in points else {}
    if options["json"]:
        console.print_json({"points": len(points), **people})
    else:
        console.print_receipt(study.read_as)
        console.say(f"{len(points)} demand points" + (f" with {people['people']:,.0f} people" if people else ""))


@app.command(cls=o.GroupedHelp)
@o.takes(*o.TO_FILE, o.JSON, *o.READING, *o.TRAVEL)
def nearest(
    centers: Annotated[
        str, typer.Argument(metavar="CENTERS", help="The centers; the input options describe this file.")
    ],
    points: Annotated[
        str | None, typer.Argument(metavar="POINTS", help="The points to look up; with --matrix, all by default.")
    ] = None,
    **options: Any,
) -> None:
    """Which center serves each point, and how far it is."""
    _check_matrices(options)
    from geomm._cli import planning
    from geomm._wording import show_length
    from geomm._write.layers import flat_table, save_file

    found, unit, inputs, read_as = planning.nearest(centers, points, options)
    if not options["json"]:
        console.print_receipt(read_as)
    if options["output"] is not None:
        save_file(found, Path(options["output"]), options["overwrite"], inputs)
    if options["json"]:
        print(flat_table(found).to_json(orient="records", double_precision=15, date_format="iso", default_handler=str))
    elif options["output"] is not None:
        console.say(
            f"Saved {counted(len(found), 'point')} in {options['output']}; "
            f"the farthest is {show_length(found['distance'].fillna(0).max(), unit)} away."
        )
    else:
        table = flat_table(found.head(1000)).assign(
            distance=lambda t: ["-" if math.isnan(d) else show_length(d, unit) for d in t["distance"]]
        )
        columns = [
            *[name for name in table.columns if name not in ("center_id", "distance")][:4],
            "center_id",
            "distance",
        ]
        console.print_table(columns, table[columns].itertuples(index=False), left=1)
        if len(found) > len(table):
            console.say(f"... and {len(found) - len(table):,} more; -o and --json list them all.")


@app.command(cls=o.GroupedHelp)
@o.takes(*o.TO_MATRIX, *o.READING, *o.DEMAND, *o.TERRAIN, *o.TRAVEL)
def matrix(source: Input, **options: Any) -> None:
    """Write the cost from each site to each point of the demand."""
    if options["output"] is None or Path(options["output"]).suffix.lower() != ".csv":
        raise InputError("matrix writes a CSV file. Add -o with a name such as costs.csv.")
    _check_matrices(options)
    from geomm._cli.exporting import export_matrix

    export_matrix(source, options)


@app.command(cls=o.GroupedHelp)
@o.takes(o.JSON, *o.READING)
def info(source: Input, **options: Any) -> None:
    """What a file holds: layers, columns and area, or bands."""
    from geomm._read.describe import describe, in_words

    found = describe(for_reading(source, parsing.keywords(options)).source)
    if options["json"]:
        console.print_json(found)
        return
    console.print_facts(in_words(found))
    if found["columns"]:
        console.say("")
        rows = [
            (name, f"{column['distinct']:,}", ", ".join(column["samples"])) for name, column in found["columns"].items()
        ]
        console.print_table(["Column", "Values", "Samples"], rows, left=3)


app.command("compile", cls=o.GroupedHelp)(compiling.compile_solver)
