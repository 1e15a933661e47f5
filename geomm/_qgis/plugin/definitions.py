"""QGIS's parameters and outputs, made from their descriptions."""

from __future__ import annotations

from typing import Any

from qgis import core

from . import compat


def _definition(parameter: dict[str, Any]) -> Any:
    kind, name, label = parameter["type"], parameter["name"], parameter["label"]
    if kind == "vector":
        types = [compat.SOURCES[parameter["geometry"] or "table"]]
        return core.QgsProcessingParameterFeatureSource(name, label, types, optional=True)
    if kind == "plan":
        return core.QgsProcessingParameterVectorLayer(name, label, [compat.SOURCES["table"]], optional=True)
    if kind == "raster":
        return core.QgsProcessingParameterRasterLayer(name, label, optional=True)
    if kind == "field":
        layer = parameter["layer"]
        return core.QgsProcessingParameterField(name, label, parentLayerParameterName=layer, optional=True)
    if kind in ("choice", "unit"):
        choices = parameter["choices"]
        return core.QgsProcessingParameterEnum(name, label, choices, optional=True, usesStaticStrings=True)
    if kind in ("integer", "number"):
        number = compat.INTEGER if kind == "integer" else compat.DOUBLE
        definition = core.QgsProcessingParameterNumber(name, label, number, optional=True)
        if kind == "integer":
            definition.setMinimum(0)
        return definition
    if kind == "flag":
        return core.QgsProcessingParameterBoolean(name, label, defaultValue=False, optional=True)
    if kind == "file":
        return core.QgsProcessingParameterFile(name, label, optional=True)
    if kind == "folder":
        return core.QgsProcessingParameterFile(name, label, compat.FOLDER, optional=True)
    if kind == "output_folder":
        return core.QgsProcessingParameterFolderDestination(name, label, optional=True)
    if kind == "output_page":
        return core.QgsProcessingParameterFileDestination(name, label, "HTML files (*.html)", optional=True)
    example = f", such as {parameter['example']}" if parameter.get("example") else ""
    return core.QgsProcessingParameterString(name, label + example, optional=True)


def input_definition(parameter: dict[str, Any], help_text: str) -> Any:
    definition = _definition(parameter)
    definition.setHelp(help_text)
    if parameter["advanced"] and not definition.isDestination():
        definition.setFlags(definition.flags() | compat.ADVANCED)
    return definition


def layer_definition(layer: dict[str, Any]) -> Any:
    name, label = layer["name"], layer["label"]
    if layer["kind"] == "raster":
        definition = core.QgsProcessingParameterRasterDestination(name, label, optional=True)
    else:
        definition = core.QgsProcessingParameterFeatureSink(name, label, compat.SOURCES[layer["kind"]], optional=True)
    definition.setHelp("Made only if the result has such a layer.")
    return definition


def figure_definition(figure: dict[str, Any]) -> Any:
    output = core.QgsProcessingOutputString if figure["name"] == "UNIT" else core.QgsProcessingOutputNumber
    return output(figure["name"], figure["label"])
