"""Finding the column of a layer's one-ways, and turning its values into OpenStreetMap's."""

import re
from collections.abc import Hashable

import numpy as np
import pandas as pd

from geomm._errors import InputError, listing
from geomm._quoting import quoted
from geomm._read.roads import direction_codes as codes
from geomm._read.roads.access import ONEWAY_KEYS
from geomm._read.roads.cells import as_spelled, column_called, column_for, key_of, mapped, sample_of, texts, values_of
from geomm._read.roads.direction_codes import AGAINST, ALONG, BOTH, NEITHER
from geomm._read.roads.reading import Reading
from geomm._read.roads.tagged import TaggedWays
from geomm._wording import counted

_ONEWAY_NAME = re.compile(
    r"oneway|einbahn|sensunique|sensounic|sentidouni|maounica|eenricht|enkelrikt|envei|ensrett|jednokier|односторон"
    r"|dirtravel|dirof?trav|travel?dir|trafdir|trafficdir"
)
_DOUBTFUL_NAME = re.compile(
    r"^dir|dir$|direction|^flow|^sens|sentido|circula|^mao|richt(ung|i?ng)|ri[kg]tning|retning|suunta|kierun|направлен"
    r"|twoway"
)
# As east and north, in the real and the imaginary part.
_HEADINGS = {"n": 1j, "e": 1, "s": -1j, "w": -1, "ne": 1 + 1j, "nw": -1 + 1j, "se": 1 - 1j, "sw": -1 - 1j}
_COMPASS = _HEADINGS | {
    spelling: _HEADINGS[word[0]]
    for word in ("north", "east", "south", "west")
    for spelling in (word, f"{word}bound", f"{word[0]}b")
}
# With more lines than this share unknown, the column is in another code.
_STRAY = 0.5
# The cost that osm2po gives to the wrong way of a one-way.
_PROHIBITIVE = 1e6


def _ask_about_strays(cells: pd.Series, values: pd.Series, unknown: list[str], reading: Reading) -> None:
    is_stray, shown = values.isin(unknown), listing(map(repr, as_spelled(cells, unknown)), 5)
    fault = f"{cells.name} holds {shown}, which geomm does not know as a direction"
    remedy = (
        "Use yes, 1, FT or F for along the line; -1, TF or T for against it; and no, 0, B or a blank for both ways."
    )
    # In a code of 0, 1 and 2, not even the 1 can be trusted.
    if is_stray.mean() > _STRAY or ("2" in unknown and all(map(str.isdecimal, values.cat.categories))):
        raise InputError(f"{reading.name}: {fault}. {remedy} --oneway names another column.")
    reading.warn(f"{fault}; {counted(int(is_stray.sum()), 'line')} taken as two-way. {remedy}")


def _directions(table: pd.DataFrame, column: Hashable, reading: Reading, blank: str | None) -> pd.Series:
    values = texts(table[column])
    found = set(values.cat.categories)
    code = codes.own_code(table, column, found)
    is_to_and_from = column_called(table, "fclass") is not None or key_of(column) == "dirtravel"
    if code is None and found <= {"t", "f"} and values.notna().all() and not is_to_and_from:
        raise InputError(
            f"{reading.name}: in {column}, T and F could be true and false, or to and from. "
            "Write yes and no, or FT and TF."
        )
    meanings = code or codes.usual_code(column, values)
    if unknown := sorted(found - meanings.keys()):
        _ask_about_strays(table[column], values, unknown, reading)
    of_n = ""
    if "n" in found and (meanings["n"] == NEITHER or found & {"ft", "tf"}):
        of_n = " (N is closed)" if meanings["n"] == NEITHER else " (N is two-way)"
    reading.inferences.append(f"one-ways from {column}{of_n}")
    return mapped(values, lambda value: meanings.get(value, BOTH) or blank, blank)


def _is_named_like_directions(column: Hashable) -> bool:
    return bool(_ONEWAY_NAME.search(key_of(column)) or _DOUBTFUL_NAME.search(key_of(column)))


def _tells_directions(table: pd.DataFrame, column: Hashable) -> bool:
    known = codes.USUAL.keys()
    if not _is_named_like_directions(column):
        is_text = not pd.api.types.is_numeric_dtype(table[column])
        if not is_text or not values_of(sample_of(table[column]).iloc[:50]) <= known:
            return False
        # FT alone may be feet.
        return bool((found := values_of(table[column])) & (codes.TELLING - {"ft"})) and found <= known
    if not (found := values_of(table[column])):
        return False
    if found & codes.TELLING or codes.own_code(table, column, found):
        return True
    is_sided = "b" in found and found & {"f", "t"}
    return bool(found <= known and (is_sided or (_ONEWAY_NAME.search(key_of(column)) and not found <= {"t", "f"})))


