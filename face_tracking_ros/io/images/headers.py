"""Check an encoded image's size and wholeness before a decoder spends memory on it.

OpenCV offers neither: it decodes any size, and pads a JPEG that was cut short with grey.
"""

from __future__ import annotations

import re
import struct
from collections.abc import Callable

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.core.frame import check_frame_size
from face_tracking_ros.files.limits import MAX_PHOTO_PIXELS

_JPEG_MARKER = re.compile(rb"\xff[^\x00\xd0-\xd7\xff]")  # Not stuffing, a restart or a fill byte.
_JPEG_END = 0xD9
_JPEG_FRAME_HEADERS = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_JPEG_RARE_FRAME_HEADERS = _JPEG_FRAME_HEADERS - {0xC0, 0xC1, 0xC2, 0xC9, 0xCA}
# Tables, scans, application data and comments: the other markers that a whole image may hold.
_JPEG_SEGMENTS = {0xC4, 0xCC, *range(0xDA, 0xDE), *range(0xE0, 0xF0), 0xFE}
_PNM_SIZE = re.compile(rb"P[1-6](?:\s|#.*\n)+(\d{1,10})(?:\s|#.*\n)+(\d{1,10})")
_TIFF_WIDTH, _TIFF_HEIGHT, _TIFF_SHORT = 256, 257, 3


def check_encoded_image(data: bytes) -> str:
    """Return the name of the image's format, or refuse the image."""
    if not data:
        raise FaceTrackingError("the image is empty (0 bytes)")
    for start, name, size_of in _FORMATS:
        if re.match(start, data, re.DOTALL):
            try:
                check_frame_size(*size_of(data))
            except (struct.error, LookupError, ValueError) as error:
                raise FaceTrackingError(f"the {name} image is corrupt or cut short") from error
            return name
    known = (name for start, name in _OTHER_FORMATS if re.match(start, data, re.DOTALL))
    raise _undecodable(next(known, "of an unknown format"))


def jpeg_size(data: bytes) -> tuple[int, int] | None:
    """That of a whole JPEG, which may be larger than any frame. None for anything else."""
    try:
        return _jpeg_size(data, _check_photo_size) if data.startswith(b"\xff\xd8") else None
    except (struct.error, LookupError, ValueError):
        return None


def _check_photo_size(width: int, height: int) -> None:
    if width * height > MAX_PHOTO_PIXELS:
        limit = f"{MAX_PHOTO_PIXELS // 10**6} megapixels"
        raise FaceTrackingError(f"the photo is {width}x{height}, above the limit of {limit}")


def is_known_format(data: bytes) -> bool:
    return any(re.match(start, data, re.DOTALL) for start, _, _ in _FORMATS)


def _undecodable(kind: str) -> FaceTrackingError:
    return FaceTrackingError(
        f"the image is {kind}, which cannot be decoded: "
        "convert it to ordinary JPEG, PNG, BMP, PNM, TIFF or WebP"
    )


def _jpeg_size(
    data: bytes, check_size: Callable[[int, int], None] = check_frame_size
) -> tuple[int, int]:
    """Walk the markers to the image's end: damage shows as one that does not belong."""
    sizes: list[tuple[int, int]] = []
    position = 2
    while found := _JPEG_MARKER.search(data, position):
        marker, position = data[found.end() - 1], found.end()
        if marker == _JPEG_END and len(sizes) == 1:
            return sizes[0]
        if marker in _JPEG_FRAME_HEADERS:
            height, width = struct.unpack_from(">HH", data, position + 3)
            check_size(width, height)  # If it is also damaged, its size is the cause to name.
            if data[position + 2] == 12 or marker in _JPEG_RARE_FRAME_HEADERS:
                raise _undecodable("a 12-bit, lossless or hierarchical JPEG")
            sizes.append((width, height))
        elif marker not in _JPEG_SEGMENTS:
            break
        position += struct.unpack_from(">H", data, position)[0]
    raise ValueError("no end marker")


def _png_size(data: bytes) -> tuple[int, int]:
    width, height = struct.unpack_from(">II", data, 16)
    check_frame_size(width, height)
    if b"IEND" not in data:
        raise ValueError("no end chunk")
    return width, height


def _bmp_size(data: bytes) -> tuple[int, int]:
    has_old_header = data[14] == 12  # OS/2's, which is 12 bytes long.
    width, height = struct.unpack_from("<HH" if has_old_header else "<ii", data, 18)
    return width, abs(height)  # It is negative where the rows run from the top.


def _pnm_size(data: bytes) -> tuple[int, int]:
    found = _PNM_SIZE.match(data)
    if not found:
        raise ValueError("no size")
    return int(found[1]), int(found[2])


def _tiff_size(data: bytes) -> tuple[int, int]:
    order = "<" if data.startswith(b"II") else ">"
    (directory,) = struct.unpack_from(order + "I", data, 4)
    (count,) = struct.unpack_from(order + "H", data, directory)
    tags = {}
    for entry in range(directory + 2, directory + 2 + 12 * count, 12):
        tag, kind = struct.unpack_from(order + "HH", data, entry)
        code = "H" if kind == _TIFF_SHORT else "I"
        (tags[tag],) = struct.unpack_from(order + code, data, entry + 8)
    return tags[_TIFF_WIDTH], tags[_TIFF_HEIGHT]


def _webp_size(data: bytes) -> tuple[int, int]:
    """The extended, the lossless and the lossy format each store it in their own way."""
    if data[12:16] == b"VP8X":
        return int.from_bytes(data[24:27], "little") + 1, int.from_bytes(data[27:30], "little") + 1
    if data[12:16] == b"VP8L":
        (bits,) = struct.unpack_from("<I", data, 21)
        return (bits & 0x3FFF) + 1, (bits >> 14 & 0x3FFF) + 1
    width, height = struct.unpack_from("<HH", data, 26)
    return width & 0x3FFF, height & 0x3FFF


_FORMATS = (
    (rb"\xff\xd8", "JPEG", _jpeg_size),
    (rb"\x89PNG", "PNG", _png_size),
    (rb"BM", "BMP", _bmp_size),
    (rb"P[1-6]", "PNM", _pnm_size),
    (rb"II\*\x00|MM\x00\*", "TIFF", _tiff_size),
    (rb"RIFF....WEBP", "WebP", _webp_size),
)
_OTHER_FORMATS = (
    (rb"....ftypavi[fs]", "AVIF"),
    (rb"....ftyp(hei|hev|mif|msf)", "HEIC"),
    (rb"\xff\x0a|....JXL ", "JPEG XL"),
    (rb"....jP  |\xff\x4f\xff\x51", "JPEG 2000"),
    (rb"II\+\x00|MM\x00\+", "BigTIFF"),
    (rb"GIF8", "GIF"),
    (rb"v/1\x01", "OpenEXR"),
    (rb"qoif", "QOI"),
    (rb"\x00\x00\x00?\x01", "H.264 or H.265 video"),
)
