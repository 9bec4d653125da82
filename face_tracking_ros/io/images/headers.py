"""Check an encoded image's size and wholeness before a decoder spends memory on it.

OpenCV offers neither: it decodes any size, and pads a JPEG that was cut short with grey.
"""

from __future__ import annotations

import io
import re
import struct
from collections.abc import Callable

from PIL import BmpImagePlugin, JpegImagePlugin, TiffImagePlugin, WebPImagePlugin

from face_tracking_ros.core.errors import FaceTrackingError

# After its header, a whole JPEG has only scans and their tables, and then its end.
_JPEG_OTHER_MARKER = re.compile(rb"\xff[^\x00\xc4\xcc\xd0-\xd7\xda-\xdd\xe0-\xef\xfe\xff]")
_JPEG_END = b"\xff\xd9"
_PNM_SIZE = re.compile(rb"P[1-6](?:\s|#.*\n)+(\d{1,10})(?:\s|#.*\n)+(\d{1,10})")


def encoded_size(data: bytes) -> tuple[int, int]:
    """Width and height, of an image that is whole as far as that shows without decoding it."""
    try:
        return _SIZE_READERS[format_of(data)](data)
    except Exception as error:  # Pillow's errors vary with the damage, and with its version.
        raise undecodable(data) from error


def format_of(data: bytes) -> str:
    """The name of a format that can be decoded, or nothing."""
    return _first_match(_FORMATS, data)


def undecodable(data: bytes) -> FaceTrackingError:
    if not data:
        return FaceTrackingError("the image is empty (0 bytes)")
    name, other = format_of(data), _first_match(_OTHER_FORMATS, data)
    if name and not other:
        return FaceTrackingError(f"the {name} image is corrupt or cut short")
    return FaceTrackingError(
        f"the image is {other or 'of an unknown format'}, which cannot be decoded: "
        "convert it to ordinary JPEG, PNG, BMP, PNM, TIFF or WebP"
    )


def _first_match(starts: dict[str, bytes], data: bytes) -> str:
    return next((name for name, start in starts.items() if re.match(start, data, re.DOTALL)), "")


def _jpeg_size(data: bytes) -> tuple[int, int]:
    file = io.BytesIO(data)
    size: tuple[int, int] = JpegImagePlugin.JpegImageFile(file).size
    if not (found := _JPEG_OTHER_MARKER.search(data, file.tell())) or found[0] != _JPEG_END:
        raise ValueError("no end marker")
    return size


def _pnm_size(data: bytes) -> tuple[int, int]:
    if not (found := _PNM_SIZE.match(data)):
        raise ValueError("no size")
    return int(found[1]), int(found[2])


# Pillow's classes, since `Image.open` has a limit of its own that is below ours for photos.
_SIZE_READERS: dict[str, Callable[[bytes], tuple[int, int]]] = {
    "JPEG": _jpeg_size,
    "BMP": lambda data: BmpImagePlugin.BmpImageFile(io.BytesIO(data)).size,
    "TIFF": lambda data: TiffImagePlugin.TiffImageFile(io.BytesIO(data)).size,
    "WebP": lambda data: WebPImagePlugin.WebPImageFile(io.BytesIO(data)).size,
    # Pillow refuses a PNG with a large colour profile, and before 9.2 a PNM of text or 48 bits.
    "PNG": lambda data: struct.unpack_from(">II", data, 16),
    "PNM": _pnm_size,
}
_FORMATS = {
    "JPEG": rb"\xff\xd8",
    "PNG": rb"\x89PNG",
    "BMP": rb"BM",
    "PNM": rb"P[1-6]",
    "TIFF": rb"II\*\x00|MM\x00\*",
    "WebP": rb"RIFF....WEBP",
}
_OTHER_FORMATS = {
    "a 12-bit or lossless JPEG": rb"\xff\xd8.{0,65536}?\xff(\xc3\x00|[\xc1\xc2]\x00.\x0c)",
    "AVIF": rb"....ftypavi[fs]",
    "HEIC": rb"....ftyp(hei|hev|mif|msf)",
    "JPEG XL": rb"\xff\x0a|....JXL ",
    "JPEG 2000": rb"....jP  |\xff\x4f\xff\x51",
    "BigTIFF": rb"II\+\x00|MM\x00\+",
    "GIF": rb"GIF8",
    "OpenEXR": rb"v/1\x01",
    "QOI": rb"qoif",
    "H.264 or H.265 video": rb"\x00\x00\x00?\x01",
}
