"""How large and how deeply nested a file may be: far above real use, and quick to refuse."""

from __future__ import annotations

from pathlib import Path

from face_tracking_ros.core.errors import FaceTrackingError

MEGABYTE = 1 << 20
MAX_SETTINGS_BYTES = 1 * MEGABYTE  # Parameters, calibrations and seqinfo.ini.
MAX_METADATA_BYTES = 4 * MEGABYTE  # Of a bag.
MAX_MODEL_BYTES = 32 * MEGABYTE  # Haar cascades and trained classifiers.
MAX_TABLE_BYTES = 64 * MEGABYTE  # Labels and tracks.
MAX_IMAGE_BYTES = 512 * MEGABYTE
MAX_PHOTO_PIXELS = 250_000_000  # Of a JPEG in `recognition.people`.
MAX_NESTING = 64
MAX_YAML_VALUES = 200_000  # With every alias written out.
MAX_XML_ELEMENTS = 1_000_000
MAX_LINE_LENGTH = 4096  # In tables and seqinfo.ini.


class LimitError(FaceTrackingError):
    """A file is past one of these limits."""


def read_limited(path: Path, max_bytes: int) -> bytes:
    """Also from a pipe or a device, whose size shows only as it is read."""
    with path.open("rb") as file:
        data = bytearray()
        is_too_large = path.stat().st_size > max_bytes
        while not is_too_large and (piece := file.read(MEGABYTE)):
            data += piece
            is_too_large = len(data) > max_bytes
    if is_too_large:
        raise LimitError(f"{path} is too large: the limit is {max_bytes // MEGABYTE} MB")
    return bytes(data)
