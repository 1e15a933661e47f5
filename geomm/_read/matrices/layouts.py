"""Tables that are laid out for the eye, as plain ones: two rows of headings, and names along the diagonal."""

from dataclasses import replace

import pandas as pd

from geomm._read.matrices import headings
from geomm._read.matrices.names import name_of
from geomm._read.tables.grid import HEAD, Grid, filled
from geomm._read.tables.margins import is_staircase
from geomm._receipt import note_more
from geomm._request.units import in_words


def with_one_header(grid: Grid) -> Grid:
    """A pivot of pandas has a row of measures, one of sites, and one that only heads the names."""
    measures, rows = [name_of(cell) for cell in grid.header or ()][1:], grid.cells.iloc[:2].to_numpy().tolist()
    if len(grid.cells) < 3 or len(set(measures)) == len(measures) or not all(measures):
        return grid
    sites = [name_of(cell) for cell in rows[0][1:]]
    if len(sites) != len(measures) or not all(sites) or filled(rows[1][1:]):
        return grid
    if len(set(measures)) > 1:
        if not all(map(headings.is_cost, measures)):
            return grid
        sites = [f"{in_words(own).split()[-1]} {site}" for own, site in zip(measures, sites, strict=True)]
    return replace(grid, header=[rows[1][0], *sites], cells=grid.cells.iloc[2:])


def with_names_at_the_edges(grid: Grid, name: str) -> Grid:
    """The chart of a road atlas has each town's name where its row and its column meet."""
    count, header = len(grid.cells) + 1, list(grid.header or ())
    if grid.cells.shape[1] != count or not is_staircase([header, *grid.cells.iloc[:HEAD].to_numpy().tolist()]):
        return grid
    rows = [header + [None] * (count - len(header)), *grid.cells.to_numpy().tolist()]
    names = [row[k] for k, row in enumerate(rows)]
    rows = [[row[k], *row[:k], None, *row[k + 1 :]] for k, row in enumerate(rows)]
    note_more(name, "names on the diagonal")
    lines = pd.Index([grid.cells.index[0] - 1, *grid.cells.index], name="line")
    return replace(grid, header=[None, *names], cells=pd.DataFrame(rows, lines, dtype=object))
