"""What the output layers get as QGIS loads them: geomm's styles, their order on the map, and a note of their plan."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import QgsExpression, QgsProcessingLayerPostProcessorInterface, QgsRuleBasedRenderer

FOLDER, STAMP, _NUMBER = "geomm/folder", "geomm/stamp", "geomm/number"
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


def stamp_of(folder: Path) -> str:
    return hashlib.sha256((folder / "summary.json").read_bytes()).hexdigest()[:16]


class Arrival:
    """The layers of one run, which are expected from the top of the map down."""

    def __init__(self, folder: Path, printed: str) -> None:
        self._folder, self._stamp = folder, stamp_of(folder)
        self._figures = next((part for part in printed.split("\n\n") if not part.startswith("Read as")), "")
        self._expected = self._number = 0
        self._labels: set[str] = set()
        self._ranks: dict[str, int] = {}

    def expect(self, destination: str, label: str, styles: list[Style], column: str, context: Any) -> None:
        """`column` tells the plans apart, if the styles are those of several."""
        if not context.willLoadLayerOnCompletion(destination):
            return
        self._expected += 1
        self._labels.add(label)
        details = context.layerToLoadOnCompletionDetails(destination)
        is_sorted = hasattr(details, "layerSortKey")
        if is_sorted:
            details.layerSortKey = 100 - self._expected
        styles = [style for style in styles if style.path.is_file()]
        _waiting.append(_Dresser(self, styles, column, self._expected, is_sorted))
        details.setPostProcessor(_waiting[-1])

    def welcome(self, layer: Any, rank: int, feedback: Any) -> None:
        layer.setCustomProperty(FOLDER, str(self._folder))
        layer.setCustomProperty(STAMP, self._stamp)
        self._ranks[layer.id()] = rank
        if len(self._ranks) == self._expected and feedback is not None:
            # QGIS's own list of the outputs has pushed them out of sight.
            feedback.pushConsoleInfo(self._figures)

    def number(self, layer: Any, project: Any) -> None:
        """The layers of a second run end in 2, so that the dialog of Compare can tell them from the first's."""
        earlier = (int(other.customProperty(_NUMBER, 0)) for other in project.mapLayers().values())
        self._number = self._number or 1 + max(earlier, default=0)
        layer.setCustomProperty(_NUMBER, self._number)
        if self._number > 1 and layer.name() in self._labels:
            layer.setName(f"{layer.name()} {self._number}")

    def put_in_order(self, layer: Any, root: Any) -> None:
        """QGIS before 3.32 loads the layers in the order of their names."""
        node = root.findLayer(layer.id())
        if node is None:
            return
        group = node.parent()
        ids = [child.layerId() if hasattr(child, "layerId") else None for child in group.children()]
        ranks = {place: self._ranks[id] for place, id in enumerate(ids) if id in self._ranks and id != layer.id()}
        if ranks:
            above = [place for place, rank in ranks.items() if rank < self._ranks[layer.id()]]
            # The copy goes in first: a layer that loses its last node leaves the project.
            group.insertChildNode(max(above) + 1 if above else min(ranks), node.clone())
            group.removeChildNode(node)
        for own in map(root.findLayer, self._ranks):
            if own is not None:
                own.setExpanded(False)
                own.setExpanded(True)


class _Dresser(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, arrival: Arrival, styles: list[Style], column: str, rank: int, is_sorted: bool) -> None:
        super().__init__()
        self._arrival, self._styles, self._column = arrival, styles, column
        self._rank, self._is_sorted = rank, is_sorted

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        if self._styles and self._styles[0].plan is not None:
            _by_plan(layer, self._styles, self._column)
        elif self._styles:
            layer.loadNamedStyle(str(self._styles[0].path))
        layer.triggerRepaint()
        self._arrival.welcome(layer, self._rank, feedback)
        if context.project() is not None:
            self._arrival.number(layer, context.project())
            if not self._is_sorted:
                self._arrival.put_in_order(layer, context.project().layerTreeRoot())
