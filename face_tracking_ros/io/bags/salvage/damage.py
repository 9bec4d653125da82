"""What the readers share: how damage shows, and a file that bears a damaged length."""

from __future__ import annotations

import io
import sqlite3
import struct

from face_tracking_ros.io.bags.compression import decompress_bytes

DAMAGE_ERRORS = (EOFError, ValueError, LookupError, struct.error, sqlite3.DatabaseError)
MAX_RECORD_BYTES = 2**29  # More than an 8K frame: a greater length is damage.


class CappedReader(io.BufferedReader):
    """Python allocates what it is asked to read, however little the file holds."""

    def read(self, size: int | None = -1, /) -> bytes:
        if size is None or not 0 <= size <= MAX_RECORD_BYTES:
            size = MAX_RECORD_BYTES
        return super().read(size)


def open_chunk(compression: str, data: bytes) -> CappedReader:
    """As much of a chunk's content as can be decompressed."""
    return CappedReader(io.BytesIO(decompress_bytes(compression, data)))
