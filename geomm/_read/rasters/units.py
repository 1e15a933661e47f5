"""What a raster's numbers measure: the unit of its heights, or the area that its people are counted in."""

import re
from collections.abc import Sequence

from geomm._errors import InputError, listing, warn
from geomm._read.rasters.opener import Raster
from geomm._read.rasters.tiles import Tile
from geomm._request.units import AREAS, UNITS, area_named, unit_named

# In meters, by the words that files use; the first that matches holds.
_LENGTHS = [(UNITS[name].spellings, UNITS[name].size) for name in ("us-ft", "ft", "km", "dm", "cm", "mm", "m")]
_LENGTHS.append(("masl|gpm", 1.0))
# In square meters. With no "per", km 2 and ha 1 are what is left of km-2 and ha-1.
_SUPERSCRIPTS = {"km2": "km 2", "ha": "ha 1", "mi2": "mi 2", "m2": "m 2"}
_AREAS = [(f"per (?:{AREAS[name][0]})|{short}", AREAS[name][1]) for name, short in _SUPERSCRIPTS.items()]
# pd and pph are WorldPop's marks for density and for people per hectare.
_DENSITY = re.compile(r"densi[td]|dichte|\b(pop)?dens?\b|\b(pd|pph|ppkm ?2?)\b|\bper ?(sq|km|ha\b|hectare|mi ?2)")
_NO_UNIT = ("", "1", "none", "unknown", "unspecified")


def _words(text: str) -> str:
    return " ".join(re.findall(r"[a-z]+|\d+", text.lower().replace("²", "2").replace("/", " per ")))


def _size(text: str | None, sizes: Sequence[tuple[str, float]]) -> float | None:
    words = _words(text or "")
    return next((size for pattern, size in sizes if re.search(rf"\b({pattern})\b", words)), None)


def declares_unit(tile: Tile) -> bool:
    return _words(tile.unit or "") not in _NO_UNIT


def _given_length(tile: Tile, given: str) -> float:
    if (unit := unit_named(given)) is None or UNITS[unit].measure != "m":
        raise InputError(f"{tile.name}: ::unit={given} is not a unit of height. Use m or ft.")
    return UNITS[unit].size


def _given_area(tile: Tile, given: str) -> float | None:
    per, _, area = _words(given).partition(" ")
    if per != "per" or not (area == "cell" or area_named(area)):
        raise InputError(f"{tile.name}: ::unit={given} is not a unit of population. Use per_cell or per_km2.")
    return _size(given, _AREAS)


def _warn_once_each(doubts: dict[Tile, str]) -> None:
    for doubt in dict.fromkeys(doubts.values()):
        warn(f"{listing((tile.name for tile in doubts if doubts[tile] == doubt), 3)} {doubt}")


def _doubt_about_meters(tile: Tile) -> str | None:
    crs = tile.grid.crs
    if declares_unit(tile):
        return f"declares the unit {tile.unit!r}, which geomm does not know as one of height"
    if crs is not None and _size(crs.axis_info[0].unit_name, _LENGTHS[:2]):
        return "is mapped in feet and declares no unit of height"
    # A bare "3ft" in a name is the size of the cells.
    if re.search(r"(?<!\d )\b(ft|feet)\b", _words(f"{tile.name} {tile.full_label} {tile.title}")):
        return "is named as if in feet, but declares no unit of height"
    return None


def _heights_in_words(tile: Tile) -> str:
    what = "depths" if tile.is_depth else "heights"
    if _size(tile.unit, _LENGTHS):
        return f"{what} in {tile.unit}, as its band says"
    if _size(tile.vertical_unit, _LENGTHS):
        return f"{what} in {tile.vertical_unit}, as its CRS says"
    return f"{what} in meters, as it names no unit"


def _unsettled(tiles: Sequence[Tile], doubts: dict[Tile, str]) -> list[Tile]:
    """Those whose unit neither the user nor a warning has named."""
    return [tile for tile in tiles if tile.source.spec.unit is None and tile not in doubts]


def meters_per_value(raster: Raster, tiles: Sequence[Tile]) -> dict[Tile, float | None]:
    """Negative for depths; None where nothing says."""
    sizes, doubts = dict[Tile, float | None](), {}
    for tile in tiles:
        size, by_crs = _size(tile.unit, _LENGTHS), _size(tile.vertical_unit, _LENGTHS)
        if (given := tile.source.spec.unit) is not None:
            size = _given_length(tile, given)
        elif size and by_crs and abs(size / by_crs - 1) > 1e-3:
            doubts[tile] = (
                f"declares heights in {tile.unit}, but its CRS says {tile.vertical_unit}; the first is taken. "
                "Settle it with FILE::unit=m or FILE::unit=ft."
            )
        elif (size := size or by_crs) is None and (doubt := _doubt_about_meters(tile)):
            doubts[tile] = f"{doubt}; heights are taken as meters. Settle it with FILE::unit=m or FILE::unit=ft."
        sizes[tile] = -(size or 1.0) if tile.is_depth else size
    _warn_once_each(doubts)
    raster.note(*dict.fromkeys(map(_heights_in_words, _unsettled(tiles, doubts))))
    return sizes


def area_per_value(raster: Raster, tiles: Sequence[Tile]) -> dict[Tile, float | None]:
    """The square meters that a density counts people in; None for people per cell."""
    areas, doubts = dict[Tile, float | None](), {}
    for tile in tiles:
        if (given := tile.source.spec.unit) is not None:
            areas[tile] = _given_area(tile, given)
            continue
        areas[tile] = _size(tile.unit, _AREAS)
        if areas[tile] is not None:
            doubts[tile] = (
                f"declares a density, in {tile.unit}: each value is multiplied by its cell's area. "
                "FILE::unit=per_km2 or FILE::unit=per_cell sets the unit."
            )
        elif _DENSITY.search(_words(f"{tile.name} {tile.full_label} {tile.title} {tile.unit or ''}")):
            doubts[tile] = (
                "looks like a density by its name or metadata, but is counted as people per cell. "
                "Say which it is with FILE::unit=per_km2 or FILE::unit=per_cell."
            )
    _warn_once_each(doubts)
    raster.note(*(["people per cell"] if _unsettled(tiles, doubts) else []))
    return areas
