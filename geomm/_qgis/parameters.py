"""From an option of the command line to the parameters that stand for it in a dialog.

The kind is told from the option's type and metavar, so a new option needs nothing here.
"""

import re
from collections.abc import Mapping
from typing import Any

from geomm._qgis import wording
from geomm._qgis.options import Option

Parameter = dict[str, Any]

# The options that have no parameter, and why.
LEFT_OUT = {
    "JSON": "the figures are the algorithm's outputs",
    "OPEN": "the web map is an output, which QGIS lists in its results viewer",
    "FORMAT": "each output layer is saved in the format that its own file name asks for",
    "LAYER": "a parameter holds one layer, which is chosen in QGIS",
}
# In the order of the dialog. All others are under Advanced.
COMMON = (
    "INPUT", "CENTERS", "N", "RADIUS", "RADIUS_UNIT", "SHARE", "MINIMIZE", "WEIGHT", "POPULATION", "EXISTING", "SITES",
    "ROADS", "ROADS_FILE", "MODE", "BEFORE_LAYER", "BEFORE", "AFTER_LAYER", "AFTER", "DIR_LAYER", "DIR",
)  # fmt: skip
_CHOICES = {
    "MINIMIZE": ["worst", "mean", "cost"],
    "MODE": ["drive", "bike", "walk"],
    "METHOD": ["hybrid", "nelder-mead"],
    "STARTS": ["ellipse", "random"],
}
_LENGTHS, _TIMES, _AREAS = ["km", "m", "mi", "ft", "nmi"], ["min", "s", "h"], ["km2", "m2", "ha", "mi2"]
# Any other layer may be a table too, as those that go with a matrix are.
_GEOMETRIES = {"ROADS": "line", "EXCLUDE": "polygon", "WITHIN": "polygon", "CLIP": "polygon", "GATEWAYS": "point"}
# The metavar of districts. The columns of the other options under its heading are theirs.
_DISTRICTS = "COLUMN|FILE"
# QGIS cannot show all that these take: an extract's access tags, a router's reply.
_ALSO_FILES = ("ROADS", "MATRIX")
_DETAILS = {"POPULATION": "::unit=per_km2", "TERRAIN": "::unit=ft", "FRICTION": "::unit=s/m", "MATRIX": "::unit=min"}
_DETAILS |= dict.fromkeys(("INPUT", "CENTERS", "EXISTING", "SITES", "START"), "::id=code")
_EXAMPLES = {"RADIUS": "50km or 15min", "SPEED": "50km/h; track=15km/h", "SELECT": "name=Bahia", "KEEP": "type=clinic"}
_EXAMPLES["CLUTTER_HEIGHT"] = "10=15m; 50=8m"


def label_of(algorithm: str, option: Option) -> str:
    own = option.name.replace("_", " ").capitalize()
    if settings := re.match(r"(.+) \(with --", option.heading):
        return f"{settings[1]}: {own.lower()}"
    return wording.LABELS.get(f"{algorithm}:{option.name}") or wording.LABELS.get(option.name, own)


def _units(option: Option) -> list[str]:
    if option.name in ("RADIUS", "TIME"):
        return _TIMES if option.name == "TIME" else [*_LENGTHS, *_TIMES, "dB"]
    if option.name == "POWER":
        return ["dBm", "W"]
    if re.fullmatch(r"\d+k?m2", option.metavar):
        return _AREAS
    return _LENGTHS if re.fullmatch(r"\d+k?m(\|COLUMN)?", option.metavar) else []


def _layer_of_fields(option: Option, names: Mapping[str, Option]) -> str:
    """Where the column is looked for first."""
    if option.metavar == "N|COLUMN" or option.name in ("MAST", "POWER"):
        return "SITES" if "SITES" in names else "CENTERS"
    for other in names.values():
        if other.metavar == _DISTRICTS and other.heading == option.heading:
            return f"{other.name}_LAYER"
    return "ROADS" if "travel" in option.heading else "INPUT"


