"""Copying the features that QGIS shows into a file for geomm."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsFeatureRequest, QgsFields, QgsVectorFileWriter, QgsWkbTypes

from . import compat
from .messages import Export, Refusal
from .running import Canceled


def export_features(source: Any, export: Export, keeps_fid: bool, context: Any, feedback: Any) -> None:
    """A GeoPackage's `fid` is a field in QGIS and not in its file, so it is left out unless it may be needed."""
    fields, kept = QgsFields(), []
    for position, field in enumerate(source.fields()):
        if keeps_fid or field.name() != "fid":
            fields.append(field)
            kept.append(position)
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerName, options.fileEncoding = "GPKG", "layer", "UTF-8"
    options.layerOptions = ["FID=geomm_fid", "GEOMETRY_NAME=geomm_geometry", "SPATIAL_INDEX=NO"]
    kind = QgsWkbTypes.dropM(QgsWkbTypes.linearType(source.wkbType()))
    writer = QgsVectorFileWriter.create(
        str(export.path), fields, kind, source.sourceCrs(), context.transformContext(), options
    )
    try:
        if writer.hasError() != compat.VECTOR_WRITTEN:
            raise Refusal(f"{export.name} cannot be handed to geomm: {writer.errorMessage()}")
        # geomm repairs what Processing would stop at, and says so.
        for feature in source.getFeatures(QgsFeatureRequest(), compat.UNCHECKED_GEOMETRY):
            if feedback.isCanceled():
                raise Canceled
            export.ids.append(feature.id())
            if len(kept) < len(feature.fields()):
                values = feature.attributes()
                feature.setAttributes([values[position] for position in kept])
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
