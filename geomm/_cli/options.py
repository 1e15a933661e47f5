"""The command line's options, declared once and grouped as --help shows them."""

import inspect
from collections import Counter
from collections.abc import Callable
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from geomm._errors import warn

Parameter = inspect.Parameter


def _group(panel: str) -> Callable[..., Parameter]:
    def option(name: str, kind: Any, metavar: str | None, text: str, *flags: str) -> Parameter:
        declared = typer.Option(
            *(flags or ["--" + name.replace("_", "-")]),
            help=text,
            metavar=metavar,
            rich_help_panel=panel,
            show_default=False,
        )
        default, kind = (False, bool) if kind is bool else (None, kind | None)
        return Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, declared])

    return option


_HEADINGS = (
    "What is to be found?", "What does it cost?", "What stands today, and what may change?", "What must a center do?",
    "Who is to be served?", "Where may new centers stand?", "Quota (with --per)",
    "How do people travel, if not in a straight line?", "Does the terrain matter?", "Radio (with --terrain)",
    "Must the centers be linked?", "Output", "Input", "Search", "Nelder-Mead (with --method nelder-mead)",
)  # fmt: skip
(
    _goal, _money, _change, _service, _demand, _land, _quota, _travel, _sight, _radio, _links, _output, _input, _search,
    _simplex,
) = map(_group, _HEADINGS)  # fmt: skip

