"""What the rows of a table are called."""

import re
from collections.abc import Hashable

import pandas as pd

from geomm._read.tables.columns import words_of

_NAME = r"name|nome|nombre|nom|naam|nazwa|navn|namn|label|title|bezeichnung|название|наименование|имя|名称|名前|名稱"
_THING = (
    r"site|(health )?facility|clinic|hospital|school|station|store|depot|warehouse|center|centre|place|town|village"
    r"|city|settlement|locality|community|municipality|municipio|commune|neighbou?rhood|tract|zone|ward|district|county"
)
# Headings, in lower-case words, from the surest on. The last are codes, which are better than nothing.
_HEADINGS = (
    rf"(src )?({_NAME})",
    rf"(.* )?({_NAME})( .*)?|\w*name|namelsad.*|name\d+|nm .+|.+nm|adm\d (en|fr|es|pt)",
    _THING,
    r"(.* )?(id|code)|geoid.*",
)
_NO_NAMES = re.compile(
    r"\b(type|kind|class|category|status|owner|operator|user|file|layer|notes?|comments?|remarks?)(name)?\b"
)
# A column of names tells most rows apart, which that of their state or their brand does not.
_LEAST_DISTINCT = 0.5
_ROWS_JUDGED = 1000
# Under any other heading, it takes so many rows, nearly all different, that read like proper names.
_LEAST_UNHEADED, _LEAST_DISTINCT_UNHEADED = 8, 0.9
_PROPER_NAME = re.compile(r"[^\W\d_a-z][^\d@:;_]{1,50}\d{0,2}")


def _text(value: object, takes_numbers: bool) -> str | None:
    if isinstance(value, str):
        return " ".join(value.split()) or None
    if takes_numbers and pd.api.types.is_number(value) and not pd.isna(value):
        return f"{value:.15g}"
    return None


def _rank(heading: Hashable) -> int | None:
    words = words_of(heading)
    if _NO_NAMES.search(words):
        return None
    return next((rank for rank, pattern in enumerate(_HEADINGS) if re.fullmatch(pattern, words)), None)


def _read_like_names(cells: pd.Series) -> bool:
    names = {cell for cell in cells if isinstance(cell, str) and _PROPER_NAME.fullmatch(cell)}
    return len(names) >= max(_LEAST_UNHEADED, _LEAST_DISTINCT_UNHEADED * len(cells))


def columns_of_names(table: pd.DataFrame) -> list[Hashable]:
    """The best first."""
    found = []
    for heading, cells in table.iloc[:: 1 + len(table) // _ROWS_JUDGED].items():
        if (rank := _rank(heading)) is None:
            if _read_like_names(cells) and not _NO_NAMES.search(words_of(heading)):
                found.append((len(_HEADINGS), -1.0, 0, heading))
            continue
        names = [text for cell in cells if (text := _text(cell, takes_numbers=rank == 0))]
        distinct = len(set(names)) / len(names) if names else 1.0
        if rank == 0 or distinct > _LEAST_DISTINCT:
            found.append((rank, -round(distinct, 1), len(str(heading)), heading))
    return [heading for *_, heading in sorted(found, key=lambda entry: entry[:3])]


def names_of(rows: pd.DataFrame, among: pd.DataFrame | None = None) -> list[str | None]:
    """Each row's first value in a column of names. The whole table that they are `among` tells those columns best."""
    names: list[str | None] = [None] * len(rows)
    rows = rows.loc[:, ~rows.columns.duplicated()]
    for heading in columns_of_names(rows if among is None else among):
        if heading in rows:
            own = [_text(cell, takes_numbers=_rank(heading) == 0) for cell in rows[heading]]
            names = [first or second for first, second in zip(names, own, strict=True)]
    return names
