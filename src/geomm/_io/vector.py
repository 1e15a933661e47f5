"""GIS files, through GDAL."""

import codecs
import io
import re
import struct
import tempfile
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import pyogrio
import pyproj

from geomm._errors import WARNINGS_LOCK, InputError
from geomm._io import files
from geomm._io.text import decode

_FAILURES = (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, UnicodeError, ValueError)


def _write_index(shp: Path, shx: Path) -> None:
    """Make the missing .shx: the .shp's header, then each record's offset and length."""
    index = bytearray()
    with shp.open("rb") as records:
        header = records.read(100)
        while len(record := records.read(8)) == 8 and (words := struct.unpack(">i", record[4:])[0]) > 0:
            index += struct.pack(">ii", (records.tell() - 8) // 2, words)
            records.seek(2 * words, io.SEEK_CUR)
    shx.write_bytes(header[:24] + struct.pack(">i", 50 + len(index) // 2) + header[28:] + index)


def _dbf_encoding(parts: dict[str, Path]) -> str | None:
    """UTF-8 if the text is that, whatever the file claims; None leaves it to the .cpg or the header."""
    with parts[".dbf"].open("rb") as table:
        data = table.read(20_000_000)
    body = data[int.from_bytes(data[8:10], "little") :]
    try:
        body.decode("utf-8")
    except UnicodeDecodeError as error:
        declared = parts[".cpg"].read_bytes().upper() if ".cpg" in parts else b""
        if error.start < len(body) - 4 and (b"UTF" in declared or (not declared.strip() and not data[29])):
            # A value cut off inside a character leaves a file that is UTF-8 all the same.
            lenient = body.decode("utf-8", errors="replace")
            wrong = lenient.count("\ufffd")
            return None if 2 * wrong < sum(not c.isascii() for c in lenient) else "cp1252"
        return None
    return None if body.isascii() else "utf-8"


@dataclass
class Dataset:
    """One file, ready for GDAL."""

    path: Path
    source: Any
    encoding: str | None = None
    declares_crs: bool = True  # false where the format's default stands in

    @classmethod
    def open(cls, path: Path, scratch: Path, encoding: str | None, repairs: list[str]) -> "Dataset":
        folder, suffix = Path(tempfile.mkdtemp(dir=scratch)), path.suffix.lower()
        if suffix == ".shp":
            parts = files.shapefile_parts(path)
            with path.open("rb") as records:
                if 2 * int.from_bytes(records.read(28)[24:], "big") > path.stat().st_size:
                    raise InputError(f"{path.name} is cut short: its end is missing. Copy or download it again.")
            for extension, part in parts.items():
                if part.stat().st_size:
                    files.link(part, folder / f"layer{extension}")
            if not (folder / "layer.shx").exists():
                _write_index(path, folder / "layer.shx")
                repairs.append("rebuilt the missing .shx")
            if encoding is not None:
                # GDAL knows fewer spellings than Python.
                encoding = codecs.lookup(encoding).name.replace("iso8859", "iso-8859").removesuffix("-sig").upper()
            return cls(path, folder / "layer.shp", encoding or (_dbf_encoding(parts) if ".dbf" in parts else None))
        if suffix in (".gpkg", ".gdb", ".fgb", ".parquet", ".geoparquet"):
            return cls(path, files.link(path, folder / f"layer{suffix}"))
        data = path.read_bytes()
        if suffix == ".kml":
            declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", data)
            if declared and not declared[1].lower().startswith(b"utf"):
                encoding = encoding or declared[1].decode()
            text = re.sub(r"^\s*<\?xml[^>]*>", "", decode(data, path.name, encoding, repairs))
        else:
            text = decode(data, path.name, encoding, repairs).strip()
        copy = folder / f"layer{suffix if suffix == '.kml' else '.json'}"
        copy.write_text(text, encoding="utf-8")
        return cls(path, copy, declares_crs=suffix != ".kml" and re.search(r'"crs"\s*:\s*\{', text) is not None)

    def _unreadable(self, error: Exception) -> InputError:
        detail = str(error).replace(str(self.source), self.path.name).split("; It might help")[0].rstrip(".")
        if isinstance(error, UnicodeError):
            return InputError(f"{self.path.name} has text in an unexpected encoding. Name it with --encoding.")
        return InputError(f"{self.path.name} cannot be read ({detail}). Check that it is whole, or export it again.")

    @property
    def _is_parquet(self) -> bool:
        return self.path.suffix.lower() in (".parquet", ".geoparquet")

    def layers(self) -> list[tuple[str, str | None]]:
        """Names and geometry types."""
        if self._is_parquet:
            return [(self.path.stem, "Unknown")]
        try:
            with WARNINGS_LOCK, warnings.catch_warnings(action="ignore"):
                listed = pyogrio.list_layers(self.source)
        except _FAILURES as error:
            raise self._unreadable(error) from error
        return [(self.path.stem if name == "layer" else name, kind) for name, kind in listed]

    def read(self, index: int, repairs: list[str]) -> gpd.GeoDataFrame:
        try:
            if self._is_parquet:
                return gpd.read_parquet(self.source).reset_index(drop=True)
            with WARNINGS_LOCK, warnings.catch_warnings(record=True, action="always") as caught:
                frame = pyogrio.read_dataframe(self.source, layer=index, encoding=self.encoding, on_invalid="fix")
        except (*_FAILURES, OSError, pyproj.exceptions.CRSError) as error:
            if isinstance(error, pyogrio.errors.CRSError | pyproj.exceptions.CRSError) and self._drop_prj():
                repairs.append("ignored a .prj that cannot be read")
                return self.read(index, repairs)
            raise self._unreadable(error) from error
        complaints = [str(warning.message) for warning in caught]
        if any("non closed ring" in text.lower() for text in complaints):
            repairs.append("closed open rings")
        if damaged := [text for text in complaints if re.search("(?i)invalid coord|unsupported geometry type", text)]:
            raise self._unreadable(ValueError(damaged[0]))
        if not isinstance(frame, gpd.GeoDataFrame):
            raise InputError(f"That layer of {self.path.name} has no geometry. Choose another with --layer.")
        # GeoPackage's own way of saying that there is no CRS.
        if frame.crs is not None and frame.crs.name.lower().startswith("undefined"):
            frame = frame.set_crs(None, allow_override=True)
        return frame

    def _drop_prj(self) -> bool:
        prj = Path(self.source).with_suffix(".prj")
        existed = prj.exists()
        prj.unlink(missing_ok=True)
        return existed
