"""The limits on a workbook, checked before it is read. calamine takes memory for every cell up to the last one."""

import re
import zipfile
from collections.abc import Iterator
from pathlib import Path

from geomm._errors import InputError
from geomm._read.archives import MOST_UNPACKED, most_in_memory

_MOST_CELLS = 50_000_000
_CHUNK = 2**24
_FILLED = rb'"[^>]*(?<!/)>'
# The columns up to Z stay within the limit however many rows there are.
_FAR_COLUMN = re.compile(rb' r="([A-Z]{2,3})\d+' + _FILLED)
_ROW = re.compile(rb' r="[A-Z]+(\d+)' + _FILLED)


def _matches(archive: zipfile.ZipFile, sheet: str, pattern: re.Pattern[bytes]) -> Iterator[bytes]:
    with archive.open(sheet) as stream:
        rest = b""
        while chunk := stream.read(_CHUNK):
            whole_tags, _, rest = (rest + chunk).rpartition(b"<")
            yield from set(pattern.findall(whole_tags))


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))


def check_workbook_size(path: Path) -> None:
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        size = sum(member.file_size for member in archive.infolist())
        if size > min(most_in_memory(path.stat().st_size), MOST_UNPACKED):
            raise InputError(
                f"{path.name} unpacks to {size / 2**20:,.0f} MiB, which is too much. Save the table as CSV."
            )
        for sheet in (name for name in archive.namelist() if name.startswith("xl/worksheets/")):
            last = max(_matches(archive, sheet, _FAR_COLUMN), key=_column_number, default=None)
            if last is None:
                continue
            rows = max(map(int, _matches(archive, sheet, _ROW)))
            if (cells := rows * _column_number(last)) > _MOST_CELLS:
                raise InputError(
                    f"{path.name} has a sheet with values as far as column {last.decode()} and row {rows:,}: that is "
                    f"{cells:,} cells, and the limit is {_MOST_CELLS:,}. Delete any stray ones, or save it as CSV."
                )
