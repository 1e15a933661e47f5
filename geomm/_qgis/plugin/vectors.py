"""Copying the features that QGIS shows into a file for geomm."""

from __future__ import annotations

import json
from typing import Any

from qgis.core import QgsFeatureRequest, QgsField, QgsFields, QgsVectorFileWriter, QgsWkbTypes

from . import compat
from .messages import Export, Refusal
from .running import Canceled

# Qt's numbers for the types that a GeoPackage holds as they are: truth values, numbers, text and dates.
_PLAIN, _BINARY = (1, 2, 4, 6, 10, 14, 16), 12


def _as_text(value: Any) -> str | None:
    if isinstance(value, (dict, list)):
        return json.dumps(value, ensure_ascii=False, default=str)
    if value is None or (hasattr(value, "isNull") and value.isNull()):
        return None
    return value.toString() if hasattr(value, "toString") else str(value)


class _Table:
    """The fields of a layer, as a GeoPackage can hold them.

    The `fid` that QGIS shows of one is its key and no field of its file, so it is left out unless it is `named`.
    """

    def __init__(self, own: Any, named: set[str]) -> None:
        self.fields = QgsFields()
        self._kept: list[tuple[int, bool]] = []
        # A database may tell names apart by case alone. The one that a parameter names then stays as it is.
        taken = {name.lower(): name for name in own.names() if name in named}
        for position, field in enumerate(own):
            is_key = field.name() == "fid" and bool(field.constraints().constraints())
            if int(field.type()) == _BINARY or (is_key and "fid" not in named):
                continue
            name = field.name()
            while taken.setdefault(name.lower(), field.name()) != field.name():
                name += "_"
            is_plain = int(field.type()) in _PLAIN
            self.fields.append(QgsField(name, field.type()) if is_plain else compat.text_field(name))
            self._kept.append((position, is_plain))
        self._is_same = self._kept == [(position, True) for position in range(len(own))]

    def fit(self, feature: Any) -> None:
        if not self._is_same:
            values = feature.attributes()
            feature.setAttributes([values[k] if is_plain else _as_text(values[k]) for k, is_plain in self._kept])


def _features(source: Any, is_selection: bool) -> Any:
    # geomm repairs what Processing would stop at, and says so.
    features = source.getFeatures(QgsFeatureRequest(), compat.UNCHECKED_GEOMETRY)
    # QGIS gives a selection in an order that changes from one session to the next.
    return sorted(features, key=lambda feature: feature.id()) if is_selection else features


def export_features(
    source: Any, is_selection: bool, export: Export, named: set[str], context: Any, feedback: Any
) -> None:
    """`named` has the words in the parameters, some of which are the names of fields."""
    table = _Table(source.fields(), named)
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerName, options.fileEncoding = "GPKG", "layer", "UTF-8"
    options.layerOptions = ["FID=geomm_fid", "GEOMETRY_NAME=geomm_geometry", "SPATIAL_INDEX=NO"]
    kind = QgsWkbTypes.dropM(QgsWkbTypes.linearType(source.wkbType()))
    writer = QgsVectorFileWriter.create(
        str(export.path), table.fields, kind, source.sourceCrs(), context.transformContext(), options
    )
    try:
        if writer.hasError() != compat.VECTOR_WRITTEN:
            raise Refusal(f"{export.name} cannot be handed to geomm: {writer.errorMessage()}")
        for feature in _features(source, is_selection):
            if feedback.isCanceled():
                raise Canceled
            export.ids.append(feature.id())
            table.fit(feature)
            if kind != source.wkbType() and feature.hasGeometry():
                geometry = feature.geometry()
                geometry.convertToStraightSegment()
                feature.setGeometry(geometry)
            if not writer.addFeature(feature, compat.FAST_INSERT):
                raise Refusal(f"Feature id {feature.id()} of {export.name} cannot be copied: {writer.lastError()}")
    finally:
        # Only this closes the file.
        del writer
    if not export.ids:
        raise Refusal(f"{export.name} has no features. Check its filter, and whether “Selected features only” is on.")
