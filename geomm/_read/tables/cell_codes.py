"""Codes that name a cell of a grid, as statistics offices and H3 write them."""

import re
from collections.abc import Sequence

import numpy as np

from geomm._errors import InputError
from geomm._types import Array

_H3 = re.compile(r"8[0-9a-f]{14}", re.IGNORECASE)
# INSPIRE's code gives the south-west corner in meters. Its short form drops the size's trailing zeros from those.
_INSPIRE = re.compile(
    r"(?:CRS(?P<crs>\d+)RES)?(?P<size>[1-9]\d*)(?P<kilo>k?)m_?(?=N\d+_?E\d+$|E\d+_?N\d+$)"
    r"(?=.*N(?P<north>\d+))(?=.*E(?P<east>\d+)).*",
    re.IGNORECASE,
)
_EUROPEAN_GRID = "3035"


def _is_h3(code: str) -> bool:
    if not _H3.fullmatch(code):
        return False
    import h3

    return bool(h3.is_valid_cell(code))


def is_cell_code(cell: object) -> bool:
    return isinstance(cell, str) and (_INSPIRE.fullmatch(cell.strip()) is not None or _is_h3(cell.strip()))


def _middle(code: re.Match[str] | None) -> tuple[float, float]:
    if code is None:
        return np.nan, np.nan
    size = code["size"] + "000" * len(code["kilo"])
    step = 1 if code["crs"] else 10 ** (len(size) - len(size.rstrip("0")))
    return int(code["east"]) * step + int(size) / 2, int(code["north"]) * step + int(size) / 2


def _note_sizes(sizes: set[str], repairs: list[str]) -> None:
    if len(sizes) > 1:
        repairs.append(f"its cells have {len(sizes)} sizes, so some may lie within others; if so, keep those of one")


def middles_of_cells(cells: Sequence[object], name: str, repairs: list[str]) -> tuple[Array, str, str]:
    """Their coordinates, NaN for what is no code; their CRS; and what they are, for a message."""
    codes = [str(cell).strip() for cell in cells]
    squares = [_INSPIRE.fullmatch(code) for code in codes]
    if not any(squares):
        import h3

        latlon = np.array([h3.cell_to_latlng(code) if _is_h3(code) else (np.nan, np.nan) for code in codes])
        _note_sizes({code[1] for code in codes if _is_h3(code)}, repairs)
        return latlon[:, ::-1], "EPSG:4326", "an H3 cell"
    crs, *others = sorted({square["crs"] or _EUROPEAN_GRID for square in squares if square})
    if others:
        raise InputError(f"{name} mixes cells of EPSG:{crs} and EPSG:{others[0]}. Take one kind with --select.")
    _note_sizes({square["size"] + "000" * len(square["kilo"]) for square in squares if square}, repairs)
    return np.array(list(map(_middle, squares))), f"EPSG:{crs}", f"an INSPIRE cell of EPSG:{crs}"
