"""All that the plugin knows of geomm: each algorithm's options, parameters and outputs, as JSON."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from geomm._qgis.options import options_of
from geomm._qgis.parameters import COMMON, LEFT_OUT, parameters_of
from geomm._qgis.wording import TITLES
from geomm._version import __version__

Commands = Mapping[str, Callable[..., Any]]
# Raised when a plugin that is already out could no longer run geomm, or read what it writes.
PROTOCOL = 1

# The output's name, the file in the folder, its label and its kind. In the order of the map, from the top.
_PLAN_LAYERS = [
    ("CENTERS", "centers.gpkg", "Centers", "point"),
    ("CLOSED", "closed.gpkg", "Closed centers", "point"),
    ("WORST", "worst.gpkg", "Worst-served spot", "point"),
    ("GATEWAY_POINTS", "gateways.gpkg", "Numbered gateways", "point"),
    ("LINKS", "links.gpkg", "Links", "line"),
    ("ASSIGNMENT", "assignment.gpkg", "Assigned demand", "point"),
    ("CIRCLES", "circles.gpkg", "Covering circles", "polygon"),
    ("SHADOW", "shadow.tif", "Shadows", "raster"),
    ("SIGNAL_MAP", "signal.tif", "Signal", "raster"),
    ("CELLS", "cells.gpkg", "Service areas", "polygon"),
    ("ROAD_TIMES", "roads.gpkg", "Roads by travel", "line"),
    ("BANDS", "bands.gpkg", "Bands of travel", "polygon"),
    ("TABLE", "summary.csv", "Table of plans", "table"),
]
_LAYERS = {
    "place": _PLAN_LAYERS,
    "evaluate": [
        # Inputs and output layers share one set of names.
        ("OUTPUT_CENTERS", "centers.gpkg", "Judged centers", "point"),
        *(layer for layer in _PLAN_LAYERS if layer[0] not in ("CENTERS", "CLOSED", "TABLE")),
    ],
    "compare": [
        ("CENTERS", "centers.gpkg", "Centers before and after", "point"),
        ("DEMAND", "demand.gpkg", "Demand by change", "point"),
        ("DISTRICTS", "districts.gpkg", "Districts by change", "polygon"),
        ("GROUPS", "groups.csv", "Table of groups", "table"),
        ("FIGURES", "figures.csv", "Table of figures", "table"),
    ],
    "sweep": [layer for layer in _PLAN_LAYERS if layer[3] != "raster"],
}
_MAP = {"name": "MAP", "file": "map.html", "label": "Web map"}
_PAGES = {
    "compare": [_MAP, {"name": "REPORT", "file": "report.html", "label": "Report"}],
    "report": [{"name": "OUTPUT", "file": None, "label": "Report"}],
}
# By their keys in the summary; a dot leads into an entry.
_PLAN_FIGURES = {
    "radius": "Radius or worst loss, in the plan's unit",
    "unit": "Unit of the plan",
    "mean": "Mean of those served",
    "share": "Share served, from 0 to 1",
    "people_served": "People served",
    "n": "Number of centers",
    "lower_bound": "Lower bound",
    "gap": "Gap",
    "cost": "Opening costs",
    "total_cost": "Total cost",
}
_CHANGES = {
    f"figures.{figure}.{side}": f"{label}: {side}"
    for figure, label in (
        ("radius", "Radius or worst loss"),
        ("mean", "Mean of all reached"),
        ("share", "Share served"),
    )
    for side in ("before", "after")
}
_OBJECTIVE = {
    "objective.value": "Value of what is made least or most",
    "objective.bound": "Bound on that value",
    "objective.gap": "Gap of that value",
}
_FIGURES = {
    "place": _PLAN_FIGURES | _OBJECTIVE,
    "evaluate": _PLAN_FIGURES,
    "compare": {"unit": "Unit of the plans", **_CHANGES},
}


def _algorithm(name: str, command: Callable[..., Any]) -> dict[str, Any]:
    options = options_of(command)
    names = {option.name: option for option in options}
    described = [
        {
            "flags": list(one.flags),
            "repeatable": one.is_repeatable,
            "required": one.is_required,
            "parameters": parameters_of(name, one, names),
        }
        for one in options
        if one.name not in LEFT_OUT
    ]
    layers = [dict(zip(("name", "file", "label", "kind"), layer, strict=True)) for layer in _LAYERS.get(name, [])]
    return {
        "name": name,
        "title": TITLES[name],
        "help": " ".join((inspect.getdoc(command) or "").split("\n\n")[0].split()),
        "options": described,
        "order": list(COMMON),
        "always": ["--format=gpkg"] if "FORMAT" in names else [],
        "layers": layers,
        "pages": _PAGES.get(name, [_MAP]),
        "figures": [
            {"name": key.removeprefix("figures.").replace(".", "_").upper(), "keys": key.split("."), "label": label}
            for key, label in _FIGURES.get(name, {}).items()
        ],
    }


def describe(commands: Commands) -> dict[str, Any]:
    algorithms = [_algorithm(name, commands[name]) for name in TITLES]
    return {"protocol": PROTOCOL, "version": __version__, "algorithms": algorithms}
