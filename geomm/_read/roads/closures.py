"""Columns that suggest that some lines cannot be used. A planner may want those open, so geomm only asks."""

import re

import pandas as pd

from geomm._errors import listing
from geomm._read.roads.cells import as_spelled, key_of, texts
from geomm._read.roads.direction_codes import YES
from geomm._read.roads.reading import Reading
from geomm._wording import counted

_STATE_NAME = re.compile(r"stat(us|e|ut|o)|lifecycle|stage|^etat|estado|situac|zustand|condic|operation")
_NOT_IN_USE = re.compile(
    r"proposed|planned|future|(under|in|en|em) constru\w+|unbuilt|not built|paper( street)?|abandoned|vacated|retired"
    r"|demolished|disused|closed|impassable|not passable|en projet|planead[ao]|planejad[ao]|geplant|im bau|gesperrt"
)
_FLAG_NAME = re.compile(r"(is|road)?(closed|blocked|private)|gesperrt")


def ask_about_closures(table: pd.DataFrame, reading: Reading) -> None:
    for column in table.columns:
        is_flag = _FLAG_NAME.fullmatch(key_of(column))
        if not (is_flag or _STATE_NAME.search(key_of(column))):
            continue
        values = texts(table[column])
        marks = [word for word in values.cat.categories if (word in YES if is_flag else _NOT_IN_USE.fullmatch(word))]
        is_marked = values.isin(set(marks) - reading.speeds_by_class.keys())
        # A file of nothing but planned roads was given in order to use them.
        if not is_marked.any() or values.isin(marks).all():
            continue
        others = as_spelled(table[column], values[~values.isin(marks)].mode())
        remedy = f"add ::select={column}={others[0]} to the file's name" if others else "remove them from the file"
        reading.warn(
            f"{column} is {listing(as_spelled(table[column], marks))} for {counted(int(is_marked.sum()), 'line')}, "
            f"which geomm leaves open. To do without them, {remedy}."
        )
