"""geomm's Processing plugin. It runs in QGIS's own Python, 3.7 or later, and imports nothing of geomm."""

from typing import Any


def classFactory(iface: Any) -> Any:
    from .provider import Plugin

    return Plugin()
