"""The speeds and the travel times that a layer's columns state."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from geomm._errors import InputError, listing
from geomm._geo.crs import is_on_earth
from geomm._quoting import quoted
from geomm._read.roads import measures
from geomm._read.roads.cells import column_called, column_for, sample_of, texts, values_of
from geomm._read.roads.ground import in_degrees, lengths_of
from geomm._read.roads.reading import Reading
from geomm._read.roads.tag_values import BEYOND_ANY_SPEED, duration, speed_limit
from geomm._read.roads.tagged import KMH, SECONDS, TaggedWays
from geomm._read.tables.amounts import amounts
from geomm._request.measures import measured
from geomm._request.ratios import KM_PER_HOUR, speed_in
from geomm._request.units import TIMES, UNITS
from geomm._types import Array
from geomm._wording import counted

# In km/h: where the middle speed of a network lies. Each range spans less than 60, so it tells a unit of time.
_PLAUSIBLE = {"drive": (3.0, 170.0), "bike": (1.5, 85.0), "walk": (0.5, 29.0)}
# West, south, east and north of where signs are in mph: the United States, and Great Britain.
_MPH_LANDS = ((-125, 25, -66, 49), (-170, 52, -141, 72), (-161, 18, -154, 23), (-6, 50, 1.8, 59))
_HIGHEST_MPH_SIGN = 85
# In km/h. Slower roads than this are more likely classes of speed, or another unit.
_SLOWEST_DRIVING = 8.0
# What inventories of roads write where they do not know the speed.
_NO_SPEED = (-1, -8, -9, -99, -999, -9999, -99999)


def _in_each_direction(values: Array, columns: tuple[Hashable, Hashable], reading: Reading) -> tuple[Array, Array]:
    """The values, with NaN for none; and which directions the two columns close, by a negative number or a lone 0."""
    is_closed = np.zeros(values.shape, dtype=bool)
    if columns[0] != columns[1]:
        is_closed = (values < 0) | ((values == 0) & (values[:, ::-1] > 0))
        if is_closed.any():
            reading.remarks.append(f"0 or less in {listing(columns)} closes that direction")
    elif (values < 0).any():
        raise InputError(
            f"{reading.name}: {columns[0]} holds {values[values < 0][0]:g}, which is below 0. "
            "Correct it, or leave it blank."
        )
    values = np.where(values > 0, values, np.nan)
    return np.where(np.isnan(values), values[:, ::-1], values), is_closed


def _warn_of_blanks(values: Array, is_closed: Array, what: str, reading: Reading) -> None:
    if missing := int((np.isnan(values) & ~is_closed).any(axis=1).sum()):
        reading.warn(
            f"{counted(missing, 'line')} of {len(values):,} {'has' if missing == 1 else 'have'} no {what}. "
            "They take the speed of their class, or the one that a further --speed gives."
        )


def _speeds_in(cells: pd.Series, kmh_per_unit: float, reading: Reading) -> Array:
    speeds = amounts(cells, reading.name, reading.decimal) * kmh_per_unit
    if len(worded := np.flatnonzero(np.isnan(speeds) & cells.notna().to_numpy())):
        words = texts(cells.iloc[worded]).cat
        limits = [speed_limit(word.replace(",", "."), kmh_per_unit) or np.nan for word in words.categories]
        speeds[worded] = np.array([*limits, np.nan])[words.codes]
    return np.where(speeds < BEYOND_ANY_SPEED, speeds, np.nan)


def _speed_unit(table: pd.DataFrame, column: Hashable) -> str | None:
    """From a row of units, the column's name, or a column of units beside it."""
    beside = column_called(table, f"{column}_unit", f"{column}_units", "speed_unit", "speed_units")
    in_cells = values_of(table[beside]) if beside is not None else set()
    hints = (table.attrs.get("units", {}).get(column, ""), column, *(in_cells if len(in_cells) == 1 else ()))
    return next(filter(None, map(measures.speed_unit_in, hints)), None)


