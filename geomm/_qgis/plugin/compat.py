"""The enums that moved between QGIS 3.22 and 4, each under its newest name first."""

from __future__ import annotations

from functools import reduce
from typing import Any

from qgis import core
from qgis.PyQt import QtCore


def _first(*paths: str) -> Any:
    for path in paths[:-1]:
        try:
            return reduce(getattr, path.split("."), core)
        except AttributeError:
            continue
    return reduce(getattr, paths[-1].split("."), core)


def _source(name: str) -> Any:
    return _first(f"Qgis.ProcessingSourceType.{name}", f"QgsProcessing.SourceType.Type{name}")


SOURCES = {
    "point": _source("VectorPoint"),
    "line": _source("VectorLine"),
    "polygon": _source("VectorPolygon"),
    "table": _source("Vector"),
}
ADVANCED = _first("Qgis.ProcessingParameterFlag.Advanced", "QgsProcessingParameterDefinition.Flag.FlagAdvanced")
INTEGER = _first("Qgis.ProcessingNumberParameterType.Integer", "QgsProcessingParameterNumber.Type.Integer")
DOUBLE = _first("Qgis.ProcessingNumberParameterType.Double", "QgsProcessingParameterNumber.Type.Double")
FOLDER = _first("Qgis.ProcessingFileParameterBehavior.Folder", "QgsProcessingParameterFile.Behavior.Folder")
UNCHECKED_GEOMETRY = _first(
    "Qgis.ProcessingFeatureSourceFlag.SkipGeometryValidityChecks",
    "QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks",
)
NO_GEOMETRY = _first("Qgis.WkbType.NoGeometry", "QgsWkbTypes.Type.NoGeometry")
RASTER_WRITTEN = _first("Qgis.RasterFileWriterResult.Success", "QgsRasterFileWriter.WriterError.NoError")
VECTOR_WRITTEN = core.QgsVectorFileWriter.WriterError.NoError
FAST_INSERT = core.QgsFeatureSink.Flag.FastInsert


def text_field(name: str) -> Any:
    is_new = core.Qgis.QGIS_VERSION_INT >= 33800
    return core.QgsField(name, QtCore.QMetaType.Type.QString if is_new else QtCore.QVariant.String)
