"""The part of QGIS's style format that geomm uses, as QGIS 3.22 writes it. Sizes are in millimeters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from xml.etree.ElementTree import Element, SubElement, indent, tostring


@dataclass(frozen=True)
class Symbol:
    kind: str
    properties: dict[str, object]


@dataclass(frozen=True)
class Rule:
    """A line of the legend. An empty filter takes every feature."""

    label: str
    filter: str
    symbol: Symbol


def _rgba(color: str | None, opacity: float = 1.0) -> str:
    return "0,0,0,0" if color is None else ",".join(map(str, [*bytes.fromhex(color[1:]), round(255 * opacity)]))


def marker(shape: str, size: float, color: str | None, outline: str, width: float = 0.3, angle: int = 0) -> Symbol:
    drawn = {"name": shape, "size": size, "color": _rgba(color), "outline_color": _rgba(outline)}
    return Symbol("marker", {**drawn, "outline_width": width, "angle": angle})


def line(color: str, width: float) -> Symbol:
    return Symbol("line", {"line_color": _rgba(color), "line_width": width, "capstyle": "round"})


def fill(color: str | None, opacity: float, outline: str | None, width: float = 0.26, dash: str = "solid") -> Symbol:
    border = {"outline_color": _rgba(outline), "outline_width": width, "outline_style": dash if outline else "no"}
    return Symbol(
        "fill", {"color": _rgba(color, opacity), "style": "solid" if color else "no", "joinstyle": "round", **border}
    )


def quoted(column: str) -> str:
    return '"' + column.replace('"', '""') + '"'


def _add_rules(root: Element, rules: Sequence[Rule]) -> None:
    renderer = SubElement(root, "renderer-v2", type="RuleRenderer")
    listed, symbols = SubElement(renderer, "rules", key="root"), SubElement(renderer, "symbols")
    for number, rule in enumerate(rules):
        SubElement(listed, "rule", key=f"rule{number}", symbol=str(number), label=rule.label, filter=rule.filter)
        symbol = SubElement(symbols, "symbol", name=str(number), type=rule.symbol.kind, alpha="1")
        layer = SubElement(symbol, "layer", {"class": f"Simple{rule.symbol.kind.title()}", "enabled": "1"})
        options = SubElement(layer, "Option", type="Map")
        for name, value in rule.symbol.properties.items():
            SubElement(options, "Option", name=name, value=str(value), type="QString")


def _add_labels(root: Element, expression: str, color: str) -> None:
    settings = SubElement(SubElement(root, "labeling", type="simple"), "settings")
    font = {"fontSize": "9", "fontWeight": "75", "namedStyle": "Bold", "textColor": _rgba(color), "textOpacity": "1"}
    text = SubElement(settings, "text-style", font, fieldName=expression, isExpression="1")
    SubElement(text, "text-buffer", bufferDraw="1", bufferSize="0.8", bufferColor=_rgba("#ffffff"), bufferOpacity="1")
    SubElement(settings, "text-format")
    # Around the point, in the order that cartographers prefer, and clear of its symbol.
    SubElement(settings, "placement", placement="6", offsetType="1", dist="0.4", distUnits="MM", priority="8")
    SubElement(settings, "rendering", drawLabels="1", obstacle="1")


def _text(root: Element) -> str:
    indent(root)
    return tostring(root, encoding="unicode") + "\n"


@dataclass(frozen=True)
class Style:
    """Of a vector layer. `labels` is an expression."""

    rules: Sequence[Rule]
    labels: str | None = None
    label_color: str = "#1c2329"


def vector_style(style: Style, aliases: Mapping[str, str] | None = None) -> str:
    """`aliases` are the headings of some fields."""
    categories = "Symbology|Labeling|Fields" if aliases else "Symbology|Labeling"
    root = Element("qgis", version="3.22.0", styleCategories=categories, labelsEnabled="1" if style.labels else "0")
    _add_rules(root, style.rules)
    if style.labels:
        _add_labels(root, style.labels, style.label_color)
    if aliases:
        listed = SubElement(root, "aliases")
        for field, name in aliases.items():
            SubElement(listed, "alias", field=field, name=name)
    return _text(root)


def _raster(kind: str, opacity: float) -> tuple[Element, Element]:
    root = Element("qgis", version="3.22.0", styleCategories="Symbology")
    return root, SubElement(SubElement(root, "pipe"), "rasterrenderer", type=kind, band="1", opacity=str(opacity))


def _add_class(parent: Element, tag: str, value: float, label: str, color: str | None) -> None:
    SubElement(parent, tag, value=str(value), label=label, color=color or "#ffffff", alpha="255" if color else "0")


def raster_style(classes: Sequence[tuple[str, str | None]], opacity: float) -> str:
    """A label and a color, if any, for each value from 0."""
    root, renderer = _raster("paletted", opacity)
    palette = SubElement(renderer, "colorPalette")
    for value, (label, color) in enumerate(classes):
        _add_class(palette, "paletteEntry", value, label, color)
    return _text(root)


def stepped_style(steps: Sequence[tuple[float, str, str]], opacity: float) -> str:
    """The top of each rising step, its label and its color."""
    root, renderer = _raster("singlebandpseudocolor", opacity)
    shader = SubElement(SubElement(renderer, "rastershader"), "colorrampshader", colorRampType="DISCRETE")
    for step in steps:
        _add_class(shader, "item", *step)
    return _text(root)
