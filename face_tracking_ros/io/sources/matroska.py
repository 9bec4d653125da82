"""Tell whether a Matroska file is whole. Through FFmpeg, its damage looks like a pause."""

from __future__ import annotations

from pathlib import Path
from typing import BinaryIO

_MAGIC = b"\x1a\x45\xdf\xa3"
_SEGMENT, _CLUSTER = 0x18538067, 0x1F43B675  # The elements that hold the frames.


def is_matroska(path: Path) -> bool:
    if not path.is_file():  # Reading from a pipe would take its data.
        return False
    with path.open("rb") as file:
        return file.read(len(_MAGIC)) == _MAGIC


def is_whole(path: Path) -> bool:
    """Whether each element begins where the one before it ends, up to the file's end."""
    length = path.stat().st_size
    with path.open("rb") as file:
        while file.tell() < length:
            (element, id_bytes), (coded_size, size_bytes) = _number(file), _number(file)
            if not 1 <= id_bytes <= 4 or not size_bytes:
                return False
            marker = 1 << 7 * size_bytes
            size = coded_size - marker
            is_open_ended = size == marker - 1  # As a live recording leaves it.
            if not is_open_ended and file.tell() + size > length:
                return False
            if element not in (_SEGMENT, _CLUSTER):
                file.seek(size, 1)
        return file.tell() == length


def _number(file: BinaryIO) -> tuple[int, int]:
    """With its length in bytes, which its leading zeros state. That is 0 where there is none."""
    first = file.read(1)
    if not first or not first[0]:
        return 0, 0
    count = 9 - first[0].bit_length()
    data = first + file.read(count - 1)
    return int.from_bytes(data, "big"), count if len(data) == count else 0
