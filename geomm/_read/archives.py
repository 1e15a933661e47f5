"""Unpacking zips and gzipped files into a scratch folder, within a limit."""

import gzip
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path, PurePath, PurePosixPath

from geomm._errors import InputError

MOST_UNPACKED = 4 * 2**30
ZIPS = (".zip", ".kmz", ".shz")
_CHUNK = 2**24
# What is read into memory whole may unpack to this size, or to so many times its own. Real tables stay far below it.
_ALWAYS_IN_MEMORY, _MOST_RATIO = 2**28, 100
_READ_WHOLE = (
    ".csv", ".tsv", ".txt", ".tab", ".xy", ".json", ".geojson", ".topojson", ".geojsonl", ".geojsons", ".jsonl",
    ".ndjson", ".kml", ".gml", ".gpx", ".graphml", ".xls",
)  # fmt: skip
# In a scratch folder: it holds the count of bytes that have been unpacked there.
_TALLY = ".unpacked"


def most_in_memory(packed: int) -> int:
    """The bytes that so many may unpack to, if they are to be held in memory."""
    return max(_ALWAYS_IN_MEMORY, _MOST_RATIO * packed)


class _Allowance:
    """What may be unpacked from `path` into `folder`, which lies in a scratch folder.

    An archive that was itself unpacked there shares the limit with all that came before it.
    """

    def __init__(self, path: Path, folder: Path) -> None:
        self._path, self._tally = path, folder.parent / _TALLY
        self._earlier = int(self._tally.read_text()) if self._tally.exists() else 0
        self._room = MOST_UNPACKED - (self._earlier if path.is_relative_to(folder.parent) else 0)

    def check(self, size: int, read_whole: int) -> None:
        """`read_whole` is the part of the size that is text. A gzipped file's size is only what has come so far."""
        if size > self._room:
            fault = f"{size / 2**30:.1f} GiB or more, and the limit for all that an archive holds is"
            limit = f"{MOST_UNPACKED / 2**30:g} GiB"
        elif read_whole > (most := most_in_memory(self._path.stat().st_size)):
            fault = f"{read_whole / 2**20:,.0f} MiB of text or more, and the limit for a file of its size is"
            limit = f"{most / 2**20:,.0f} MiB"
        else:
            return
        raise InputError(f"{self._path.name} unpacks to {fault} {limit}. Unpack it yourself and name the file in it.")

    def spend(self, size: int) -> None:
        self._tally.write_text(str(self._earlier + size))


def _is_read_whole(name: PurePath) -> bool:
    return name.suffix.lower() in _READ_WHOLE


def _damaged(path: Path, error: Exception) -> InputError:
    return InputError(f"{path.name} cannot be unpacked ({error}). Download it again, or unpack it yourself.")


def unzip(path: Path, folder: Path, is_wanted: Callable[[PurePosixPath], bool]) -> None:
    """Members keep their subfolders, and none can land outside `folder` or be a link."""
    try:
        with zipfile.ZipFile(path) as archive:
            names = {member: PurePosixPath(member.filename.replace("\\", "/")) for member in archive.infolist()}
            wanted = [member for member, name in names.items() if not member.is_dir() and is_wanted(name)]
            # zipfile stops at a member's declared size, so this sum cannot be exceeded.
            size, allowance = sum(member.file_size for member in wanted), _Allowance(path, folder)
            allowance.check(size, sum(member.file_size for member in wanted if _is_read_whole(names[member])))
            allowance.spend(size)
            for member in wanted:
                member.filename = str(names[member])
                archive.extract(member, folder)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise _damaged(path, error) from error


def gunzip(path: Path, folder: Path) -> Path:
    """The unpacked file, named without the .gz."""
    unpacked, allowance = folder / path.stem, _Allowance(path, folder)
    try:
        with gzip.open(path) as source, unpacked.open("wb") as target:
            while chunk := source.read(_CHUNK):
                target.write(chunk)
                allowance.check(target.tell(), target.tell() if _is_read_whole(unpacked) else 0)
            allowance.spend(target.tell())
    except (gzip.BadGzipFile, zlib.error, EOFError) as error:
        raise _damaged(path, error) from error
    return unpacked
