"""OpenStreetMap extracts. osmium writes their roads as OPL text, which is split far faster than objects are made."""

import contextlib
import locale
import re
import sys
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import osmium
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from geomm._errors import InputError
from geomm._read.files import not_what_it_says, scratch_for
from geomm._read.roads import access, profiles
from geomm._read.roads.reading import Reading
from geomm._read.roads.tagged import TaggedWays, kinds_of
from geomm._read.roads.timing import timed
from geomm._read.roads.xml_files import deleted_in, start_of
from geomm._types import Array
from geomm._wording import counted

_CHUNK_BYTES = 2**24
# The positions of a larger file's nodes are kept on disk.
_LARGE_BYTES = 300 * 2**20
_OPL = "opl,add_metadata=false,locations_on_ways=true"
_WAY_KEYS = ("highway", "route", "man_made", "amenity")
_IS_ROAD = r"[T,](highway=|route=(ferry|shuttle_train)|man_made=pier|amenity=ferry_terminal)"
_one_locale = threading.Lock()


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
        merged, texts = pd.factorize(np.array(list(map(_unescaped, values.dictionary.to_pylist())), dtype=object))
        codes = np.full(len(fields), -1)
        codes[owner[key == k]] = merged[values.indices.to_numpy()]
        table[keys[k]] = pd.Categorical.from_codes(codes, pd.Index(texts, dtype=object))
    return pd.DataFrame(table, index=range(len(fields)))


def _ways(fields: pa.Array) -> TaggedWays:
    """A node that the file lacks is at NaN."""
    nodes = pc.split_pattern(pc.utf8_slice_codeunits(pc.list_element(fields, 2), 2, -1), ",n")
    parts = pc.split_pattern(
        pc.replace_substring(pc.replace_substring(nodes.flatten(), "xy", "xnanxnan"), "y", "x"), "x"
    )
    ids, x, y = (
        pc.list_element(parts, k).cast(kind).to_numpy() for k, kind in enumerate(("int64", "float64", "float64"))
    )
    tags = _tags(pc.list_element(fields, 1), profiles.KEYS)
    return TaggedWays(np.column_stack([x, y]), ids, nodes.offsets.to_numpy().astype(np.int64), tags)


def _chunks(path: Path, deleted: set[str], wanted: str) -> Iterator[pa.Array]:
    """The fields of the lines whose tags match the pattern."""
    with path.open(encoding="utf-8", errors="replace", newline="\n") as stream:
        while lines := stream.readlines(_CHUNK_BYTES):
            fields = pc.split_pattern(pa.array([line for line in lines if not line.endswith(" N\n")], pa.string()), " ")
            is_deleted = pc.is_in(pc.list_element(fields, 0), pa.array(deleted, pa.string()))
            is_wanted = pc.match_substring_regex(pc.list_element(fields, 1), wanted)
            if len(fields := fields.filter(pc.and_not(is_wanted, is_deleted))):
                yield fields


def _barriers(path: Path, deleted: set[str], mode: str) -> Array:
    """The nodes that the mode cannot pass."""
    barred = [np.empty(0, dtype=np.int64)]
    for fields in _chunks(path, deleted, "barrier=|=no"):
        kinds, kind = kinds_of(_tags(pc.list_element(fields, 1), (*access.BARRIER_KEYS, *access.ACCESS_KEYS[mode])))
        ids = pc.utf8_slice_codeunits(pc.list_element(fields, 0), 1).cast("int64").to_numpy()
        barred.append(ids[np.array([access.is_barred(tags, mode) for tags in kinds])[kind]])
    return np.concatenate(barred)


@contextlib.contextmanager
def _utf8_paths() -> Iterator[None]:
    """osmium hands its paths on as UTF-8. Windows's C library takes them for the local code page, unless told."""
    if sys.platform != "win32":
        yield
        return
    with _one_locale:
        usual = locale.setlocale(locale.LC_CTYPE)
        with contextlib.suppress(locale.Error):  # before Windows 10 of 2018
            locale.setlocale(locale.LC_CTYPE, ".UTF-8")
        try:
            yield
        finally:
            locale.setlocale(locale.LC_CTYPE, usual)


