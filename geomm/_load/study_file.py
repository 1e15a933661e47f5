"""Reading study.toml. It holds only values, and nothing in it is run."""

import datetime
import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from geomm._errors import InputError, listing, suggest
from geomm._plan.stored_data import SUFFIXES, read_data
from geomm._read.recipe import absolute, is_stored, with_files
from geomm._read.spec import split_spec
from geomm._request.flat import LABELS, Flat
from geomm._request.groups import GROUPS, lead_of, settings_of
from geomm._request.keywords import NAMES
from geomm._request.siting import CONSTRAINTS
from geomm._request.values import flag
from geomm._write.study_file import STUDY, unbundled

COMMANDS = ("place", "evaluate", "sweep")
_SETTINGS = [name for option in GROUPS for name in settings_of(option)]
_OWN = ("command", "input", "centers", "each", "alternatives", "differ", "differ_by")
# Only Python has these. The settings of such a group are keys of their own.
OF_PYTHON = ("executor", "progress", *(option for option in GROUPS if lead_of(option) != option))
KEYS = tuple(dict.fromkeys(name for name in (*_OWN, *NAMES, *_SETTINGS) if name not in OF_PYTHON))
SWITCHES = ("split", "skip_bad_rows", "planar", "three_d", "anywhere", "order", "penalty_in_refinement_only")
# Where the result goes and where it is computed are for whoever runs a study to say, not for its file.
_OF_THE_RUN = ("output", "format", "overwrite", "tiles", "open", "json", "bundle", "scheduler")
_TAKE_TABLES = ("select", "keep", "speed", "matrix", "crs", "sizes", "clutter_height")
# Besides files, these take names of a matrix's sites, a speed, a box or a column.
_TAKE_WORDS = ("existing", "start", "centers", "speed", "clip", *LABELS)
_ONLY_FOR = {
    "evaluate": ("centers",),
    "place": ("each", "alternatives", "differ", "differ_by", "start", "order"),
    "place or sweep": (
        "n", "budget", "close", "keep", "method", "penalty", "gap", "time_limit", "seed", "workers",
        *CONSTRAINTS, *(name for option in ("method", *CONSTRAINTS) for name in settings_of(option)),
    ),
}  # fmt: skip


def _parsed(path: Path) -> tuple[Flat, str]:
    try:
        data = path.read_bytes()
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        return tomllib.loads(text), text
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Name a {STUDY}, as -o writes it.") from error
    except UnicodeError as error:
        raise InputError(f"{path.name} is not text in UTF-8. Name a {STUDY}, or save it in that encoding.") from error
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f'{path.name} is not valid TOML: {error}. Write key = value, with text in quotes, as radius = "50km", '
            "and paths with / and not \\."
        ) from error


def _fault(key: str, value: Any, command: str) -> str | None:
    if key in _OF_THE_RUN:
        return f"{key} is no part of a study. Give `{flag(key)}` after the file's name on the command line."
    if key not in KEYS:
        return f"{key!r} is not a key of a study. {suggest(key.lstrip('-').replace('-', '_'), KEYS, 'The keys')}"
    if key == "command" and value not in COMMANDS:
        return f"command cannot be {value!r}. {suggest(value, COMMANDS, 'It takes')}"
    if (key in SWITCHES) != isinstance(value, bool):
        return f"{key} takes {'true or false, with no quotes' if key in SWITCHES else 'a value, not true or false'}."
    if isinstance(value, dict) and key not in _TAKE_TABLES and not is_stored(value):
        return f"{key} takes a value, not a table. Settings such as mode or mast are keys of their own."
    if is_stored(value) and key not in ("select", "keep") and value["object"] not in SUFFIXES:
        return f"{key} cannot be an object of the kind {value['object']!r}. The kinds: {listing(SUFFIXES)}."
    if isinstance(value, datetime.date | datetime.time):
        return f"{key} is written as a date or a time of day. Put it in quotes."
    if isinstance(value, str) and re.search(r"[\x00-\x1f]", value):
        return f"{key} has a control character, as \\t or \\n makes it within double quotes. Write paths with /."
    for commands in (commands for commands, keys in _ONLY_FOR.items() if key in keys and command not in commands):
        return f'{key} goes with command = "{commands}", not "{command}". Drop it.'.replace(" or ", '" or "')
    return None


def _located(folder: Path, option: str, text: str) -> str:
    first, *keys = text.split("::")
    # A study that was written on Windows must run elsewhere too.
    joined = "::".join([str(folder / os.path.expanduser(first.replace("\\", "/"))), *keys])  # noqa: PTH111
    if (found := split_spec(joined)) is not None:
        return "::".join([str(absolute(found[0])), *found[1]])
    return text if option in _TAKE_WORDS and split_spec(text) is None else joined


def read_study(path: Path) -> Flat:
    """Its options, checked by name and with its paths made absolute. A folder stands for the study in it."""
    path = path / STUDY if path.is_dir() else path
    options, text = _parsed(path)
    options = {"command": "place", **options}
    for key, value in options.items():
        if fault := _fault(key, value, options["command"]):
            found = re.search(rf"""(?m)^[ \t]*\[*["']?{re.escape(key)}["']?[ \t]*[=.\]]""", text)
            line = "" if found is None else f", line {text.count(chr(10), 0, found.start()) + 1}"
            raise InputError(f"{path.name}{line}: {fault}")
    return with_files(options, lambda option, text: _located(path.parent.resolve(), option, text))


def _loaded(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_loaded, value))
    if not (is_stored(value) and value["object"] in SUFFIXES):
        return value
    try:
        return read_data(value["object"], Path(value["file"]))
    except (OSError, ValueError, KeyError, TypeError, EOFError) as error:
        raise InputError(f"{value['file']} cannot be read ({error}). Restore the bundle's files.") from error


def overridden(study: Flat, given: Mapping[str, Any]) -> Flat:
    """The options to run with. None takes one away, and a group such as `Roads` replaces all of its settings."""
    options = dict(study)
    for option, value in given.items():
        if option in GROUPS and (value is None or isinstance(value, GROUPS[option].kind)):
            options = {name: own for name, own in options.items() if name not in settings_of(option)}
    options = {name: value for name, value in {**options, **given}.items() if value is not None}
    if lacking := unbundled(options):
        raise InputError(
            f"The study's {lacking[0]} was given in Python, and is not in its folder. Save the plan again with "
            f"bundle=True, name a file for it in the study, or give it to geomm.run as {lacking[0]}=."
        )
    return {name: value if name in given else _loaded(value) for name, value in options.items()}
