"""What of the input is to be served."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from geomm._errors import InputError
from geomm._request.keywords import Keywords
from geomm._request.source import FileOrFrame
from geomm._request.values import Quantity, area, is_array, length


class Box(NamedTuple):
    west: float
    south: float
    east: float
    north: float


@dataclass(frozen=True)
class DemandRules:
    min_area: Quantity | None = None
    spacing: Quantity | None = None
    population: object = None  # a raster's path, or its tiles' paths
    clip: "tuple[Box | FileOrFrame, ...] | None" = None


def _clip(given: Any) -> "tuple[Box | FileOrFrame, ...]":
    parts = given.split(",") if isinstance(given, str) else given
    try:
        sides = [float(part) for part in parts] if is_array(parts) and not hasattr(parts, "columns") else []
    except (TypeError, ValueError):
        sides = []
    if not sides:
        return tuple(one for item in given for one in _clip(item)) if isinstance(given, list | tuple) else (given,)
    if len(sides) != 4 or not all(map(math.isfinite, sides)) or sides[1] >= sides[3] or sides[0] == sides[2]:
        raise InputError(
            f"--clip takes polygons, or west, south, east and north, as in -5.5,41,10,51.5; not {given!r}."
        )
    return (Box(*sides),)


def demand_rules_of(keywords: Keywords) -> DemandRules:
    keywords.refuse_together("population", "weight", "each says where the people are")
    keywords.refuse_together("population", "spacing", "the raster's own cells are the demand")
    keywords.refuse_together("terrain", "spacing", "the elevation model's own cells are the demand")
    return DemandRules(
        area(keywords["min_area"], "--min-area") if "min_area" in keywords else None,
        length(keywords["spacing"], "--spacing") if "spacing" in keywords else None,
        keywords["population"],
        _clip(keywords["clip"]) if "clip" in keywords else None,
    )
