"""The districts of a quota, from a column, an array or polygons: their names, their limits, and what is in each."""

from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import shapely

from geomm._errors import InputError, listing, suggest, warn
from geomm._geo.districts import first_owners, overlapping
from geomm._geo.frames import Frame
from geomm._geo.shapes import many_into_frame
from geomm._read.inputs import Inputs, not_in_space, read_areas
from geomm._read.row_names import columns_of_names, names_of
from geomm._read.select import find_column, has_column
from geomm._read.spec import split_spec
from geomm._read.tables.amounts import amounts
from geomm._receipt import note
from geomm._request.flat import may_be_file
from geomm._request.quota import Quota
from geomm._study.on_sites import own_sites
from geomm._study.places import Places
from geomm._study.siting import Siting
from geomm._types import Array
from geomm._wording import counted

NOWHERE = -1
# In the frame's units: a center this near a site stands on it, and polygons are kept to so many times the reach.
_ON_SITE, _WINDOW = 1e-5, 30.0
_LIKE_BLANKS = ("na", "n/a", "nan", "null", "none", "<null>", "-")


@dataclass(frozen=True, eq=False)
class Outlines:
    """Single polygons in the frame, in the order of their districts."""

    polygons: Array
    districts: Array
    tolerance: float

    def near(self, points: Array, reach: float, of_edges: bool = False) -> tuple[Array, Array]:
        """Pairs of a district and a point that is within this reach of it, or of its edge. In order of district."""
        shapes = shapely.boundary(self.polygons) if of_edges else self.polygons
        polygon, point = shapely.STRtree(shapely.points(points)).query(shapes, "dwithin", reach)
        pairs = np.unique(self.districts[polygon] * len(points) + point)
        return np.divmod(pairs, max(len(points), 1))

    def holding(self, points: Array) -> Array:
        """A point on a border is in the first of its districts."""
        return first_owners(len(points), *self.near(points, self.tolerance))

    def land_of(self, district: int) -> shapely.Geometry:
        return shapely.union_all(self.polygons[self.districts == district])


@dataclass(frozen=True, eq=False)
class Districts:
    """Each is known by its position among the names."""

    names: list[str]
    least: Array
    most: Array  # inf where there is no limit
    of_existing: Array  # as they were given; `NOWHERE` for those that do not count
    of_rows: Array  # of the sites as they were given, where those have labels
    outlines: Outlines | None = None
    paths: tuple[Path, ...] = ()

    def of(self, new: Places) -> Array:
        if self.outlines is not None:
            return self.outlines.holding(new.points)
        return self.of_rows[new.rows] if len(new) else np.arange(0)

    def tally(self, districts: Array) -> Array:
        return np.bincount(districts[districts != NOWHERE], minlength=len(self.names))


def _labels(cells: object) -> Array:
    """As text, which is empty for a blank. Blanks turn a column's whole numbers into floats."""

    def text(cell: object) -> str:
        return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else " ".join(str(cell).split())

    return pd.Series(np.asarray(cells, dtype=object)).map(text, "ignore").fillna("").to_numpy(dtype=object)


def _in_column(column: str, siting: Siting, inputs: Inputs) -> tuple[Array, Array]:
    """The labels of the sites as they were given, and the existing centers' own."""
    layers = [layer for layer in (*inputs.sites, *inputs.existing) if layer.attributes is not None]
    if not any(has_column(layer.attributes, column) for layer in layers):
        columns = [name for layer in layers for name in pd.DataFrame(layer.attributes).columns]
        hint = suggest(column, columns, "Their columns") if columns else "Give polygons, or --sites with that column."
        raise InputError(f"--per {column!r} is no file, and no column of the sites or the existing centers. {hint}")
    of_sites = [np.empty(0, dtype=object)]
    for layer in inputs.sites:
        of_sites.append(np.full(layer.count, "", dtype=object))
        if layer.attributes is not None and has_column(layer.attributes, column):
            cells = layer.attributes[find_column(layer.attributes, column, layer.name)]
            of_sites[-1][slice(None) if layer.rows is None else layer.rows] = _labels(cells)
    table = siting.existing.table
    own = table[find_column(table, column, "--existing")] if has_column(table, column) else [""] * len(table)
    return np.concatenate(of_sites), _labels(own)


