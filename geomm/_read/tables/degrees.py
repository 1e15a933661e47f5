"""The parts of an angle that stand outside its cell: its hemisphere, or its minutes and seconds."""

import re

import numpy as np

from geomm._errors import listing
from geomm._read.tables.columns import words_of
from geomm._read.tables.grid import texts
from geomm._read.tables.rows import Rows
from geomm._read.tables.values import numbers
from geomm._request.numerals import decimal_mark
from geomm._types import Array

_NEGATIVE = {False: {"w", "west"}, True: {"s", "south"}}
_PARTS = {"min": 60.0, "minutes": 60.0, "sec": 3600.0, "seconds": 3600.0}
_DEGREES = {"deg", "degrees", "d", "dd"}
_LETTERS = {False: {"E", "W"}, True: {"N", "S"}}


def completed(rows: Rows, column: int, angles: Array, is_latitude: bool) -> Array:
    """With what the column's name, its row of units and the columns named after it add."""
    own = words_of(rows.labels[column]).split()
    stem = [word for word in own if word not in _DEGREES]
    size = np.abs(angles)
    negative = np.signbit(angles)
    used = []
    for other, label in enumerate(rows.labels):
        words = words_of(label).split()
        if other == column or words[:-1] != stem:
            continue
        letters = texts(rows.cells[other]).str.strip().str.upper()
        if words[-1] in _PARTS and (np.nan_to_num(angles) % 1 == 0).all():
            size = (
                size
                + np.nan_to_num(numbers(rows, other, decimal_mark(rows.cells[other], True) or ".")) / _PARTS[words[-1]]
            )
        elif letters.isin(_LETTERS[is_latitude]).mean() > 0.5:
            negative |= letters.isin(["S", "W"]).to_numpy(dtype=bool)
        else:
            continue
        used.append(label)
    if used:
        rows.repairs.append(f"read {rows.labels[column]} together with {listing(used)}")
    heading = set(own) | set(re.findall("[a-z]+", rows.units.get(column, "").lower()))
    if heading & _NEGATIVE[is_latitude] and not negative.any():
        negative[:] = True
        rows.repairs.append(f"read {rows.labels[column]} as {'south' if is_latitude else 'west'}, as its heading says")
    return np.where(negative, -size, size)
