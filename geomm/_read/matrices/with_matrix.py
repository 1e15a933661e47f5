"""The inputs of a run with a matrix, each row with its position among the matrix's names."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from geomm._errors import InputError, warn
from geomm._read.cleaning import Features
from geomm._read.inputs import Beside, Inputs, read_areas, with_column_of_weights, with_weights
from geomm._read.layer import Layer
from geomm._read.matrices import rosters
from geomm._read.matrices.cost_matrix import CostMatrix
from geomm._read.matrices.matrix import read_matrix
from geomm._read.matrices.names import positions
from geomm._read.positions import Whereabouts
from geomm._read.select import attribute_names, find_column
from geomm._read.tables.rows import typed
from geomm._request.siting import SitingRules
from geomm._request.source import Source
from geomm._request.travel import MatrixRules


def _own_demand(matrix: CostMatrix, source: Source) -> Layer:
    """With no input: the matrix's rows, and their weights if a long table has them."""
    if source.selections:
        raise InputError("--select chooses among the rows of the input. Give one, or use MATRIX::select=COLUMN=VALUE.")
    table = pd.DataFrame(
        {matrix.demand.name or "demand": matrix.demand.tolist(), rosters.POSITION: range(len(matrix.demand))}
    )
    if isinstance(source.weight, str):
        if matrix.lines is None or matrix.others.columns.empty:
            raise InputError(
                f"--weight names a column, and {matrix.name} has only costs. Give a table of the demand too."
            )
        column = find_column(matrix.others, source.weight, matrix.name)
        weights = typed(matrix.others[column]).groupby(matrix.lines[:, 0])
        if weights.nunique().max() > 1:
            raise InputError(f"In {matrix.name}, {column} differs between the rows of one demand, so it is no weight.")
        table[column] = weights.first()
    return rosters.bare_layer(table, matrix.name)


def _own_sites(matrix: CostMatrix, main: Layer) -> tuple[Layer, Hashable]:
    """With no --sites: the matrix's columns. Where they are the demand too, they have its places and attributes."""
    assert main.frame is not None
    among_demand = positions(matrix.sites, matrix.demand)
    numbers = np.arange(len(matrix.sites))
    rows = pd.Index(main.frame[rosters.POSITION]).get_indexer(among_demand)
    is_to_itself = among_demand[matrix.pairs[:, 1]] == matrix.pairs[:, 0]
    # Numbers may be alike by chance, but then the way from one to the other is not the shortest of all.
    are_the_same = (rows >= 0).all() and (matrix.costs[is_to_itself] <= np.quantile(matrix.costs, 0.1)).all()
    names = {"site": matrix.sites.to_numpy(), rosters.POSITION: numbers}
    if not are_the_same or main.name == matrix.name:
        return rosters.bare_layer(pd.DataFrame(names), matrix.name), "site"
    frame = main.frame.iloc[rows].rename(columns={"site": "src_site"}).reset_index(drop=True)
    return replace(main, frame=frame.assign(**names)), "site"


def _as_features(layer: Layer, main: Layer) -> Features:
    assert layer.frame is not None
    attributes = pd.DataFrame(layer.frame[attribute_names(layer.frame)])
    xy = rosters.in_crs(layer, main.crs)
    return Features(layer.name, main.crs, None, xy, attributes, np.arange(len(xy)), layer.paths)


def _oriented(matrix: CostMatrix, demand: rosters.Roster | None, sites: rosters.Roster | None) -> CostMatrix:
    turning = rosters.fits_better_turned(matrix, demand, sites) if matrix.may_turn else False
    if turning is None and matrix.lines is not None:
        warn(
            f"{matrix.name}: {matrix.demand.name} is taken for the demand and {matrix.sites.name} for the sites. "
            f"Say which is which with {matrix.name}::demand=COLUMN."
        )
    return matrix.turned() if turning else matrix


def _main(matrix: CostMatrix, demand: rosters.Roster | None, source: Source) -> Layer:
    if demand is None:
        return _own_demand(matrix, source)
    main = rosters.with_positions(demand, matrix, True, source.weight)[0]
    is_selection = source.selections or (isinstance(source.data, str) and "::select" in source.data)
    if len(main.shapes) < len(matrix.demand) and not is_selection:
        warn(
            f"{main.name} has {len(main.shapes):,} of the {len(matrix.demand):,} rows of {matrix.name}; "
            "only those are served."
        )
    return main


def read_with_matrix(source: Source, siting: SitingRules, rules: MatrixRules) -> Inputs:
    matrix = read_matrix(rules.source, source.tables)
    others = Source(None, tables=source.tables)
    if isinstance(siting.sites, list) and len(siting.sites) > 1 and isinstance(siting.sites[0], str):
        raise InputError("With --matrix, --sites takes one table. Join them into one.")
    if source.data is None:
        others = replace(others, crs=source.crs)
    demand = None if source.data is None else rosters.read_roster(source.data, "The input", source)
    sites = None if siting.sites is None else rosters.read_roster(siting.sites, "--sites", others)
    matrix = _oriented(matrix, demand, sites)
    main = _main(matrix, demand, source)
    offered, named_by = _own_sites(matrix, main) if sites is None else rosters.with_positions(sites, matrix, False)
    existing, start, judged = (
        rosters.read_centers(data, role, others, matrix, offered, named_by)
        for data, role in ((siting.existing, "--existing"), (siting.start, "--start"), (siting.judged, "--centers"))
    )
    placed = [layer for layer in (offered, main, *existing, *judged) if np.isfinite(layer.bounds).all()]
    if (siting.exclude or siting.within) and not np.isfinite(offered.bounds).all():
        raise InputError("--exclude and --within need to know where the sites are. Give --sites with coordinates.")
    main = replace(with_weights(main, source), crs=main.crs or next((layer.crs for layer in placed if layer.crs), None))
    bounds = np.zeros(4) if not placed else shapely.total_bounds(shapely.points(rosters.in_crs(placed[0], main.crs)))
    beside = Beside(Whereabouts(main.crs, bounds), 2, source.tables, source.crs is not None)
    return Inputs(
        with_column_of_weights(source),
        main,
        beside,
        anywhere=False,
        existing=[_as_features(layer, main) for layer in existing],
        sites=[_as_features(offered, main)],
        start=[_as_features(layer, main) for layer in start],
        judged=[_as_features(layer, main) for layer in judged],
        exclude=read_areas(siting.exclude, "--exclude", beside),
        within=read_areas(siting.within, "--within", beside),
        travel=matrix,
    )
