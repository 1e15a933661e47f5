"""How distance is measured, where it is not the plain straight line."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from geomm._errors import InputError
from geomm._request.groups import settings_for
from geomm._request.keywords import Keywords
from geomm._request.radio import Column, RadioRules, column_and_usual, radio_rules_of
from geomm._request.source import FilePath
from geomm._request.standards import has_radius, radius_of
from geomm._request.travel import TravelRules, travel_rules_of
from geomm._request.values import Quantity, length


@settings_for("terrain", files=("terrain",), dem="terrain")
@dataclass(frozen=True)
class Terrain:
    """An elevation model, for a line of sight or for `Radio`. Pass it to `place` or `evaluate` as `terrain`.

    Parameters
    ----------
    dem
        Path of a raster of heights, or several paths of tiles.
    mast, receiver
        Heights above the ground: meters, or text with a unit such as "100ft". `mast` may be a column of the sites and
        existing centers, or a list of that and the height of those that have none.
    sea_level
        Lower heights are raised to this one, so that a sea floor becomes the sea's surface.
    """

    dem: FilePath | Sequence[FilePath]
    mast: float | str | Sequence[float | str] = 30.0
    receiver: float | str = 2.0
    sea_level: float | str | None = None


@dataclass(frozen=True)
class SightRules:
    """Over terrain: a line of sight, or with `radio` the path loss. Heights are in meters."""

    dem: FilePath | Sequence[FilePath]
    mast: float | None  # of a center with none of its own
    receiver: float
    sea_level: float | None
    radius: Quantity | None
    masts: Column | None = None
    radio: RadioRules | None = None


DistanceRules = SightRules | TravelRules | None


def terrain_of(keywords: Keywords) -> Terrain | None:
    terrain = keywords["terrain"]
    return terrain if terrain is None or isinstance(terrain, Terrain) else Terrain(terrain)


def height_in_meters(value: object, option: str, is_antenna: bool) -> float:
    """The model of the loss takes no antenna that lies on the ground."""
    return length(value, option, closed=not is_antenna, example="30m").in_unit(1.0)


def distance_rules_of(keywords: Keywords) -> DistanceRules:
    """None for the straight line."""
    radio = radio_rules_of(keywords)
    if (travel := travel_rules_of(keywords)) is not None:
        return travel
    if (terrain := terrain_of(keywords)) is None:
        return None
    if radio is None and "radius" not in keywords:
        raise InputError("--terrain needs --radius: how far a mast reaches. Or give --frequency, to go by path loss.")
    sea_level = None if terrain.sea_level is None else length(terrain.sea_level, "--sea-level", -math.inf).in_unit(1.0)
    masts, mast = column_and_usual(terrain.mast, "--mast")
    return SightRules(
        terrain.dem,
        None if mast is None else height_in_meters(mast, "--mast", radio is not None),
        height_in_meters(terrain.receiver, "--receiver", radio is not None),
        sea_level,
        radius_of(keywords) if has_radius(keywords) else None,
        masts,
        radio,
    )
