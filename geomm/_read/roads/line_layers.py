"""Any layer of lines as roads."""

import numpy as np
import pandas as pd
import shapely

from geomm._errors import InputError
from geomm._geo.polygons import single_parts
from geomm._read.layer import Layer
from geomm._read.roads.cells import column_called
from geomm._read.roads.columns import with_columns
from geomm._read.roads.ground import lengths_of
from geomm._read.roads.levels import joined_by_level, with_end_levels
from geomm._read.roads.overture import is_overture, with_rules_as_tags
from geomm._read.roads.reading import Reading
from geomm._read.roads.tagged import TaggedWays
from geomm._read.roads.timing import timed
from geomm._read.select import attribute_names
from geomm._solver.costs.rows import starts_of
from geomm._types import Array
from geomm._wording import counted


def _lines(layer: Layer, reading: Reading) -> tuple[TaggedWays, Array, pd.DataFrame]:
    """The single lines, the feature that each is from, and its attributes."""
    shapes, rows = layer.shapes, np.arange(len(layer.shapes))
    if not (shapely.get_type_id(shapes) == 1).all():
        shapes, rows = single_parts(shapes)
    is_line = np.isin(shapely.get_type_id(shapes), (1, 2)) & ~shapely.is_empty(shapes)
    if layer.frame is None or not is_line.any():
        raise InputError(f"{layer.name} holds no lines, and roads are lines. Check the file and the layer.")
    shapes, rows = shapes[is_line], rows[is_line]
    repairs = list(layer.repairs)
    if others := len(layer.frame) - int(np.count_nonzero(np.bincount(rows))):
        repairs.append(f"ignored {counted(others, 'feature')} with no line")
    if repairs:
        reading.warn(f"{'; '.join(repairs)}.")
    xy = shapely.get_coordinates(shapes)
    if not np.isfinite(xy).all():
        raise InputError(f"{layer.name} has a coordinate that is NaN or infinite. Correct or remove that line.")
    table = pd.DataFrame(layer.frame[attribute_names(layer.frame)]).iloc[rows].reset_index(drop=True)
    table.attrs = layer.frame.attrs
    return TaggedWays(xy, np.arange(len(xy)), starts_of(shapely.get_num_coordinates(shapes))), rows, table


def _shares(ways: TaggedWays, rows: Array, reading: Reading) -> Array:
    """What share of its feature's length each line has."""
    shares, is_part = np.ones(len(ways)), np.bincount(rows)[rows] > 1
    if is_part.any():
        lengths = lengths_of(ways.take(is_part), reading.crs)
        shares[is_part] = lengths / np.maximum(np.bincount(rows[is_part], lengths)[rows[is_part]], 1e-300)
    return shares


def _are_edges_of_a_graph(table: pd.DataFrame) -> bool:
    """As OSMnx exports them."""
    return "osmid" in table and column_called(table, "u", "reversed") is not None


def ways_of_layer(layer: Layer, reading: Reading) -> TaggedWays:
    """They join at the vertices that they share."""
    ways, rows, table = _lines(layer, reading)
    oneways = None
    if _are_edges_of_a_graph(table):
        reading.is_vetted = True
        reading.inferences.append("an OSMnx graph's edges, all open")
    elif is_overture(table):
        ways, segments, table = with_rules_as_tags(ways, table, reading)
        rows = rows[segments]
        if reading.rules.oneway is None and column_called(table, "oneway") is None:
            oneways = np.zeros(len(ways), dtype=bool)
    ways = with_columns(ways, table, _shares(ways, rows, reading), reading, oneways)
    return joined_by_level(timed(with_end_levels(ways, table, reading), reading))
