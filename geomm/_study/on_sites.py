"""Which site a center stands on. Sites on one spot are different sites, and each holds one center."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from geomm._read.row_names import columns_of_names
from geomm._read.select import folded, own_names
from geomm._read.tables.columns import words_of
from geomm._study.places import Places
from geomm._types import Array


def _traits(places: Places, which: Array) -> list[dict[Any, Any]]:
    """The attributes that these have a value for. An earlier plan's centers have their capacity and cost too."""
    table = places.table.iloc[which]
    table = table.loc[:, ~table.columns.duplicated()]
    columns = {name: table[name].tolist() for name in table.columns}
    # An existing center is free whatever its site costs, so a cost of 0 tells nothing.
    costs = None if places.opening_costs is None else np.where(places.opening_costs > 0, places.opening_costs, np.nan)
    for name, values in (("capacity", places.capacities), ("cost", costs), ("range", places.ranges)):
        if values is not None:
            columns[name] = values[which].tolist()
    return [
        {
            name: values[k]
            for name, values in columns.items()
            if pd.api.types.is_scalar(values[k]) and pd.notna(values[k])
        }
        for k in range(len(which))
    ]


def _names(places: Places, which: Array, others: Places) -> list[str | None]:
    """Under a heading such as "name", or else one such as "clinic" that the others have too. A code is no name."""
    rows = places.table.iloc[which].loc[:, ~places.table.columns.duplicated()]
    names, theirs = own_names(rows), set(map(folded, others.table.columns))
    for heading in columns_of_names(places.table):
        if folded(heading) in theirs and not {"id", "code", "geoid"} & set(words_of(heading).split()):
            names = [
                name or (cell if isinstance(cell, str) else None)
                for name, cell in zip(names, rows[heading], strict=True)
            ]
    return [name and "".join(filter(str.isalnum, folded(name))) for name in names]


def name_matches(first: Places, own: Array, second: Places, theirs: Array) -> Array:
    """For each pair: 1 if they share a name, -1 if each has its own, and 0 if either has none."""
    pairs = zip(_names(first, own, second), _names(second, theirs, first), strict=True)
    return np.array([(1 if one == other else -1) if one and other else 0 for one, other in pairs], dtype=np.int64)


def _likeness(centers: Places, center: Array, sites: Places, site: Array) -> Array:
    """For each pair of a center and a site, the number of attributes in which they agree. Names outweigh all."""
    pairs = zip(_traits(centers, center), _traits(sites, site), strict=True)
    shared = np.array([len(own.items() & theirs.items()) for own, theirs in pairs], dtype=np.int64)
    return shared + (shared.max() + 1) * name_matches(centers, center, sites, site)


def sites_under(centers: Places, sites: Places, reach: float, taken: Array | None = None) -> Array:
    """Each center's position among the sites, or -1 if the nearest is beyond the reach.

    Of the sites on its spot, a center gets the free one that is most like it, and else the first. It shares a site
    with another center, or gets one that is `taken`, only if the spot has no free site left.
    """
    if centers.names is not None:
        return pd.Index(sites.numbered).get_indexer(centers.numbered)
    if not len(centers) or not len(sites):
        return np.full(len(centers), -1)
    tree = cKDTree(sites.points, balanced_tree=False)
    apart, nearest = tree.query(centers.points)
    found = np.where(apart <= reach, nearest, -1)
    has_twins = tree.query_ball_point(sites.points[nearest], 0.0, return_length=True) > 1
    if not len(doubtful := np.flatnonzero(has_twins & (found >= 0))):
        return found
    twins = tree.query_ball_point(sites.points[nearest[doubtful]], 0.0)
    center = np.repeat(doubtful, [len(some) for some in twins])
    site = np.concatenate(twins)
    is_taken = np.isin(np.arange(len(sites)), () if taken is None else taken)
    is_placed = np.zeros(len(centers), dtype=bool)
    for pair in np.lexsort((site, center, -_likeness(centers, center, sites, site))):
        if not is_placed[center[pair]] and not is_taken[site[pair]]:
            found[center[pair]] = site[pair]
            is_placed[center[pair]] = True
            is_taken[site[pair]] = True
    return found


def own_sites(centers: Places, sites: Places, reach: float, taken: Array | None = None) -> Array:
    """As `sites_under`, but a site with another name than the center on its spot is not that center's."""
    under = sites_under(centers, sites, reach, taken)
    if centers.names is None:
        placed = np.flatnonzero(under >= 0)
        under[placed[name_matches(centers, placed, sites, under[placed]) < 0]] = -1
    return under


def are_other_twins(centers: Places, others: Places, sites: Places, reach: float) -> bool:
    """Whether their attributes put these centers on other sites than the `others`, which stand on the same spots."""
    backwards = np.arange(len(sites))[::-1]
    own = sites_under(centers, sites, reach)
    if (own < 0).any() or (own != backwards[sites_under(centers, sites.take(backwards), reach)]).any():
        return False
    return not np.isin(own, sites_under(others, sites, reach)).all()
