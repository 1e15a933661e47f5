"""Numbers and angles as tables and people spell them."""

import contextlib
import math
import re
import unicodedata
from collections.abc import Iterable
from functools import partial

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
