"""The local files that a VRT reads."""

import os
import re
from collections.abc import Callable
from html import escape, unescape
from pathlib import Path

_SOURCE = re.compile(r"(?is)<Source(?:Filename|Dataset)\b([^>]*)>\s*(<!\[CDATA\[.*?]]>|[^<]+)")
_RELATIVE = re.compile(r"""(?i)relativeToVRT\s*=\s*["']?[^0"'\s]""")
# Its colon does not end a part of an address.
_ON_A_DRIVE = re.compile(r'\b[A-Za-z]:[^":?{}]+')
# GDAL tells a VRT by so much of its start.
_HEAD_BYTES = 1024


def is_vrt(path: Path) -> bool:
    return path.suffix.lower() == ".vrt"


def _file_in(address: str, folder: Path) -> Path | None:
    """The file behind a path, or behind an address such as NETCDF:"a.nc":z or /vsizip/a.zip/b.tif."""
    inner = re.sub(r"^(/vsi(zip|gzip|tar)/|vrt://)+", "", address)
    for text in (address, *_ON_A_DRIVE.findall(inner), *re.split(r'[":?{}]', inner)):
        if text and os.path.isfile(folder / text):  # noqa: PTH113 - this one never raises
            return folder / text
    return next((path for path in (folder / inner).parents if os.path.isfile(path)), None)  # noqa: PTH113


def _holds_vrt(path: Path) -> bool:
    with path.open("rb") as stream:
        return b"<VRTDataset" in stream.read(_HEAD_BYTES)


def _content(path: Path) -> str:
    return re.sub(r"(?s)<!--.*?-->", "", path.read_text(encoding="utf-8-sig", errors="surrogateescape"))


def _source(named: re.Match[str], path: Path) -> tuple[str, Path | None]:
    """The address, and the file behind it."""
    about, address = named.groups()
    text = (address[len("<![CDATA[") : -len("]]>")] if address.startswith("<") else unescape(address)).strip()
    return text, _file_in(text, path.resolve().parent if _RELATIVE.search(about) else Path())


def _named_by(path: Path) -> list[Path]:
    """GDAL also reads VRTs that are not well-formed XML, so a parser would miss some of their sources."""
    return [file for named in _SOURCE.finditer(_content(path)) if (file := _source(named, path)[1]) is not None]


def with_sources_moved(path: Path, place_of: Callable[[Path], str]) -> bytes:
    """The VRT, with each file that it names by a plain path at its new place, which is relative to the VRT."""

    def moved(named: re.Match[str]) -> str:
        address, file = _source(named, path)
        if file is None or Path(address).name != file.name or address.startswith(("/vsi", "vrt:")):
            return named[0]
        tag = named[0][: named.start(1) - named.start()]
        return f'{tag} relativeToVRT="1">{escape(Path(place_of(file)).as_posix())}'

    return _SOURCE.sub(moved, _content(path)).encode(errors="surrogateescape")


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
