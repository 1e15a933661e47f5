"""How many layouts are asked for, and how much they must differ."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from geomm._errors import InputError
from geomm._request.goals import FewestCenters, ImproveStart
from geomm._request.request import Placing, for_placing
from geomm._request.source import FileOrFrame
from geomm._request.values import MOST_CENTERS, Quantity, length, whole_number

_MOST = 50


@dataclass(frozen=True, eq=False)
class Alternatives:
    request: Placing
    count: int
    differ: int
    differ_by: Quantity | None  # how far a center must be from another plan's to differ, where there are no sites


def check_batch(options: Mapping[str, Any]) -> None:
    """For the command line and study files, where these are options beside the others."""
    given = {name for name, value in options.items() if value is not None}
    if "alternatives" not in given and given & {"differ", "differ_by"}:
        raise InputError("--differ and --differ-by say how alternatives differ. Add --alternatives 5, or drop them.")
    if {"alternatives", "each"} <= given:
        raise InputError("--alternatives and --each both make many plans. Drop one of them.")


def for_alternatives(
    data: FileOrFrame, count: object, differ: object, differ_by: object, options: Mapping[str, Any]
) -> Alternatives:
    request = for_placing(data, options)
    count, differ = whole_number(count, "--alternatives", 1, _MOST), whole_number(differ, "--differ", 1, MOST_CENTERS)
    if request.method.simplex is not None or "penalty" in request.described:
        raise InputError("--alternatives goes with the default method, and takes no --penalty. Drop one of them.")
    goal = request.goal
    if not isinstance(goal, FewestCenters | ImproveStart) and differ > (most := max(goal.n, request.limits.close or 0)):
        raise InputError(f"--differ is {differ}, but only {most} of the centers are chosen. Lower it.")
    if differ_by is not None and (request.siting.sites is not None or "matrix" in request.described):
        raise InputError("--differ-by is for free centers, and any two sites differ. Drop it.")
    request.described.update(alternatives=count, differ=differ)
    request.recipe.update(alternatives=count, differ=differ)
    if differ_by is not None:
        request.described["differ_by"] = request.recipe["differ_by"] = differ_by
    return Alternatives(
        request, count, differ, None if differ_by is None else length(differ_by, "--differ-by", example="2km")
    )
