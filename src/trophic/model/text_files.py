"""Every text file that a user hands over is decoded here."""

import codecs
import os
from pathlib import Path

from trophic.errors import InputError, suggestion

MAX_BYTES = 64 * 2**20


def read_text(path: str | os.PathLike[str]) -> str:
    """The text of a file in UTF-8 or marked UTF-16, with plain line ends."""
    try:
        with Path(path).expanduser().open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file.{_similar_file(Path(path))}") from None
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"{path}: cannot be read ({getattr(error, 'strerror', error)}).") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{path}: the file is larger than {MAX_BYTES // 2**20} MB.")
    encoding = "utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    try:
        return data.decode(encoding).replace("\r\n", "\n").replace("\r", "\n")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: this is not UTF-8 text. Save the file as UTF-8.") from None


def _similar_file(path: Path) -> str:
    neighbours = sorted(file.name for file in path.parent.glob("*") if file.suffix == path.suffix)
    return f" {suggestion(path.name, neighbours)}" if neighbours else ""
