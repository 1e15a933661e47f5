"""Who may pass a way or a barrier, and in which directions. The tags are those that OSRM's profiles follow."""

from collections.abc import Mapping

from geomm._read.roads.tag_values import size

Tags = Mapping[str, str]

# For each mode, from the most telling on.
ACCESS_KEYS = {
    "drive": ("motorcar", "motor_vehicle", "vehicle", "access"),
    "bike": ("bicycle", "vehicle", "access"),
    "walk": ("foot", "access"),
}
SIDES = ("forward", "backward")
BARRIER_KEYS = ("barrier", "locked", "bollard", "kerb", "highway", "maxheight", "maxwidth", "sensory")

_OPEN = ("yes", "designated", "permissive", "destination")
_CLOSED = (
    "no", "private", "agricultural", "forestry", "emergency", "emergency_vehicle", "psv", "bus", "minibus", "taxi",
    "share_taxi", "military", "restricted", "permit", "use_sidepath",
)  # fmt: skip
_OPEN_TO = {
    "drive": {*_OPEN, "motorcar", "motor_vehicle", "vehicle"},
    "bike": {*_OPEN, "official"},
    "walk": {*_OPEN, "official", "foot"},
}
_CLOSED_TO = {"drive": {*_CLOSED, "official", "foot"}, "bike": {*_CLOSED, "delivery"}, "walk": {*_CLOSED, "delivery"}}
# Any other barrier stops a car, and only these stop a walker or a cyclist.
_LET_CARS_PASS = (
    "no", "gate", "lift_gate", "entrance", "arch", "sally_port", "toll_booth", "border_control", "cattle_grid",
    "height_restrictor",
)  # fmt: skip
_STOP_ALL = ("yes", "wall", "fence")
# In meters and tonnes.
CAR = {"maxheight": 2.0, "maxwidth": 1.9, "maxweight": 2.0}
_CYCLE_LANES = ("cycleway", "cycleway:left", "cycleway:right", "cycleway:both")
ONEWAY_KEYS = ("oneway", "oneway:motorcar", "oneway:motor_vehicle", "oneway:vehicle", "oneway:bicycle", "oneway:foot")
KEYS = (
    *dict.fromkeys(key for keys in ACCESS_KEYS.values() for key in keys),
    *dict.fromkeys(f"{key}:{side}" for keys in ACCESS_KEYS.values() for key in keys for side in SIDES),
    *ONEWAY_KEYS, *_CYCLE_LANES, "cycleway:left:oneway", "cycleway:right:oneway", *CAR, "junction",
)  # fmt: skip


def permission(tags: Tags, mode: str, side: str | None = None, by_name: bool = False) -> bool | None:
    """None if the tags do not say. `by_name` leaves out the tag that speaks of all traffic."""
    for key in ACCESS_KEYS[mode][: -1 if by_name else None]:
        if (text := tags.get(f"{key}:{side}") or tags.get(key)) is None:
            continue
        values = {value.strip() for value in text.split(";")}
        if values & _OPEN_TO[mode]:
            return True
        if values & _CLOSED_TO[mode]:
            return False
    return None


def is_too_tight_for_cars(tags: Tags) -> bool:
    return any(key in tags and (size(tags[key]) or needed) < needed for key, needed in CAR.items())


def _stops_cars(tags: Tags) -> bool:
    if tags["barrier"] == "kerb":
        return tags.get("kerb") not in ("lowered", "flush") and tags.get("highway") != "crossing"
    is_passed = tags["barrier"] in _LET_CARS_PASS or tags.get("bollard") == "rising"
    return not is_passed or is_too_tight_for_cars(tags)


def is_barred(tags: Tags, mode: str) -> bool:
    """Whether a node with these tags stops the mode."""
    is_allowed = permission(tags, mode)
    if "barrier" not in tags:
        # A crossing's tags are about those who cross, and a private door or parking lot bars no road.
        return is_allowed is False and "highway" not in tags and "no" in map(tags.get, ACCESS_KEYS[mode])
    if tags.get("locked") == "yes" and (mode == "drive" or not permission(tags, mode, by_name=True)):
        return True
    if is_allowed is not None:
        return not is_allowed
    if tags.get("sensory") in ("audible", "audio"):
        # A fence that only the collars of cattle heed.
        return False
    return _stops_cars(tags) if mode == "drive" else tags["barrier"] in _STOP_ALL


def _has_contraflow_lane(tags: Tags) -> bool:
    return any(
        tags.get(key, "").startswith("opposite") or tags.get(f"{key}:oneway") in ("-1", "no") for key in _CYCLE_LANES
    )


def directions(tags: Tags, mode: str) -> tuple[bool, bool]:
    """Whether the one-way rules let the mode go along the way, and against it."""
    if mode == "bike" and _has_contraflow_lane(tags):
        return True, True
    is_implied = tags.get("junction") in ("roundabout", "circular") or tags.get("highway") == "motorway"
    oneway = "no" if mode == "walk" else tags.get("oneway", "yes" if is_implied else "no")
    for key in reversed(ACCESS_KEYS[mode]):
        oneway = tags.get(f"oneway:{key}", oneway)
    return oneway not in ("-1", "reverse", "reversible"), oneway not in ("yes", "true", "1", "reversible")
