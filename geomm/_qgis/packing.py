"""The plugin's files, and the zip of them."""

import json
import zipfile
from pathlib import Path
from typing import Any

from geomm._version import __version__

# Not "geomm": QGIS imports a plugin by its folder's name.
PLUGIN = "geomm_qgis"
DESCRIPTION = "description.json"
_SOURCES = Path(__file__).with_name("plugin")


def plugin_files(description: dict[str, Any]) -> dict[str, bytes]:
    files = {path.name: path.read_bytes() for path in sorted(_SOURCES.iterdir()) if path.is_file()}
    files = {name: content for name, content in files.items() if not name.startswith(".")}
    files["metadata.txt"] = files["metadata.txt"].replace(b"{version}", __version__.encode())
    return files | {DESCRIPTION: json.dumps(description, indent=1).encode()}


def write_zip(description: dict[str, Any], path: Path) -> None:
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in plugin_files(description).items():
            member = zipfile.ZipInfo(f"{PLUGIN}/{name}")
            member.external_attr = 0o100644 << 16
            archive.writestr(member, content, zipfile.ZIP_DEFLATED)
