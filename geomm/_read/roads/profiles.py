"""What OpenStreetMap's tags mean for a car, a bicycle and a walker. docs/travel.md states these figures."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

Tags = Mapping[str, str]

KEYS = (
    "highway", "route", "ferry", "duration", "oneway", "oneway:bicycle", "oneway:foot", "cycleway", "junction",
    "maxspeed", "maxspeed:forward", "maxspeed:backward", "surface", "tunnel", "area", "motorroad", "service",
    "access", "vehicle", "motor_vehicle", "motorcar", "bicycle", "foot",
)  # fmt: skip

# In km/h: the pace over a whole trip with no traffic, so with its bends, turns and stops.
_DRIVING = {
    "motorway": 90, "motorway_link": 45, "trunk": 80, "trunk_link": 40, "primary": 60, "primary_link": 30,
    "secondary": 50, "secondary_link": 25, "tertiary": 38, "tertiary_link": 20, "unclassified": 25, "road": 25,
    "residential": 23, "living_street": 10, "service": 14,
}  # fmt: skip
_STREETS = [name for name in _DRIVING if not name.startswith("motorway")]
_ON_FOOT = ("footway", "pedestrian", "steps", "corridor", "platform")
_CYCLING = {
    **dict.fromkeys([*_STREETS, "cycleway"], 15),
    "track": 12,
    "path": 12,
    **dict.fromkeys(_ON_FOOT, 4),
    "steps": 2,
}
_WALKING = dict.fromkeys([*_STREETS, *_ON_FOOT, "track", "path", "cycleway", "bridleway"], 5)
CLASSES = frozenset({*_DRIVING, *_WALKING, "ferry", "busway", "construction", "proposed"})

# A car keeps this share of a speed limit.
_OF_LIMIT = 0.75
_FERRY = 12.0
# In km/h, for a limit that names a zone, as RO:urban does.
_ZONES = {
    "urban": 50,
    "rural": 90,
    "trunk": 100,
    "motorway": 120,
    "living_street": 15,
    "nsl_single": 97,
    "nsl_dual": 113,
}
_LIMITS = {**_ZONES, "none": 130, "walk": 7}
_LIMIT = re.compile(r"(\d+(?:\.\d+)?) ?(mph|knots)?")
_ROUGH = {
    **dict.fromkeys(("unpaved", "gravel", "dirt", "ground", "grass", "pebblestone", "cobblestone", "sett"), 40),
    **dict.fromkeys(("earth", "sand", "rock"), 20),
    "mud": 10,
}

_OPEN = ("yes", "designated", "permissive", "destination", "official")
_CLOSED = ("no", "private", "agricultural", "forestry", "emergency", "psv", "bus", "military", "permit", "use_sidepath")
_NOT_BUILT = ("construction", "proposed", "abandoned", "razed", "disused", "planned", "raceway")
_STOP_CARS = ("bollard", "block", "jersey_barrier", "cycle_barrier", "stile", "kissing_gate", "turnstile", "bus_trap")


@dataclass(frozen=True)
class Profile:
    speeds: Mapping[str, float]  # by class; any other is closed, unless its tags open it
    if_opened: float
    access_keys: tuple[str, ...]  # from the most telling on


PROFILES = {
    "drive": Profile(_DRIVING, 10, ("motorcar", "motor_vehicle", "vehicle", "access")),
    "bike": Profile(_CYCLING, 12, ("bicycle", "vehicle", "access")),
    "walk": Profile(_WALKING, 5, ("foot", "access")),
}


def class_of(tags: Tags) -> str:
    return "ferry" if tags.get("route") == "ferry" else tags.get("highway", "")


def _permission(tags: Tags, keys: tuple[str, ...]) -> bool | None:
    for key in keys:
        values = tags.get(key, "").split(";")
        if any(value in _OPEN for value in values):
            return True
        if any(value in _CLOSED for value in values):
            return False
    return None


def is_barred(tags: Tags, mode: str) -> bool:
    """Whether a barrier with these tags stops the mode."""
    permission = _permission(tags, PROFILES[mode].access_keys)
    return mode == "drive" and tags.get("barrier") in _STOP_CARS if permission is None else not permission


def speed_limit(text: str) -> float | None:
    """In km/h; of several, as for lanes, the mean."""
    if (zone := text.rpartition(":")[2]) in _LIMITS:
        return _LIMITS[zone]
    factors = {"": 1.609344 if text.endswith("mph") else 1.0, "mph": 1.609344, "knots": 1.852}
    limits = [float(number) * factors[unit] for number, unit in _LIMIT.findall(text) if 0 < float(number) < 300]
    return sum(limits) / len(limits) if limits else None


def duration(text: str) -> float | None:
    """In seconds, from minutes, h:mm, h:mm:ss or ISO 8601."""
    if iso := re.fullmatch(r"pt(?:(\d+)h)?(?:(\d+)m)?(?:(\d+)s)?", text.lower()):
        parts = [part or "0" for part in iso.groups()]
    elif re.fullmatch(r"\d+(:\d+){0,2}", text):
        parts = [*text.split(":"), "0"][:3] if ":" in text else ["0", text, "0"]
    else:
        return None
    return (3600.0 * int(parts[0]) + 60 * int(parts[1]) + int(parts[2])) or None


def _is_open(tags: Tags, mode: str, is_named: bool) -> bool:
    profile, kind = PROFILES[mode], class_of(tags)
    permission = _permission(tags, profile.access_keys)
    own = _permission(tags, profile.access_keys[:-1])
    if permission is False or not kind or kind in _NOT_BUILT:
        return False
    if mode == "drive" and (tags.get("area") == "yes" or tags.get("service") == "emergency_access"):
        return False
    if is_named or (own and kind != "steps"):
        return True
    if kind == "ferry":
        # One that names its passengers and not cars takes no cars.
        carries = tags.get("ferry", "road")
        return mode != "drive" or (carries in (*_DRIVING, "yes") and ("ferry" in tags or "foot" not in tags))
    return kind in profile.speeds and (mode == "drive" or tags.get("motorroad") != "yes")


def _directions(tags: Tags, mode: str) -> tuple[bool, bool]:
    is_implied = tags.get("junction") in ("roundabout", "circular") or class_of(tags) == "motorway"
    oneway = tags.get("oneway", "yes" if is_implied else "no")
    if mode == "bike":
        oneway = "no" if tags.get("cycleway", "").startswith("opposite") else tags.get("oneway:bicycle", oneway)
    elif mode == "walk":
        oneway = tags.get("oneway:foot", "no")
    return oneway not in ("-1", "reverse", "reversible"), oneway not in ("yes", "true", "1", "reversible")


def _usual_speed(tags: Tags, mode: str, side: str) -> float:
    profile, kind = PROFILES[mode], class_of(tags)
    if kind == "ferry":
        return _FERRY
    if mode == "bike" and kind in _ON_FOOT and _permission(tags, ("bicycle",)):
        return profile.if_opened
    usual = profile.speeds.get(kind, profile.if_opened)
    if mode != "drive":
        return usual
    limit = speed_limit(tags.get(f"maxspeed:{side}", tags.get("maxspeed", "")))
    return min(usual if limit is None else _OF_LIMIT * limit, _ROUGH.get(tags.get("surface", ""), 300))


def speeds_on(tags: Tags, mode: str, is_named: bool) -> tuple[float, float]:
    """Along the way and against it, in km/h; 0 where that is closed. A class that the user has named is open."""
    if not _is_open(tags, mode, is_named):
        return 0.0, 0.0
    along, against = _directions(tags, mode)
    return along * _usual_speed(tags, mode, "forward"), against * _usual_speed(tags, mode, "backward")


def has_access(tags: Tags) -> bool:
    """Whether one can get on and off anywhere along it."""
    is_tunnel = tags.get("tunnel", "no") not in ("no", "building_passage", "f", "false", "0")
    return class_of(tags) not in ("motorway", "motorway_link", "ferry") and not is_tunnel
