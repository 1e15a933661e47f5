"""A run's options as they are kept for its study file, safe from a later change of folder or of the data."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geomm._read.roads.graphs import is_graph
from geomm._read.spec import split_spec
from geomm._request.flat import FILES, LABELS, Flat, may_be_file

# Larger data is not copied: a plan should not double the memory of its matrix.
_MOST_COPIED, _MOST_NODES_COPIED = 2**23, 50_000


def is_stored(value: object) -> bool:
    """How a study file stands in for a frame or an array: by its kind, and in a bundle its file."""
    return isinstance(value, dict) and isinstance(value.get("object"), str) and value.keys() <= {"object", "file"}


def with_files(options: Mapping[str, Any], change: Callable[[str, str], str]) -> Flat:
    """`change` gets an option's name and each text in it that may name a file."""

    def changed(name: str, value: Any, takes_files: bool) -> Any:
        if is_stored(value):
            return {**value, "file": change(name, str(value["file"]))} if "file" in value else value
        if isinstance(value, list | tuple) and any(isinstance(one, str | os.PathLike | dict) for one in value[:100]):
            return [changed(name, one, takes_files) for one in value]
        return change(name, os.fspath(value)) if takes_files and isinstance(value, str | os.PathLike) else value

    # By road, a speed names a column.
    files = [name for name in FILES if name != "speed" or "roads" not in options]
    files += [name for name in LABELS if may_be_file(options.get(name))]
    return {name: changed(name, value, name in files) for name, value in options.items()}


def absolute(path: Path) -> Path:
    """A link keeps its own name, by which its format is known."""
    return path.resolve() if path.name in ("", "..") else path.parent.resolve() / path.name


def _anchored(_: str, text: str) -> str:
    found = split_spec(text)
    return text if found is None else "::".join([str(absolute(found[0])), *found[1]])


def _copied(value: Any) -> Any:
    if isinstance(value, np.ma.MaskedArray):
        return np.ma.filled(value.astype(float), np.nan)
    if is_graph(value) and len(value) <= _MOST_NODES_COPIED:
        return value.copy()
    if isinstance(value, np.ndarray | pd.DataFrame | pd.Series):
        return value.copy() if value.size <= _MOST_COPIED else value
    if isinstance(value, list | tuple):
        return list(value) if len(value) > 100 else [_copied(one) for one in value]
    return dict(value) if isinstance(value, Mapping) else value


def recipe_of(options: Mapping[str, Any]) -> Flat:
    return with_files({name: _copied(value) for name, value in options.items()}, _anchored)
