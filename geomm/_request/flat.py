"""The options as one flat table, as the command line and a study file have them: `mode` beside `roads`, not in it."""

from collections.abc import Mapping
from dataclasses import MISSING, fields
from typing import Any

from geomm._errors import InputError, listing
from geomm._request.distance import Terrain
from geomm._request.keywords import NAMES
from geomm._request.land_cover import LandCover
from geomm._request.nelder_mead import NelderMead
from geomm._request.travel import Roads
from geomm._request.values import flag

Flat = dict[str, Any]

# The options that may have settings of their own, and the flat names of those that are not their own.
GROUPS: dict[str, Any] = {"roads": Roads, "terrain": Terrain, "friction": LandCover, "method": NelderMead}
_RENAMED = {"source": "roads", "dem": "terrain", "raster": "friction", "speeds": "speed"}
_NUMBER_LISTS = ("step", "ellipse", "lissajous", "frequencies")
# The options whose text names files.
FILES = (
    "input", "centers", "existing", "sites", "start", "exclude", "within", "clip", "population", "terrain", "roads",
    "friction", "matrix", "speed",
)  # fmt: skip


def settings_of(option: str) -> list[str]:
    names = (_RENAMED.get(field.name, field.name) for field in fields(GROUPS[option]))
    return [name for name in names if name != option]


def flattened(keywords: Mapping[str, Any]) -> Flat:
    """Without the settings that are as usual."""
    flat = {}
    for name, value in keywords.items():
        if name not in GROUPS or not isinstance(value, GROUPS[name]):
            flat[name] = value
            continue
        if name == "method":
            flat[name] = "nelder-mead"
        for field in fields(value):
            own = getattr(value, field.name)
            if field.default is MISSING or type(own) is not type(field.default) or own != field.default:
                flat[_RENAMED.get(field.name, field.name)] = own
    return flat


def _numbers(given: Any, name: str) -> Any:
    try:
        return tuple(map(float, given.split(","))) if isinstance(given, str) else given
    except ValueError as error:
        raise InputError(f"{flag(name)} takes numbers separated by commas, such as 0.25,0.5, not {given!r}.") from error


def _own(given: Flat, option: str) -> Flat:
    """The settings that go with this option."""
    own = {name: given.pop(name) for name in settings_of(option) if name in given}
    if own and option == "method" and given.get(option) != "nelder-mead":
        raise InputError(
            f"{listing(map(flag, own))}: the default method does not use this. Add --method nelder-mead, or drop it."
        )
    if own and option not in given:
        raise InputError(f"{listing(map(flag, own))}: this applies only with {flag(option)}. Add that, or drop it.")
    return own


def nested(flat: Mapping[str, Any]) -> Flat:
    """As `place` would be called. What is no keyword of it is left out."""
    given = {name: value for name, value in flat.items() if value is not None and value is not False}
    if simplex := _own(given, "method"):
        lists = {name: _numbers(simplex[name], name) for name in _NUMBER_LISTS if name in simplex}
        given["method"] = NelderMead(**simplex | lists)
    if "friction" in given and "speed" in given and "roads" not in given:
        given["friction"] = LandCover(given["friction"], given.pop("speed"))
    for option in ("terrain", "roads"):
        own = _own(given, option)
        if option in given:
            given[option] = GROUPS[option](given[option], **own)
    return {name: value for name, value in given.items() if name in NAMES}
