"""Speed limits, durations and sizes, as OpenStreetMap's tags spell them."""

import re

from geomm._request.measures import measured
from geomm._request.ratios import MILES_PER_HOUR, speed_in
from geomm._request.units import UNITS

# In km/h, for a limit that names a zone, as RO:urban does.
_ZONES = {
    "urban": 50, "rural": 90, "trunk": 100, "motorway": 120, "living_street": 15, "nsl_single": 97, "nsl_dual": 113,
    "none": 130, "walk": 7,
}  # fmt: skip
# In km/h. A number from here on is a mistake, or a mark for no value.
BEYOND_ANY_SPEED = 300
_LIMIT = re.compile(r"(\d+(?:\.\d+)?)([^\d;|]*)")


def speed_limit(text: str, bare: float = 1.0) -> float | None:
    """In km/h; of several, as for lanes, the mean. A number with no unit is worth `bare` km/h."""
    if (zone := text.rpartition(":")[2]) in _ZONES:
        return _ZONES[zone]
    bare = MILES_PER_HOUR.kmh if text.endswith("mph") else bare
    limits = [float(number) * (unit.kmh if (unit := speed_in(rest)) else bare) for number, rest in _LIMIT.findall(text)]
    limits = [limit for limit in limits if 0 < limit < BEYOND_ANY_SPEED]
    return sum(limits) / len(limits) if limits else None


def duration(text: str) -> float | None:
    """In seconds. A bare number is minutes, and 4:30 is hours and minutes."""
    if re.fullmatch(r"[\d.]+|\d+(:\d+){1,2}", text):
        parts = text.split(":") if ":" in text else ["0", text]
        text = " ".join(f"{part} {unit}" for part, unit in zip(parts, ("h", "min", "s"), strict=False))
    found = measured(text)
    return (found.size or None) if found is not None and found.unit == "s" else None


def size(text: str) -> float | None:
    """A height, width or weight, in meters or tonnes."""
    if feet := re.fullmatch(r"(\d+) ?(?:'|ft) ?(?:(\d+) ?(?:\"|in))?", text):
        return UNITS["ft"].size * (int(feet[1]) + int(feet[2] or 0) / 12) or None
    metric = re.fullmatch(r"(\d+(?:\.\d+)?) ?[mt]?", text)
    return (float(metric[1]) or None) if metric else None