def look_like_mph(numbers: Array, ways: TaggedWays, reading: Reading) -> bool:
    signs = numbers[numbers > 0]
    are_signs = len(signs) and not (signs % 5).any() and signs.max() <= _HIGHEST_MPH_SIGN
    if reading.crs is None or not is_on_earth(reading.crs) or not are_signs:
        return False
    lon, lat = in_degrees(ways.xy[:1], reading.crs)[0]
    return any(west < lon < east and south < lat < north for west, south, east, north in _MPH_LANDS)


def stated_speeds(table: pd.DataFrame, column: Hashable, ways: TaggedWays, reading: Reading) -> dict[str, Array]:
    given = reading.rules.speeds.column
    unit = (given.unit if given else None) or _speed_unit(table, column)
    if unit is None and (measures.names_time(column) or measures.names_length(column)):
        advice = f"Give it with --time {quoted(str(column))}" if measures.names_time(column) else "Name another column"
        raise InputError(
            f"--speed {column}: by its name, that column of {reading.name} holds no speeds. {advice}; "
            f"if it does hold speeds, write --speed {quoted(f'{column}::unit=km/h')}."
        )
    columns, kmh = measures.by_direction(table, column), (speed_in(unit or "") or KM_PER_HOUR).kmh
    read = {own: _speeds_in(table[own], kmh, reading) for own in dict.fromkeys(columns)}
    speeds = np.column_stack([read[own] for own in columns])
    if columns[0] == columns[1]:
        speeds[np.isin((speeds / kmh).round(6), _NO_SPEED)] = np.nan
    for k, side in enumerate(("forward", "backward")):
        if (own := f"{column}:{side}") in table:
            one_way = _speeds_in(table[own], kmh, reading)
            speeds[:, k] = np.where(np.isnan(one_way), speeds[:, k], one_way)
    speeds, is_closed = _in_each_direction(speeds, columns, reading)
    if np.isnan(speeds).all():
        raise InputError(
            f"{reading.name}: {column} holds no speeds. --speed takes a column of speeds, or a speed such as 50km/h."
        )
    _warn_of_blanks(speeds, is_closed, f"speed in {column}", reading)
    has_own_units = any(map(measures.speed_unit_in, values_of(sample_of(table[column]))))
    if unit is None and not has_own_units:
        if look_like_mph(speeds, ways, reading):
            reading.warn(
                f"{column} is read as km/h. If it is in mph, as signs there are, "
                f"write --speed {quoted(f'{column}::unit=mph')}."
            )
        elif reading.rules.mode == "drive" and (middle := np.nanmedian(speeds)) < _SLOWEST_DRIVING:
            reading.warn(
                f"{column} is read as km/h, so cars do only about {middle:.3g}. If it holds times, use --time "
                f"{column}; if classes, --road-class {quoted(str(column))}; "
                f"--speed {quoted(f'{column}::unit=km/h')} confirms it."
            )
    shown = unit or ("as written, else km/h" if has_own_units else "km/h")
    reading.inferences.append(f"speeds from {listing(read)} ({shown})")
    return dict(zip(KMH, np.where(is_closed, 0.0, speeds).T, strict=True))


def _clock_seconds(cells: pd.Series) -> Array | None:
    """None for a column of plain numbers."""
    if pd.api.types.is_timedelta64_dtype(cells):
        return cells.dt.total_seconds().to_numpy()
    sample = () if pd.api.types.is_numeric_dtype(cells) else values_of(sample_of(cells))
    have_units = [(found := measured(text)) is not None and not found.is_short_clock for text in sample]
    if not (any(text.count(":") == 2 for text in sample) or (sample and all(have_units))):
        return None
    words = texts(cells).cat
    return np.array([*(duration(word) or np.nan for word in words.categories), np.nan])[words.codes]


def _time_unit(column: Hashable, said: str | None, kmh_if_seconds: float, reading: Reading) -> str | None:
    """What is said of the unit holds. Otherwise it is the one in which the times give plausible speeds."""
    low, high = _PLAUSIBLE[reading.rules.mode]
    fitting = next((unit for unit in TIMES if low <= kmh_if_seconds / UNITS[unit].size <= high), None)
    if said is not None and said != fitting:
        reading.warn(
            f"in {said}, the times in {column} come to about {kmh_if_seconds / UNITS[said].size:.3g} km/h. "
            f"Check their unit, as in --time {column}::unit={fitting or 'min'}, and --mode."
        )
    return said or fitting


