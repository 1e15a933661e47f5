"""Path loss over terrain as the distance."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from geomm._errors import InputError
from geomm._request.groups import settings_for
from geomm._request.keywords import Keywords
from geomm._request.source import FilePath
from geomm._request.values import Quantity, column_and_number, flag, length, number_and_words, one_of, real_number

# In GHz: what the model covers.
_LEAST, _MOST = 0.03, 6.0
_GIGAHERTZ = {"hz": 1e-9, "khz": 1e-6, "mhz": 1e-3, "ghz": 1.0}
# Of each unit of power, the dBm of one watt, or of 0 on its scale.
WATTS, LEVELS = {"mw": 0.0, "w": 30.0, "watt": 30.0, "watts": 30.0, "kw": 60.0}, {"dbm": 0.0, "dbw": 30.0}
# In dBm: from a microwatt to ten megawatts.
_LEAST_POWER, _MOST_POWER = -30.0, 100.0
_LIKE_A_NUMBER = re.compile(r"\s*[-−+]?[.,]?\d[^_]*")


@settings_for("radio", files=("clutter",), clutter_heights="clutter_height")
@dataclass(frozen=True, eq=False)
class Radio:
    """Distance is the median path loss of ITU-R P.1812, in dB. Pass it as `radio`, beside `terrain`.

    Parameters
    ----------
    frequency
        From 30 MHz to 6 GHz, as "900MHz". A number is in Hz.
    power, signal
        The radiated power with all gains and losses of both ends, as "43dBm", "20W" or a column of the sites and
        existing centers; and the weakest signal that serves, as "-100dBm", in place of `radius`. Numbers are in dBm.
        A list has a column, and the power of those that have none in it.
    margin
        Added to every loss, as "8dB".
    polarization
        "vertical" or "horizontal".
    clutter, clutter_heights
        A raster of the heights of trees and buildings; or one of land cover, with a height for each class.
    """

    frequency: float | str
    power: float | str | Sequence[float | str] | None = None
    signal: float | str | None = None
    margin: float | str = 0.0
    polarization: Literal["vertical", "horizontal"] = "vertical"
    clutter: FilePath | Sequence[FilePath] | None = None
    clutter_heights: Mapping[int, float | str] | Sequence[str] | str | None = None


class Column(NamedTuple):
    name: str
    unit: str | None  # of its bare numbers, if the user said


@dataclass(frozen=True, eq=False)
class RadioRules:
    frequency: float  # in GHz
    polarization: str
    margin: float
    power: float | None  # in dBm, of a center with none of its own
    powers: Column | None
    signal: float | None
    clutter: FilePath | Sequence[FilePath] | None
    clutter_heights: Mapping[int, float]  # in meters; empty if the raster holds heights


def gigahertz(value: object, option: str) -> float:
    """A Python number is in Hz."""
    number, unit = number_and_words(value, option, "900MHz") if isinstance(value, str) else (value, "hz")
    if unit not in _GIGAHERTZ:
        raise InputError(f"{option} {value} needs a unit of frequency: use MHz or GHz, as in 900MHz.")
    return real_number(number, option) * _GIGAHERTZ[unit]


def in_dbm(number: float, unit: str) -> float:
    """NaN if it is no power."""
    if unit in WATTS and number > 0:
        return 10 * math.log10(number) + WATTS[unit]
    return number + LEVELS.get(unit, math.nan)


def fault_of_power(dbm: float) -> str | None:
    if _LEAST_POWER <= dbm <= _MOST_POWER:
        return None
    return f"no mast radiates {dbm:.4g} dBm: give from {_LEAST_POWER:g} to {_MOST_POWER:g} dBm, as in 43dBm or 20W"


def _level(value: object, option: str, example: str) -> float:
    number, unit = number_and_words(value, option, example) if isinstance(value, str) else (value, "dbm")
    number = real_number(number, option, -math.inf)
    if unit == "db":
        raise InputError(f"{option} {value}: dB is a ratio, and a level is in dBm. Write {number:g}dBm.")
    if math.isnan(dbm := in_dbm(number, unit)):
        raise InputError(f"{option} {value} needs a unit of power, dBm or W, as in {example}; watts are above 0.")
    return dbm


def power_in_dbm(value: object, option: str) -> float:
    if fault := fault_of_power(dbm := _level(value, option, "43dBm")):
        raise InputError(f"{option} {value}: {fault}.")
    return dbm


def _margin(value: object) -> float:
    margin = length(value, "--margin", closed=True, example="8dB")
    if margin.unit not in (None, "dB") and (margin.unit or margin.number):
        raise InputError(f"--margin {value} is added to every loss, so it is in dB, as in 8dB.")
    return margin.number


def column_and_usual(given: object, option: str) -> tuple[Column | None, object]:
    """Of an option that each center may have its own value of. Either may be None."""
    name, usual, values = column_and_number(
        given, option, lambda text: "::" not in text and _LIKE_A_NUMBER.fullmatch(text)
    )
    if values is not None or (name is None and usual is None):
        raise InputError(f"{option} takes one value for all, or the name of a column of the sites. Give one of those.")
    if name is None:
        return None, usual
    if (match := re.fullmatch(r"(?i)((?:(?!::).)+)(?:::\s*unit\s*=([^:]+))?", name)) is None:
        raise InputError(f"{option} {name}: a column takes ::unit=, and nothing else.")
    return Column(match[1], match[2] and match[2].strip().lower()), usual


def _clutter_heights(given: Any) -> dict[int, float]:
    if hasattr(given, "items"):
        pairs = [(str(kind), height) for kind, height in given.items()]
    else:
        items = given if isinstance(given, list | tuple) else [given]
        pairs = [one.partition("=")[::2] for item in items for one in re.split(r"[,;](?=\s*-?\d+\s*=)", str(item))]
    heights = {}
    for kind, height in pairs:
        if not re.fullmatch(r"\s*-?\d+\s*", kind) or height == "" or int(kind) in heights:
            raise InputError(
                f"--clutter-height takes the number of a class, once each, and its height, as in 10=15m; not {kind!r}."
            )
        heights[int(kind)] = length(height, "--clutter-height", closed=True, example="10=15m").in_unit(1.0)
    return heights


def _radio(keywords: Keywords) -> Radio | None:
    radio = keywords["radio"]
    return radio if radio is None or isinstance(radio, Radio) else Radio(radio)


def signal_of(keywords: Keywords) -> Quantity | None:
    if (radio := _radio(keywords)) is None or radio.signal is None:
        return None
    if (dbm := _level(radio.signal, "--signal", "-100dBm")) > 0:
        raise InputError(f"--signal {radio.signal} is more than any receiver needs. Is its minus sign missing?")
    return Quantity("--signal", str(radio.signal), dbm, "dbm")


def _check_question(keywords: Keywords, radio: Radio) -> None:
    if "terrain" not in keywords:
        raise InputError("--frequency needs --terrain: the heights that the signal crosses. Add that.")
    for name in (name for name in ("decay", "travel_cost") if name in keywords):
        raise InputError(
            f"{flag(name)} is about how far people go, and --frequency gives a loss in dB. Drop one of them."
        )
    if radio.signal is not None and radio.power is None and not keywords.is_sized("power"):
        raise InputError(
            "--signal needs --power, since the signal is the power less the loss. "
            "Add --power 43dBm, or give the most loss as --radius 140dB."
        )
    if radio.signal is not None and "radius" in keywords:
        other = "the column radius of --sizes" if keywords.is_sized("radius") else "--radius"
        raise InputError(f"--signal and {other} do not go together: each says what serves. Drop one of them.")
    if radio.signal is not None and "gap" in keywords:
        raise InputError(
            "--gap and --signal do not go together: a gap bounds the loss for a given -n. Drop one of them."
        )
    if radio.clutter_heights is not None and radio.clutter is None:
        raise InputError("--clutter-height is for the classes of a raster of land cover. Give that as --clutter.")


def radio_rules_of(keywords: Keywords) -> RadioRules | None:
    if (radio := _radio(keywords)) is None:
        return None
    frequency = round(gigahertz(radio.frequency, "--frequency"), 12)
    if not _LEAST <= frequency <= _MOST:
        given = radio.frequency if isinstance(radio.frequency, str) else f"{radio.frequency:g} Hz"
        raise InputError(
            f"--frequency {given} is outside 30 MHz to 6 GHz, for which ITU-R P.1812 holds. Give one such as 900MHz; "
            "above 6 GHz, drop --frequency and plan by line of sight."
        )
    _check_question(keywords, radio)
    powers, usual = (None, None) if radio.power is None else column_and_usual(radio.power, "--power")
    signal = signal_of(keywords)
    return RadioRules(
        frequency,
        one_of(radio.polarization, "--polarization", ("vertical", "horizontal")),
        _margin(radio.margin),
        None if usual is None else power_in_dbm(usual, "--power"),
        powers,
        None if signal is None else signal.number,
        radio.clutter,
        {} if radio.clutter_heights is None else _clutter_heights(radio.clutter_heights),
    )
