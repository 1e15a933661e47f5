"""Other publishers' classes of roads, as the nearest of OpenStreetMap's."""

import re

from geomm._read.roads.profiles import CLASSES

# The US Census Bureau's MTFCC. Its lines meet at overpasses too, so its highways are not taken for motorways.
_TIGER = {
    "s1100": "trunk", "s1200": "secondary", "s1400": "residential", "s1500": "track", "s1630": "trunk_link",
    "s1640": "unclassified", "s1710": "footway", "s1720": "steps", "s1730": "service", "s1740": "track",
    "s1750": "service", "s1780": "service", "s1810": "path", "s1820": "cycleway", "s1830": "bridleway",
    "l4165": "ferry",
}  # fmt: skip
# Its streams, rails, power lines and boundaries.
_TIGER_OTHERS = re.compile(r"h[13]\d{3}|r10\d\d|l4\d{3}|p000\d|[ck][23]\d{3}")
_ORDNANCE_SURVEY = {
    "a_road": "primary", "b_road": "secondary", "classified_unnumbered": "tertiary", "minor_road": "unclassified",
    "not_classified": "unclassified", "local_road": "residential", "local_street": "residential",
    "local_access_road": "service", "restricted_local_access_road": "service", "secondary_access_road": "service",
    "restricted_secondary_access_road": "service",
}  # fmt: skip
_RAILS = ("rail", "railroad", "standard_gauge", "narrow_gauge", "light_rail", "subway", "tram", "monorail", "funicular")
_FOOTWAYS = (
    "sidewalk", "crosswalk", "walkway", "footpath", "walkway/pedestrian_trail", "pedestrian_trail", "sentier",
    "gehweg", "voetpad", "gangveg", "fortau", "peatonal", "andador", "sendero", "sentiero",
)  # fmt: skip
_CYCLEWAYS = (
    "bike_path", "cycle_path", "bike_trail", "bikeway", "piste_cyclable", "radweg", "fietspad", "sykkelveg", "ciclovia",
    "gang__og_sykkelveg", "pista_ciclabile",
)  # fmt: skip
_PLAIN_WORDS = {
    **dict.fromkeys((*_FOOTWAYS, "fussweg"), "footway"),
    **dict.fromkeys(("driveway", "parking_aisle", "alley"), "service"),
    **dict.fromkeys(("stairs", "stairway", "escalier", "treppe", "escalera", "escadaria"), "steps"),
    **dict.fromkeys(_CYCLEWAYS, "cycleway"),
    **dict.fromkeys(("ferry_route", "ferry_connection", "bac_ou_liaison_maritime", "fahre", "bilferje"), "ferry"),
    **dict.fromkeys(_RAILS, "railway"),
    "trail": "path",
    "bridle_path": "bridleway",
    "vehicular_trail": "track",
    "unknown": "road",
}
_WORDS = {**_TIGER, **_ORDNANCE_SURVEY, **_PLAIN_WORDS}
# Numbers, which only the column's name can explain: HERE's functional classes, and TomTom's.
CODES = {
    "funcclass": {"1": "trunk", "2": "primary", "3": "secondary", "4": "tertiary", "5": "residential"},
    "frc": {
        "0": "trunk", "1": "trunk", "2": "primary", "3": "secondary", "4": "tertiary", "5": "tertiary",
        "6": "unclassified", "7": "residential", "8": "service",
    },
}  # fmt: skip


def _one_class(text: str) -> str | None:
    word = re.sub(r"[ -]", "_", text.strip())
    if re.fullmatch(r"track_grade\d", word):
        return "track"
    if _TIGER_OTHERS.fullmatch(word):
        return _TIGER.get(word, "no road")
    if word in _WORDS:
        return _WORDS[word]
    return next((name for name in (word, word.removesuffix("_road")) if name in CLASSES), None)


def osm_class(text: str) -> str | None:
    """None if it is unknown. A list gives the list of those of its classes that are known."""
    return ";".join(sorted({name for part in text.split(";") if (name := _one_class(part))})) or None
