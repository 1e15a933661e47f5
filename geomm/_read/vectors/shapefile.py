"""Staging a shapefile, whatever its parts are called and whichever are missing."""

import codecs
import io
import struct
from pathlib import Path

from geomm._errors import InputError
from geomm._read import files
from geomm._read.text import Encoding
from geomm._read.vectors.staged import Staged

_MAGIC = struct.pack(">i", 9994)
_ANSI = 0x57
_DBF_HEADER_BYTES = 32
_DBF_VERSIONS = (0x02, 0x03, 0x04, 0x05, 0x30, 0x31, 0x32, 0x83, 0x8B, 0xF5)


def _write_index(shp: Path, shx: Path) -> None:
    """Make the missing .shx: the .shp's header, then each record's offset and length."""
    index = bytearray()
    with shp.open("rb") as records:
        header = records.read(100)
        while len(record := records.read(8)) == 8 and (words := struct.unpack(">i", record[4:])[0]) > 0:
            index += struct.pack(">ii", (records.tell() - 8) // 2, words)
            records.seek(2 * words, io.SEEK_CUR)
    shx.write_bytes(header[:24] + struct.pack(">i", 50 + len(index) // 2) + header[28:] + index)


def _dbf_encoding(parts: dict[str, Path], encoding: Encoding, repairs: list[str]) -> str | None:
    """UTF-8 if the text is that, whatever the file claims; None leaves it to the .cpg or the header."""
    with parts[".dbf"].open("rb") as table:
        data = table.read(20_000_000)
    body = data[int.from_bytes(data[8:10], "little") :]
    if encoding.stated is not None:
        return encoding.stated_for(body)
    try:
        body.decode("utf-8")
    except UnicodeDecodeError as error:
        declared = parts[".cpg"].read_bytes().upper() if ".cpg" in parts else b""
        # Many programs write the header's code for Windows-1252 whatever the text is.
        is_unmarked = not declared.strip() and (not data[29] or (data[29] == _ANSI and encoding.usual is not None))
        if error.start < len(body) - 4 and (b"UTF" in declared or is_unmarked):
            # A value cut off inside a character leaves a file that is UTF-8 all the same.
            lenient = body.decode("utf-8", errors="replace")
            wrong = lenient.count("\ufffd")
            return None if 2 * wrong < sum(not c.isascii() for c in lenient) else encoding.for_unmarked(repairs)
        return None
    return None if body.isascii() else "utf-8"


def _gdal_encoding(parts: dict[str, Path], encoding: Encoding, repairs: list[str]) -> str | None:
    """GDAL knows fewer spellings than Python."""
    codec = _dbf_encoding(parts, encoding, repairs) if ".dbf" in parts else None
    return codec and codecs.lookup(codec).name.replace("iso8859", "iso-8859").removesuffix("-sig").upper()


def stage_shapefile(path: Path, folder: Path, encoding: Encoding, repairs: list[str]) -> Staged:
    parts = files.parts_of(path)
    with path.open("rb") as records:
        header = records.read(28)
    if not header.startswith(_MAGIC):
        raise files.not_what_it_says(path, "a shapefile")
    if 2 * int.from_bytes(header[24:], "big") > path.stat().st_size:
        raise InputError(f"{path.name} is cut short: its end is missing. Copy or download it again.")
    for extension, part in parts.items():
        if part.stat().st_size:
            files.link(part, folder / f"layer{extension}")
    if not (folder / "layer.shx").exists():
        _write_index(path, folder / "layer.shx")
        repairs.append("rebuilt the missing .shx")
    return Staged(path, folder / "layer.shp", encoding=_gdal_encoding(parts, encoding, repairs))


def stage_dbf(path: Path, folder: Path, encoding: Encoding, repairs: list[str]) -> Staged:
    """A dBase table, without any shapes that lie beside it."""
    beside = files.parts_of(path.with_suffix(".shp"))
    parts = {".dbf": path} | {extension: part for extension, part in beside.items() if extension == ".cpg"}
    if path.stat().st_size < _DBF_HEADER_BYTES or files.head(path)[0] not in _DBF_VERSIONS:
        raise files.not_what_it_says(path, "a dBase table")
    for extension, part in parts.items():
        files.link(part, folder / f"layer{extension}")
    return Staged(path, folder / "layer.dbf", encoding=_gdal_encoding(parts, encoding, repairs))
