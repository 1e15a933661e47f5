"""Attributes that an export to KML has packed into a table of HTML, in each feature's description."""

import html
import re

import geopandas as gpd
import pandas as pd

from geomm._read.select import attribute_names, folded, has_column
from geomm._read.tables.rows import typed

_CELL = r"<t[dh]\b[^>]*>((?:(?!</?t[dhr]\b).)*)</t[dh]>\s*"
_PAIR = re.compile(rf"(?is)<tr\b[^>]*>\s*{_CELL}{_CELL}</tr>")


def _text(markup: str) -> str:
    return html.unescape(re.sub(r"<[^>]*>", "", markup)).strip().replace("<Null>", "")


def with_described_columns(frame: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    for label in (label for label in attribute_names(frame) if folded(label) in ("description", "descriptio")):
        pairs = [{_text(key): _text(value) for key, value in _PAIR.findall(str(cell))} for cell in frame[label]]
        table = pd.DataFrame(pairs, frame.index, dtype=object)
        # A format's own column of that name may have been left empty.
        for key in filter(None, table.columns):
            if not has_column(frame, key) or (key in frame and frame[key].isna().all()):
                frame = frame.assign(**{key: typed(table[key])})
    return frame
