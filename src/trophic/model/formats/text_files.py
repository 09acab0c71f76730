"""Reads a user's text file, whichever editor and system saved it.

The encoding is taken from a byte-order mark, or else is UTF-8, or failing that a Windows code page, with a
warning. Line ends and spaces are made plain. A workbook, a PDF or a file that is too large is refused.
"""

import codecs
import locale
import logging
import os
import re
import unicodedata
from pathlib import Path

from trophic.errors import InputError, suggestion
from trophic.model.limits import MAX_FILE_BYTES

# The mark of UTF-32 begins like that of UTF-16, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_DOCUMENTS = {
    (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"): "a workbook or an office document. Save it as CSV or plain text",
    (b"{\\rtf",): "rich text. Save it as plain text",
    (b"%PDF",): "a PDF, not plain text",
}
_LINE_END = re.compile("\r*\n|[\r\x85\u2028\u2029]")
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060\xad]")
_WIDE_SPACE = re.compile("[\xa0\u2000-\u200a\u202f\u3000]")


def read_text(path: str | os.PathLike[str], limit: int = MAX_FILE_BYTES) -> str:
    """The text of a file of at most `limit` bytes, with plain line ends and spaces and nothing invisible."""
    text = _decoded(_plain_bytes(path, limit), path).rstrip("\x1a\0")  # DOS marks the end of a file
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file.")
    return tidied(text)


def tidied(text: str) -> str:
    """Text that was read or pasted, with plain line ends and spaces and nothing invisible."""
    if "\r" in text or not text.isascii():
        text = _WIDE_SPACE.sub(" ", _INVISIBLE.sub("", _LINE_END.sub("\n", text)))
    if text.lstrip().startswith("```"):  # copied from a web page or a chat
        text = re.sub(r"(?m)^```\w* *$", "", text)
    return unicodedata.normalize("NFC", text)


def read_bytes(path: str | os.PathLike[str], limit: int) -> bytes:
    """The start of a file: one byte more than `limit`, if it has that many."""
    try:
        with Path(path).expanduser().open("rb") as file:
            return file.read(limit + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file.{_similar_file(Path(path))}") from None
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"{path}: cannot be read ({getattr(error, 'strerror', error)}).") from None


def _plain_bytes(path: str | os.PathLike[str], limit: int) -> bytes:
    data = read_bytes(path, limit)
    for signatures, kind in _DOCUMENTS.items():
        if data.startswith(signatures):
            raise InputError(f"{path}: this is {kind}.")
    if len(data) > limit:
        raise InputError(f"{path}: the file is larger than {limit // 2**20} MB.")
    return data


def _decoded(data: bytes, path: object) -> str:
    declared = next((name for mark, name in _MARKS.items() if data.startswith(mark)), _unmarked_utf16(data))
    try:
        return data.decode(declared or "utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
    if declared:
        raise InputError(f"{path}, line {line}: this is damaged {declared.upper()} text. Save it as UTF-8.")
    # No file says which code page it is in. Digits and signs are the same in all, so only letters can suffer.
    page = own if (own := locale.getencoding()).startswith("cp") and own != "cp65001" else "cp1252"
    if b"\0" not in data:
        if page == "cp1252" and re.search(rb"[\x80-\xff]\\", data):  # half of an East Asian letter
            raise InputError(f"{path}, line {line}: the encoding is unknown. Save the file as UTF-8.")
        note = "Note: %s, line %d is not UTF-8, and was read as %s. If letters look wrong, save it as UTF-8."
        logging.getLogger("trophic").warning(note, path, line, page)
    return data.decode(page, errors="replace")


def _unmarked_utf16(data: bytes) -> str | None:
    """Mostly Latin text in UTF-16 has a zero in every other byte."""
    head = data[:400]
    for encoding, high in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high.count(0) > len(high) / 2:
            return encoding
    return None


def _similar_file(path: Path) -> str:
    # Notepad adds an ending that Windows then hides.
    hidden = f"{path.name}.txt"
    near = sorted(f.name for f in path.parent.glob("*") if f.suffix == path.suffix or f.name == hidden)
    return f" {suggestion(path.name, near)}" if near else ""