def _in_array(given: object, siting: Siting, inputs: Inputs) -> tuple[Array, Array]:
    labels, count, old = np.asarray(given, dtype=object), inputs.site_count, sum(one.count for one in inputs.existing)
    if labels.shape not in ((count,), (old + count,)):
        raise InputError(
            f"--per has {counted(labels.size, 'label')}, for {counted(count, 'site')}. Give one for each, after those "
            "of any existing centers; or give polygons."
        )
    labels, existing = _labels(labels), siting.existing
    if len(labels) == count:
        return labels, np.full(len(existing), "", dtype=object)
    # With a matrix, their rows are those of their sites.
    return labels[old:], labels[:old] if existing.names is not None else labels[existing.rows]


def _of_their_sites(siting: Siting, of_rows: Array) -> Array:
    """The labels of the sites that the existing centers stand on."""
    existing, sites = siting.existing, siting.sites
    if sites is None or not len(existing):
        return np.full(len(existing), "", dtype=object)
    if existing.names is not None:
        return of_rows[existing.rows]
    return np.append(of_rows[sites.rows], "")[own_sites(existing, sites, _ON_SITE)]


def _refuse_blanks(labels: Array, places: Places, role: str, remedy: str) -> None:
    if len(blank := np.flatnonzero(labels == "")):
        raise InputError(f"{role}: --per gives no district for {listing(map(places.name_of, blank[:4]), 3)}. {remedy}.")


def _check_spelling(names: list[str]) -> None:
    spellings: dict[str, str] = {}
    for name in names:
        if name.lower().lstrip("#") in _LIKE_BLANKS:
            warn(f"--per takes {name!r} for the name of a district. If it stands for no value, give those rows theirs.")
        if (first := spellings.setdefault(name.casefold(), name)) != name:
            raise InputError(
                f"--per has the districts {first!r} and {name!r}, which differ only in case. Write them alike if they "
                "are one, or give them different names."
            )


def _by_labels(quota: Quota, siting: Siting, inputs: Inputs) -> Districts:
    of_rows, own = (
        _in_column(quota.per, siting, inputs) if isinstance(quota.per, str) else _in_array(quota.per, siting, inputs)
    )
    if isinstance(quota.at_least, str) or isinstance(quota.at_most, str):
        option, column = (
            ("--at-least", quota.at_least) if isinstance(quota.at_least, str) else ("--at-most", quota.at_most)
        )
        raise InputError(
            f"{option} {column!r} names a column of polygons, and --per has none. Give a number, or polygons."
        )
    if siting.sites is not None:
        _refuse_blanks(of_rows[siting.sites.rows], siting.sites, "--sites", "Give each site one")
    if quota.count == "new":
        own = np.full(len(own), "", dtype=object)
    else:
        own = np.where(own == "", _of_their_sites(siting, of_rows), own)
        _refuse_blanks(own, siting.existing, "--existing", "Give each center one, or add --count new")
    names = sorted({*of_rows, *own} - {""}, key=lambda name: (len(name) if name.isdecimal() else np.inf, name))
    _check_spelling(names)
    least = np.full(len(names), quota.at_least or 0)
    most = np.full(len(names), np.inf if quota.at_most is None else quota.at_most, dtype=float)
    index = pd.Index(names, dtype=object)
    return Districts(names, least, most, index.get_indexer(own), index.get_indexer(of_rows))


def _names(table: pd.DataFrame, rows: Array, source: str) -> list[str]:
    """Each feature is a district. Its number tells it from its namesakes."""
    columns = columns_of_names(table)
    note(
        source,
        f"districts are named by {columns[0]}" if columns else "no column names the districts, so they are numbered",
    )
    names = names_of(table)
    uses = Counter(names)
    return [
        f"feature {row + 1}" if name is None else name if uses[name] == 1 else f"{name} (feature {row + 1})"
        for name, row in zip(names, rows.tolist(), strict=True)
    ]


def _limits(
    given: int | str | None, blank: float, table: pd.DataFrame, names: list[str], source: str, decimal: str | None
) -> Array:
    if not isinstance(given, str):
        return np.full(len(names), blank if given is None else given, dtype=float)
    cells = table[find_column(table, given, source)]
    values, is_blank = amounts(cells, source, decimal), _labels(cells) == ""
    if (is_bad := ~is_blank & ~((values >= 0) & (values == np.floor(values)))).any():
        k = int(is_bad.argmax())
        raise InputError(
            f"{source}: {names[k]!r} has {str(cells.iloc[k])[:40]!r} in {cells.name}. Give a whole number of centers, "
            "or a blank for no limit."
        )
    if is_blank.any():
        note(source, f"a blank in {cells.name} is no limit ({counted(int(is_blank.sum()), 'district')})")
    return np.where(is_blank, blank, np.minimum(values, 2**31))


