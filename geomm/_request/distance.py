"""How distance is measured, where it is not the plain straight line."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from geomm._errors import InputError
from geomm._request.groups import settings_for
from geomm._request.keywords import Keywords
from geomm._request.source import FilePath
from geomm._request.standards import radius_of
from geomm._request.travel import TravelRules, travel_rules_of
from geomm._request.values import Quantity, length


@settings_for("terrain", files=("terrain",), dem="terrain")
@dataclass(frozen=True)
class Terrain:
    """Service needs a line of sight over this elevation model. Pass it to `place` or `evaluate` as `terrain`.

    Parameters
    ----------
    dem
        Path of a raster of heights, or several paths of tiles.
    mast, receiver
        Heights above the ground: meters, or text with a unit such as "100ft".
    sea_level
        Lower heights are raised to this one, so that a sea floor becomes the sea's surface.
    """

    dem: FilePath | Sequence[FilePath]
    mast: float | str = 30.0
    receiver: float | str = 2.0
    sea_level: float | str | None = None


@dataclass(frozen=True)
class SightRules:
    """Heights are in meters."""

    dem: FilePath | Sequence[FilePath]
    mast: float
    receiver: float
    sea_level: float | None
    radius: Quantity


DistanceRules = SightRules | TravelRules | None


def terrain_of(keywords: Keywords) -> Terrain | None:
    terrain = keywords["terrain"]
    return terrain if terrain is None or isinstance(terrain, Terrain) else Terrain(terrain)


def distance_rules_of(keywords: Keywords) -> DistanceRules:
    """None for the straight line."""
    if (travel := travel_rules_of(keywords)) is not None:
        return travel
    if (terrain := terrain_of(keywords)) is None:
        return None
    if "radius" not in keywords:
        raise InputError("--terrain needs --radius: how far a mast reaches.")
    sea_level = None if terrain.sea_level is None else length(terrain.sea_level, "--sea-level", -math.inf).in_unit(1.0)
    return SightRules(
        terrain.dem,
        length(terrain.mast, "--mast", closed=True).in_unit(1.0),
        length(terrain.receiver, "--receiver", closed=True).in_unit(1.0),
        sea_level,
        radius_of(keywords),
    )
