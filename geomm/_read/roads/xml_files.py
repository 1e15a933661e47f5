"""What OpenStreetMap's XML and GraphML need before a parser gets them."""

import bz2
import codecs
import gzip
import re
import tempfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

from geomm._errors import warn
from geomm._read.files import not_what_it_says
from geomm._read.text import Encoding, codec_named, decode

_PACKINGS: dict[bytes, tuple[Callable[[Path], Any], str]] = {b"\x1f\x8b": (gzip.open, ".gz"), b"BZ": (bz2.open, ".bz2")}
_HEAD_BYTES, _CHUNK_BYTES = 4096, 2**24
# A larger file was written by a program, in UTF-8.
_EDITED_BYTES = 64 * 2**20
_DELETED = re.compile(rb"""<(node|way)\s([^>]*\b(?:action=["']delete|visible=["']false)[^>]*)>""")


def opened(path: Path) -> tuple[IO[bytes], str]:
    """The unpacked bytes of a file, and the suffix of its packing."""
    with path.open("rb") as stream:
        unpack, suffix = _PACKINGS.get(stream.read(2), (lambda plain: plain.open("rb"), ""))
    return unpack(path), suffix


def start_of(path: Path) -> tuple[bytes, str]:
    """A file's first bytes, unpacked, and the suffix of its packing."""
    stream, packing = opened(path)
    try:
        with stream:
            return stream.read(_HEAD_BYTES), packing
    except (OSError, EOFError, zlib.error) as error:
        raise not_what_it_says(path, "a whole archive") from error


def in_utf8(path: Path, encoding: Encoding, scratch: Path) -> Path:
    """The file itself, unless it is a network in XML in another encoding; then a copy."""
    start, packing = start_of(path)
    if (
        packing
        or not re.search(rb"<(osm|graphml)[\s>]", start.replace(b"\0", b""))
        or path.stat().st_size > _EDITED_BYTES
    ):
        return path
    data, repairs = path.read_bytes(), list[str]()
    declared = re.match(rb"""<\?xml[^>]*encoding=["']([\w-]+)""", start)
    own = codec_named(declared[1].decode(), path.name) if declared else "utf-8"
    if encoding.stated is None and codecs.lookup(own).name != "utf-8":
        encoding = Encoding(own, encoding.usual)
    elif b"\0" not in start and (data.isascii() or data.decode(errors="ignore").encode() == data):
        return path
    text = decode(data, path.name, encoding, repairs)
    if repairs:
        warn(f"{path.name}: {'; '.join(repairs)}.")
    copy = Path(tempfile.mkdtemp(dir=scratch)) / path.name
    copy.write_text(re.sub(r"^<\?xml[^>]*>", "", text), encoding="utf-8")
    return copy


def deleted_in(path: Path) -> set[str]:
    """What an editor keeps in the file after it was deleted, as n12 for a node and w34 for a way."""
    start, packing = start_of(path)
    found: set[str] = set()
    if packing and not re.search(rb"JOSM|visible=|action=", start):
        return found
    with opened(path)[0] as stream:
        rest = b""
        while chunk := stream.read(_CHUNK_BYTES):
            text, _, rest = (rest + chunk).rpartition(b">")
            for kind, attributes in _DELETED.findall(text + b">") if b"delete" in text or b"false" in text else ():
                found.update((kind[:1] + own).decode() for own in re.findall(rb"""\bid=["'](-?\d+)""", attributes))
    return found
