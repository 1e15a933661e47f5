"""Staging KML, GPX and GML: as UTF-8, and without what refers to other files."""

import re
from pathlib import Path

from geomm._read import files
from geomm._read.text import Encoding, codec_named, decode
from geomm._read.vectors.staged import Staged

_PROLOG = re.compile(r"(?s)\s*(?:<\?.*?\?>\s*|<!--.*?-->\s*|<!DOCTYPE[^>\[]*>\s*)*")
_ROOT = re.compile(r"<(?:[\w.-]+:)?([\w.-]+)")
_KML_ROOTS = ("kml", "Document", "Folder", "Placemark")
# GDAL gives the corners of an image as a polygon.
_NOT_FEATURES = re.compile(r"(?s)<((?:\w+:)?(?:\w+Overlay|NetworkLink))\b[^>]*(?<!/)>.*?</\1\s*>")
_SCHEMA_LOCATION = re.compile(r"""(?i)\s[\w.:-]*schemaLocation\s*=\s*("[^"]*"|'[^']*')""")


def _text(path: Path, encoding: Encoding, repairs: list[str]) -> str:
    data = path.read_bytes()
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", data)
    if encoding.stated is None and declared and not declared[1].lower().startswith(b"utf"):
        encoding = Encoding(codec_named(declared[1].decode(), path.name))
    text = decode(data, path.name, encoding, repairs)
    prolog = _PROLOG.match(text)
    return text[prolog.end() if prolog else 0 :]


def stage_markup(path: Path, folder: Path, encoding: Encoding, repairs: list[str]) -> Staged:
    text = _text(path, encoding, repairs)
    files.check_self_contained(path, text[: files.HEAD_SIZE].encode(errors="replace"))
    root = found[1] if (found := _ROOT.match(text)) else None
    if root in _KML_ROOTS:
        suffix = ".kml"
        text, dropped = _NOT_FEATURES.subn("", text)
        if dropped:
            repairs.append("ignored its image overlays and links to other files")
    elif root == "gpx":
        suffix = ".gpx"
    elif root is not None and "opengis.net/gml" in text[: files.HEAD_SIZE]:
        # GDAL would fetch the schema from there; it works out the columns without one.
        suffix, text = ".gml", _SCHEMA_LOCATION.sub("", text)
    else:
        raise files.not_what_it_says(path, "KML, GPX or GML")
    copy = folder / f"layer{suffix}"
    copy.write_text(text, encoding="utf-8", errors="replace")
    return Staged(path, copy, declares_crs=suffix == ".gml")
