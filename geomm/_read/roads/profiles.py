"""What OpenStreetMap's tags mean for a car, a bicycle and a walker. docs/roads.md states these figures."""

from collections.abc import Mapping
from dataclasses import dataclass
from statistics import harmonic_mean

from geomm._read.roads import access
from geomm._read.roads.access import SIDES, Tags, permission
from geomm._read.roads.tag_values import BEYOND_ANY_SPEED, speed_limit

KEYS = (
    "highway", "route", "ferry", "duration", "man_made", "amenity", "maxspeed", "maxspeed:forward",
    "maxspeed:backward", "surface", "smoothness", "tracktype", "tunnel", "bridge", "layer", "area", "motorroad",
    "service", "impassable", "status", "construction", *access.KEYS,
)  # fmt: skip

# In km/h: the pace over a whole trip with no traffic, so with its bends, turns and stops.
_DRIVING = {
    "motorway": 90, "motorway_link": 45, "trunk": 80, "trunk_link": 40, "primary": 60, "primary_link": 30,
    "secondary": 50, "secondary_link": 25, "tertiary": 38, "tertiary_link": 20, "unclassified": 25, "road": 25,
    "residential": 23, "living_street": 10, "service": 14, "winter_road": 20, "ice_road": 15,
}  # fmt: skip
_STREETS = [name for name in _DRIVING if not name.startswith("motorway")]
# They are no roads, but ferries leave from them.
LANDINGS = ("pier", "ferry_terminal")
_ON_FOOT = ("footway", "pedestrian", "steps", "corridor", "platform", *LANDINGS)
_CYCLING = {
    **dict.fromkeys([*_STREETS, "cycleway"], 15),
    "track": 12,
    "path": 12,
    **dict.fromkeys(_ON_FOOT, 4),
    "steps": 2,
}
_WALKING = dict.fromkeys([*_STREETS, *_ON_FOOT, "track", "path", "cycleway", "bridleway"], 5)
# In km/h, for one that states no duration.
CROSSINGS = {"ferry": 12.0, "shuttle_train": 30.0}
_NEVER_OPEN = ("construction", "proposed", "abandoned", "razed", "disused", "planned", "raceway", "railway", "no road")
_SPECIAL = ("busway", "bus_guideway", "escape", "elevator", "via_ferrata", "services", "rest_area", "bus_stop")
CLASSES = frozenset({*_DRIVING, *_WALKING, *CROSSINGS, *_NEVER_OPEN, *_SPECIAL})

# A car keeps this share of a speed limit.
_OF_LIMIT = 0.75
_UNPAVED = (
    "unpaved", "compacted", "gravel", "fine_gravel", "dirt", "ground", "clay", "grass", "grass_paver", "pebblestone",
    "cobblestone", "unhewn_cobblestone", "sett", "wood", "murram",
)  # fmt: skip
# In km/h: the most that a car does, by the values of three tags.
_ROUGH: Mapping[str, Mapping[str, float]] = {
    "surface": {
        **dict.fromkeys(_UNPAVED, 40),
        **dict.fromkeys(("earth", "sand", "rock", "rocky", "stone", "ice"), 20),
        "snow": 30,
        "laterite": 15,
        "mud": 10,
    },
    "smoothness": {"bad": 40, "very_bad": 20, "horrible": 10, "very_horrible": 5, "impassable": 0},
    "tracktype": {"grade1": 60, "grade2": 40, "grade3": 30, "grade4": 25, "grade5": 20},
}
_NO = ("no", "n", "f", "false", "0", "none")
# OpenStreetMap's layers run from -5 to 5.
_MOST_LAYERS = 5


@dataclass(frozen=True)
class Profile:
    speeds: Mapping[str, float]  # by class; any other is closed, unless its tags open it
    if_opened: float
    travelers: str


PROFILES = {
    "drive": Profile(_DRIVING, 10, "cars"),
    "bike": Profile(_CYCLING, 12, "bicycles"),
    "walk": Profile(_WALKING, 5, "walkers"),
}


