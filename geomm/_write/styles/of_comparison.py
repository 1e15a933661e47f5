"""How each layer of a comparison looks: as on its web map."""

from itertools import pairwise

import geopandas as gpd

from geomm._plan.comparison import Comparison
from geomm._write.maps.change_scale import Scale
from geomm._write.maps.palette import EXISTING
from geomm._write.styles.of_plan import CLOSED_CENTER, EXISTING_CENTER, NEW_CENTER, dot
from geomm._write.styles.qml import Rule, Style, fill, quoted, vector_style


def _classes(scale: Scale, field: str) -> list[str]:
    """A filter for each of the scale's colors of a change, from much nearer to much farther."""
    ends = [0.0, *(step * scale.size for step in scale.breaks)]

    def rising(value: str) -> list[str]:
        return [
            *(f"{value} > {low!r} AND {value} <= {high!r}" for low, high in pairwise(ends)),
            f"{value} > {ends[-1]!r}",
        ]

    return [*rising(f"-{field}")[::-1], f"{field} = 0", *rising(field)]


def _style(comparison: Comparison, name: str, layer: gpd.GeoDataFrame) -> Style:
    if name == "centers":
        symbols = {"opens": NEW_CENTER, "stays": EXISTING_CENTER, "goes": CLOSED_CENTER}
        rules = [Rule(status.title(), f"\"status\" = '{status}'", symbol) for status, symbol in symbols.items()]
        return Style(rules, """if("status" = 'stays', NULL, "name")""")
    scale = Scale.of(comparison.demand["change"].to_numpy(), comparison.unit)
    legend = scale.described()
    lines = [(text.capitalize(), color) for text, color in zip(legend["texts"], legend["colors"], strict=True)]
    if name == "districts":
        field = quoted("mean_change" if "mean_change" in layer else "mean_chg")
        classes = zip(lines, _classes(scale, field), strict=False)
        rules = [Rule(text, filter, fill(color, 0.6, EXISTING)) for (text, color), filter in classes]
        return Style([*rules, Rule("No mean to compare", f"{field} IS NULL", fill(None, 0, EXISTING))])
    filters = _classes(scale, '"change"')
    filters += [f"\"outcome\" = '{outcome}'" for outcome in legend["texts"][len(filters) :]]
    classes = zip(lines, filters, strict=True)
    return Style([Rule(text, filter, dot(len(layer), color)) for (text, color), filter in classes])


def comparison_style(comparison: Comparison, name: str, layer: gpd.GeoDataFrame) -> str:
    return vector_style(_style(comparison, name, layer))
