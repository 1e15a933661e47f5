"""Numbers and angles as tables and people spell them, and the one rule for whether 1.200 is over a thousand."""

import contextlib
import math
import re
import unicodedata
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from geomm._errors import InputError

# In threes, or as in India in twos before the last three.
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9](?:\d{{0,2}}(?:[{mark}]\d{{3}})*|\d?(?:[{mark}]\d{{2}})+)[{mark}]\d{{3}}")
    for mark in ".,"
}
_THREE_DIGITS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_PLAIN = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_NUMERAL = re.compile(r"[-+]?[\d.,'’ ]+(?:[eE][-+]?\d+)?")
_SPACED = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")
_PART = r"(\d+(?:\.\d+)?)"
_ANGLE = re.compile(
    rf"""([NSEWL]?)\s*([-+]?)\s*{_PART}\s*(?:[°º˚:]|DEG|D)?
    (?:\s*(?<![\d.]){_PART}\s*(?:['′’´:]|MIN|M)?
    (?:\s*(?<![\d.]){_PART}\s*(?:''|′′|’’|["″”]|SEC)?)?)?\s*([NSEWL]?)""",
    re.VERBOSE,
)


class SwappedAxis(ValueError):
    """A hemisphere letter of the other axis."""


def tidy(value: object) -> str:
    text = str(value).replace("º", "°").replace("˚", "°").replace("´", "'")
    text = unicodedata.normalize("NFKC", text).replace("\u200b", "").strip()
    if text.startswith('="') and text.endswith('"'):
        text = text[2:-1]
    return text.lstrip("'").replace("−", "-").replace("–", "-")


def decimal_mark(values: Iterable[object], angles: bool) -> str | None:
    """The mark that these values show to be the decimal one; "?" if all could be thousands; None if none has one."""
    doubt = None
    for value in values:
        if not isinstance(value, str) or not ("." in value or "," in value) or not any(map(str.isdigit, value)):
            continue
        text = tidy(value)
        if not _NUMERAL.fullmatch(text) and not angles:
            continue
        last = max(".,", key=text.rfind)
        if text.count(last) > 1:
            return "." if last == "," else ","
        if angles or not _THREE_DIGITS.fullmatch(text):
            return last
        doubt = "?"
    return doubt


@dataclass(frozen=True)
class Hints:
    """What is known of some figures, besides how they are written."""

    given: str | None = None  # the user's decimal mark
    shown: Collection[str] = ()  # the decimal marks of the table's other columns
    separator: str | None = None
    is_money: bool = False
    prices: Collection[str] = ()  # the figures that came with a currency of a hundred cents
    are_angles: bool = False


class Verdict(NamedTuple):
    decimal: str | None  # None if the user must say
    doubtful: str | None = None  # the figure, such as 1.200, that the mark was inferred for or is asked about
    is_weak: bool = False


def _mark_in(figure: str) -> str:
    return "." if "." in figure else ","


def _is_doubtful(figure: str) -> bool:
    return _THREE_DIGITS.fullmatch(tidy(figure)) is not None


def decimal_among(figures: Collection[str], hints: Hints) -> Verdict:
    """The decimal mark of a column, or of one typed figure. The first of these that speaks decides.

    1. A figure that can be read one way only, such as 1,5 or 1.200.000.
    2. The user.
    3. A currency, or the other mark in other columns: then it is thousands.
    4. The mark that is usual in such a file is the decimal one, but not in money, nor in 1.200 beside 900.
    """
    own = decimal_mark(figures, hints.are_angles)
    prices = [figure for figure in hints.prices if _is_doubtful(figure)]
    if own != "?":
        # A price has no third decimal, so $1.200 beside $9.50 is a slip of one kind or the other.
        slip = next((figure for figure in prices if _mark_in(figure) == own != hints.given), None)
        return Verdict(own or hints.given or ".") if slip is None else Verdict(None, slip)
    if hints.given is not None:
        return Verdict(hints.given)
    doubtful = list(filter(_is_doubtful, figures))
    first = (prices or doubtful)[0]
    used, other = (".", ",") if "." in first else (",", ".")
    if prices or set(hints.shown) == {other}:
        unlike = next((figure for figure in doubtful if other in figure and hints.is_money), None)
        return Verdict(other, first) if unlike is None else Verdict(None, unlike)
    is_usual = set(hints.shown) == {used} or used == {";": ",", " ": used}.get(hints.separator or "", ".")
    # Whatever writes 900 with no decimals does not write 1.2 as 1.200.
    has_whole = any(re.fullmatch(r"\s*[1-9]\d{0,2}\s*", figure) for figure in figures)
    if hints.is_money or not is_usual or (has_whole and any(figure.strip().endswith("0") for figure in doubtful)):
        return Verdict(None, first)
    return Verdict(used, first, is_weak=has_whole)


