"""The limit on pairs, checked before a matrix takes the memory. Nothing slow to import is needed for that."""

import csv
import gzip
import re
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from geomm._errors import InputError
from geomm._read.matrices import headings
from geomm._read.spec import FileSpec
from geomm._types import Array

MOST_PAIRS = 50_000_000
# A table with more columns than this is long only if its headings say so.
WIDEST_LONG = 30
_SAMPLE_ROWS = 1000
_CHUNK = 2**22
_TEXT = (".csv", ".tsv", ".txt", ".dat", ".json")


def check_count(pairs: float, name: str, how_many: str = "") -> None:
    if pairs > MOST_PAIRS:
        raise InputError(
            f"{name} has {how_many or f'{round(pairs):,}'} pairs, and geomm takes at most {MOST_PAIRS:,}. Use fewer "
            "zones or sites, or a long table without the pairs that are too far apart to matter."
        )


def check_grid(costs: Array, name: str) -> None:
    """Blanks do not count. They are looked for in slices, so that the array is never copied."""
    if costs.ndim == 2 and costs.size > MOST_PAIRS and costs.dtype.kind in "biuf":
        step = max(1, _CHUNK // costs.shape[1])
        slices = (np.ma.filled(np.isfinite(costs[k : k + step]), False) for k in range(0, len(costs), step))
        check_count(sum(int(is_open.sum()) for is_open in slices), name)


def looks_long(labels: list[object], first_column: list[object], spec: FileSpec) -> bool:
    """From a table's first rows alone."""
    if spec.form is not None:
        return spec.form.lower() == "long"
    if spec.cost or spec.site or headings.are_of_long_table(labels):
        return True
    is_named = len(set(first_column)) == len(first_column)
    return len(labels) <= WIDEST_LONG and (not is_named or any(map(headings.is_cost, labels)))


def _count_filled(metadata: Any, columns: set[str]) -> int:
    count = 0
    for group in map(metadata.row_group, range(metadata.num_row_groups)):
        for chunk in map(group.column, range(group.num_columns)):
            if chunk.path_in_schema in columns:
                count += group.num_rows - ((chunk.statistics and chunk.statistics.null_count) or 0)
    return count


def _check_parquet(path: Path, spec: FileSpec) -> None:
    import pyarrow.parquet

    with path.open("rb") as stream:
        table = pyarrow.parquet.ParquetFile(stream, buffer_size=2**16, pre_buffer=False)
        rows, schema = table.metadata.num_rows, table.schema_arrow
        if rows * len(schema) <= MOST_PAIRS:
            return
        sample = next(table.iter_batches(_SAMPLE_ROWS, use_threads=False))
    if looks_long(schema.names, list(map(str, sample.column(0).to_pylist())), spec):
        check_count(rows, spec.path.name)
        return
    kinds = (pyarrow.types.is_floating, pyarrow.types.is_integer, pyarrow.types.is_duration)
    names = [field.name for field in schema if any(is_kind(field.type) for is_kind in kinds)]
    names = [name for name in names if not (headings.is_id(name) or name.startswith("__index"))] or names
    # The file counts its nulls, but not its NaNs and infinities.
    values = [value for name in names for value in sample.column(name).to_pylist() if isinstance(value, float)]
    pairs = _count_filled(table.metadata, set(names)) * (np.isfinite(values).mean() if values else 1)
    check_count(pairs, spec.path.name, f"{rows:,} rows and {len(names):,} columns of costs, so about {pairs:,.0f}")


def _chunks(path: Path) -> Iterator[bytes]:
    with gzip.open(path) if path.suffix.lower() == ".gz" else path.open("rb") as stream:
        while chunk := stream.read(_CHUNK):
            yield chunk.replace(b"\x00", b"")


def _count_numbers(chunk: bytes, ends: bytes) -> int:
    """Of the cells that end in a digit."""
    codes = np.frombuffer(chunk, np.uint8)
    is_end = np.logical_or.reduce([codes[1:] == end for end in ends])
    return int(np.count_nonzero(is_end & (codes[:-1] - ord("0") < 10)))


def _count_in_json(path: Path) -> float:
    """A reply has an object for each pair, or else a number in each of its grids."""
    numbers = objects = grids = 0
    for chunk in _chunks(path):
        numbers += _count_numbers(chunk, b",]\r\n")
        objects += chunk.count(b"{")
        grids += sum(map(chunk.count, (b'"durations"', b'"distances"', b'"times"')))
    return numbers / grids if grids else objects


def _check_text(path: Path, spec: FileSpec) -> None:
    name, over = spec.path.name, f"over {MOST_PAIRS:,}"
    start = next(_chunks(path), b"").decode(errors="ignore").lstrip("\ufeff \r\n")
    if start.startswith(("{", "[")):
        check_count(_count_in_json(path), name, over)
        return
    separator = max(";\t,|", key=start.count) if re.search(r"[;\t,|]", start) else " "
    separator = next((mark for mark in ";\t" if start.count(mark) >= start.count("\n") > 0), separator)
    rows = [row for row in csv.reader(start.splitlines()[:_SAMPLE_ROWS], delimiter=separator) if len(row) > 1]
    if not rows:
        return
    labels = max(rows[:10], key=len)
    is_long, pairs = looks_long(list(labels), [row[0] for row in rows], spec), 0
    for chunk in _chunks(path):
        lines = chunk.count(b"\n")
        # A row's name may end in a digit too.
        pairs += lines if is_long else _count_numbers(chunk, separator.encode() + b'"\r\n') - lines
        check_count(pairs, name, over)


def check_file(path: Path, spec: FileSpec) -> None:
    """`path` is the file that `spec` names, or one that was unpacked from it. Its reader reports any other fault."""
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    is_packed = path.suffix.lower() == ".gz"
    if spec.select or not path.is_file():
        return
    try:
        if suffix in (".parquet", ".geoparquet") and not is_packed:
            _check_parquet(path, spec)
        elif suffix in _TEXT and (is_packed or path.stat().st_size > 2 * MOST_PAIRS):
            _check_text(path, spec)
    except InputError:
        raise
    except (OSError, EOFError, ValueError, csv.Error, zlib.error):
        return
