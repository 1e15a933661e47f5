"""The local files that a VRT reads."""

import os
import re
from pathlib import Path
from xml.etree import ElementTree


def is_vrt(path: Path) -> bool:
    return path.suffix.lower() == ".vrt"


def _file_in(address: str, folder: Path) -> Path | None:
    """The file behind a path, or behind an address such as NETCDF:"a.nc":z or /vsizip/a.zip/b.tif."""
    inner = re.sub(r"^(/vsi(zip|gzip|tar)/|vrt://)+", "", address)
    for text in (address, *re.split(r'[":?{}]', inner)):
        if text and os.path.isfile(folder / text):  # noqa: PTH113 - this one never raises
            return folder / text
    return next((path for path in (folder / inner).parents if os.path.isfile(path)), None)  # noqa: PTH113


def _named_by(path: Path) -> list[Path]:
    try:
        # Bytes that are not UTF-8 stop Python's parser, but not GDAL's.
        root = ElementTree.fromstring(path.read_text(encoding="utf-8-sig", errors="replace").lstrip())
    except (ElementTree.ParseError, OSError):
        return []
    found = []
    for element in root.iter():
        if element.tag.lower() in ("sourcefilename", "sourcedataset") and element.text:
            is_relative = any(key.lower() == "relativetovrt" and value != "0" for key, value in element.items())
            found.append(_file_in(element.text.strip(), path.resolve().parent if is_relative else Path()))
    return [file for file in found if file is not None]


def vrt_sources(path: Path) -> list[Path]:
    """Through any further VRTs."""
    found, waiting = {path.resolve(): path}, [path]
    while waiting:
        for source in _named_by(waiting.pop()):
            if source.resolve() not in found:
                found[source.resolve()] = source
                if is_vrt(source):
                    waiting.append(source)
    return list(found.values())[1:]
