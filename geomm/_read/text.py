"""Bytes to text."""

import codecs
import contextlib
import re
from dataclasses import dataclass

from geomm._errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def codec_named(encoding: str, owner: str) -> str:
    """Python's name for an encoding, which Windows and the web may spell otherwise: windows-874 is cp874."""
    spelled = str(encoding).strip().lower()
    known = {"windows-31j": "cp932", "x-sjis": "cp932", "iso-8859-8-i": "iso-8859-8"}
    for name in (
        known.get(spelled, spelled),
        re.sub(r"^(x-)?(windows|ms|ibm)-?", "cp", spelled),
        spelled.removeprefix("x-"),
    ):
        with contextlib.suppress(LookupError, ValueError):
            b"a   ".decode(name, errors="ignore")
            return name
    raise InputError(
        f"{owner}: the encoding {encoding!r} is unknown. Give another with --encoding; "
        "usual ones are utf-8, cp1252 and cp1251."
    )


@dataclass(frozen=True)
class Encoding:
    """What the user has said of a file's text, in Python's names."""

    stated: str | None = None  # for this very file; it overrides a .cpg or an XML declaration
    usual: str | None = None  # for any file of the run that is not UTF-8 and names no other

    @classmethod
    def named(cls, stated: str | None, usual: str | None, owner: str) -> "Encoding":
        return cls(*(None if name is None else codec_named(name, owner) for name in (stated, usual)))

    def stated_for(self, data: bytes) -> str | None:
        """Text in a code page of single bytes is all but never valid UTF-8 by chance, so UTF-8 comes before one."""
        if self.stated is None or data.isascii() or not _has_single_bytes(self.stated):
            return self.stated
        return "utf-8" if _is_utf8(data) else self.stated

    def for_unmarked(self, repairs: list[str]) -> str:
        """For text that is not UTF-8, and says no more."""
        if self.usual is not None and not codecs.lookup(self.usual).name.startswith("utf"):
            return self.usual
        repairs.append("read text that is not UTF-8 as Windows-1252 (--encoding changes that)")
        return "cp1252"


def _has_single_bytes(codec: str) -> bool:
    return len(bytes(range(128, 256)).decode(codec, errors="replace")) == 128 and b"az".decode(codec, "replace") == "az"


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return False
    return True


def decode(data: bytes, name: str, encoding: Encoding, repairs: list[str]) -> str:
    """By the encoding stated or the byte-order mark; else as UTF-8, and failing that in the usual code page."""
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    head = data[:4000]
    if not marked and head.count(0) > len(head) / 4:
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    stated = encoding.stated_for(data)
    if marked not in (None, "utf-8") and not codecs.lookup(stated or "ascii").name.startswith(("utf-16", "utf-32")):
        stated = marked
    try:
        text = data.decode(stated or "utf-8")
    except UnicodeError as error:
        if stated:
            raise InputError(f"{name} is not {stated} text. Give its encoding with --encoding.") from error
        text = data.removeprefix(codecs.BOM_UTF8).decode(encoding.for_unmarked(repairs), errors="replace")
    return text.replace("\ufeff", "").rstrip("\x1a\x00")
