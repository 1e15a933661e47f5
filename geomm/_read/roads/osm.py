"""OpenStreetMap extracts. osmium writes their roads as OPL text, which is split far faster than objects are made."""

import bz2
import gzip
import re
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import osmium
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from geomm._errors import InputError
from geomm._read.files import not_what_it_says
from geomm._read.roads import profiles
from geomm._read.roads.tagged import TaggedWays
from geomm._types import Array

_CHUNK_BYTES = 2**24
# The positions of a larger file's nodes are kept on disk.
_LARGE_BYTES = 300 * 2**20
_PACKINGS: dict[bytes, tuple[Callable[[Path], Any], str]] = {b"\x1f\x8b": (gzip.open, ".gz"), b"BZ": (bz2.open, ".bz2")}
_OPL = "opl,add_metadata=false,locations_on_ways=true"


def start_of(path: Path) -> tuple[bytes, str]:
    """A file's first bytes, unpacked, and the suffix of its packing."""
    with path.open("rb") as stream:
        start = stream.read(4096)
    if start[:2] not in _PACKINGS:
        return start, ""
    unpack, suffix = _PACKINGS[start[:2]]
    try:
        with unpack(path) as stream:
            return stream.read(4096), suffix
    except (OSError, EOFError) as error:
        raise not_what_it_says(path, "a whole archive") from error


def osm_format(path: Path) -> str | None:
    """osmium's name for it, by the content; None for any other kind of file."""
    start, packing = start_of(path)
    if b"OSMHeader" in start[:32] and not packing:
        return "pbf"
    if start.startswith(b"\xff\xe0\x04o5m"):
        return "o5m" + packing
    if re.search(rb"<osm[\s>]", start):
        return "osm" + packing
    if re.search(r"(?i)\.(pbf|osm)(\.gz|\.bz2)?$", path.name):
        raise not_what_it_says(path, "an OpenStreetMap extract")
    return None


def _unescaped(text: str) -> str:
    return re.sub(r"%([0-9a-f]+)%", lambda match: chr(int(match[1], 16)), text).strip().lower()


def _tags(fields: pa.Array, keys: tuple[str, ...]) -> pd.DataFrame:
    lists = pc.split_pattern(pc.utf8_slice_codeunits(fields, 1), ",")
    pairs = pc.split_pattern(lists.flatten(), "=")
    key = pc.index_in(pc.list_element(pairs, 0), pa.array(keys)).fill_null(-1).to_numpy()
    owner, table = pc.list_parent_indices(lists).to_numpy(), {}
    for k in np.unique(key[key >= 0]):
        values = pc.list_element(pairs.filter(pa.array(key == k)), 1).dictionary_encode()
        texts = np.array([_unescaped(text) for text in values.dictionary.to_pylist()], dtype=object)
        table[keys[k]] = np.full(len(fields), None)
        table[keys[k]][owner[key == k]] = texts[values.indices.to_numpy()]
    return pd.DataFrame(table, index=range(len(fields)), dtype=object)


def _ways(lines: list[str]) -> TaggedWays:
    """A node that the file lacks is at NaN."""
    fields = pc.split_pattern(pa.array(lines), " ")
    nodes = pc.split_pattern(pc.utf8_slice_codeunits(pc.list_element(fields, 2), 2, -1), ",n")
    parts = pc.split_pattern(
        pc.replace_substring(pc.replace_substring(nodes.flatten(), "xy", "xnanxnan"), "y", "x"), "x"
    )
    ids, x, y = (
        pc.list_element(parts, k).cast(kind).to_numpy() for k, kind in enumerate(("int64", "float64", "float64"))
    )
    tags = _tags(pc.list_element(fields, 1), profiles.KEYS)
    return TaggedWays(np.column_stack([x, y]), ids, nodes.offsets.to_numpy().astype(np.int64), tags)


def _chunks(path: Path) -> Iterator[list[str]]:
    with path.open(encoding="utf-8", errors="replace", newline="\n") as stream:
        while lines := stream.readlines(_CHUNK_BYTES):
            if lines := [line for line in lines if not line.endswith(" N\n")]:
                yield lines


def _barriers(path: Path, mode: str) -> Array:
    """The nodes that the mode cannot pass."""
    barred = []
    for lines in _chunks(path):
        fields = pc.split_pattern(pa.array(lines), " ")
        tags = _tags(pc.list_element(fields, 1), ("barrier", *profiles.PROFILES[mode].access_keys)).fillna("")
        rows = zip(lines, tags.to_dict("records"), strict=True)
        barred += [int(line[1 : line.index(" ")]) for line, row in rows if profiles.is_barred(row, mode)]
    return np.array(barred, dtype=np.int64)


def _write_opl(source: osmium.io.File, is_large: bool, scratch: Path) -> None:
    """In two passes, since some files have their ways first."""
    index = osmium.index.create_map(f"sparse_file_array,{scratch / 'nodes'}" if is_large else "flex_mem")
    locations = osmium.NodeLocationsForWays(index)
    locations.ignore_errors()
    for name, kind, keys in (("nodes", osmium.osm.NODE, ["barrier"]), ("ways", osmium.osm.WAY, ["highway", "route"])):
        wanted = osmium.filter.KeyFilter(*keys)
        with (
            osmium.io.Reader(source, kind) as reader,
            osmium.SimpleWriter(osmium.io.File(str(scratch / f"{name}.opl"), _OPL)) as writer,
        ):
            osmium.apply(reader, *((locations, wanted) if name == "nodes" else (wanted, locations)), writer)


def _place_new_nodes(ways: TaggedWays, source: osmium.io.File) -> None:
    """Editors give what they add a negative id, which osmium's index does not hold."""
    nodes: Any = osmium.FileProcessor(source, osmium.osm.NODE)
    known = {node.id: (node.lon, node.lat) for node in nodes if node.id < 0}
    ways.xy[ways.ids < 0] = [known.get(node, (np.nan, np.nan)) for node in ways.ids[ways.ids < 0].tolist()]


def read_osm(path: Path, format: str, mode: str, cut: Callable[[TaggedWays], TaggedWays]) -> TaggedWays:
    """In longitude and latitude. Each part of the file is `cut` as it is read."""
    source, parts = osmium.io.File(str(path.absolute()), format), []
    with tempfile.TemporaryDirectory(prefix="geomm-", ignore_cleanup_errors=True) as scratch:
        try:
            _write_opl(source, path.stat().st_size > _LARGE_BYTES, Path(scratch))
        except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
            raise InputError(
                f"{path.name} cannot be read ({error}). Check that it is whole, or download it again."
            ) from error
        barriers = _barriers(Path(scratch) / "nodes.opl", mode)
        for lines in _chunks(Path(scratch) / "ways.opl"):
            ways = _ways(lines)
            if (ways.ids < 0).any():
                _place_new_nodes(ways, source)
            parts.append(cut(ways.only(np.isfinite(ways.xy[:, 0]) & ~np.isin(ways.ids, barriers))))
    if not parts:
        raise InputError(f"{path.name} holds no roads: no way has a highway tag. Give an extract that has them.")
    return TaggedWays.joined(parts)