def _outlines(frame: Frame, polygons: Array, districts: Array, crs: pyproj.CRS | None, siting: Siting) -> Outlines:
    places = [one.points for one in (siting.existing, siting.sites) if one is not None]
    reach = max(float(np.abs(np.vstack(places)).max(initial=0)), 1.0)
    parts, sources = many_into_frame(frame, polygons, crs, _WINDOW * reach)
    is_there = ~shapely.is_empty(parts)
    return Outlines(parts[is_there], districts[sources[is_there]], max(10 * frame.tolerance, 1e-12))


def _tell_of_outsiders(districts: Districts, siting: Siting, source: str, counts_existing: bool) -> None:
    if siting.sites is not None and len(outside := np.flatnonzero(districts.of(siting.sites) == NOWHERE)):
        warn(
            f"--per: no polygon of {source} holds {counted(len(outside), 'site')}, such as "
            f"{siting.sites.name_of(outside[0])}. A center may stand there, and counts in no district; to rule that "
            "out, give the polygons as --within too."
        )
    if counts_existing and len(outside := np.flatnonzero(districts.of_existing == NOWHERE)):
        warn(
            f"--per: no polygon of {source} holds {counted(len(outside), 'existing center')}, such as "
            f"{siting.existing.name_of(outside[0])}. Such a center counts in no district."
        )


def _by_polygons(quota: Quota, frame: Frame, siting: Siting, inputs: Inputs) -> Districts:
    if inputs.beside.dimensions == 3:
        raise not_in_space("A layer of polygons as --per")
    if not all(places.is_located for places in (siting.existing, siting.sites) if places is not None):
        raise InputError(
            "--per has polygons, and the matrix's sites have no coordinates. Give --sites that have them, or a column."
        )
    (layer,) = read_areas((quota.per,), "--per", inputs.beside)
    assert layer.polygons is not None
    rows = np.arange(len(layer.polygons)) if layer.rows is None else layer.rows
    rows, first, owners = np.unique(rows, return_index=True, return_inverse=True)
    table = pd.DataFrame(index=rows) if layer.attributes is None else layer.attributes.iloc[first]
    names, decimal = _names(table, rows, layer.name), inputs.source.tables.decimal
    outlines = _outlines(frame, layer.polygons, owners, layer.crs, siting)
    for one, other in overlapping(outlines.polygons, outlines.districts)[:1]:
        raise InputError(
            f"{layer.name}: the districts {names[one]!r} and {names[other]!r} overlap, so a center could count in "
            "both. Give one level of districts, as with FILE::select=COLUMN=VALUE, or mend their borders."
        )
    least = _limits(quota.at_least, 0, table, names, layer.name, decimal).astype(np.int64)
    most = _limits(quota.at_most, np.inf, table, names, layer.name, decimal)
    for k in np.flatnonzero(least > most)[:1]:
        raise InputError(
            f"{layer.name}: {names[k]!r} is to have at least {least[k]:,} and at most {most[k]:,.0f}. "
            "Correct one of them."
        )
    districts = Districts(
        names, least, most, np.full(len(siting.existing), NOWHERE), np.arange(0), outlines, layer.paths
    )
    if quota.count == "all":
        districts = replace(districts, of_existing=outlines.holding(siting.existing.points))
    _tell_of_outsiders(districts, siting, layer.name, quota.count == "all")
    return districts


def _are_polygons(per: object, inputs: Inputs) -> bool:
    if isinstance(per, str):
        # A column's name may have a dot.
        is_column = any(has_column(layer.attributes, per) for layer in (*inputs.sites, *inputs.existing))
        return may_be_file(per) and (split_spec(per) is not None or not is_column)
    if may_be_file(per) or isinstance(per, pd.DataFrame | shapely.Geometry):
        return True
    return any(isinstance(item, shapely.Geometry) for item in np.asarray(per, dtype=object).flat[:100])


def districts_of(quota: Quota, frame: Frame, siting: Siting, inputs: Inputs) -> Districts:
    if _are_polygons(quota.per, inputs):
        return _by_polygons(quota, frame, siting, inputs)
    return _by_labels(quota, siting, inputs)