_OWN_RADIUS = "A column gives each place its own, as in limit::unit=km."
N = _goal("n", int, "N", "Number of new centers.", "-n")
COUNTS = _goal("counts", str, "2..15", "Numbers of centers: a range, or a list such as 5,10,20.", "-n")
RADIUS = _goal(
    "radius", str, "50km|COLUMN",
    "Distance or time to cover. Alone: the fewest centers. With -n or --budget: the largest share, or a limit for the "
    f"least mean. {_OWN_RADIUS}",
)  # fmt: skip
REACH = _goal("radius", str, "50km|COLUMN", f"Count what is within this distance or time as served. {_OWN_RADIUS}")
EXPLAINING = [
    _goal("order", bool, None, "Also find the order in which to build the new centers."),
    _goal("alternatives", int, "5", "This many layouts: the best, and the next best."),
    _goal("differ", int, "K", "With --alternatives, any two differ in this many centers (default 1)."),
    _goal("differ_by", str, "2km", "With no --sites, how far a center must move to differ."),
]
SHARE = _goal("share", str, "95%", "Serve this share of the demand, not all of it.")
SERVICE = [
    _goal("minimize", str, "WHAT", "worst distance (default), mean distance, or total cost."),
    _service("capacity", list[str], "N|COLUMN", "The most that a center serves. beds::each=50 is 50 people a bed."),
    _service("split", bool, None, "With --capacity, a point may go to several centers."),
    _service("backup", int, "K", "A spot is served only with this many centers within the radius."),
    _goal("decay", str, "linear|half=10min", "Seek the most use, which falls with distance and ends at --radius."),
]
_COST = _money("cost", list[str], "N|COLUMN", "What a new center costs. With --radius alone: the cheapest cover.")
_SIZES = _money("sizes", str, "FILE", "What can be built: a table of size, and cost, capacity, radius, mast or power.")
_RATE = _money("travel_cost", str, "0.4/km", "What one person's travel costs, for --minimize cost. Or 12/h.")
_KEEP = _change("keep", list[str], "COLUMN=VALUE", "Existing centers that may not close. Repeat it to protect more.")
_APART = _land("apart", str, "5km", "No new center is nearer than this to another center.")
_QUOTA = [
    _quota("per", str, "COLUMN|FILE", "The districts: a column of the sites and existing centers, or polygons."),
    _quota("at_least", str, "K|COLUMN", "The fewest centers in each district. A column is one of the polygons."),
    _quota("at_most", str, "K|COLUMN", "The most centers in each district."),
    _quota("count", str, "all|new", "all (default) counts the existing centers too, and new does not."),
]
PRICES = [
    _money("cost", list[str], "N|COLUMN", "What each of the centers costs."),
    _money("travel_cost", str, "0.4/km", "What one person's travel costs, for the total. Or 12/h."),
    _SIZES,
]
RULES = [
    _COST,
    _money("budget", str, "N", "The most to spend, in place of -n or beside it."),
    _RATE,
    _SIZES,
    _change("close", int, "K", "Close this many, with the least harm. With -n K: move them."),
    _KEEP,
    _APART,
    *_QUOTA,
]
RULES_TO_SWEEP = [
    _COST,
    _money(
        "budget", list[str], "1e6,2e6", "Sums to spend: a list, or a range with a step, as 1e6..5e6:5e5. Repeatable."
    ),
    _RATE,
    _SIZES,
    _change("close", str, "0..5", "Numbers of centers to close: a range, or a list."),
    _KEEP,
    _APART,
    *_QUOTA,
]
EACH = _goal("each", str, "COLUMN", "One plan for each value of this column.")
CENTERS = _goal("centers", list[str], "FILE", "The layout to judge.")
READING = [
    _input("select", list[str], "COLUMN=VALUE", "Keep matching features; with !=, all others. Repeatable."),
    _input("layer", str, "NAME", "Layer or sheet. Any file may be given as FILE::layer::KEY=VALUE."),
    _input("crs", str, "EPSG:4326", "The input's CRS, overriding the file; none is a unitless plane."),
    _input("encoding", str, "cp1252", "The code page of files that are not UTF-8."),
    _input("decimal", str, ".|,", "The decimal mark of tables, where they leave it in doubt."),
    _input("skip_bad_rows", bool, None, "Leave out, and count, rows that cannot be read."),
    _input("planar", bool, None, "Measure in the coordinates' own plane and unit."),
    _input("three_d", bool, None, "Use a table's z column.", "--3d"),
]
DEMAND = [
    _demand("clip", list[str], "W,S,E,N|FILE", "Only the demand within these polygons, or this box in degrees."),
    _demand("min_area", str, "50km2", "Drop smaller parts, such as remote islets."),
    _demand("spacing", str, "2km", "Raster cell size; chosen from the area and n by default."),
    _demand("population", list[str], "RASTER", "Serve people: a raster of people, or its tiles."),
    _demand("weight", str, "COLUMN", "Serve people: the points' or polygons' column of weights."),
]
TERRAIN = [
    _sight("terrain", list[str], "DEM", "A raster of heights, for a line of sight within --radius or for --frequency."),
    _sight("mast", list[str], "30m|COLUMN", "Height of the masts (default 30m)."),
    _sight("receiver", str, "2m", "Height of the receivers (default 2m)."),
    _sight("sea_level", str, "0m", "Raise lower heights to this one, where the model shows the sea floor."),
    _radio("frequency", str, "900MHz", "Go by path loss (ITU-R P.1812). --radius is then the most loss, as 140dB."),
    _radio("power", list[str], "43dBm|COLUMN", "The radiated power, with all gains and losses of both ends. Or 20W."),
    _radio("signal", str, "-100dBm", "The weakest signal that serves, in place of --radius."),
    _radio("margin", str, "8dB", "Added to every loss (default 0dB)."),
    _radio("polarization", str, "vertical|horizontal", "The antennas' polarization (default vertical)."),
    _radio("clutter", list[str], "RASTER", "Heights of trees and buildings, or land cover with --clutter-height."),
    _radio("clutter_height", list[str], "CLASS=15m", "The height of a class of land cover. Repeatable."),
]
LINKS = [
    _links("link", str, "20km", "Link every new center to a gateway, by straight links of at most this length."),
    _links("gateways", list[str], "FILE", "The gateways. By default the existing centers, or else one network."),
    _links("hops", int, "K", "The most links on the way to a gateway."),
    _links("link_frequency", str, "5.8GHz", "With --terrain, a link needs its Fresnel zone clear at this frequency."),
]
TRAVEL = [
    _travel("roads", list[str], "FILE", "Go by road: an OpenStreetMap extract, GraphML, or lines. Repeatable."),
    _travel("mode", str, "MODE", "drive (default), bike or walk."),
    _travel(
        "speed",
        list[str],
        "SPEED",
        "50km/h, a COLUMN of km/h, or CLASS=20km/h. Repeatable. With --friction, a TABLE of class and speed.",
    ),
    _travel("time", str, "COLUMN", "Each line's own travel time, as in drive::unit=min."),
    _travel("oneway", str, "COLUMN", "The directions of a layer of lines."),
    _travel("road_class", str, "COLUMN", "The classes of a layer of lines."),
    _travel("join", str, "3m", "An end this near another road joins it."),
    _travel("offroad", str, "5km/h", "Speed between a point and its road (default 5km/h)."),
    _travel("by", str, "time|distance", "What is minimized (default time)."),
    _travel("direction", str, "from|to", "From the center (default), or to it."),
    _travel("friction", list[str], "RASTER", "Go over a cost surface (minutes per meter), or land cover with --speed."),
    _travel("matrix", list[str], "FILE", "Take costs from a table, wide or long. INPUT is then optional."),
]
LAND = [
    _land("anywhere", bool, None, "Centers may lie outside the region."),
    _change("existing", list[str], "FILE", "The centers that stand today; -n counts the new ones."),
    _land("exclude", list[str], "FILE", "Polygons where no center may stand."),
    _land("within", list[str], "FILE", "Polygons where centers must stand, in place of the region."),
    _land("sites", list[str], "FILE", "Choose among these points only."),
]
START = _search("start", list[str], "FILE", "Begin from this layout; the result is no worse.")
SEARCH = [
    _search("method", str, "NAME", "hybrid (default) or nelder-mead."),
    _search("gap", str, "1%", "Go on until the result is proved within this of the optimum."),
    _search("time_limit", float, "SECONDS", "Search this long, or until --gap is proved (then 60 by default)."),
    _search("penalty", float, "M", "The boundary penalty (default 1)."),
    _search("seed", int, "N", "The same seed gives the same layout (default 0)."),
    _search("workers", int, "N", "Threads (default: all cores)."),
    _search("scheduler", str, "ADDRESS", "Run on this Dask cluster."),
]
SIMPLEX = [
    _simplex("restarts", int, "N", "Starts along the Lissajous curve (2001; the thesis has 8001)."),
    _simplex("iterations", int, "N", "Limit for each restart (500)."),
    _simplex("final_iterations", int, "N", "Limit for the best restart (5000)."),
    _simplex("step", str, "F,F", "Simplex edges to cycle through, as fractions of the longer side."),
    _simplex("ellipse", str, "F,F", "Sizes of the ellipse of centers to cycle through."),
    _simplex("lissajous", str, "F,F", "Sizes of the curve to cycle through."),
    _simplex("frequencies", str, "W1,W2", "The curve's frequencies (5.7,5.9)."),
    _simplex("phase", float, "F", "The curve's phase (0)."),
    _simplex("t_step", float, "F", "Advance along the curve per restart (0.0625)."),
    _simplex("starts", str, "SHAPE", "ellipse (default), or random about the curve."),
    _simplex("tolerance", float, "F", "Relative size at which a simplex stops (1e-8)."),
    _simplex("reflection", float, "F", "Coefficient (1)."),
    _simplex("expansion", float, "F", "Coefficient (2)."),
    _simplex("contraction", float, "F", "Coefficient (0.5)."),
    _simplex("shrink", float, "F", "Coefficient (0.5)."),
    _simplex("refine_iterations", int, "N", "Limit for each refinement (5000; 0 for none)."),
    _simplex("refine_step", float, "F", "Simplex edge in refinement (0.02)."),
    _simplex("refine_penalty", float, "M", "The penalty that refinement starts from (0)."),
    _simplex("penalty_in_refinement_only", bool, None, "Run the restarts with no penalty."),
]
GROUPS = [
    _output("by", list[str], "COLUMN|FILE", "Add a table by a column of the demand, or by districts."),
    _output("name", str, "COLUMN", "The column that names the districts."),
]
JSON = _output("json", bool, None, "Print the summary as JSON, and nothing else.")
NO_BROWSER = _output("no_browser", bool, None, "Only print the address.")
OVERWRITE = _output("overwrite", bool, None, "Replace an earlier result.")
TO_FILE = [
    _output("output", str, "FILE", "Write here: .shp, .gpkg, .geojson, .kml or .csv.", "-o", "--output"),
    OVERWRITE,
]
TO_MATRIX = [
    _land("sites", list[str], "FILE", "The sites, one for each column."),
    _goal("radius", str, "50km", "Larger costs count as no way."),
    _output("output", str, "FILE.csv", "Write the table here.", "-o", "--output"),
    OVERWRITE,
]
TO_PAGE = [
    _output("output", str, "FILE", "The page (default DIR/report.html). Its tables go beside it.", "-o", "--output"),
    *GROUPS,
    OVERWRITE,
]
BUNDLE = _output("bundle", bool, None, "Copy the inputs there too, so that its study.toml runs anywhere.")
TO_FOLDER = [
    _output("output", str, "DIR", "Write the layers, map.html and summary.json here.", "-o", "--output"),
    _output("format", str, "FORMAT", "shp (default), gpkg, geojson, kml or csv."),
    OVERWRITE,
    _output("tiles", str, "NAME|URL|none", "The map's basemap (default OpenStreetMap, if served)."),
    _output("open", bool, None, "Then show the map, as `geomm view` does."),
    JSON,
]


