"""Reading plan.npz. What it claims to hold is checked before memory is taken for it."""

import io
import math
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet

from geomm._load.belonging import check_content
from geomm._plan.fingerprint import fingerprint_of
from geomm._plan.record import Record
from geomm._plan.storage import DATA_FILE, FILLER, FINGERPRINT, from_arrays
from geomm._plan.summary import Summary
from geomm._plan.summary_writing import as_json
from geomm._read.archives import most_in_memory
from geomm._types import Array

_FIRST_WITH_FINGERPRINT = 3


def _array(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Array:
    npy = np.lib.format
    with archive.open(member) as stream:
        read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
        shape, _, dtype = read_header(stream)
        if math.prod(shape) * max(dtype.itemsize, 1) > member.file_size:
            raise ValueError(f"{member.filename} in {DATA_FILE} claims more values than it holds")
        stream.seek(0)
        return npy.read_array(stream, allow_pickle=False)


def _arrays(path: Path) -> dict[str, Array]:
    with zipfile.ZipFile(path) as archive:
        members = archive.infolist()
        if (size := sum(member.file_size for member in members)) > most_in_memory(path.stat().st_size):
            raise ValueError(f"{DATA_FILE} unpacks to {size / 2**20:,.0f} MiB, far too much for a file of its size")
        return {member.filename.removesuffix(".npy"): _array(archive, member) for member in members}


def _table(stored: Array | None, rows: int) -> pd.DataFrame | None:
    if stored is None:
        return None
    stream = io.BytesIO(stored.tobytes())
    about = pyarrow.parquet.read_metadata(stream)
    if about.num_rows != rows:
        raise ValueError(f"{DATA_FILE} has attributes for {about.num_rows:,} places, and the plan has {rows:,}")
    if sum(about.row_group(k).total_byte_size for k in range(about.num_row_groups)) > most_in_memory(stored.nbytes):
        raise ValueError(f"the attributes in {DATA_FILE} unpack to far too much for their size")
    return pd.read_parquet(stream).drop(columns=FILLER, errors="ignore")


def read_data(folder: Path, summary: Summary) -> Record:
    """Raises ValueError, among others, if the file is damaged or is another plan's."""
    arrays = _arrays(folder / DATA_FILE)
    fingerprint = arrays[FINGERPRINT].tobytes().decode() if FINGERPRINT in arrays else None
    is_tied = fingerprint is not None or summary.format_version >= _FIRST_WITH_FINGERPRINT
    if is_tied and fingerprint != fingerprint_of(as_json(summary)):
        raise ValueError(f"{DATA_FILE} and summary.json come from different plans, or a figure was edited")
    if (attributes := _table(arrays.get("attributes"), summary.n)) is None:
        attributes = pd.DataFrame(index=range(summary.n))
    demand_attributes = _table(arrays.get("demand_attributes"), len(arrays.get("assigned_xy", ())))
    area_attributes = _table(arrays.get("area_attributes"), len(arrays.get("areas_ends", ())))
    record = from_arrays(arrays, summary, attributes, demand_attributes, area_attributes)
    if not is_tied:
        check_content(record)
    return replace(record, closed_attributes=_table(arrays.get("closed_attributes"), len(summary.closed or ())))
