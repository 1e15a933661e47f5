"""A cost surface that is given as classes of land cover, each with a speed."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from geomm._errors import InputError
from geomm._request.groups import settings_for
from geomm._request.source import FilePath
from geomm._request.values import is_quantity, speed

_CLASS_AND_SPEED = re.compile(r"([^:]+)=(\s*[-+]?\.?\d[^=]*)")


@settings_for("friction", files=("friction", "speed"), raster="friction", speeds="speed")
@dataclass(frozen=True, eq=False)
class LandCover:
    """Travel over classes of land cover. Pass it as `friction`. Slope is not used.

    Parameters
    ----------
    raster
        Path of a raster of whole numbers, or several paths of tiles.
    speeds
        A table with the columns `class` and `speed` in km/h, as AccessMod's scenarios have (a file or a DataFrame),
        or a dict of speeds by class, in km/h or as text such as "3mph". A list combines these, and may hold one
        speed for all other classes; a dict overrides a table. A class with a speed of 0, or none, cannot be crossed.
    """

    raster: FilePath | Sequence[FilePath]
    speeds: object


@dataclass(frozen=True, eq=False)
class CoverSpeeds:
    """The speeds as they were given, in km/h. The tables are files or DataFrames that are still to be read."""

    tables: tuple[object, ...]
    by_class: Mapping[str, float]  # by a class's number, or by its label in a table
    usual: float | None


def cover_speeds_of(given: object) -> CoverSpeeds:
    tables, by_class, usual = list[object](), dict[str, float](), list[float]()
    for item in given if isinstance(given, list | tuple) else [given]:
        if hasattr(item, "columns") or isinstance(item, os.PathLike):
            tables.append(item)
        elif hasattr(item, "items"):
            by_class |= {str(name): speed(value, "--speed") for name, value in item.items()}
        elif isinstance(item, str) and (pair := _CLASS_AND_SPEED.fullmatch(item)) and not os.path.exists(item):  # noqa: PTH110
            by_class[pair[1].strip()] = speed(pair[2], "--speed")
        elif isinstance(item, str) and not is_quantity(item):
            tables.append(item)
        elif item is not None:
            usual.append(speed(item, "--speed"))
    if len(usual) > 1 or not (tables or by_class or usual):
        raise InputError(
            "With land cover, --speed takes a table of class and speed, any number of CLASS=SPEED, "
            "and at most one speed for all other classes."
        )
    return CoverSpeeds(tuple(tables), by_class, next(iter(usual), None))
