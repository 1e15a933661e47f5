"""The centers that are given with a matrix: its sites, by name or by where they stand."""

import os
from collections.abc import Hashable
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from geomm._errors import InputError, listing
from geomm._read.files import several
from geomm._read.layer import Layer
from geomm._read.matrices import matching
from geomm._read.matrices.cost_matrix import CostMatrix
from geomm._read.matrices.names import positions
from geomm._read.matrices.rosters import POSITION, Roster, bare_layer, in_crs, read_roster
from geomm._read.matrices.table import Clues
from geomm._receipt import note_more
from geomm._request.source import FileOrFrame, Source
from geomm._types import Array


def listed(data: FileOrFrame, namings: list[pd.Index], noun: str) -> Array | None:
    """The positions, if these are names themselves and not files."""
    items = list(data) if isinstance(data, list | tuple | np.ndarray | pd.Index | pd.Series | range) else [data]
    if not all(isinstance(item, str | int | np.integer) for item in items):
        return None
    found = max((positions(items, names) for names in namings), key=lambda own: int((own >= 0).sum()))
    if (found >= 0).all():
        return found
    missing = items[int(np.argmax(found < 0))]
    may_be_file = isinstance(missing, str) and ("." in missing or "::" in missing or os.path.lexists(missing))
    if (found >= 0).any() or not may_be_file:
        raise InputError(
            f"{missing!r} is neither a file nor a {noun} of the matrix, which has {listing(namings[0], 8)}."
        )
    return None


def _on_sites(roster: Roster, sites: Layer) -> Array | None:
    """The positions of the sites that these points stand on, if all do."""
    if sites.frame is None or not roster.has_coordinates:
        return None
    known, xy = in_crs(sites, None), in_crs(roster.layer, sites.crs)
    if not (np.isfinite(known).all() and np.isfinite(xy).all()):
        return None
    apart, nearest = cKDTree(known).query(xy)
    return sites.frame[POSITION].to_numpy()[nearest] if apart.max() <= 1e-5 * np.ptp(known, axis=0).max() else None


def _positions(roster: Roster, matrix: CostMatrix, sites: Layer, likely: Hashable, clues: Clues) -> Array:
    named = matching.by_name(roster, matrix.sites, [likely, "site"], clues)
    # Any column of small numbers fits sites that have only their positions for names.
    is_sure = named is not None and bool((named[1] >= 0).all())
    is_sure &= matrix.sites.is_named or roster.id_column is not None or "site" in roster.frame
    if not is_sure and (standing := _on_sites(roster, sites)) is not None:
        note_more(roster.layer.name, "matched to the sites by position")
        return standing
    if named is None:
        raise matching.no_names(roster, matrix, matrix.sites.names)
    column, found, _ = named
    if (found < 0).any():
        raise matching.not_in_matrix(roster, column, found, f"{matrix.name} has no site")
    note_more(roster.layer.name, f"names from {column}")
    return found


def read_centers(
    data: FileOrFrame, role: str, source: Source, matrix: CostMatrix, sites: Layer, likely: Hashable
) -> list[Layer]:
    """Some of the matrix's sites: by their names, in tables with their names, or as points on the `sites`."""
    if data is None:
        return []
    if (named := listed(data, [matrix.sites.names, *matrix.sites.namings()], "site")) is not None:
        return [bare_layer(pd.DataFrame({POSITION: named}), role)]
    layers = []
    for one in several(data):
        roster = read_roster(one, role, source)
        found = _positions(roster, matrix, sites, likely, Clues(source.tables))
        layers.append(replace(roster.layer, frame=roster.frame.assign(**{POSITION: found})))
    return layers
