"""From the folder that geomm wrote to the algorithm's outputs."""

from __future__ import annotations

import json
import os
import re
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem, QgsFeature, QgsFields, QgsVectorLayer, QgsWkbTypes

from . import compat
from .loading import Arrival, Style
from .messages import Refusal
from .running import Canceled


@dataclass
class _Part:
    """One plan's file of a layer."""

    plan: str | None  # None unless the result has several
    path: Path


def _summary_in(folder: Path) -> dict[str, Any]:
    return json.loads((folder / "summary.json").read_text(encoding="utf-8"))


def _file_chosen(value: Any) -> Path | None:
    """If it exists. Read by hand, since asking QGIS for an output's destination has it load that."""
    text = value.sink.staticValue() if hasattr(value, "sink") else value
    if not isinstance(text, str) or not text:
        return None
    table = re.match(r"ogr:dbname='(.+)' table=", text)
    path = table[1] if table else text
    # Unlike Path.is_file, this takes a database's long address.
    return Path(path) if os.path.isfile(path) else None  # noqa: PTH113


def _is_same_file(one: Path, other: Path) -> bool:
    return other.is_file() and one.samefile(other)


def _opened(path: Path) -> Any:
    options = QgsVectorLayer.LayerOptions(False)
    options.skipCrsValidation = True
    layer = QgsVectorLayer(str(path), path.stem, "ogr", options)
    if path.suffix == ".csv":
        layer = QgsVectorLayer(f"{path.as_uri()}?type=csv&geomType=none", path.stem, "delimitedtext", options)
    if not layer.isValid():
        raise Refusal(f"QGIS cannot open {path}, which geomm wrote.")
    return layer


def _fields(layers: list[Any], has_plans: bool) -> Any:
    """The column that tells the plans apart comes first."""
    names = {field.name().lower() for layer in layers for field in layer.fields()}
    fields = QgsFields()
    if has_plans:
        fields.append(compat.text_field("geomm_plan" if "plan" in names else "plan"))
    for layer in layers:
        for field in layer.fields():
            if field.name() != "fid" and fields.indexOf(field.name()) < 0:
                fields.append(field)
    return fields