def class_of(tags: Tags) -> str:
    """Empty for what is no road. A line that was merged from several ways has their classes, joined by semicolons."""
    if tags.get("route") in CROSSINGS:
        return tags["route"]
    return tags.get("highway") or next((tags[key] for key in ("man_made", "amenity") if tags.get(key) in LANDINGS), "")


def _is_blocked(tags: Tags, mode: str) -> bool:
    if tags.get("impassable") == "yes" or tags.get("status") == "impassable":
        return True
    if mode != "walk" and tags.get("construction") in ("yes", *_DRIVING):
        return True
    is_square = tags.get("area") == "yes" and "highway" in tags
    is_unfit = is_square or tags.get("service") == "emergency_access" or access.is_too_tight_for_cars(tags)
    return mode == "drive" and is_unfit


def _takes_cars(ferry: Tags) -> bool:
    """One that names its passengers and not cars takes no cars."""
    return ferry["ferry"] in (*_DRIVING, "yes") if "ferry" in ferry else not permission(ferry, "walk", by_name=True)


def _is_open(tags: Tags, kind: str, mode: str, side: str, is_named: bool) -> bool:
    if not kind or kind in _NEVER_OPEN or permission(tags, mode, side) is False:
        return False
    if is_named or (permission(tags, mode, side, by_name=True) and kind != "steps"):
        return True
    if kind == "ferry":
        return mode != "drive" or _takes_cars(tags)
    if kind == "shuttle_train":
        return mode == "drive"
    if kind in LANDINGS:
        # For cars it stays open only where a car ferry leaves, which tags alone cannot tell.
        return True
    return kind in PROFILES[mode].speeds and (mode == "drive" or tags.get("motorroad") != "yes")


def _usual_speed(tags: Tags, kind: str, mode: str, side: str) -> float:
    profile = PROFILES[mode]
    if kind in CROSSINGS:
        return CROSSINGS[kind]
    if mode == "bike" and kind in _ON_FOOT and tags.get("bicycle") and permission(tags, mode, by_name=True):
        return profile.if_opened
    usual = profile.speeds.get(kind, profile.if_opened)
    if mode != "drive":
        return usual
    limit = speed_limit(tags.get(f"maxspeed:{side}", tags.get("maxspeed", "")))
    caps = (speeds.get(tags.get(key, ""), BEYOND_ANY_SPEED) for key, speeds in _ROUGH.items())
    return min(usual if limit is None else _OF_LIMIT * limit, *caps)


def speeds_on(tags: Tags, mode: str, named: Mapping[str, float], is_vetted: bool) -> list[float]:
    """Along the way and against it, in km/h; 0 where that is closed.

    `named` has the user's speeds for classes, which open them. A way `is_vetted` if it is an edge of a graph, whose
    maker chose it by tags that may since have been dropped. Merged ways are taken to be equally long.
    """
    kinds, speeds = class_of(tags).split(";"), [0.0, 0.0]
    if not is_vetted and _is_blocked(tags, mode):
        return speeds
    for k, (side, may_go) in enumerate(zip(SIDES, access.directions(tags, mode), strict=True)):
        if may_go and (is_vetted or all(_is_open(tags, kind, mode, side, kind in named) for kind in kinds)):
            each = [named[kind] if kind in named else _usual_speed(tags, kind, mode, side) for kind in kinds]
            speeds[k] = each[0] if len(each) == 1 else harmonic_mean(each)
    return speeds


def has_access(tags: Tags) -> bool:
    """Whether one can get on and off anywhere along it."""
    is_tunnel = tags.get("tunnel", "no") not in (*_NO, "building_passage")
    return not is_tunnel and not {"motorway", "motorway_link", *CROSSINGS, *LANDINGS} >= {*class_of(tags).split(";")}


def level_of(tags: Tags) -> int:
    """0 on the ground."""
    layer = tags.get("layer", "")
    if layer.removeprefix("-").isdecimal() and 0 < abs(int(layer)) <= _MOST_LAYERS:
        return int(layer)
    return (tags.get("bridge", "no") not in _NO) - (tags.get("tunnel", "no") not in (*_NO, "building_passage"))
