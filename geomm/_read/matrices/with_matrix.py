"""The inputs of a run with a matrix, each row with its position among the matrix's names."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from geomm._errors import InputError, listing, warn
from geomm._read.cleaning import Features
from geomm._read.crs_rules import parse_crs
from geomm._read.inputs import Beside, Inputs, read_areas, with_arrays, with_column_of_weights
from geomm._read.layer import Layer
from geomm._read.matrices import completing, headings, matching
from geomm._read.matrices.centers import read_centers
from geomm._read.matrices.cost_matrix import XY, CostMatrix, Side
from geomm._read.matrices.matching import Match
from geomm._read.matrices.matrix import matrix_sources, read_matrix
from geomm._read.matrices.names import positions
from geomm._read.matrices.rosters import POSITION, Roster, bare_layer, in_crs, read_roster
from geomm._read.matrices.table import Clues
from geomm._read.positions import Whereabouts
from geomm._read.select import attribute_names, has_column
from geomm._receipt import note_more
from geomm._request.siting import SitingRules
from geomm._request.source import Source
from geomm._request.travel import MatrixRules
from geomm._wording import counted


def _own_table(side: Side, heading: object, clues: Clues) -> pd.DataFrame:
    """A side's names, with those of its facts that say who each place is or that an option names."""
    facts = side.facts.reindex(range(len(side))).drop(columns=XY, errors="ignore")
    wanted = [label for label in facts if clues.is_amount(label) or (label in side.aliases and headings.is_id(label))]
    table = pd.DataFrame({heading: side.names.tolist(), POSITION: range(len(side))})
    return table.join(facts[[label for label in wanted if label != heading]])


def _own_demand(matrix: CostMatrix, source: Source, clues: Clues) -> Match:
    """With no input: the matrix's rows, and their weights if it has them."""
    if source.selections:
        raise InputError("--select chooses among the rows of the input. Give one, or use MATRIX::select=COLUMN=VALUE.")
    table = _own_table(matrix.demand, matrix.demand.names.name or "demand", clues)
    if clues.weight is not None and not any(map(clues.is_weight, table.columns)):
        raise InputError(
            f"--weight names a column, and {matrix.name} has no column {clues.weight!r} with one value for each "
            "demand. Check its name, or give a table of the demand too."
        )
    if source.weight is None and (people := list(filter(headings.is_people, matrix.demand.facts.columns))):
        note_more(matrix.name, f"not used: {people[0]} (--weight)")
    return Match(bare_layer(table, matrix.name), matrix.demand)


def _own_sites(matrix: CostMatrix, main: Layer, clues: Clues) -> Layer:
    """With no --sites: the matrix's columns. Where they are the demand too, they have its places and attributes."""
    assert main.frame is not None
    among_demand = positions(matrix.sites.names, matrix.demand.names)
    rows = pd.Index(main.frame[POSITION]).get_indexer(among_demand)
    is_to_itself = among_demand[matrix.pairs[:, 1]] == matrix.pairs[:, 0]
    # Numbers may be alike by chance, but then the way from one to the other is not the shortest of all.
    are_the_same = (rows >= 0).all() and (matrix.costs[is_to_itself] <= np.quantile(matrix.costs, 0.1)).all()
    table = _own_table(matrix.sites, "site", clues)
    adds_nothing = main.name == matrix.name and matrix.demand.xy is None
    if not are_the_same or adds_nothing or (matrix.sites.xy is not None and len(matrix.sites) != len(matrix.demand)):
        return bare_layer(table, matrix.name)
    frame = main.frame.iloc[rows].rename(columns={"site": "src_site"}).reset_index(drop=True)
    return replace(main, frame=frame.assign(site=table["site"], **{POSITION: table[POSITION]}))


def _as_features(layer: Layer, main: Layer) -> Features:
    assert layer.frame is not None
    attributes = pd.DataFrame(layer.frame[attribute_names(layer.frame)])
    xy = in_crs(layer, main.crs)
    return Features(layer.name, main.crs, None, xy, attributes, np.arange(len(xy)), layer.paths)


def _gain_by_turning(matrix: CostMatrix, demand: Roster | None, sites: Roster | None, clues: Clues) -> float:
    gain = 0.0
    for roster, own, other in ((demand, matrix.demand, matrix.sites), (sites, matrix.sites, matrix.demand)):
        if roster is not None:
            gain += matching.fit(roster, other, clues) - matching.fit(roster, own, clues)
    if demand is None:
        gain += any(map(clues.is_weight, matrix.sites.facts)) - any(map(clues.is_weight, matrix.demand.facts))
    if (
        sites is None
        and (money := clues.rules.money)
        and (positions(matrix.sites.names, matrix.demand.names) < 0).any()
    ):
        gain += has_column(matrix.demand.facts, money) - has_column(matrix.sites.facts, money)
    return round(gain, 9)


