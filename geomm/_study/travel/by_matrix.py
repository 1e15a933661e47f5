"""A study from a matrix. Coordinates are only for the map."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from geomm._errors import InfeasibleError, listing, warn
from geomm._geo.cells import hull
from geomm._geo.frames import Frame, frame_around
from geomm._read.cleaning import Features
from geomm._read.inputs import Inputs
from geomm._read.matrices.cost_matrix import CostMatrix
from geomm._read.matrices.rosters import POSITION, in_crs
from geomm._read.select import attribute_names
from geomm._receipt import note
from geomm._solver.costs.matrix import Matrix
from geomm._study.demand import PointDemand, Sample
from geomm._study.distances.interface import Wording
from geomm._study.from_layers import weights_of
from geomm._study.on_sites import name_matches
from geomm._study.places import Places
from geomm._study.siting import Placement, Siting, land_left
from geomm._study.travel.attaching import is_on
from geomm._study.travel.travel import Travel
from geomm._types import Array

_WORDING = Wording("within reach of", "--radius", "Add its costs to the matrix")
# Sums of larger costs could overflow, or pass the solver's radius that takes in every way.
_LARGEST_COST = 1e250


def _can_be_summed(costs: Array) -> Array:
    if costs.max(initial=0) > _LARGEST_COST:
        note("The matrix", f"costs over {_LARGEST_COST:g} are no way")
    return costs <= _LARGEST_COST


def _places(frame: Frame, xy: Array, table: pd.DataFrame, names: pd.Index) -> Places:
    """Unless all have coordinates, none has."""
    numbers = table[POSITION].to_numpy(dtype=np.int64)
    xy = xy if np.isfinite(xy).all() else np.full(xy.shape, np.nan)
    points = frame.to_frame(xy) if np.isfinite(xy).all() else xy
    return Places(xy, points, table.drop(columns=POSITION), np.arange(len(xy)), numbers, names.to_numpy()[numbers])


def _centers(frame: Frame, layers: list[Features], sites: Places, matrix: CostMatrix) -> Places:
    """What they lack of coordinates and attributes is that of their sites."""
    found = sites.take(np.empty(0, dtype=np.int64))
    for layer in layers:
        assert layer.xy is not None and layer.attributes is not None
        own = _places(frame, layer.xy, layer.attributes, matrix.sites.names)
        rows = pd.Index(sites.numbered).get_indexer(own.numbered)
        if (rows >= 0).all():
            known = sites.take(rows)
            own = replace(own, rows=known.rows) if own.is_located else replace(known, attributes=own.attributes)
            theirs = known.table.drop(columns=own.table.columns, errors="ignore").set_axis(own.table.index)
            own = replace(own, attributes=pd.concat([own.table, theirs], axis=1))
        found = found.joined(own) if len(found) else own
    return found


def _warn_of_other_names(existing: Places, sites: Places) -> None:
    """A center has the costs of the site that it is taken for, so that site cannot be built as well."""
    under = pd.Index(sites.numbered).get_indexer(existing.numbered)
    placed = np.flatnonzero(under >= 0)
    if len(others := under[placed][name_matches(existing, placed, sites, under[placed]) < 0]):
        warn(
            f"--existing has centers on the spots of sites with other names: {listing(map(sites.name_of, others), 3)}. "
            "They are taken for those sites. If those can still be built, add the centers to the matrix."
        )


def by_matrix(inputs: Inputs, matrix: CostMatrix) -> tuple[Frame, PointDemand, Siting, Travel]:
    main, source, offered = inputs.main, inputs.source, inputs.sites[0]
    assert main.frame is not None and offered.xy is not None and offered.attributes is not None
    xy = in_crs(main, None)
    table = pd.DataFrame(main.frame[attribute_names(main.frame)])
    located = [places for places in (xy, offered.xy) if np.isfinite(places).all()]
    frame = frame_around(np.vstack(located), main.crs, source.planar) if located else Frame(None, (0, 0), 1.0, 0.0)
    spots, weights = _places(frame, xy, table, matrix.demand.names), None
    if isinstance(source.weight, str):
        weights = weights_of(Features(main.name, main.crs, attributes=table), source.weight, source.tables)
        spots = spots.take(np.flatnonzero(weights))
        weights = weights[weights > 0]

    sites = _places(frame, offered.xy, offered.attributes, matrix.sites.names)
    existing, start, judged = (
        _centers(frame, given, sites, matrix) for given in (inputs.existing, inputs.start, inputs.judged)
    )
    _warn_of_other_names(existing, sites)
    allowed = excluded = None
    is_free = ~np.isin(sites.numbered, existing.numbered)
    if inputs.within or inputs.exclude:
        allowed, excluded = land_left(frame, None, inputs, 1.1 * max(float(np.abs(sites.points).max()), 1.0))
        if not (is_free := is_free & is_on(allowed, sites.points)).any():
            raise InfeasibleError(
                "No site is left: --exclude and --within rule them all out. Allow more land.", proved=not len(existing)
            )
    free = sites.take(np.flatnonzero(is_free))
    siting = Siting(Placement.SITES, existing, allowed, excluded, free, start if inputs.start else None, False, judged)

    places = np.full(len(matrix.demand), -1)
    places[spots.numbered] = np.arange(len(spots))
    is_used = (places[matrix.pairs[:, 0]] >= 0) & _can_be_summed(matrix.costs)
    rows, columns = matrix.pairs[is_used].T
    costs = Matrix.of_pairs(places[rows], columns, matrix.costs[is_used], (len(spots), len(matrix.sites)))
    travel = Travel(frame, matrix.unit, _WORDING, costs, spots, free, {"kind": "matrix"}, doubts=matrix.doubts)
    shown = [places.points for places in (spots, sites) if places.is_located]
    land = hull(shown[0]) if shown else shapely.Polygon()
    return frame, PointDemand(Sample(spots, weights, are_people=weights is not None), extent=land), siting, travel
