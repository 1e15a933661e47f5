"""Finding the column of a layer's one-ways, and turning its values into OpenStreetMap's."""

import re
from collections.abc import Hashable

import pandas as pd

from geomm._errors import InputError, listing
from geomm._read.roads.access import ONEWAY_KEYS
from geomm._read.roads.cells import as_spelled, column_called, column_for, key_of, mapped, sample_of, texts, values_of
from geomm._read.roads.reading import Reading
from geomm._wording import counted

# These can only be directions along a line, whatever their column is called.
_ALONG = ("ft", "forward", "fwd", "in direction", "indirection", "same direction", "sens direct")
_AGAINST = (
    "tf", "backward", "reverse", "reversed", "in opposite direction", "inoppositedirection", "opposite direction",
    "sens inverse",
)  # fmt: skip
_BOTH = (
    "no", "n", "false", "0", "b", "both", "bi", "tw", "two-way", "two way", "twoway", "alternating", "bidirectional",
    "both directions", "bothdirections", "double sens",
)  # fmt: skip
_MEANINGS: dict[str, str | None] = {
    **dict.fromkeys((*_ALONG, "yes", "y", "true", "1", "f", "with", "positive", "+", "oneway", "one-way"), "yes"),
    **dict.fromkeys((*_AGAINST, "-1", "t", "against", "negative", "-"), "-1"),
    **dict.fromkeys(_BOTH, "no"),
    **dict.fromkeys(("reversible", "closed", "nv"), "reversible"),
    **dict.fromkeys(("unknown", "none", "sans objet"), None),
}
_PGROUTING = {"0": None, "1": "yes", "2": "no", "3": "reversible", "-1": "-1"}
_ONEWAY_NAME = re.compile(r"oneway|einbahn|sensunique|dirtravel|dirof?trav|travel?dir|trafdir|trafficdir")
_DOUBTFUL_NAME = re.compile(r"^dir|dir$|direction|^flow|^sens|sentido|richtung|twoway")
_COMPASS = {"n", "e", "s", "w", "ne", "nw", "se", "sw", "nb", "eb", "sb", "wb", "north", "east", "south", "west"}
# With more lines than this share unknown, the column is in another code.
_STRAY = 0.5


def _meanings(table: pd.DataFrame, column: Hashable, found: set[str]) -> dict[str, str | None]:
    is_pgrouting = key_of(column) == "oneway" and column_called(table, "gid", "tag_id", "reverse_cost") is not None
    if is_pgrouting and found <= _PGROUTING.keys():
        return _PGROUTING
    # Beside the codes of HERE and TomTom, N is neither way.
    is_n_neither = found & {"ft", "tf"} or ("b" in found and found & {"f", "t"}) or key_of(column) == "dirtravel"
    return _MEANINGS | {"n": "reversible"} if is_n_neither else _MEANINGS


def _directions(table: pd.DataFrame, column: Hashable, reading: Reading, blank: str | None) -> pd.Series:
    values = texts(table[column])
    found = set(values.cat.categories)
    meanings = _meanings(table, column, found)
    is_to_and_from = column_called(table, "fclass") is not None or key_of(column) == "dirtravel"
    if found <= {"t", "f"} and values.notna().all() and not is_to_and_from:
        raise InputError(
            f"{reading.name}: in {column}, T and F could be true and false, or to and from. "
            "Write yes and no, or FT and TF."
        )
    if unknown := sorted(found - meanings.keys()):
        is_stray, shown = values.isin(unknown), listing(map(repr, as_spelled(table[column], unknown)), 5)
        fault = f"{column} holds {shown}, which geomm does not know as a direction"
        remedy = (
            "Use yes, 1, FT or F for along the line; -1, TF or T for against it; and no, 0, B or a blank for both ways."
        )
        # In a code of 0, 1 and 2, not even the 1 can be trusted.
        if is_stray.mean() > _STRAY or ("2" in unknown and all(map(str.isdecimal, found))):
            raise InputError(f"{reading.name}: {fault}. {remedy} --oneway names another column.")
        reading.warn(f"{fault}; {counted(int(is_stray.sum()), 'line')} taken as two-way. {remedy}")
    reading.inferences.append(f"one-ways from {column}")
    return mapped(values, lambda value: meanings.get(value, "no") or blank, blank)


def _tells_directions(table: pd.DataFrame, column: Hashable) -> bool:
    key = key_of(column)
    if not (_ONEWAY_NAME.search(key) or _DOUBTFUL_NAME.search(key)):
        is_text = not pd.api.types.is_numeric_dtype(table[column])
        if not is_text or not values_of(sample_of(table[column]).iloc[:50]) <= _MEANINGS.keys():
            return False
        return "tf" in (found := values_of(table[column])) and found <= _MEANINGS.keys()
    found = values_of(table[column])
    if found & {*_ALONG, *_AGAINST} or ("b" in found and found & {"f", "t"} and found <= _MEANINGS.keys()):
        return True
    return bool(_ONEWAY_NAME.search(key) and found and found <= _MEANINGS.keys() and not found <= {"t", "f"})


def _is_doubtful(table: pd.DataFrame, column: Hashable) -> bool:
    if not (_ONEWAY_NAME.search(key_of(column)) or _DOUBTFUL_NAME.search(key_of(column))):
        return False
    found = values_of(table[column])
    return not found <= set(_BOTH) and bool(_ONEWAY_NAME.search(key_of(column)) or not found <= _COMPASS)


def oneway_tags(
    table: pd.DataFrame, tags: dict[str, pd.Series], is_osm: bool, reading: Reading
) -> dict[str, pd.Series]:
    """The tags that say which way each line goes. In OpenStreetMap a blank leaves that to the class of the road."""
    if (column := column_for("--oneway", reading.rules.oneway, table, reading)) is not None:
        return dict.fromkeys(ONEWAY_KEYS, _directions(table, column, reading, "no"))
    # The exceptions for one mode have tags of their own.
    others = [c for c in table.columns if not re.search(r"(?i)oneway[:_](bi|fo|mo|ve|bu|ps|co)|:oneway", str(c))]
    column = column_called(table, "oneway")
    if column is None:
        column = next((other for other in others if _tells_directions(table, other)), None)
    if column is not None:
        return {"oneway": _directions(table, column, reading, None if is_osm else "no")}
    doubtful = [other for other in others if _is_doubtful(table, other)]
    if doubtful and reading.rules.mode != "walk":
        reading.warn(
            f"all roads are taken as two-way. If {doubtful[0]} gives their directions, add --oneway {doubtful[0]}."
        )
    elif reading.rules.mode != "walk":
        reading.inferences.append("two-way but for roundabouts" if "junction" in tags else "all two-way")
    junctions = tags.get("junction", pd.Series(0, table.index))
    return {"oneway": mapped(junctions, lambda kind: "yes" if kind in ("roundabout", "circular") else "no", "no")}
