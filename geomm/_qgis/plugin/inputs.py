"""The values of an algorithm's parameters, as text for the command line."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from .loading import FOLDER, STAMP, stamp_of
from .messages import Export, Refusal
from .rasters import Raster
from .vectors import export_features

_PLACES = ("INPUT", "CENTERS", "EXISTING", "SITES", "WITHIN", "START", "GATEWAYS")


def is_set(value: Any) -> bool:
    """Dialogs, batches and models each have their own way to say nothing."""
    is_null = value is None or (type(value).__name__ == "QVariant" and value.isNull())
    return not is_null and not (isinstance(value, (str, list)) and not value)


def _file_name(name: str) -> str:
    """geomm takes a plan's title from it."""
    safe = re.sub(r'[<>:"/\\|?*\x00-\x1f]', "_", name).strip(". ")[:60] or "layer"
    return f"_{safe}" if re.match(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\.|$)", safe) else safe


def _plan_folder(layer: Any, label: str) -> str:
    """That of the run which made the layer."""
    if layer is not None:
        noted = layer.customProperty(FOLDER)
        folder = Path(noted) if noted else Path(layer.source().partition("|")[0]).parent
        if (noted or layer.providerType() == "ogr") and (folder / "summary.json").is_file():
            if noted and layer.customProperty(STAMP) != stamp_of(folder):
                raise Refusal(f"“{label}”: another run has replaced the plan of {layer.name()}. Make it again.")
            return str(folder)
        if noted:
            raise Refusal(f"“{label}”: the plan of {layer.name()} is gone. Make it again, and set “Plan folder”.")
    raise Refusal(
        f"“{label}” is not a layer that geomm made and loaded, nor one in a plan's folder. "
        "Choose one that is, or give the plan's folder."
    )


class Inputs:
    """Made in the main thread, where layers may be touched; `export` then runs in the background."""

    def __init__(self, algorithm: Any, described: list[dict[str, Any]], values: dict[str, Any], context: Any) -> None:
        self.given: dict[str, str] = {}
        self._sources: dict[str, Any] = {}
        self._selections: set[str] = set()
        self._rasters: dict[str, Raster] = {}
        for parameter in described:
            if is_set(values.get(parameter["name"])) and not parameter["type"].startswith("output"):
                self._take(algorithm, parameter, values, context)

    def _take(self, algorithm: Any, parameter: dict[str, Any], values: dict[str, Any], context: Any) -> None:
        name, kind = parameter["name"], parameter["type"]
        if kind in ("vector", "raster"):
            read = algorithm.parameterAsSource if kind == "vector" else algorithm.parameterAsRasterLayer
            layer = read(values, name, context)
            if layer is None:
                raise Refusal(f"“{parameter['label']}” cannot be opened as a {kind} layer. Choose another.")
            if kind == "vector":
                self._sources[name] = layer
                if getattr(values[name], "selectedFeaturesOnly", False):
                    self._selections.add(name)
            else:
                self._rasters[name] = Raster(layer)
        elif kind == "plan":
            self.given[name] = _plan_folder(algorithm.parameterAsVectorLayer(values, name, context), parameter["label"])
        elif kind == "flag":
            self.given[name] = "yes" if algorithm.parameterAsBoolean(values, name, context) else ""
        else:
            text = algorithm.parameterAsString(values, name, context)
            # A model's expression may give a whole number as 9.0.
            self.given[name] = re.sub(r"\.0*$", "", text) if kind == "integer" else text

    def export(self, scratch: Path, context: Any, feedback: Any) -> list[Export]:
        """Adds the path of each layer's copy to `given`."""
        exports = []

        def new(parameter: str, name: str, suffix: str) -> Export:
            (scratch / parameter).mkdir()
            exports.append(Export(scratch / parameter / (_file_name(name) + suffix), name, parameter))
            self.given[parameter] = str(exports[-1].path)
            return exports[-1]

        named = {word.strip() for text in self.given.values() for word in (text, *re.split("[;:=]", text))}
        if "MATRIX" in self._sources or "MATRIX_FILE" in self.given:
            # The matrices that QGIS makes often name the places by it.
            named.add("fid")
        for parameter, source in self._sources.items():
            export = new(parameter, source.sourceName(), ".gpkg")
            export_features(source, parameter in self._selections, export, named, context, feedback)
        places = [source for parameter, source in self._sources.items() if parameter in _PLACES]
        for parameter, raster in self._rasters.items():
            raster.export(new(parameter, raster.name, ".tif"), places, context, feedback)
            if raster.band and "band=" not in self.given.get(f"{parameter}_DETAILS", ""):
                feedback.pushInfo(f"{raster.name}: band {raster.band}, which the map shows")
                self.given[parameter] += f"::band={raster.band}"
        return exports
