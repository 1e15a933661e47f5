"""What each release left behind. Its own make_fixtures.py made its archive."""

import json
import zipfile
from pathlib import Path

import pytest

FORMATS = (1, 2, 3)


def archive_of(format):
    return Path(__file__).with_name(f"format_{format}.zip")


def interface_of(format):
    with zipfile.ZipFile(archive_of(format)) as archive:
        return json.loads(archive.read("interface.json"))


def stored(folder):
    return json.loads((folder / "summary.json").read_text(encoding="utf-8"))


def keys(value):
    """Every path of keys in a JSON value."""
    if isinstance(value, dict):
        return {(key, *rest) for key, item in value.items() for rest in {(), *keys(item)}}
    return set().union(*map(keys, value)) if isinstance(value, list) else set()


def need_pandas_of_the_pickles():
    """They were made with pandas 3, and no pandas reads the pickles of a later one."""
    pytest.importorskip("pandas", minversion="3")
