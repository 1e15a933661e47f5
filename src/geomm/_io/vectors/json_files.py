"""The kinds of JSON: GeoJSON, TopoJSON and Esri's go to GDAL; Overpass results and plain records do not."""

import json
import re
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from geomm._errors import InputError
from geomm._io import files
from geomm._io.vectors.overpass import overpass_features
from geomm._io.vectors.staged import Staged

# Without one of these, no key can spell the link of a crs member.
_MAY_LINK = re.compile(r"""(?i)["'](href|url)["'\\]|\\u00[4-7]""")
_GEOJSON = re.compile(r'"type"\s*:\s*"(Feature(Collection)?|GeometryCollection)"|"coordinates"\s*:\s*\[')
_SEPARATORS = re.compile(r"[\s\x1e]*")


def _documents(text: str, path: Path) -> list[object]:
    """The JSON values in the text; a CRS that links elsewhere is refused on the way."""

    def checked(pairs: list[tuple[str, object]]) -> dict[str, object]:
        for key, value in pairs:
            is_crs = key.lower().partition("\x00")[0] == "crs"
            if is_crs and isinstance(value, dict) and re.search(r'(?i)"(href|url|link)', json.dumps(value)):
                raise InputError(
                    f"{path.name} gives its CRS as a link, and geomm reads nothing but the file itself. "
                    "Export it again with a named CRS, or remove its crs member and give the CRS with --crs."
                )
        return dict(pairs)

    decoder, found, position = json.JSONDecoder(object_pairs_hook=checked, strict=False), [], 0
    try:
        while (gap := _SEPARATORS.match(text, position)) and gap.end() < len(text):
            document, position = decoder.raw_decode(text, gap.end())
            found.append(document)
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(
            f"{path.name} is not valid JSON ({error}). Check that it is whole, or export it again."
        ) from error
    return found


def _driver(text: str) -> str | None:
    if re.search(r'"type"\s*:\s*"Topology"', text):
        return "TopoJSON"
    if text.startswith("["):
        return None
    if _GEOJSON.search(text):
        return "GeoJSONSeq" if re.search(r"\}[ \r]*\n[\s\x1e]*\{", text) else "GeoJSON"
    if '"features"' in text and re.search(r'"(attributes|spatialReference)"\s*:\s*\{', text):
        return "ESRIJSON"
    return None


def _records(documents: list[object], path: Path) -> pd.DataFrame:
    """The one list of objects that the file holds."""
    lists: Sequence[object] = [documents] if len(documents) != 1 else documents
    while len(lists) == 1 and isinstance(lists[0], dict):
        members = list(lists[0].values())
        tables = [member for member in members if isinstance(member, list) and member and isinstance(member[0], dict)]
        lists = tables or [member for member in members if isinstance(member, dict)]
    if len(lists) != 1 or not isinstance(lists[0], list) or not all(isinstance(row, dict) for row in lists[0]):
        raise files.not_what_it_says(path, "GeoJSON, TopoJSON, Esri or Overpass JSON, or a list of records")
    return pd.json_normalize(lists[0])


def stage_json(path: Path, text: str, folder: Path, repairs: list[str]) -> Staged | pd.DataFrame:
    text = text.strip()
    if "gdal_streamed_alg" in text[: files.HEAD_SIZE] and not _GEOJSON.search(text):
        raise files.points_elsewhere(path)
    if (driver := _driver(text)) is None:
        documents = _documents(text, path)
        if len(documents) == 1 and isinstance(documents[0], dict) and isinstance(documents[0].get("elements"), list):
            return overpass_features(documents[0], path.name, repairs)
        return _records(documents, path)
    if _MAY_LINK.search(text):
        _documents(text, path)
    if re.search(r'"exceededTransferLimit"\s*:\s*true', text):
        repairs.append("its server sent only the first features (exceededTransferLimit), so some are missing")
    copy = folder / "layer.json"
    copy.write_text(text, encoding="utf-8", errors="replace")
    declares_crs = driver == "ESRIJSON" or re.search(r'"crs"\s*:\s*\{', text) is not None
    return Staged(path, copy, driver, declares_crs=declares_crs)
