"""Travel in place of the straight line: by road, over a cost surface, or by a matrix."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from geomm._errors import InputError
from geomm._request.goals import TravelCost
from geomm._request.groups import settings_for
from geomm._request.keywords import Keywords
from geomm._request.land_cover import CoverSpeeds, LandCover, cover_speeds_of
from geomm._request.nelder_mead import NelderMead
from geomm._request.ratios import speed_named
from geomm._request.spending import cost_rules_of
from geomm._request.standards import radius_of, standard_rules_of
from geomm._request.units import TIMES, UNITS, unit_ending, unit_named
from geomm._request.values import Quantity, flag, is_quantity, length, one_of, speed

Speed = float | str | Mapping[str, float | str]


@settings_for("roads", files=("roads",), source="roads")
@dataclass(frozen=True, eq=False)
class Roads:
    """Travel on a network. Pass it as `roads`; a bare source there takes these defaults.

    Parameters
    ----------
    source
        An OpenStreetMap extract, a GraphML file, any file or GeoDataFrame of lines, or an OSMnx graph; or a list
        of these, which are joined.
    mode
        "drive", "bike" or "walk": which ways are open, in which directions and how fast.
    speed
        One speed for all roads (km/h, or text such as "30mph"), the name of a column (as "limit::unit=mph"
        where its name gives no unit and it is not in km/h), or a dict of speeds by road class. A list combines these:
        classes come first, then the column, then the one speed.
    oneway
        The column of a line layer that gives directions: yes/no, 1/0/-1, FT/TF/B and the like.
    offroad
        The speed of the straight leg between a point and its road.
    by
        "time" or "distance": what is minimized.
    direction
        "from" the center, as a fire engine drives, or "to" it, as a patient does.
    time
        The column with each line's own travel time, such as "drive::unit=min". Only a speed for its class overrides it.
    road_class
        The column of classes, where geomm does not find it by itself.
    join
        An end this near another road joins it, in mid-line too: meters, or text such as "3m".
    """

    source: object
    mode: Literal["drive", "bike", "walk"] = "drive"
    speed: Speed | Sequence[Speed] | None = None
    oneway: str | None = None
    offroad: float | str = "5km/h"
    by: Literal["time", "distance"] = "time"
    direction: Literal["from", "to"] = "from"
    time: str | None = None
    road_class: str | None = None
    join: float | str | None = None


@dataclass(frozen=True)
class Column:
    """As COLUMN::unit=UNIT names it."""

    name: str
    unit: str | None = None


@dataclass(frozen=True)
class Speeds:
    """In km/h."""

    usual: float | None = None
    column: Column | None = None
    by_class: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class RoadRules:
    source: object
    mode: str
    speeds: Speeds
    oneway: str | None
    offroad: float  # km/h
    by_time: bool
    is_inbound: bool
    time: Column | None
    road_class: str | None
    join: Quantity | None


@dataclass(frozen=True, eq=False)
class FrictionRules:
    source: object
    speeds: CoverSpeeds | None = None  # if it holds classes of land cover


@dataclass(frozen=True, eq=False)
class MatrixRules:
    source: object
    measure: str | None = None  # "s" or "m", if other options are times or lengths


TravelRules = RoadRules | FrictionRules | MatrixRules
TRAVEL = ("roads", "friction", "matrix")


def _moving(value: object, option: str) -> float:
    if not (found := speed(value, option)):
        raise InputError(f"{option} must be above 0. Only a class of roads can be closed, as in --speed track=0km/h.")
    return found


def _time_named(text: str) -> str | None:
    return unit if (unit := unit_named(text)) in TIMES else None


def _column(text: object, option: str, named: Callable[[str], object], known: str) -> Column:
    """`named` gives the unit that a text spells, or None."""
    if not isinstance(text, str):
        raise InputError(f"{option} takes the name of a column, not {text!r}.")
    name, has_key, described = text.partition("::")
    key, _, spelled = described.lower().partition("=")
    unit = named(spelled)
    if has_key and (key.strip() != "unit" or unit is None):
        raise InputError(f"{option} {text}: write {name}::unit=UNIT, with one of {known}.")
    return Column(name, None if unit is None else str(unit))


def _speeds(given: object) -> Speeds:
    usual, columns, by_class = [], [], dict[str, float]()
    for item in given if isinstance(given, list | tuple) else [given]:
        if isinstance(item, Mapping):
            by_class |= {str(name): speed(value, "--speed") for name, value in item.items()}
        elif isinstance(item, str) and "=" in item and "::" not in item:
            name, _, value = item.rpartition("=")
            by_class[name.strip()] = speed(value, "--speed")
        elif isinstance(item, str) and not is_quantity(item):
            columns.append(_column(item, "--speed", speed_named, "km/h, mph, m/s, knots"))
        elif item is not None:
            usual.append(_moving(item, "--speed"))
    if len(usual) > 1 or len(columns) > 1:
        raise InputError("--speed takes one speed for all roads, one column, and any number of CLASS=SPEED.")
    return Speeds(next(iter(usual), None), next(iter(columns), None), by_class)


def roads_of(keywords: Keywords) -> Roads | None:
    roads = keywords["roads"]
    return roads if roads is None or isinstance(roads, Roads) else Roads(roads)


def _measure_asked(keywords: Keywords) -> str | None:
    if (standards := standard_rules_of(keywords)) is not None:
        unit = standards.unit or unit_ending(standards.column)
    else:
        unit = radius_of(keywords).unit if "radius" in keywords else None
    if unit not in UNITS and (cost := cost_rules_of(keywords)) is not None and isinstance(cost.rate, TravelCost):
        unit = cost.rate.per.unit
    return UNITS[unit].measure if unit in UNITS and (unit != "dB" or "matrix" in keywords) else None


def travel_rules_of(keywords: Keywords) -> TravelRules | None:
    given = [name for name in (*TRAVEL, "terrain") if name in keywords]
    if len(given) > 1:
        keywords.refuse_together(given[0], given[1], "each says how distance is measured")
    if not given or given == ["terrain"]:
        return None
    keywords.refuse_together(given[0], "three_d", "travel is on a map")
    keywords.refuse_together(given[0], "penalty", "the penalty moves centers in a straight line")
    if isinstance(keywords["method"], NelderMead) or keywords["method"] == "nelder-mead":
        raise InputError(
            f"nelder-mead moves centers in a straight line, so it cannot use {flag(given[0])}. Drop --method."
        )
    if "matrix" in keywords:
        for name in ("population", "spacing", "min_area", "anywhere"):
            keywords.refuse_together("matrix", name, "the matrix lists the demand and the sites")
        return MatrixRules(keywords["matrix"], _measure_asked(keywords))
    if (roads := roads_of(keywords)) is None:
        if isinstance(cover := keywords["friction"], LandCover):
            return FrictionRules(cover.raster, cover_speeds_of(cover.speeds))
        return FrictionRules(keywords["friction"])
    return RoadRules(
        roads.source,
        one_of(roads.mode, "--mode", ("drive", "bike", "walk")),
        _speeds(roads.speed),
        roads.oneway,
        _moving(roads.offroad, "--offroad"),
        by_time=one_of(roads.by, "--by", ("time", "distance")) == "time",
        is_inbound=one_of(roads.direction, "--direction", ("from", "to")) == "to",
        time=None if roads.time is None else _column(roads.time, "--time", _time_named, ", ".join(TIMES)),
        road_class=roads.road_class,
        join=None if roads.join is None else length(roads.join, "--join", closed=True, example="3m"),
    )
