"""Decompress as much as there is. The bag libraries give nothing of data that was cut short."""

from __future__ import annotations

import bz2
import io
import os
import shutil
import sys
from pathlib import Path
from typing import IO, Any

from face_tracking_ros.core.errors import import_optional

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"

_BLOCK_BYTES = 2**16


def decompress_bytes(compression: str, data: bytes) -> bytes:
    plain = io.BytesIO()
    decompress_file(compression, io.BytesIO(data), plain)
    return plain.getvalue()


def decompress_file(compression: str, packed: IO[bytes], plain: IO[bytes]) -> bool:
    """Return whether the data's proper end was reached."""
    if compression in ("", "none"):
        shutil.copyfileobj(packed, plain)
        return True
    decompressor = _decompressor(compression)
    while not decompressor.eof and (block := packed.read(_BLOCK_BYTES)):
        try:
            unpacked = decompressor.decompress(block)
        except Exception:  # noqa: BLE001 - Each library has errors of its own for damaged data.
            return False
        plain.write(unpacked)
    return bool(decompressor.eof)


def is_whole_zstd(path: Path) -> bool:
    with path.open("rb") as packed, Path(os.devnull).open("wb") as nowhere:
        return decompress_file("zstd", packed, nowhere)


def _decompressor(compression: str) -> Any:
    if compression == "bz2":
        return bz2.BZ2Decompressor()
    needs = {"needed_for": "a compressed bag", "install": "rosbags"}
    if compression == "lz4":
        return import_optional("lz4.frame", **needs).LZ4FrameDecompressor()
    if compression == "zstd":
        module = "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
        return import_optional(module, **needs).ZstdDecompressor()
    raise ValueError(f"unknown compression {compression}")
