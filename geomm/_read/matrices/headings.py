"""What a heading says about its column. Only a whole heading decides: Mile End is a place, and miles a cost."""

import re

from geomm._request.units import TIMES, UNITS, in_words, spellings_of, unit_ending

_COST = (
    r"costs?|dist|distan(ces?|cia|z|za)|entfernung|(travel|drive|walk)?times?|durations?|duree|dauer|(fahr|reise)?zeit"
    r"|tempo|tiempo|temps|length|impedance|tt|duracion|duracao|durata|afstand|reistijd"
    # Alone, these units are as likely a place or a time of day.
    rf"|(?!(.|m[in]|std|metro|hora|heure|stunde|segundo|minut....+)$)({spellings_of((*TIMES, 'm', 'km', 'mi'))})"
)
_OF_COST = (
    r"total|travel|trip|drive|driving|walk|walking|car|bike|transit|network|road|route|agg|near|hub|od|in|de|[smh]|mi"
    r"|p\d+|mean|avg|median|hh|mm|ss"
)
_SITE = r"(site|facility|facilitie|candidate|center|centre|store|depot|supply|hospital|station|clinic|school|hub)s?"
_SERVED = r"demand|clients?|customers?"
_ORIGIN = r"zones?|tracts?|origins?|orig|origem|origen|origine|from|von|sources?|src|input|in|start|incidents?|[io]"
_DESTINATION = r"dest|dst|destinations?|destinatio|destino|ziel|nach|to|targets?|end|near|[jd]"
_ID = r"ids?|oid|fid|vid|names?|no|nr|number|code|key|index|point|node|location|geoid\d*|fips|zip|taz|label"
_PEOPLE = (
    r"pop\d*|population\d*|people|persons|inhabitants|residents|households|weights?|demand|einwohner|populacao"
    r"|poblacion|popolazione|habitante?s|abitanti|inwoners|bevolkerung"
)
_STATISTIC = r"income|age|density|deprivation|poverty|unemployment|births|cases|jobs|score|rate|percent|pct|year"
_CAPACITY = r"capacity|capacities|beds|seats|places|supply"

_SOUNDS_LIKE_COST = re.compile(
    r"cost|dist(?!rict)|time|durat|length|second|minut|\bmins?\b|hour|met(er|re)|\bkm\b|mile|imped|\btotal|zeit"
    r"|dauer"
)
_TIME = r"time|dura[tc]|duree|dauer|zeit|tijd|tiempo|temp[os]"


def _is_made_of(label: object, main: str, others: str = "") -> bool:
    words = in_words(label).split()
    return any(re.fullmatch(main, word) for word in words) and all(
        re.fullmatch(f"{main}|{others}", word) for word in words
    )


def _has_word(label: object, words: str) -> bool:
    return re.search(rf"\b({words})({_ID})?\b", in_words(label)) is not None


def is_people(label: object) -> bool:
    return _is_made_of(label, f"(tot|total)?({_PEOPLE})", r"total|tot|sum|count|of|no|n|est|\d+")


def is_capacity(label: object) -> bool:
    return _is_made_of(label, _CAPACITY, r"total|max|count|of|no|n|\d+")


def is_statistic(label: object) -> bool:
    """Whether it heads a figure about each place, such as median_income."""
    return _is_made_of(label, _STATISTIC, rf"median|mean|avg|average|total|index|per|capita|household|hh|{_PEOPLE}|\d+")


def is_beside_the_trip(label: object) -> bool:
    """A time of day, or the way from a point to its road, is not the cost of a trip."""
    pattern = r"\b(depart\w*|arriv\w*|timestamp|date|datetime|snap\w*|time of day|(start|end) time)\b"
    return re.search(pattern, in_words(label)) is not None


def is_cost(label: object) -> bool:
    """ArcGIS heads its costs with Total_ and any name."""
    is_accumulated = str(label).startswith("Total_") and not is_people(label)
    return is_accumulated or _is_made_of(label, _COST, _OF_COST)


def sounds_like_cost(label: object) -> bool:
    """For choosing among the columns of a table that is known to be long."""
    return is_cost(label) or _SOUNDS_LIKE_COST.search(in_words(label)) is not None


def is_end(label: object) -> bool:
    """Whether it heads the places at one end of the trips. A letter alone may as well be a site."""
    return len(str(label)) > 1 and _is_made_of(label, f"({_SITE}|{_SERVED}|{_ORIGIN}|{_DESTINATION})({_ID})?", _ID)


def is_id(label: object) -> bool:
    """After a comma it is where a place lies, as in Boise, ID."""
    ends_in_id = re.search(r" (id|name|code)$", in_words(label)) is not None and "," not in str(label)
    return ends_in_id or _is_made_of(label, _ID, "object|row|postal")


def is_destination(label: object) -> bool:
    return _has_word(label, _DESTINATION)


def sounds_like_end(label: object) -> bool:
    return _has_word(label, f"{_SITE}|{_SERVED}|{_ORIGIN}|{_DESTINATION}")


def site_likeness(label: object) -> int:
    """1 if it sounds like the sites, -1 if like the demand, and else 0."""
    return _has_word(label, _SITE) - _has_word(label, _SERVED)


def is_rank(label: object) -> bool:
    return re.search(r"(\b(near|destination)?rank|ranking|\brang|\border|\bseq|sequence)$", in_words(label)) is not None


def is_counter(label: object) -> bool:
    pattern = r"|unnamed \d+|column \d+|(object ?id|oid|fid|ogc fid|gid)( \d)?|index|level 0|row( (id|no|number))?"
    return re.fullmatch(pattern, in_words(label)) is not None


def is_of_shape(label: object) -> bool:
    return (
        re.fullmatch(
            r"(shape|st) (len|leng|length|area)|geom|geometry|wkt|(area|flache|superficie)( (ha|(sq ?)?(k?m|mi)2?))?",
            in_words(label),
        )
        is not None
    )


def is_total(label: object) -> bool:
    """Whether it is a word for a summary that is never less than each of its values."""
    return re.fullmatch(r"totals?|sum|all|mean|average|avg|median|max|maximum", in_words(label)) is not None


def is_summary(label: object) -> bool:
    pattern = r"(grand|row) totals?|min|minimum|nearest|closest|std? ?dev"
    return is_total(label) or re.fullmatch(pattern, in_words(label)) is not None


def unit_in(text: object) -> str | None:
    """The unit that a heading or a cell ends in."""
    rest, _, last = in_words(text).rpartition(" ")
    if last == "m" and re.search(_TIME, rest):
        # AccessMod's time_m.
        return "min"
    return unit_ending(text)


def measure_of(label: object) -> str | None:
    """The plan's unit for costs under this heading: "s" for times and "m" for lengths."""
    if (unit := unit_in(label)) is not None:
        return UNITS[unit].measure
    if re.search(_TIME, in_words(label)):
        return "s"
    return "m" if re.search(r"dist|length|entfernung|afstand", in_words(label)) else None


def are_of_long_table(labels: list[object]) -> bool:
    return any(map(is_cost, labels)) and sum(map(is_end, labels)) >= 2
