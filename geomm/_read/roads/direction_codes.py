"""The codes in which publishers write one-ways, as the values of OpenStreetMap's tag."""

import re
from collections.abc import Hashable, Mapping

import pandas as pd

from geomm._read.roads.cells import column_called, key_of

# None leaves the direction to the class of the road.
Code = Mapping[str, str | None]

ALONG, AGAINST, BOTH, NEITHER = "yes", "-1", "no", "reversible"
YES = ("yes", "y", "true", "1", "ja", "j", "oui", "si", "sim", "tak", "да")
NO = ("no", "n", "false", "0", "nein", "nee", "nej", "nei", "non", "nao", "nie", "нет")

# These can only be directions along a line, whatever their column is called.
_ALONG = (
    "ft", "from to", "from-to", "fromto", "forward", "fwd", "in direction", "indirection", "same direction",
    "sens direct", "in richtung", "un sentido", "sentido unico",
)  # fmt: skip
_AGAINST = (
    "tf", "to from", "to-from", "tofrom", "backward", "reverse", "reversed", "in opposite direction",
    "inoppositedirection", "opposite direction", "sens inverse", "gegenrichtung", "in gegenrichtung",
)  # fmt: skip
_BOTH = (
    "both directions", "bothdirections", "double sens", "dos sentidos", "doble sentido", "beide richtungen",
    "mao dupla", "doppio senso",
)  # fmt: skip
TELLING = frozenset((*_ALONG, *_AGAINST, *_BOTH))
TWO_WAY = (*NO, *_BOTH, "b", "both", "bi", "tw", "two-way", "two way", "twoway", "alternating", "bidirectional")
USUAL: Code = {
    **dict.fromkeys((*_ALONG, *YES, "f", "with", "positive", "+", "oneway", "one-way", "one way", "mao unica"), ALONG),
    **dict.fromkeys((*_AGAINST, "-1", "t", "against", "negative", "-"), AGAINST),
    **dict.fromkeys(TWO_WAY, BOTH),
    **dict.fromkeys(("reversible", "closed", "nv", "cerrada en ambos sentidos"), NEITHER),
    **dict.fromkeys(("unknown", "none", "n/a", "sans objet"), None),
}
_PGROUTING: Code = {"0": None, "1": ALONG, "2": BOTH, "3": NEITHER, "-1": AGAINST}
# By the name of the column, the codes that mean something else elsewhere.
_OWN_CODES: dict[str, Code] = {
    # The Dutch national roads.
    r"rijricht.*": {"h": ALONG, "t": AGAINST, "b": BOTH, "o": None},
    # New York's LION. P is for pedestrians only.
    r"trafdir": {"w": ALONG, "a": AGAINST, "t": BOTH, "p": NEITHER},
    # Finland's Digiroad.
    r"ajosuunta": {"2": BOTH, "3": AGAINST, "4": ALONG},
    r".*dir.*|.*oneway.*": {"f": ALONG, "r": AGAINST, "b": BOTH},
    r"(is)?(twoway|bidirectional|bothways)": {**dict.fromkeys(YES, BOTH), **dict.fromkeys(NO, ALONG)},
}
# How transport models sign their links.
_SIGNS: Code = {"1": ALONG, "-1": AGAINST, "0": BOTH}


def own_code(table: pd.DataFrame, column: Hashable, found: set[str]) -> Code | None:
    """The code of a publisher whom the column's name and the values `found` in it give away."""
    key = key_of(column)
    is_pgrouting = key == "oneway" and column_called(table, "gid", "tag_id", "reverse_cost") is not None
    if is_pgrouting and found <= _PGROUTING.keys():
        return _PGROUTING
    has_sides = any(re.search(r"(?i)^ba_|_ba$", str(other)) for other in table.columns)
    if key in ("dir", "direction") and has_sides and found <= _SIGNS.keys():
        return _SIGNS
    for name, code in _OWN_CODES.items():
        # F and B alone could be forward and backward.
        if re.fullmatch(name, key) and found <= code.keys() and ("r" in found or "r" not in code):
            return code
    return None


def usual_code(column: Hashable, values: pd.Series) -> Code:
    """Beside the codes of ArcGIS, HERE and TomTom, N is neither way; unless it is how the column says two-way."""
    found = set(values.cat.categories)
    if key_of(column) == "dirtravel":
        return {**USUAL, "n": NEITHER}
    has_sides = found & {"ft", "tf"} or ("b" in found and found & {"f", "t"})
    is_n = values == "n"
    is_two_way = values.isna() | (values.isin(TWO_WAY) & ~is_n)
    is_n_neither = has_sides and ("b" in found or is_n.sum() <= is_two_way.sum())
    return {**USUAL, "n": NEITHER} if is_n_neither else USUAL
