"""The kinds of JSON: GeoJSON, TopoJSON and Esri's go to GDAL; Overpass results and plain records do not."""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from geomm._errors import InputError
from geomm._read import files
from geomm._read.select import NothingThere
from geomm._read.vectors.overpass import overpass_features
from geomm._read.vectors.staged import Staged

# Without one of these, no key can spell the link of a crs member.
_MAY_LINK = re.compile(r"""(?i)["'](href|url)["'\\]|\\u00[4-7]""")
_COLLECTION = re.compile(r'"type"\s*:\s*"FeatureCollection"')
_GEOJSON = re.compile(r'"type"\s*:\s*"(Feature(Collection)?|GeometryCollection)"|"coordinates"\s*:\s*\[')
_SEPARATORS = re.compile(r"[\s\x1e,]*")


def _documents(text: str, path: Path) -> list[object]:
    """The JSON values in the text; a CRS that links elsewhere is refused on the way."""

    def checked(pairs: list[tuple[str, object]]) -> dict[str, object]:
        for key, value in pairs:
            is_crs = key.lower().partition("\x00")[0] == "crs"
            if is_crs and isinstance(value, dict) and re.search(r'(?i)"type[^"]*": "(url|link)', json.dumps(value)):
                raise InputError(
                    f"{path.name} gives its CRS as a link, and geomm reads nothing but the file itself. "
                    "Export it again with a named CRS, or remove its crs member and give the CRS with --crs."
                )
        return dict(pairs)

    decoder = json.JSONDecoder(object_pairs_hook=checked, strict=False)
    found = []
    position = 0
    try:
        while (gap := _SEPARATORS.match(text, position)) and gap.end() < len(text):
            document, position = decoder.raw_decode(text, gap.end())
            found.append(document)
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(
            f"{path.name} is not valid JSON ({error}). Check that it is whole, or export it again."
        ) from error
    return found


def _features(documents: list[Any]) -> list[object] | None:
    """Those of a sequence or an array of GeoJSON objects."""
    features: list[object] = []
    for item in documents[0] if len(documents) == 1 and isinstance(documents[0], list) else documents:
        kind = item.get("type") if isinstance(item, dict) else None
        if kind == "FeatureCollection":
            features += item.get("features") or []
        elif kind == "Feature":
            features.append(item)
        elif isinstance(kind, str) and {"coordinates", "geometries"} & set(item):
            features.append({"type": "Feature", "properties": {}, "geometry": item})
        else:
            return None
    return features


def _records(documents: list[object], path: Path) -> pd.DataFrame:
    """The one list of objects that the file holds."""
    lists: Sequence[object] = [documents] if len(documents) != 1 else documents
    while len(lists) == 1 and isinstance(lists[0], dict):
        members = list(lists[0].values())
        tables = [member for member in members if isinstance(member, list) and member and isinstance(member[0], dict)]
        lists = tables or [member for member in members if isinstance(member, dict)]
    if len(lists) != 1 or not isinstance(lists[0], list) or not all(isinstance(row, dict) for row in lists[0]):
        raise NothingThere(
            f"{path.name} is not GeoJSON, TopoJSON, Esri or Overpass JSON, or a list of records. Export it as GeoJSON."
        )
    return pd.json_normalize(lists[0])


def _staged(path: Path, text: str, folder: Path, driver: str) -> Staged:
    copy = folder / "layer.json"
    copy.write_text(text, encoding="utf-8", errors="replace")
    return Staged(
        path, copy, driver, declares_crs=driver == "ESRIJSON" or re.search(r'"crs"\s*:\s*\{', text) is not None
    )


def stage_json(path: Path, text: str, folder: Path, repairs: list[str]) -> Staged | pd.DataFrame:
    text = text.strip()
    if re.search(r'"exceededTransferLimit"\s*:\s*true', text):
        repairs.append("its server sent only the first features (exceededTransferLimit), so some are missing")
    # The usual large file need not be parsed twice.
    if text.startswith("{") and len(_COLLECTION.findall(text)) == 1 and not _MAY_LINK.search(text):
        return _staged(path, text, folder, "GeoJSON")
    documents = _documents(text, path)
    whole = documents[0] if len(documents) == 1 and isinstance(documents[0], dict) else {}
    if whole.get("type") == "gdal_streamed_alg":
        raise files.points_elsewhere(path)
    if whole.get("type") == "Topology":
        return _staged(path, text, folder, "TopoJSON")
    if isinstance(whole.get("elements"), list):
        return overpass_features(whole, path.name, repairs)
    if "features" in whole and "type" not in whole:
        return _staged(path, text, folder, "GeoJSON" if _GEOJSON.search(text) else "ESRIJSON")
    if (features := _features(documents)) is None:
        return _records(documents, path)
    return _staged(
        path, text if whole else json.dumps({"type": "FeatureCollection", "features": features}), folder, "GeoJSON"
    )
