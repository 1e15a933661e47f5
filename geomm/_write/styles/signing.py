"""Telling the styles that geomm wrote from those that a user made or changed, which no save touches."""

import hashlib
import os
from pathlib import Path

STYLE = ".qml"
_MARK = b"<!-- geomm style "


def _signed(content: bytes) -> bytes:
    return content + _MARK + hashlib.sha256(content).hexdigest()[:16].encode() + b" -->\n"


def write_style(style: str, layer: Path) -> None:
    """Where QGIS looks for it when it opens the layer."""
    layer.with_suffix(STYLE).write_bytes(_signed(style.encode("utf-8", errors="replace")))


def is_users_style(path: Path) -> bool:
    if path.suffix != STYLE or not os.path.lexists(path):
        return False
    try:
        content = path.read_bytes().replace(b"\r\n", b"\n")
    except OSError:
        return True
    return content != _signed(content.rpartition(_MARK)[0])