class GroupedHelp(TyperCommand):
    """Plain help under headings. Typer's own panels take longer to import than --help may take."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        arguments = [parameter for parameter in self.get_params(ctx) if parameter.param_type_name == "argument"]
        return [*(str(one.metavar) if one.required else f"[{one.metavar}]" for one in arguments), "[OPTIONS]"]

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """An option that takes one value keeps the last, which must not pass in silence."""
        values, _, order = self.make_parser(ctx).parse_args(list(args))
        for option, count in Counter(order).items():
            if count > 1 and not (option.multiple or getattr(option, "is_flag", False)):
                last = values[option.name]
                warn(f"{option.opts[0]} takes one value and is given {count}; only the last counts: {last}.")
        return super().parse_args(ctx, args)

    def format_options(self, ctx: Any, formatter: Any) -> None:
        groups: dict[str, list[tuple[str, str]]] = {heading: [] for heading in ("Arguments", *_HEADINGS, "Help")}
        for parameter in self.get_params(ctx):
            if parameter.param_type_name == "argument":
                groups["Arguments"].append((str(parameter.metavar), getattr(parameter, "help", None) or ""))
            elif record := parameter.get_help_record(ctx):
                groups[getattr(parameter, "rich_help_panel", None) or "Help"].append(record)
        for heading, records in groups.items():
            if records:
                formatter.write_paragraph()
                formatter.write_text(heading if heading.endswith("?") else f"{heading}:")
                with formatter.indentation():
                    formatter.write_dl(records)


def takes(*options: Parameter) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Have typer pass these options to the command's **options."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        signature = inspect.signature(command)
        parameters = [p for p in signature.parameters.values() if p.kind is not p.VAR_KEYWORD] + list(options)
        command.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        command.__annotations__ = {p.name: p.annotation for p in parameters}
        return command

    return decorate
