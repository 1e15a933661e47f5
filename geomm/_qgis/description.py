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
    ("ASSIGNMENT", "assignment.gpkg", "Demand by distance", "point"),
    ("CIRCLES", "circles.gpkg", "Covering circles", "polygon"),
    ("CELLS", "cells.gpkg", "Service areas", "polygon"),
    ("ROAD_TIMES", "roads.gpkg", "Roads by travel", "line"),
    ("BANDS", "bands.gpkg", "Bands of travel", "polygon"),
    ("SHADOW", "shadow.tif", "Line of sight", "raster"),
    ("TABLE", "summary.csv", "Table of plans", "table"),
]
_LAYERS = {
    "place": _PLAN_LAYERS,
    "evaluate": [layer for layer in _PLAN_LAYERS if layer[0] not in ("CLOSED", "TABLE")],
    "sweep": [layer for layer in _PLAN_LAYERS if layer[0] != "SHADOW"],
}
# By their keys in the summary.
_PLAN_FIGURES = {
    "radius": "Radius, in the plan's unit",
    "unit": "Unit of the plan",
    "mean": "Mean distance",
    "share": "Share served, from 0 to 1",
    "people_served": "People served",
    "n": "Number of centers",
    "lower_bound": "Lower bound",
    "gap": "Gap",
    "cost": "Opening costs",
    "total_cost": "Total cost",
}
_FIGURES = {"place": _PLAN_FIGURES, "evaluate": _PLAN_FIGURES}


def _algorithm(name: str, command: Callable[..., Any]) -> dict[str, Any]:
    options = options_of(command)
    names = {option.name for option in options}
    described = [
        {"flags": list(one.flags), "repeatable": one.is_repeatable, "parameters": parameters_of(name, one, names)}
        for one in options
        if one.name not in LEFT_OUT
    ]
    # Inputs and output layers share one set of names.
    layers = [
        {"name": f"OUTPUT_{output}" if output in names else output, "file": file, "label": label, "kind": kind}
        for output, file, label, kind in _LAYERS.get(name, [])
    ]
    return {
        "name": name,
        "title": TITLES[name],
        "help": " ".join((inspect.getdoc(command) or "").split("\n\n")[0].split()),
        "options": described,
        "order": list(COMMON),
        "always": ["--format=gpkg"] if "FORMAT" in names else [],
        "layers": layers,
        "figures": _FIGURES.get(name, {}),
    }


def describe(commands: Commands) -> dict[str, Any]:
    algorithms = [_algorithm(name, commands[name]) for name in TITLES if name in commands]
    return {"protocol": PROTOCOL, "version": __version__, "algorithms": algorithms}