class Results:
    def __init__(self, algorithm: Any, folder: Path, values: dict[str, Any], context: Any, feedback: Any) -> None:
        self._algorithm, self._values, self._context, self._feedback = algorithm, values, context, feedback
        self.summary = _summary_in(folder)
        self._plans: list[tuple[str | None, Path, dict[str, Any]]] = [(None, folder, self.summary)]
        for row in self.summary.get("plans", ()):
            if row["folder"] is not None:
                self._plans.append((row["folder"], folder / row["folder"], _summary_in(folder / row["folder"])))

    def _parts(self, file: str) -> list[_Part]:
        """A layer with no coordinates is a CSV file."""
        return [
            _Part(plan, folder / name)
            for plan, folder, summary in self._plans
            for name in summary["files"]
            if name in (file, str(Path(file).with_suffix(".csv")))
        ]

    def _is_shown(self, part: _Part) -> bool:
        """The plans of a sweep, and alternatives, lie on top of each other."""
        kind = self.summary.get("batch")
        return kind in (None, "each") or part.plan == self._plans[-1 if kind == "sweep" else 1][0]

    def _to_sink(self, name: str, parts: list[_Part]) -> tuple[str | None, str]:
        """The destination, if one was asked for, and the first field's name."""
        layers = [_opened(part.path) for part in parts]
        fields = _fields(layers, parts[0].plan is not None)
        kinds = {layer.wkbType() for layer in layers}
        kind = QgsWkbTypes.multiType(layers[0].wkbType()) if len(kinds) > 1 else kinds.pop()
        # A GeoPackage says "Undefined" for a plane with no CRS.
        has_crs = layers[0].crs().isValid() and not layers[0].crs().description().lower().startswith("undefined")
        crs = layers[0].crs() if has_crs else QgsCoordinateReferenceSystem()
        sink, destination = self._algorithm.parameterAsSink(self._values, name, self._context, fields, kind, crs)
        if sink is None:
            return None, ""
        in_memory = self._context.temporaryLayerStore().mapLayer(destination)
        if in_memory is not None and not has_crs:
            # QGIS has given it WGS 84.
            in_memory.setCrs(crs)
        for part, layer in zip(parts, layers):
            positions = [layer.fields().indexOf(field.name()) for field in fields]
            for feature in layer.getFeatures():
                if self._feedback.isCanceled():
                    raise Canceled
                old = feature.attributes()
                new = [old[position] if position >= 0 else None for position in positions]
                copy = QgsFeature(fields)
                copy.setAttributes(new if part.plan is None else [part.plan, *new[1:]])
                copy.setGeometry(feature.geometry())
                if not sink.addFeature(copy, compat.FAST_INSERT):
                    raise Refusal(f"{destination} cannot be written: {sink.lastError()}")
        return destination, fields[0].name()

    def _to_raster(self, name: str, parts: list[_Part]) -> str | None:
        destination = self._algorithm.parameterAsOutputLayer(self._values, name, self._context)
        if not destination:
            return None
        if Path(destination).suffix.lower() in (".tif", ".tiff"):
            shutil.copyfile(parts[0].path, destination)
        elif gdal.Translate(destination, str(parts[0].path)) is None:
            raise Refusal(f"{destination} cannot be written. Choose a .tif file.")
        return destination

    def _in_place(self, name: str, part: _Part) -> str:
        chosen, path = self._values[name], str(part.path)
        # The dialog may have named a table in the file.
        value = type(chosen)(path, chosen.destinationProject) if hasattr(chosen, "sink") else path
        return self._algorithm.parameterAsOutputLayer({name: value}, name, self._context)

    def _is_in_place(self, layer: dict[str, Any], parts: list[_Part]) -> bool:
        """Whether the file chosen for it is the one that geomm wrote. Writing to that would empty it."""
        chosen = _file_chosen(self._values.get(layer["name"]))
        own = (folder / name for _, folder, summary in self._plans for name in summary["files"])
        if chosen is None or not any(_is_same_file(chosen, path) for path in own):
            return False
        if len(parts) == 1 and _is_same_file(chosen, parts[0].path):
            return True
        raise Refusal(f"“{layer['label']}” would replace {chosen}, which is part of the plan. Choose another file.")

    def _deliver(self, layer: dict[str, Any], parts: list[_Part], arrival: Arrival) -> str | None:
        destination: str | None
        if self._is_in_place(layer, parts):
            destination, column = self._in_place(layer["name"], parts[0]), ""
        elif layer["kind"] != "raster":
            destination, column = self._to_sink(layer["name"], parts)
        elif parts[0].plan is None:
            destination, column = self._to_raster(layer["name"], parts), ""
        else:
            self._feedback.pushInfo(f"“{layer['label']}” is not loaded: each plan's folder has its {layer['file']}.")
            return None
        if destination is None:
            # A script that names no destination still gets the layer.
            return str(parts[0].path) if len(parts) == 1 else None
        styles = [
            Style(part.path.with_suffix(".qml"), part.plan if column else None, self._is_shown(part)) for part in parts
        ]
        arrival.expect(destination, layer["label"], styles, column, self._context)
        return destination

    def layers(self, described: list[dict[str, Any]], arrival: Arrival) -> dict[str, str | None]:
        found = {}
        for layer in described:
            parts = self._parts(layer["file"])
            found[layer["name"]] = self._deliver(layer, parts, arrival) if parts else None
            chosen = _file_chosen(self._values.get(layer["name"]))
            if not parts and chosen is not None:
                self._feedback.pushWarning(f"This result has no “{layer['label']}”, so none was written to {chosen}.")
        return found

    def figures(self, described: list[dict[str, Any]]) -> dict[str, Any]:
        """None for those that the result lacks, as one of several plans does all."""
        found = {}
        for figure in described:
            value: Any = self.summary
            for key in figure["keys"]:
                value = (value or {}).get(key)
            found[figure["name"]] = value
        return found