def stated_times(
    table: pd.DataFrame, column: Hashable, ways: TaggedWays, shares: Array, reading: Reading
) -> dict[str, Array]:
    """Each line has its `shares` of the time of its feature."""
    given, columns = reading.rules.time, measures.by_direction(table, column)
    said = (given.unit if given else None) or measures.time_unit_in(table.attrs.get("units", {}).get(column, ""))
    if said is None and measures.names_speed(column):
        raise InputError(
            f"--time {column}: by its name, that column of {reading.name} holds speeds. Give it with --speed "
            f"{column}; if it does hold times, write --time {quoted(f'{column}::unit=min')}."
        )
    said, read = said or measures.time_unit_in(column), {}
    for own in dict.fromkeys(columns):
        if (clock := _clock_seconds(table[own])) is not None:
            said = "s"
        read[own] = amounts(table[own], reading.name, reading.decimal) if clock is None else clock
    numbers = np.column_stack([read[own] for own in columns])
    times, is_closed = _in_each_direction(numbers, columns, reading)
    times *= shares[:, None]
    is_sampled = times[:, 0] > 0
    is_sampled[is_sampled] = np.arange(is_sampled.sum()) % (is_sampled.sum() // 2000 + 1) == 0
    if not is_sampled.any():
        raise InputError(
            f"{reading.name}: {column} holds no times. Name a column of each line's travel time with --time."
        )
    kmh_if_seconds = float(np.median(3.6 * lengths_of(ways.take(is_sampled), reading.crs) / times[is_sampled, 0]))
    unit = _time_unit(column, said, kmh_if_seconds, reading)
    if unit is None and given is None:
        # The column was not asked for, and its name is OSMnx's, which writes seconds.
        unit = _time_unit(column, "s", kmh_if_seconds, reading)
    if unit is None:
        raise InputError(
            f"{reading.name}: the times in {column} have no unit. Give it, "
            f"as in --time {quoted(f'{column}::unit=min')}."
        )
    # A short line's time may have been rounded to 0.
    _warn_of_blanks(times, is_closed | (numbers == 0), f"time in {column}", reading)
    reading.inferences.append(f"times from {listing(read)} ({unit}{'' if said else ', by the speeds they give'})")
    closings = dict(zip(KMH, np.where(is_closed, 0.0, np.nan).T, strict=True))
    return closings | dict(zip(SECONDS, times.T * UNITS[unit].size, strict=True))


def _own_column(table: pd.DataFrame, name: str, reading: Reading) -> Hashable | None:
    """OSMnx's columns are for cars, and hold unless the user gives speeds or times."""
    rules = reading.rules
    if rules.mode != "drive" or rules.speeds.usual or rules.speeds.column or rules.time:
        return None
    column = column_called(table, name)
    return (
        column
        if column is not None
        and any(text[0] in "0123456789." and text != "0" for text in values_of(sample_of(table[column])))
        else None
    )


def stated_numbers(table: pd.DataFrame, ways: TaggedWays, shares: Array, reading: Reading) -> dict[str, Array]:
    """The speeds and times of the lines, from the columns that options name, or else from those that OSMnx adds."""
    speed, time = reading.rules.speeds.column, reading.rules.time
    of_times = column_for("--time", time.name if time else None, table, reading)
    of_speeds = column_for("--speed", speed.name if speed else None, table, reading)
    if reading.rules.by_time and of_times is None:
        of_times = _own_column(table, "travel_time", reading)
    if reading.rules.by_time and reading.is_vetted and of_times is None and of_speeds is None:
        of_speeds = _own_column(table, "speed_kph", reading)
    times = {} if of_times is None else stated_times(table, of_times, ways, shares, reading)
    speeds = {} if of_speeds is None else stated_speeds(table, of_speeds, ways, reading)
    return speeds | times | {name: np.fmin(speeds[name], times[name]) for name in speeds.keys() & times.keys()}