def typed_decimal(figure: str, typed: str, hints: Hints) -> str:
    """For a figure in an option. `typed` is the option and its value."""
    # No one types 500 as 500,000.
    shown = ["."] if figure.endswith(",000") else []
    if (decimal := decimal_among([figure], replace(hints, shown=shown)).decimal) is None:
        whole, rest = figure.split(_mark_in(figure))
        as_decimal = f"{float(f'{whole}.{rest}'):g}" if rest.endswith("0") else f"{whole}.{rest}0"
        raise InputError(
            f"{typed} could have a decimal mark or a thousands mark. Write {whole}{rest}, or {as_decimal}."
        )
    return decimal


def number(value: object, decimal: str) -> float:
    """Raises ValueError for what is not a finite number."""
    if isinstance(value, bool) or not isinstance(value, int | float):
        text = _SPACED.sub("", tidy(value))
        whole, mark, rest = text.partition(decimal)
        thousands = "," if decimal == "." else "."
        if _GROUPED[thousands].fullmatch(whole):
            whole = whole.replace(thousands, "")
        value = f"{whole}.{rest}" if mark else whole
        if thousands in whole + rest or not _PLAIN.fullmatch(value):
            raise ValueError(text)
    if not math.isfinite(result := float(value)):
        raise ValueError(value)
    return result


def number_or_nan(value: object, decimal: str) -> float:
    try:
        return number(value, decimal)
    except ValueError:
        return math.nan


def is_figure(cell: object) -> bool:
    """A number with either decimal mark. Unlike `is_number`, it takes no angle, which a name such as S1 could be."""
    return not (math.isnan(number_or_nan(cell, ".")) and math.isnan(number_or_nan(cell, ",")))


def angle(value: object, is_latitude: bool) -> float:
    """Decimal degrees, or degrees, minutes and seconds, with a sign or a hemisphere letter."""
    if not isinstance(value, str):
        return number(value, ".")
    text = tidy(value).replace(",", ".")
    if _PLAIN.fullmatch(text):
        return number(text, ".")
    # In 12d30m15s the s means seconds, not south.
    text = re.sub(r"(m\s*[\d.]+)s", r'\1"', text).upper()
    if (match := _ANGLE.fullmatch(text)) is None:
        raise ValueError(text)
    before, sign, degrees, minutes, seconds, after = match.groups()
    letter = before + after
    if len(letter) > 1 or (sign == "-" and letter in ("N", "E", "L")):
        raise ValueError(text)
    if (minutes and ("." in degrees or float(minutes) >= 60)) or (seconds and ("." in minutes or float(seconds) > 60)):
        raise ValueError(text)
    if letter and (letter in "NS") != is_latitude:
        raise SwappedAxis(text)
    size = float(degrees) + float(minutes or 0) / 60 + float(seconds or 0) / 3600
    return -size if sign == "-" or letter in ("S", "W") else size


def is_number(cell: object) -> bool:
    """In any spelling, an angle's included."""
    readers = [partial(number, decimal=mark) for mark in ".,"] + [partial(angle, is_latitude=b) for b in (True, False)]
    for read in readers:
        with contextlib.suppress(ValueError):
            read(cell)
            return True
    return False