def _index_on_disk(path: Path) -> str:
    """osmium never closes this file, so Windows could not remove it. With no name, it goes when the process ends."""
    can_be_named = sys.platform != "win32" and "," not in str(path)
    return f"sparse_file_array,{path}" if can_be_named else "sparse_file_array"


@_utf8_paths()
def _write_opl(source: osmium.io.File, is_large: bool, mode: str, scratch: Path) -> None:
    """In two passes, since some files have their ways first."""
    index = osmium.index.create_map(_index_on_disk(scratch / "nodes") if is_large else "flex_mem")
    locations = osmium.NodeLocationsForWays(index)
    locations.ignore_errors()
    node_keys = ("barrier", *access.ACCESS_KEYS[mode])
    for name, kind, keys in (("nodes", osmium.osm.NODE, node_keys), ("ways", osmium.osm.WAY, _WAY_KEYS)):
        wanted = osmium.filter.KeyFilter(*keys)
        with (
            osmium.io.Reader(source, kind) as reader,
            osmium.SimpleWriter(osmium.io.File(str(scratch / f"{name}.opl"), _OPL)) as writer,
        ):
            osmium.apply(reader, *((locations, wanted) if name == "nodes" else (wanted, locations)), writer)


@_utf8_paths()
def _place_new_nodes(ways: TaggedWays, source: osmium.io.File) -> None:
    """Editors give what they add a negative id, which osmium's index does not hold."""
    nodes: Any = osmium.FileProcessor(source, osmium.osm.NODE)
    known = {node.id: (node.lon, node.lat) for node in nodes if node.id < 0}
    ways.xy[ways.ids < 0] = [known.get(node, (np.nan, np.nan)) for node in ways.ids[ways.ids < 0].tolist()]


def read_osm(
    path: Path, format: str, reading: Reading, cut: Callable[[TaggedWays], TaggedWays]
) -> tuple[TaggedWays, Array]:
    """The open ways, timed, in longitude and latitude; and the ids of barriers. Each part is `cut` as it is read."""
    source, mode, parts = osmium.io.File(str(path.absolute()), format), reading.rules.mode, []
    conditional, has_conditions = 0, f"[T,](oneway|{'|'.join(access.ACCESS_KEYS[mode])}):conditional="
    with scratch_for(path) as scratch:
        try:
            _write_opl(source, path.stat().st_size > _LARGE_BYTES, mode, scratch)
        except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
            raise InputError(
                f"{path.name} cannot be read ({error}). Check that it is whole, or download it again."
            ) from error
        deleted = deleted_in(path) if format.startswith("osm") else set()
        barriers = _barriers(scratch / "nodes.opl", deleted, mode)
        for fields in _chunks(scratch / "ways.opl", deleted, _IS_ROAD):
            ways = _ways(fields)
            conditional += pc.match_substring_regex(pc.list_element(fields, 1), has_conditions).true_count
            if (ways.ids < 0).any():
                _place_new_nodes(ways, source)
            ways = timed(ways.only(np.isfinite(ways.xy[:, 0])), reading)
            parts.append(cut(ways.take(ways.is_open)))
    if not parts:
        raise InputError(f"{path.name} holds no roads: no way has a highway tag. Give an extract that has them.")
    if not reading.line_count:
        raise InputError(f"{path.name} has ways, but not their nodes. Give an extract that has both.")
    reading.inferences.append("classes, speeds, one-ways and access from OpenStreetMap's tags")
    if conditional:
        reading.remarks.append(f"conditional access and one-ways are not followed ({counted(conditional, 'line')})")
    if count := sum(name.startswith("w") for name in deleted):
        reading.remarks.append(f"{counted(count, 'deleted way')} left out")
    return TaggedWays.joined(parts), barriers
