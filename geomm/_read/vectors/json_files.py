"""The kinds of JSON: GeoJSON, TopoJSON and Esri's go to GDAL; Overpass results and plain records do not."""

import json
import re
from collections.abc import Iterator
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
_DEEPEST = 8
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


def _lists_in(value: object, parent: dict[str, Any], depth: int = 0) -> Iterator[tuple[list[Any], dict[str, Any]]]:
    """The lists that are within no other list, each with the object that has it."""
    if isinstance(value, list) and value:
        yield value, parent
    elif isinstance(value, dict) and depth < _DEEPEST:
        for member in value.values():
            yield from _lists_in(member, value, depth + 1)


def _headings(items: list[Any]) -> list[str]:
    """Those that a list of texts, or of objects that describe columns, would give; empty for any other list."""
    names = [item.get("name", item.get("id")) if isinstance(item, dict) else item for item in items]
    return list(map(str, names)) if all(isinstance(name, str) for name in names) else []


def _tables(document: object) -> list[tuple[pd.DataFrame, dict[str, Any]]]:
    """Lists of objects, and lists of rows with their headings beside them. A list of the columns is no table."""
    lists, tables = list(_lists_in(document, {})), []
    for rows, parent in lists:
        if all(isinstance(row, dict) for row in rows):
            tables.append((pd.json_normalize(rows), parent, rows))
        elif all(isinstance(row, list) and len(row) == len(rows[0]) for row in rows):
            fitting = [names for items, _ in lists if len(names := _headings(items)) == len(rows[0]) > 0]
            tables += [(pd.DataFrame(rows, columns=names), parent, rows) for names in fitting[:1]]
    described = [{str(label).partition(".")[0] for label in table} for table, _, _ in tables]
    return [
        (table, parent)
        for table, parent, rows in tables
        if not any(len(labels & set(_headings(rows))) > len(rows) / 2 for labels in described)
    ]


def _records(documents: list[object], path: Path, repairs: list[str]) -> pd.DataFrame:
    """The one table that the file holds."""
    document = documents[0] if len(documents) == 1 else documents
    members = list(document.values()) if isinstance(document, dict) else []
    tables = _tables(document)
    if (
        not tables
        and len(members) > 1
        and all(isinstance(own, dict) and own.keys() == members[0].keys() for own in members)
    ):
        # pandas writes an object for each column.
        return pd.DataFrame(document)
    if len(tables) != 1:
        raise NothingThere(
            f"{path.name} is not GeoJSON, TopoJSON, Esri or Overpass JSON, or a list of records. Export it as GeoJSON."
        )
    table, parent = tables[0]
    for key, count in parent.items():
        if re.search(r"(?i)total|count|hits|matched", key) and isinstance(count, int) and count > len(table):
            repairs.append(f"its server sent only {len(table):,} of {count:,} records ({key}), so some are missing")
    return table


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
        return _records(documents, path, repairs)
    return _staged(
        path, text if whole else json.dumps({"type": "FeatureCollection", "features": features}), folder, "GeoJSON"
    )
