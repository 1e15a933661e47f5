"""Which unit a cost surface is in: by what is said of it, and by whether anyone travels at the speeds that follow."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from geomm._errors import InputError, listing, warn
from geomm._geo.crs import is_lonlat
from geomm._read.rasters.tiles import Tile
from geomm._read.rasters.units import declares_unit
from geomm._request.ratios import CELL, MINUTES_PER_METER, USUAL_UNITS, Ratio, ratio_in, time_for_a_cell
from geomm._types import Array

KMH_AT_UNIT_PACE = 3.6
# In km/h, for the median cell. Beyond the first range a unit is refused, and beyond the second it is doubted.
POSSIBLE_SPEEDS, _LIKELY_SPEEDS = (0.05, 400.0), (0.5, 140.0)
# Some cell allows a slow walk. Seconds that are read as minutes bring even a highway below it.
_SLOW_WALK = 1.9
_GIVEN, _DECLARED, _DESCRIBED = "as given", "as its band says", "as its description says"
_ASSUMED = "as it names no unit"


@dataclass(frozen=True)
class _Claim:
    """What is said about the unit of some tiles."""

    unit: Ratio
    basis: str
    objection: str | None = None
    named: Ratio | None = None  # another unit, which only the file's name gives, or a time with no length suggests


@dataclass(frozen=True, eq=False)
class _Cells:
    """The values above 0 of tiles that make the same claim."""

    name: str
    values: Array
    cell_meters: float

    def speeds(self, unit: Ratio) -> Array:
        return KMH_AT_UNIT_PACE / unit.paces(self.values, self.cell_meters)

    def usual_speed(self, unit: Ratio) -> float:
        return float(np.median(self.speeds(unit)))

    def is_possible(self, unit: Ratio) -> bool:
        return POSSIBLE_SPEEDS[0] < self.usual_speed(unit) < POSSIBLE_SPEEDS[1]

    def is_likely(self, unit: Ratio) -> bool:
        return _LIKELY_SPEEDS[0] < self.usual_speed(unit) < _LIKELY_SPEEDS[1] and self.speeds(unit).max() > _SLOW_WALK


def _claim(tile: Tile) -> _Claim:
    if (given := tile.source.spec.unit) is not None:
        if (unit := ratio_in(given)) is None:
            raise InputError(f"{tile.name}: ::unit={given} is not a unit of friction. Use {listing(USUAL_UNITS)}.")
        return _Claim(unit, _GIVEN)
    if (unit := ratio_in(tile.unit)) is not None:
        return _Claim(unit, _DECLARED)
    if (unit := ratio_in(f"{tile.full_label} {tile.title}") or ratio_in(tile.remarks)) is not None:
        return _Claim(unit, _DESCRIBED)
    if (unit := time_for_a_cell(tile.unit)) is not None and not is_lonlat(tile.grid.crs):
        return _Claim(MINUTES_PER_METER, _ASSUMED, f"declares {tile.unit!r}, but for no length", unit)
    if declares_unit(tile):
        return _Claim(MINUTES_PER_METER, _ASSUMED, f"declares the unit {tile.unit!r}, which is none of friction")
    if (unit := ratio_in(tile.name)) not in (None, MINUTES_PER_METER):
        return _Claim(MINUTES_PER_METER, _ASSUMED, f"is named as if in {unit}, but declares no unit", unit)
    return _Claim(MINUTES_PER_METER, _ASSUMED)


def _question(cells: _Cells, unit: Ratio, named: Ratio | None = None) -> str:
    units = dict.fromkeys(filter(None, (named, *USUAL_UNITS)))
    likely = [f"{other} ({cells.usual_speed(other):.3g} km/h)" for other in units if cells.is_likely(other)]
    choices = f"likely are {listing(likely)}" if likely else f"it takes {listing(USUAL_UNITS)}"
    return (
        f"read as {unit}, its usual cell is crossed at {cells.usual_speed(unit):.3g} km/h. "
        f"Say what its values are with FILE::unit=; {choices}."
    )


def _refuse_classes(cells: _Cells) -> None:
    if cells.values.max() > 1 and (cells.values == cells.values.round()).all():
        raise InputError(
            f"{cells.name} holds whole numbers ({listing((f'{value:.0f}' for value in np.unique(cells.values)), 6)}), "
            "like classes of land cover. Give their speeds with --speed TABLE, which has the columns class and speed, "
            "or with --speed CLASS=5km/h. If they are speeds or costs, say so, as in FILE::unit=km/h."
        )


def _settled(cells: _Cells, claim: _Claim) -> tuple[Ratio, str | None]:
    """The unit, and what the receipt says of it unless a warning has said it."""
    unit, objection = claim.unit, claim.objection
    if claim.basis == _GIVEN:
        return unit, None if cells.is_likely(
            unit
        ) else f"the usual cell is crossed at {cells.usual_speed(unit):.3g} km/h"
    subject = cells.name if objection is None else f"{cells.name} {objection}"
    if claim.named is not None and cells.is_likely(claim.named) and not cells.is_likely(unit):
        raise InputError(f"{subject}: {_question(cells, unit, claim.named)}")
    if claim.basis == _ASSUMED or not cells.is_possible(unit):
        _refuse_classes(cells)
    if not cells.is_possible(unit):
        if not cells.is_likely(MINUTES_PER_METER):
            raise InputError(f"{subject}: {_question(cells, unit)}")
        # Costs that are worked out from a raster of speeds often keep its metadata.
        unit, objection = MINUTES_PER_METER, f"says {unit}, which its values cannot be"
    if objection is None and cells.is_likely(unit):
        return unit, f"in {unit}, {claim.basis}"
    warn(f"{cells.name}{'' if objection is None else ' ' + objection}: {_question(cells, unit)}")
    return unit, None


def friction_units(samples: Mapping[Tile, Array]) -> tuple[dict[Tile, Ratio], list[str]]:
    """Each tile's unit, judged by a sample of its values above 0, and the inferences for the receipt."""
    groups = defaultdict[_Claim, list[Tile]](list)
    for tile in samples:
        claim = _claim(tile)
        if claim.unit.length == CELL and is_lonlat(tile.grid.crs):
            raise InputError(
                f"{tile.name} is in {claim.unit}, but cells in degrees have no one width. Convert it to min/m."
            )
        groups[claim].append(tile)
    units, inferences = dict[Tile, Ratio](), []
    for claim, tiles in groups.items():
        values = np.concatenate([samples[tile] for tile in tiles])
        cells = _Cells(listing((tile.name for tile in tiles), 3), values, tiles[0].grid.rough_cell_meters)
        unit, inference = _settled(cells, claim)
        units |= dict.fromkeys(tiles, unit)
        if inference is not None:
            inferences.append(inference if len(groups) == 1 else f"{cells.name} {inference}")
    return units, inferences