def _is_doubtful(table: pd.DataFrame, column: Hashable) -> bool:
    if not _is_named_like_directions(column) or (found := values_of(table[column])) <= set(codes.TWO_WAY):
        return False
    return bool(_ONEWAY_NAME.search(key_of(column))) or not found <= _COMPASS.keys()


def _by_compass(cells: pd.Series, ways: TaggedWays) -> pd.Series:
    words = texts(cells).cat
    headings = np.array([*(_COMPASS.get(word, 0) for word in words.categories), 0], dtype=complex)[words.codes]
    first, last = (ways.xy[ways.ends] @ [1, 1j]).T
    agreement = ((last - first) * headings.conj()).real
    return pd.Series(np.select([agreement > 0, agreement < 0], [ALONG, AGAINST], ""))


def _turned(oneways: pd.Series, table: pd.DataFrame, flag: Hashable, ways: TaggedWays, reading: Reading) -> pd.Series:
    """Where a column only flags the one-ways, a second may say which way they go."""
    if not values_of(table[flag]) <= {*codes.YES, *codes.NO} or not (oneways == ALONG).any():
        return oneways
    for column in table.columns:
        if column == flag or not _is_named_like_directions(column) or not (found := values_of(table[column])):
            continue
        if found <= _COMPASS.keys() and _ONEWAY_NAME.search(key_of(column)):
            sides = _by_compass(table[column], ways)
        elif found & codes.TELLING:
            sides = mapped(texts(table[column]), codes.USUAL.get)
        else:
            continue
        reading.inferences.append(f"their directions from {column}")
        return oneways.astype(object).mask((oneways == ALONG) & (sides == AGAINST), AGAINST)
    return oneways


def _by_costs(table: pd.DataFrame, reading: Reading) -> pd.Series | None:
    """pgRouting's tables close a direction with its cost."""
    columns = [column_called(table, name) for name in ("cost", "reverse_cost")]
    if None in columns or reading.rules.mode == "walk":
        return None
    costs = table[columns].apply(pd.to_numeric, errors="coerce").to_numpy(dtype=float)
    is_closed = (costs < 0) | (costs == _PROHIBITIVE)
    if not is_closed.any():
        return None
    reading.inferences.append(f"one-ways from {listing(columns)}")
    return pd.Series(np.array([BOTH, ALONG, AGAINST, NEITHER], dtype=object)[is_closed @ [2, 1]])


def oneway_tags(
    ways: TaggedWays, table: pd.DataFrame, tags: dict[str, pd.Series], is_osm: bool, reading: Reading
) -> dict[str, pd.Series]:
    """The tags that say which way each line goes. In OpenStreetMap a blank leaves that to the class of the road."""
    if (column := column_for("--oneway", reading.rules.oneway, table, reading)) is not None:
        oneways = _directions(table, column, reading, BOTH)
        return dict.fromkeys(ONEWAY_KEYS, _turned(oneways, table, column, ways, reading))
    # The exceptions for one mode have tags of their own.
    others = [c for c in table.columns if not re.search(r"(?i)oneway[:_](bi|fo|mo|ve|bu|ps|co)|:oneway", str(c))]
    column = column_called(table, "oneway")
    if column is None:
        column = next((other for other in others if _tells_directions(table, other)), None)
    if column is not None:
        oneways = _directions(table, column, reading, None if is_osm else BOTH)
        return {"oneway": oneways if is_osm else _turned(oneways, table, column, ways, reading)}
    if (by_costs := _by_costs(table, reading)) is not None:
        return {"oneway": by_costs}
    doubtful = [other for other in others if _is_doubtful(table, other)]
    if doubtful and reading.rules.mode != "walk":
        reading.warn(
            f"all roads are taken as two-way. If {doubtful[0]} gives their directions, "
            f"add --oneway {quoted(doubtful[0])}."
        )
    elif reading.rules.mode != "walk":
        reading.inferences.append("two-way but for roundabouts" if "junction" in tags else "all two-way")
    junctions = tags.get("junction", pd.Series(0, table.index))
    return {"oneway": mapped(junctions, lambda kind: ALONG if kind in ("roundabout", "circular") else BOTH, BOTH)}
