"""The local files that a VRT reads."""

import os
import re
from html import unescape
from pathlib import Path

_SOURCE = re.compile(r"(?is)<Source(?:Filename|Dataset)\b([^>]*)>\s*(<!\[CDATA\[.*?]]>|[^<]+)")
_RELATIVE = re.compile(r"""(?i)relativeToVRT\s*=\s*["']?[^0"'\s]""")
# GDAL tells a VRT by so much of its start.
_HEAD_BYTES = 1024


def is_vrt(path: Path) -> bool:
    return path.suffix.lower() == ".vrt"


def _file_in(address: str, folder: Path) -> Path | None:
    """The file behind a path, or behind an address such as NETCDF:"a.nc":z or /vsizip/a.zip/b.tif."""
    inner = re.sub(r"^(/vsi(zip|gzip|tar)/|vrt://)+", "", address)
    for text in (address, *re.split(r'[":?{}]', inner)):
        if text and os.path.isfile(folder / text):  # noqa: PTH113 - this one never raises
            return folder / text
    return next((path for path in (folder / inner).parents if os.path.isfile(path)), None)  # noqa: PTH113


def _holds_vrt(path: Path) -> bool:
    with path.open("rb") as stream:
        return b"<VRTDataset" in stream.read(_HEAD_BYTES)


def _named_by(path: Path) -> list[Path]:
    """GDAL also reads VRTs that are not well-formed XML, so a parser would miss some of their sources."""
    found = []
    content = path.read_text(encoding="utf-8-sig", errors="surrogateescape")
    for about, address in _SOURCE.findall(re.sub(r"(?s)<!--.*?-->", "", content)):
        text = address[len("<![CDATA[") : -len("]]>")] if address.startswith("<") else unescape(address)
        is_relative = _RELATIVE.search(about) is not None
        found.append(_file_in(text.strip(), path.resolve().parent if is_relative else Path()))
    return [file for file in found if file is not None]


def vrt_sources(path: Path) -> list[Path]:
    """Through any further VRTs, whatever their names."""
    found, waiting = {path.resolve(): path}, [path]
    while waiting:
        for source in _named_by(waiting.pop()):
            if source.resolve() not in found:
                found[source.resolve()] = source
                if _holds_vrt(source):
                    waiting.append(source)
    return list(found.values())[1:]
