"""Bytes to text."""

import codecs
import contextlib
import re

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


def decode(data: bytes, name: str, encoding: str | None, repairs: list[str]) -> str:
    """By the encoding given, the byte-order mark, or else UTF-8 and failing that Windows-1252."""
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    head = data[:4000]
    if not marked and head.count(0) > len(head) / 4:
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or marked or "utf-8")
    except UnicodeError as error:
        if encoding or (marked and marked != "utf-8"):
            raise InputError(f"{name} is not {encoding or marked} text. Give its encoding with --encoding.") from error
        repairs.append("read text that is not UTF-8 as Windows-1252 (--encoding changes that)")
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    return text.replace("\ufeff", "").rstrip("\x1a\x00")
