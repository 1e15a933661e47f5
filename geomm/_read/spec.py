"""A file as users name it: FILE::layer::KEY=VALUE."""

import glob
import os
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from geomm._errors import InputError, listing, suggest

ALL_LAYERS = "*"
VECTOR_KEYS = ("x", "y", "geometry", "crs", "encoding", "select")
RASTER_KEYS = ("crs", "unit", "band")
NAMED_KEYS = (*VECTOR_KEYS, "id")
MATRIX_KEYS = ("unit", "encoding", "select", "demand", "site", "cost", "form", "none")
SPEED_KEYS = ("id", "speed", "unit", "encoding")
_KEYS = {*SPEED_KEYS, *NAMED_KEYS, *RASTER_KEYS, *MATRIX_KEYS}
_SIDECARS = (".shx", ".dbf", ".prj", ".cpg")


@dataclass(frozen=True)
class FileSpec:
    """An existing path, and what was said about it."""

    path: Path
    layer: str | None = None
    x: str | None = None
    y: str | None = None
    geometry: str | None = None
    crs: str | None = None
    encoding: str | None = None
    select: tuple[tuple[str, str], ...] = ()
    unit: str | None = None
    band: str | None = None
    id: str | None = None
    speed: str | None = None
    demand: str | None = None
    site: str | None = None
    cost: str | None = None
    form: str | None = None
    none: str | None = None

    def check_keys(self, known: Collection[str], kind: str) -> None:
        """Refuse a key that means nothing for this kind of file."""
        for key in sorted(_KEYS):
            if getattr(self, key) and key not in known:
                raise InputError(
                    f"{self.path.name}: ::{key}= does not apply to {kind}, which takes {listing(known) or 'none'}."
                )


def composed(name: str) -> str:
    """macOS stores é as e and an accent, and other systems tell the two spellings apart."""
    return unicodedata.normalize("NFC", name)


def _in_any_spelling(path: Path) -> Path | None:
    if os.path.exists(path):  # noqa: PTH110 - this one never raises
        return path
    if str(path).isascii() or path.parent == path or (folder := _in_any_spelling(path.parent)) is None:
        return None
    names = glob.glob("*", root_dir=folder, include_hidden=True)  # noqa: PTH207 - nor does this
    return next((folder / name for name in sorted(names) if composed(name) == composed(path.name)), None)


def _existing(text: str) -> Path | None:
    return _in_any_spelling(Path(text)) or _in_any_spelling(Path(os.path.expanduser(text)))  # noqa: PTH111


def _not_found(path: Path) -> InputError:
    siblings = sorted(glob.glob("*", root_dir=path.parent))  # noqa: PTH207
    likely = [name for name in siblings if Path(name).suffix.lower() not in _SIDECARS]
    hint = suggest(path.name, likely, "That folder holds") if siblings else "Check the path."
    return InputError(f"{path} does not exist. {hint}")


def _described(path: Path, parts: list[str]) -> FileSpec:
    layer, values, select = None, dict[str, str](), []
    for place, part in enumerate(parts):
        key, equals, value = part.partition("=")
        key = key.strip().lower()
        if not (equals and key in _KEYS):
            if place == 0:
                layer = part
            elif not equals and parts[place - 1].lower().startswith("crs=urn:"):
                values["crs"] += f"::{part}"
            else:
                raise InputError(
                    f"{path.name}: ::{part} is not KEY=VALUE with a known key, and a layer's name comes first. "
                    f"{suggest(key, sorted(_KEYS), 'The keys')}"
                )
        elif key == "select":
            column, equals, wanted = value.partition("=")
            if not equals or not column.strip():
                raise InputError(f"{path.name}: write ::select=COLUMN=VALUE, not ::{part}.")
            select.append((column, wanted))
        elif key in values or not value.strip():
            raise InputError(f"{path.name}: ::{key}= needs exactly one value.")
        else:
            values[key] = value.strip()
    if ("x" in values) != ("y" in values):
        raise InputError(f"{path.name}: ::x= and ::y= go together. Name both columns.")
    if "x" in values and "geometry" in values:
        raise InputError(f"{path.name}: ::geometry= and ::x= each say where the position is. Drop one of them.")
    return FileSpec(path, layer, select=tuple(select), **values)


def split_spec(text: str) -> tuple[Path, list[str]] | None:
    """The longest beginning that exists is the path, so a file's own name may hold `::`."""
    parts = text.split("::")
    for end in range(len(parts) if parts[0] else 0, 0, -1):
        if (path := _existing("::".join(parts[:end]))) is not None:
            return path, parts[end:]
    return None


def parse_spec(source: str | os.PathLike[str]) -> FileSpec:
    if (found := split_spec(os.fspath(source))) is not None:
        return _described(*found)
    name = os.fspath(source).partition("::")[0]
    raise _not_found(Path(name)) if name else InputError("The file name is empty.")
