"""The options as one flat table, as the command line and a study file have them: `mode` beside `roads`, not in it."""

import os
from collections.abc import Mapping
from dataclasses import MISSING, fields
from typing import Any

from geomm._errors import InputError, listing
from geomm._request.groups import GROUPS, settings_of
from geomm._request.keywords import NAMES
from geomm._request.land_cover import LandCover
from geomm._request.nelder_mead import NelderMead
from geomm._request.values import flag

Flat = dict[str, Any]

_NUMBER_LISTS = ("step", "ellipse", "lissajous", "frequencies")
# The options whose text names files, and those whose text names a file or a column.
FILES = (
    "input", "centers", "existing", "sites", "start", "exclude", "within", "clip", "population", "matrix", "sizes",
    *(name for group in GROUPS.values() for name in group.files),
)  # fmt: skip
LABELS = tuple(name for group in GROUPS.values() for name in group.labels)


def may_be_file(labels: object) -> bool:
    """A bare word is a column, even if a folder has that name."""
    return isinstance(labels, os.PathLike) or (isinstance(labels, str) and any(mark in labels for mark in "./\\"))


def flattened(keywords: Mapping[str, Any]) -> Flat:
    """Without the settings that are as usual."""
    flat = {}
    for name, value in keywords.items():
        if name not in GROUPS or not isinstance(value, GROUPS[name].kind):
            flat[name] = value
            continue
        if name == "method":
            flat[name] = "nelder-mead"
        for field in fields(value):
            own = getattr(value, field.name)
            if field.default is MISSING or type(own) is not type(field.default) or own != field.default:
                flat[GROUPS[name].names[field.name]] = own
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
    if own and option != "method" and (lead := GROUPS[option].lead) not in own | given:
        raise InputError(f"{listing(map(flag, own))}: this applies only with {flag(lead)}. Add that, or drop it.")
    return own


def nested(flat: Mapping[str, Any]) -> Flat:
    """As `place` would be called. What is no keyword of it is left out."""
    given = {name: value for name, value in flat.items() if value is not None and value is not False}
    if simplex := _own(given, "method"):
        lists = {name: _numbers(simplex[name], name) for name in _NUMBER_LISTS if name in simplex}
        given["method"] = NelderMead(**simplex | lists)
    if "friction" in given and "speed" in given and "roads" not in given:
        given["friction"] = LandCover(given["friction"], given.pop("speed"))
    for option, group in GROUPS.items():
        if option not in ("method", "friction") and group.lead in (own := _own(given, option) | given):
            given[option] = group.kind(**{field: own[name] for field, name in group.names.items() if name in own})
    return {name: value for name, value in given.items() if name in NAMES}