def _is_plan(option: Option) -> bool:
    return not option.flags and option.name != "INPUT"


def _main(option: Option, names: Mapping[str, Option]) -> Parameter:
    metavar = option.metavar
    if option.name == "OUTPUT":
        return {"type": "output_folder" if metavar == "DIR" else "output_page"}
    if option.type is not str:
        return {"type": {bool: "flag", int: "integer", float: "number"}[option.type]}
    if _is_plan(option):
        return {"type": "folder"}
    if metavar in ("INPUT", "FILE"):
        return {"type": "vector", "geometry": _GEOMETRIES.get(option.name)}
    if metavar in ("RASTER", "DEM"):
        return {"type": "raster"}
    if metavar == "COLUMN":
        return {"type": "field", "layer": _layer_of_fields(option, names)}
    if option.name in _CHOICES or re.fullmatch(r"[a-z.,]+(\|[a-z.,]+)+", metavar):
        return {"type": "choice", "choices": _CHOICES.get(option.name) or metavar.split("|")}
    example = metavar.removesuffix("|COLUMN") if re.match(r"-?\d", metavar) else None
    return {"type": "text", "example": _EXAMPLES.get(option.name, example)}


def _companions(option: Option, names: Mapping[str, Option]) -> dict[str, Parameter]:
    """The other ways to give the option, and what qualifies it, by the ending of their names."""
    found: dict[str, Parameter] = {}
    if units := _units(option):
        found["UNIT"] = {"type": "unit", "label": "unit", "choices": units, "help": "For a bare number or a field."}
    if option.metavar.endswith("|COLUMN") or option.name == "SPEED":
        layer = _layer_of_fields(option, names)
        whose = "demand" if layer == "INPUT" else "districts" if layer.endswith("_LAYER") else layer.lower()
        found["FIELD"] = {"type": "field", "label": f"field of the {whose}", "layer": layer}
    if option.name == "RADIUS" and "SITES" in names:
        found["SITE_FIELD"] = {"type": "field", "label": "field of the sites", "layer": "SITES", "keys": "::of=sites"}
    if option.name == "SPEED":
        found["TABLE"] = {"type": "vector", "label": "table of land-cover classes", "geometry": None}
    if "|FILE" in option.metavar:
        geometry = "polygon" if option.metavar == _DISTRICTS else _GEOMETRIES.get(option.name)
        found["LAYER"] = {"type": "vector", "label": "layer", "geometry": geometry}
    if _is_plan(option):
        found["LAYER"] = {"type": "plan", "label": "one of its layers", "help": wording.ABOUT_PLAN_LAYER}
    if option.name in _ALSO_FILES:
        found["FILE"] = {"type": "file", "label": "from a file"}
    if option.name in _DETAILS:
        example = _DETAILS[option.name]
        found["DETAILS"] = {"type": "details", "label": "details", "example": example, "help": wording.ABOUT_DETAILS}
    return found


def parameters_of(algorithm: str, option: Option, names: Mapping[str, Option]) -> list[Parameter]:
    """The first has the option's own name. `names` has all the algorithm's options."""
    label = label_of(algorithm, option)
    about = wording.HELP.get(f"{algorithm}:{option.name}") or wording.HELP.get(option.name, option.help)
    main = {"name": option.name, "label": f"{label}: its folder" if _is_plan(option) else label}
    found = [main | _main(option, names)]
    for ending, companion in _companions(option, names).items():
        name = f"{option.name}_{ending}"
        found.append(companion | {"name": name, "label": wording.LABELS.get(name, f"{label}: {companion['label']}")})
    is_about_groups = option.heading == "Output" and option.name in ("BY", "NAME")
    for parameter in found:
        repeating = " Put ; between several." if option.is_repeatable and parameter["type"] == "text" else ""
        parameter.setdefault("help", about.replace(" Repeatable.", "") + repeating)
        parameter["advanced"] = not (parameter["name"] in COMMON or is_about_groups)
    return found
