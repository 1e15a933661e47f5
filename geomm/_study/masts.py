"""Each center's own height and power."""

import math
import re
from functools import partial

import numpy as np
import pandas as pd

from geomm._errors import InputError, warn
from geomm._quoting import quoted
from geomm._read.select import find_column, has_column
from geomm._read.tables.amounts import Fault, amounts
from geomm._read.tables.grid import blanks
from geomm._read.tables.lengths import lengths
from geomm._read.tables.powers import gain_in_heading
from geomm._receipt import note_more
from geomm._request.distance import SightRules, height_in_meters
from geomm._request.numerals import tidy
from geomm._request.radio import LEVELS, WATTS, Column, fault_of_power, in_dbm, power_in_dbm
from geomm._request.units import UNITS, unit_ending, unit_named
from geomm._study.per_center import Reader, Trait, fault_in, from_column, given_places, with_trait
from geomm._study.places import Places
from geomm._study.siting import Siting
from geomm._study.sizing import with_values
from geomm._types import Array

_MAST = Trait("masts", "mast", "masts", "--mast")
_POWER = Trait("powers", "power", "powers", "--power", least=-math.inf)
# In meters: no mast is as high, so such a number is a height above the sea.
_TOO_HIGH = 1000


def _size_of_bare(label: str, name: str, given: str | None) -> float:
    unit = unit_named(given) if given else unit_ending(label)
    if unit is not None and UNITS[unit].measure == "m":
        note_more(name, *([] if given else [f"{label} is in {unit}, by its name"]))
        return UNITS[unit].size
    if given:
        raise InputError(f"--mast {label}::unit={given} is no unit of height. Use m or ft.")
    note_more(name, f"{label} is in meters, as it names no unit")
    return 1.0


def _heights(cells: pd.Series, name: str, fault: Fault, rules: SightRules, decimal: str | None) -> Array:
    assert rules.masts is not None
    numbers, units = lengths(cells, name, decimal, fault)
    if (is_bare := (units == "") & ~np.isnan(numbers)).any():
        numbers = np.where(is_bare, _size_of_bare(str(cells.name), name, rules.masts.unit) * numbers, numbers)
    for is_bad, cause in (
        (~np.isin(units, ("", "m")), "which is no height. Write it like 30 m."),
        (numbers > _TOO_HIGH, "which is higher than any. Give its height above the ground, not above the sea."),
        ((numbers == 0) & (rules.radio is not None), "and an antenna must be above the ground. Correct it."),
    ):
        if is_bad.any():
            raise fault(int(is_bad.argmax()), cause)
    return numbers


def _unit_of_bare(label: str, name: str, given: str | None) -> str:
    if given is not None and given not in WATTS | LEVELS:
        raise InputError(f"--power {label}::unit={given} is no unit of power. Use dBm or W.")
    if given is not None:
        return given
    if (last := re.findall(r"^|[a-z]+", label.lower())[-1]) in WATTS | LEVELS:
        note_more(name, f"{label} is in {last.replace('b', 'B').replace('w', 'W')}, by its name")
        return last
    warn(
        f"{name}: {label} names no unit, and is taken to be in dBm. "
        f"Settle it with --power {quoted(f'{label}::unit=dBm')} or --power {quoted(f'{label}::unit=W')}."
    )
    return "dbm"


def _powers(cells: pd.Series, name: str, fault: Fault, unit: str | None, decimal: str | None) -> Array:
    """In dBm."""
    is_given, units, figures = ~blanks(cells).to_numpy(), np.full(len(cells), "", dtype=object), cells
    if not pd.api.types.is_numeric_dtype(cells):
        parts = cells.astype(object).map(lambda cell: tidy(str(cell)).lower()).str.extract(r"(?s)^(.*?)\s*([a-z]*)$")
        figures, units = parts[0].where(is_given).rename(cells.name), parts[1].to_numpy(dtype=object, copy=True)
    numbers = amounts(figures, name, decimal)
    if (is_bare := is_given & (units == "")).any():
        units[is_bare] = _unit_of_bare(str(cells.name), name, unit)
    powers = np.array([in_dbm(*both) for both in zip(numbers.tolist(), units, strict=True)])
    for k in np.flatnonzero(is_given).tolist():
        if math.isnan(powers[k]):
            ratio = " dB is a ratio, and a level is in dBm." if units[k] == "db" else ""
            raise fault(k, f"which is no power.{ratio} Write it like 43 dBm or 20 W.")
        if cause := fault_of_power(powers[k]):
            raise fault(k, f"and {cause}.")
    return powers + gain_in_heading(str(cells.name), name)


def _with(siting: Siting, trait: Trait, column: Column | None, usual: float | None, read: Reader) -> Siting:
    known = {} if column is None else from_column(given_places(siting), column.name, trait, read)
    is_sized = siting.sizes is not None and trait.field in siting.sizes.values
    if trait is _POWER and column is None and usual is None and not is_sized:
        return siting
    if usual is None and siting.sites is None and siting.judged is None and not is_sized:
        raise InputError(
            f"The new centers have no {trait.noun}. Give --sites, or add a second {trait.option} with theirs."
        )
    return with_trait(siting, trait, known, usual)


def masts_of(places: Places, name: str, rules: SightRules, decimal: str | None) -> Array:
    """Of points that are no centers, such as gateways."""
    masts = np.full(len(places), np.nan)
    if rules.masts is not None and has_column(places.table, rules.masts.name):
        cells = places.table[find_column(places.table, rules.masts.name, name)]
        masts = _heights(cells, name, fault_in(cells, name, places.name_of, "mast"), rules, decimal)
    if rules.mast is None and np.isnan(masts).any():
        raise InputError(
            f"{name}: {places.name_of(int(np.isnan(masts).argmax()))} has no mast. Give it one in the column of "
            "--mast, or add a second --mast with the usual height."
        )
    return np.nan_to_num(masts, nan=rules.mast or 0.0)


def with_masts(siting: Siting, rules: SightRules, decimal: str | None) -> Siting:
    """All the places that are given then have `masts`, and if a power is known `powers`."""
    siting = with_values(siting, "mast", "masts", partial(height_in_meters, is_antenna=rules.radio is not None))
    siting = _with(siting, _MAST, rules.masts, rules.mast, partial(_heights, rules=rules, decimal=decimal))
    if (radio := rules.radio) is None:
        return siting
    read = partial(_powers, unit=radio.powers and radio.powers.unit, decimal=decimal)
    return _with(with_values(siting, "power", "powers", power_in_dbm), _POWER, radio.powers, radio.power, read)