def _oriented(matrix: CostMatrix, demand: Roster | None, sites: Roster | None, clues: Clues) -> CostMatrix:
    """The other tables tell which side is the demand. If not, a long table is taken to have more demand than sites."""
    gain = _gain_by_turning(matrix, demand, sites, clues) if matrix.may_turn else -1
    is_guess = gain == 0 and matrix.is_long
    if gain > 0 or (is_guess and len(matrix.sites) > len(matrix.demand)):
        matrix = matrix.turned()
    ends = matrix.demand.names.name, matrix.sites.names.name
    if is_guess and not completing.is_symmetric(matrix):
        remedy = "with FILE::demand=COLUMN" if matrix.paths else "by heading them demand and site"
        warn(
            f"{matrix.name}: {ends[0]} is taken for the demand and {ends[1]} for the sites. "
            f"Say which is which {remedy}."
        )
    elif all(ends):
        note_more(matrix.name, f"demand {ends[0]}, sites {ends[1]}")
    elif matrix.paths or gain > 0:
        rows, columns = ("columns", "rows") if gain > 0 else ("rows", "columns")
        note_more(
            matrix.name, f"demand in its {len(matrix.demand):,} {rows}, sites in its {len(matrix.sites):,} {columns}"
        )
    return matrix


def _warn_of_absent(matrix: CostMatrix, match: Match, end: int) -> None:
    side = match.side
    is_reached = np.isin(np.arange(len(side) - match.absent, len(side)), matrix.pairs[:, end])
    if names := side.names[len(side) - match.absent :][~is_reached].tolist():
        warn(
            f"{matrix.name} has no costs for {counted(len(names), 'row')} of {match.layer.name} ({listing(names, 5)}), "
            f"taken to be out of reach. If the names are in another column than {match.column}, give ::id=COLUMN."
        )


def _say_what_is_left_out(matrix: CostMatrix, main: Match, offered: Match | None, is_part: bool) -> None:
    _warn_of_absent(matrix, main, 0)
    if (served := len(main.layer.shapes)) < len(matrix.demand) and not is_part:
        warn(
            f"{main.layer.name} has {served - main.absent:,} of the {len(matrix.demand) - main.absent:,} rows of "
            f"{matrix.name}; only those are served."
        )
    if offered is not None:
        _warn_of_absent(matrix, offered, 1)
        if unlisted := len(matrix.sites) - len(offered.layer.shapes):
            note_more(offered.layer.name, f"lacks {counted(unlisted, 'site')} of the matrix")
    if (blank := len(matrix.demand) * len(matrix.sites) - len(matrix.costs)) > 0:
        note_more(matrix.name, f"no way for {counted(blank, 'pair')} without a cost")


def _matched(
    matrix: CostMatrix, demand: Roster | None, sites: Roster | None, source: Source, clues: Clues
) -> tuple[CostMatrix, Layer, Match]:
    """The whole matrix, the layer of the demand, and the sites."""
    is_part = bool(source.selections) or (isinstance(source.data, str) and "::select" in source.data)
    main = (
        _own_demand(matrix, source, clues) if demand is None else matching.match(demand, matrix, True, clues, is_part)
    )
    offered = None if sites is None else matching.match(sites, matrix, False, clues)
    matrix = replace(matrix, demand=main.side, sites=matrix.sites if offered is None else offered.side)
    matrix = completing.with_self_pairs(matrix)
    _say_what_is_left_out(matrix, main, offered, is_part)
    matrix = matrix.keeping(np.isfinite(matrix.costs))
    crs = parse_crs(source.crs)
    layer = matching.located(main.layer, matrix.demand, crs)
    offered = offered or Match(_own_sites(matrix, layer, clues), matrix.sites)
    offered = replace(offered, layer=matching.located(offered.layer, matrix.sites, crs))
    named = replace(matrix, demand=matrix.demand.named_by(main.naming), sites=matrix.sites.named_by(offered.naming))
    return named, layer, offered


def read_with_matrix(source: Source, siting: SitingRules, rules: MatrixRules) -> Inputs:
    sources = matrix_sources(rules.source)
    others = Source(None, tables=source.tables, crs=source.crs if source.data is None else None)
    demand = None if source.data is None else read_roster(source.data, "The input", source)
    sites = None if siting.sites is None else read_roster(siting.sites, "--sites", others)
    weight = source.weight if isinstance(source.weight, str) else None
    frames = [None if roster is None else roster.frame for roster in (demand, sites)]
    clues = Clues(source.tables, weight, rules.measure, *frames)
    matrix = completing.mirrored(read_matrix(sources, clues))
    completing.warn_of_zeros(matrix)
    matrix, main, match = _matched(_oriented(matrix, demand, sites, clues), demand, sites, source, clues)
    offered = match.layer
    existing, start, judged = (
        read_centers(data, role, others, matrix, offered, match.column)
        for data, role in ((siting.existing, "--existing"), (siting.start, "--start"), (siting.judged, "--centers"))
    )
    placed = [layer for layer in (offered, main, *existing, *judged) if np.isfinite(layer.bounds).all()]
    if (siting.exclude or siting.within) and not np.isfinite(offered.bounds).all():
        raise InputError("--exclude and --within need to know where the sites are. Give --sites with coordinates.")
    main = replace(with_arrays(main, source), crs=main.crs or next((layer.crs for layer in placed if layer.crs), None))
    bounds = np.zeros(4) if not placed else shapely.total_bounds(shapely.points(in_crs(placed[0], main.crs)))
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
