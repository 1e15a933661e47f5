"""Giving the output layers geomm's styles, and their order on the map, as QGIS loads them."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import QgsExpression, QgsProcessingLayerPostProcessorInterface, QgsRuleBasedRenderer

_RANK, _RUN = "geomm/rank", "geomm/run"
# QGIS holds no reference to their Python halves.
_waiting: list[Any] = []


@dataclass
class Style:
    path: Path
    plan: str | None
    is_shown: bool


def _by_plan(layer: Any, styles: list[Style], column: str) -> None:
    """A branch of the legend for each plan, with that plan's own rules."""
    root = QgsRuleBasedRenderer.Rule(None)
    for style in styles:
        layer.loadNamedStyle(str(style.path))
        branch = QgsRuleBasedRenderer.Rule(None)
        branch.setLabel(f"Plan {style.plan}")
        branch.setFilterExpression(
            f"{QgsExpression.quotedColumnRef(column)} = {QgsExpression.quotedString(style.plan)}"
        )
        branch.setActive(style.is_shown)
        if isinstance(layer.renderer(), QgsRuleBasedRenderer):
            for rule in layer.renderer().rootRule().children():
                branch.appendChild(rule.clone())
        root.appendChild(branch)
    layer.setRenderer(QgsRuleBasedRenderer(root))


def _put_in_order(layer: Any, project: Any) -> None:
    """Below those of its run that belong above it. QGIS before 3.32 loads them in the order of their names."""
    node = project.layerTreeRoot().findLayer(layer.id())
    if node is None:
        return
    group = node.parent()
    others = [child for child in group.children() if child is not node]
    ranks = {
        place: int(child.layer().customProperty(_RANK))
        for place, child in enumerate(others)
        if hasattr(child, "layer")
        and child.layer()
        and child.layer().customProperty(_RUN) == layer.customProperty(_RUN)
    }
    if not ranks:
        return
    above = [place for place, rank in ranks.items() if rank < int(layer.customProperty(_RANK))]
    place = max(above) + 1 if above else min(ranks)
    # The copy goes in first: a layer that loses its last node leaves the project.
    group.insertChildNode(place + (group.children().index(node) < place), node.clone())
    group.removeChildNode(node)


class _Dresser(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, styles: list[Style], column: str, run: str | None, rank: int) -> None:
        super().__init__()
        self._styles, self._column, self._run, self._rank = styles, column, run, rank

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        if self._styles and self._styles[0].plan is not None:
            _by_plan(layer, self._styles, self._column)
        elif self._styles:
            layer.loadNamedStyle(str(self._styles[0].path))
        layer.triggerRepaint()
        if self._run is not None and context.project() is not None:
            layer.setCustomProperty(_RUN, self._run)
            layer.setCustomProperty(_RANK, self._rank)
            _put_in_order(layer, context.project())


def dress_on_loading(destination: str, styles: list[Style], column: str, run: str, rank: int, context: Any) -> None:
    """`column` tells the plans apart, if the styles are those of several. A lower rank is higher on the map."""
    if not context.willLoadLayerOnCompletion(destination):
        return
    details = context.layerToLoadOnCompletionDetails(destination)
    is_sorted = hasattr(details, "layerSortKey")
    if is_sorted:
        details.layerSortKey = 100 - rank
    styles = [style for style in styles if style.path.is_file()]
    _waiting.append(_Dresser(styles, column, None if is_sorted else run, rank))
    details.setPostProcessor(_waiting[-1])
