"""Speed limits, durations and sizes, as OpenStreetMap's tags spell them."""

import re

KMH_PER_MPH = 1.609344
# In km/h, for a limit that names a zone, as RO:urban does.
_ZONES = {
    "urban": 50, "rural": 90, "trunk": 100, "motorway": 120, "living_street": 15, "nsl_single": 97, "nsl_dual": 113,
    "none": 130, "walk": 7,
}  # fmt: skip
# In km/h. A number from here on is a mistake, or a mark for no value.
BEYOND_ANY_SPEED = 300
_LIMIT = re.compile(r"(\d+(?:\.\d+)?) ?(mph|knots|km/?h|kph)?")
_ISO_DURATION = re.compile(r"p(?:(\d+)d)?(?:t(?:([\d.]+)h)?(?:([\d.]+)m)?(?:([\d.]+)s)?)?")
_SECONDS_IN = (86_400, 3600, 60, 1)


def speed_limit(text: str, bare: float = 1.0) -> float | None:
    """In km/h; of several, as for lanes, the mean. A number with no unit is worth `bare` km/h."""
    if (zone := text.rpartition(":")[2]) in _ZONES:
        return _ZONES[zone]
    factors = {"": KMH_PER_MPH if text.endswith("mph") else bare, "mph": KMH_PER_MPH, "knots": 1.852}
    limits = [float(number) * factors.get(unit, 1.0) for number, unit in _LIMIT.findall(text)]
    limits = [limit for limit in limits if 0 < limit < BEYOND_ANY_SPEED]
    return sum(limits) / len(limits) if limits else None


def duration(text: str) -> float | None:
    """In seconds, from minutes, h:mm, h:mm:ss or ISO 8601."""
    if iso := _ISO_DURATION.fullmatch(text):
        parts = [part or "0" for part in iso.groups()]
    elif re.fullmatch(r"\d+(:\d+){1,2}", text):
        parts = ["0", *text.split(":")]
    elif minutes := re.fullmatch(r"([\d.]+)( ?min\w*)?", text):
        parts = ["0", "0", minutes[1]]
    else:
        return None
    try:
        return sum(float(part) * size for part, size in zip(parts, _SECONDS_IN, strict=False)) or None
    except ValueError:
        return None


def size(text: str) -> float | None:
    """A height, width or weight, in meters or tonnes."""
    if feet := re.fullmatch(r"(\d+) ?(?:'|ft) ?(?:(\d+) ?(?:\"|in))?", text):
        return 0.3048 * (int(feet[1]) + int(feet[2] or 0) / 12) or None
    metric = re.fullmatch(r"(\d+(?:\.\d+)?) ?[mt]?", text)
    return (float(metric[1]) or None) if metric else None
