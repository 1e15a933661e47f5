"""The words and numbers with which routers and people say that there is no way."""

import re

import numpy as np
import pandas as pd

from geomm._quoting import quoted
from geomm._read.matrices.cost_matrix import Doubt
from geomm._read.matrices.names import name_of
from geomm._receipt import note_more
from geomm._request import numerals
from geomm._types import Array
from geomm._wording import counted

# These say that there is no value, and the next ones that there is no way.
BLANKS = (
    "",
    "na",
    "n/a",
    "n.a.",
    "#n/a",
    "<na>",
    "nan",
    "nat",
    "null",
    "<null>",
    "\\n",
    "none",
    "-",
    "--",
    "–",
    "—",
    ".",
)
BARRED = ("inf", "+inf", "infinity", "∞", "unreachable", "no route", "no path", "no way", "not_found", "zero_results")
_NEGATIVE_MARK = re.compile(r"-(1|9+(\.9+)?|3276[78]|214748364[78]|[\d.]+e\+(3[89]|[1-3]\d\d))")
_DOUBTFUL_MARK = re.compile(r"9{3,}(\.9+)?|3276[78]|6553[56]")
_ROUND_MARK = re.compile(r"10{4,}|1e\+\d+")
# The largest integers, as routers store them and scale them to seconds, minutes, hours or meters.
_OVERFLOWS = np.outer([2.0**31, 2.0**32, 2.0**63, 2.0**64], 1 / np.outer([1, 60, 3600], 10.0 ** np.arange(5))).ravel()
_LEAST_OVERFLOW, _LEAST_FLOAT_MAX = 30_000, 3.4e38
# A mark is this many times the largest true cost; or only a little more than that cost, but repeated.
_APART, _FAR_APART, _JUST_APART, _REPEATED = 2, 100, 1.05, 3
_MOST_MARKS = 3


def is_word_for_none(cell: object) -> bool:
    return cell is pd.NaT or name_of(cell).lower() in (*BLANKS, *BARRED)


def says_only_blanks(none: str | None) -> bool:
    """Whether the user has said that every number is a cost."""
    return none is not None and none.lower() in ("blank", "none")


def _written(value: float) -> str:
    return f"{value:.15g}"


def _bar(values: Array, is_mark: Array, name: str) -> None:
    if is_mark.any():
        note_more(name, f"{_written(values[is_mark][0])} is no way ({counted(int(is_mark.sum()), 'pair')})")
        values[is_mark] = np.inf


def _is_overflow(value: float, rest: float) -> bool:
    is_largest_integer = value > _LEAST_OVERFLOW and bool(np.isclose(value, _OVERFLOWS, rtol=3e-7, atol=0).any())
    return value >= _LEAST_FLOAT_MAX or (is_largest_integer and value > _APART * rest)


def _doubt(values: Array, value: float, rest: float, name: str, is_file: bool) -> Doubt | None:
    mark, count = _written(value), int(np.count_nonzero(values == value))
    stands_out = value > _APART * rest or (count >= _REPEATED and value > _JUST_APART * rest)
    is_usual_mark = stands_out and _DOUBTFUL_MARK.fullmatch(mark) is not None
    if not (is_usual_mark or (rest > 0 and value > _FAR_APART * rest and _ROUND_MARK.fullmatch(mark))):
        return None
    note_more(name, f"{mark} is taken for a cost ({counted(count, 'pair')})")
    remedy = f"If it does, give {quoted(f'{name}::none={mark}')}; if it is a real cost, ::none=blank."
    question = f"{name}: the plan relies on a cost of {mark}, which may mean that there is no way. "
    return Doubt(value, question + (remedy if is_file else "If it does, make it NaN."), is_usual_mark and is_file)


def bar_marks(values: Array, name: str, none: str | None, is_file: bool) -> list[Doubt]:
    """Make inf of the numbers that surely mean no way, in place, and return those that may."""
    if none is not None and numerals.is_figure(none):
        stated = numerals.number_or_nan(none, "." if "." in none else ",")
        _bar(values, np.isclose(values, stated, rtol=1e-7, atol=0), name)
    for value in np.unique(values[values < 0])[:_MOST_MARKS]:
        if _NEGATIVE_MARK.fullmatch(_written(value)):
            _bar(values, values == value, name)
    if says_only_blanks(none):
        return []
    largest = float(values.max(initial=0, where=np.isfinite(values)))
    for _ in range(_MOST_MARKS):
        rest = float(values.max(initial=0, where=values < largest))
        if not _is_overflow(largest, rest):
            break
        _bar(values, values == largest, name)
        largest = rest
    doubt = _doubt(values, largest, rest, name, is_file)
    return [] if doubt is None else [doubt]
