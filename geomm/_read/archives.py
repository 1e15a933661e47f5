"""Unpacking zips and gzipped files into a scratch folder, within a limit."""

import gzip
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path, PurePosixPath

from geomm._errors import InputError

MOST_UNPACKED = 4 * 2**30
ZIPS = (".zip", ".kmz", ".shz")
_CHUNK = 2**24


def _too_large(path: Path, size: str) -> InputError:
    return InputError(
        f"{path.name} unpacks to {size}, and the limit is {MOST_UNPACKED // 2**30} GiB. "
        "Unpack it yourself and name the file in it."
    )


def _damaged(path: Path, error: Exception) -> InputError:
    return InputError(f"{path.name} cannot be unpacked ({error}). Download it again, or unpack it yourself.")


def unzip(path: Path, folder: Path, is_wanted: Callable[[PurePosixPath], bool]) -> None:
    """Members keep their subfolders, and none can land outside `folder` or be a link."""
    try:
        with zipfile.ZipFile(path) as archive:
            names = {member: PurePosixPath(member.filename.replace("\\", "/")) for member in archive.infolist()}
            wanted = [member for member, name in names.items() if not member.is_dir() and is_wanted(name)]
            # zipfile stops at a member's declared size, so this sum cannot be exceeded.
            if (size := sum(member.file_size for member in wanted)) > MOST_UNPACKED:
                raise _too_large(path, f"{size / 2**30:.1f} GiB")
            for member in wanted:
                member.filename = str(names[member])
                archive.extract(member, folder)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise _damaged(path, error) from error


def gunzip(path: Path, folder: Path) -> Path:
    """The unpacked file, named without the .gz."""
    unpacked = folder / path.stem
    try:
        with gzip.open(path) as source, unpacked.open("wb") as target:
            while chunk := source.read(_CHUNK):
                target.write(chunk)
                if target.tell() > MOST_UNPACKED:
                    raise _too_large(path, "too much")
    except (gzip.BadGzipFile, zlib.error, EOFError) as error:
        raise _damaged(path, error) from error
    return unpacked
