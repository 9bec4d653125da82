"""Turn images as drivers send them into 8-bit BGR or grey, without needing ROS."""

from __future__ import annotations

import contextlib
import functools
import importlib
import io
import re
from typing import Any, NamedTuple

import cv2
import numpy as np

from face_tracking_ros.core.arrays import Array, Image
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.core.frame import check_frame_size
from face_tracking_ros.io.images.bit_depth import BitDepth
from face_tracking_ros.io.images.headers import encoded_size, format_of, undecodable


class _Layout(NamedTuple):
    sample: str  # NumPy's name for one channel of one pixel.
    channels: int
    to_bgr: int | None = None  # OpenCV's conversion code; None for BGR and grey.


_CHANNEL_ORDERS = {
    "mono": (1, None),
    "bgr": (3, None),
    "rgb": (3, cv2.COLOR_RGB2BGR),
    "bgra": (4, cv2.COLOR_BGRA2BGR),
    "rgba": (4, cv2.COLOR_RGBA2BGR),
    # ROS names a mosaic by its first row and column, OpenCV by its second.
    "bayer_rggb": (1, cv2.COLOR_BayerBG2BGR),
    "bayer_bggr": (1, cv2.COLOR_BayerRG2BGR),
    "bayer_gbrg": (1, cv2.COLOR_BayerGR2BGR),
    "bayer_grbg": (1, cv2.COLOR_BayerGB2BGR),
}
_PACKED = {
    **{f"{name}8": _Layout("u1", *order) for name, order in _CHANNEL_ORDERS.items()},
    **{f"{name}16": _Layout("u2", *order) for name, order in _CHANNEL_ORDERS.items()},
    "uyvy": _Layout("u1", 2, cv2.COLOR_YUV2BGR_UYVY),
    "yuyv": _Layout("u1", 2, cv2.COLOR_YUV2BGR_YUY2),
}
_SEMI_PLANAR = {"nv12": cv2.COLOR_YUV2BGR_NV12, "nv21": cv2.COLOR_YUV2BGR_NV21}
_FULL_HEIGHT_COLOUR = {"nv16": 2, "nv24": 1}  # With the pixels of a row that share a colour pair.
# BT.601 in studio range, as OpenCV takes the other YUV encodings. The last column is added.
_YUV_TO_BGR = np.array(
    [[1.164, 2.018, 0, -276.9], [1.164, -0.391, -0.813, 135.5], [1.164, 0, 1.596, -222.9]]
)
_ALIASES = {
    "8uc1": "mono8",
    "8uc3": "bgr8",
    "8uc4": "bgra8",
    "16uc1": "mono16",
    "16uc3": "bgr16",
    "16uc4": "bgra16",
    "yuy2": "yuyv",
    "yuv422": "uyvy",
    "yuv422_yuy2": "yuyv",
}
# With the metres that one unit stands for.
_DEPTH = {"mono16": (_Layout("u2", 1), 0.001), "32fc1": (_Layout("f4", 1), 1.0)}
# What every cv_bridge converts rightly, if the rows are not padded. bgr8 and mono8 need no work.
_BRIDGED = {name for name, layout in _PACKED.items() if name.endswith("8") and layout.to_bgr}
_OTHER_CODEC = re.compile(r"h\.?26[456]|hevc|avc|av1|vp[89]|theora|ffmpeg|zstd|compresseddepth")


class ImageDecoder:
    """Decodes one stream's messages, and remembers how many of 16 bits its camera uses."""

    def __init__(self, *, use_cv_bridge: bool = True) -> None:
        self._use_cv_bridge = use_cv_bridge
        self._bit_depth = BitDepth()

    def decode(self, message: Any) -> Image:
        """`message` is shaped like a sensor_msgs Image or CompressedImage."""
        if not hasattr(message, "encoding"):
            _check_codec(message.format, message.data)
            return _as_labelled(decode_compressed(message.data, self._bit_depth), message.format)
        geometry = (message.width, message.height, message.step, message.is_bigendian)
        if self._use_cv_bridge and (image := _through_cv_bridge(message)) is not None:
            return image
        return decode_raw(message.data, message.encoding, *geometry, self._bit_depth)


def decode_raw(
    data: Any,
    encoding: str,
    width: int,
    height: int,
    step: int,
    is_bigendian: bool | int = False,
    bit_depth: BitDepth | None = None,
) -> Image:
    """Unpadded bgr8 and mono8 come back as views of `data`."""
    name = _plain_name(encoding)
    if name in _SEMI_PLANAR:
        return _from_semi_planar(as_bytes(data), _SEMI_PLANAR[name], width, height, step)
    if name in _FULL_HEIGHT_COLOUR:
        return _from_nv16_or_nv24(as_bytes(data), name, width, height, step)
    if name == "32fc1":
        raise FaceTrackingError("the encoding 32FC1 is depth: track the camera's colour topic")
    if name not in _PACKED:
        raise FaceTrackingError(
            f"unknown encoding '{encoding}'; use one such as bgr8, rgb8, mono8, mono16, yuyv, "
            "uyvy, nv12 or bayer_rggb8"
        )
    layout = _PACKED[name]
    pixels = _pixels(data, layout, width, height, step, is_bigendian)
    pixels = (bit_depth or BitDepth()).to_8_bits(pixels)
    if layout.to_bgr is None:
        return np.ascontiguousarray(pixels)
    if layout.channels == 2 and width % 2:
        # Two pixels share their colour. The last, alone, borrows the missing half from its left.
        pixels = np.concatenate([pixels, pixels[:, [max(width - 2, 0)]]], axis=1)
    return np.ascontiguousarray(_converted(pixels, layout.to_bgr)[:, :width])


def decode_compressed(data: Any, bit_depth: BitDepth | None = None) -> Image:
    """Decode a JPEG, PNG, BMP, PNM, TIFF or WebP image."""
    pixels = decode_pixels(data)
    if pixels.dtype not in (np.uint8, np.uint16):
        raise FaceTrackingError(f"the image holds {pixels.dtype}, not 8 or 16 bits")
    return (bit_depth or BitDepth()).to_8_bits(pixels)


def decode_pixels(data: Any) -> Array:
    """As `decode_compressed`, in the image's own type of number."""
    encoded = as_bytes(data)
    check_frame_size(*encoded_size(encoded.tobytes()))
    try:
        pixels = cv2.imdecode(encoded, cv2.IMREAD_ANYCOLOR | cv2.IMREAD_ANYDEPTH)
    except cv2.error:
        pixels = None
    if pixels is None:
        raise undecodable(encoded.tobytes())
    return pixels


def decode_depth(
    data: Any, encoding: str, width: int, height: int, step: int, is_bigendian: bool | int = False
) -> Array:
    """Return float32 metres, with NaN where nothing was measured."""
    if _plain_name(encoding) not in _DEPTH:
        raise FaceTrackingError(f"a depth image must be 16UC1 or 32FC1, not '{encoding}'")
    layout, unit = _DEPTH[_plain_name(encoding)]
    pixels = _pixels(data, layout, width, height, step, is_bigendian)
    ceiling = 0xFFFF if layout.sample == "u2" else np.inf
    with np.errstate(invalid="ignore"):
        metres: Array = pixels.astype(np.float32) * np.float32(unit)
        metres[~((pixels > 0) & (pixels < ceiling))] = np.nan
    return metres


def _plain_name(encoding: str) -> str:
    return _ALIASES.get(encoding.lower(), encoding.lower())


def as_bytes(data: Any) -> Array:
    return np.frombuffer(bytes(data) if isinstance(data, list) else data, np.uint8)


def _pixels(
    data: Any, layout: _Layout, width: int, height: int, step: int, is_bigendian: bool | int
) -> Array:
    """A view of the pixels without the rows' padding."""
    sample = np.dtype(layout.sample).newbyteorder(">" if is_bigendian else "<")
    buffer, row_bytes = as_bytes(data), width * layout.channels * sample.itemsize
    _check_geometry(buffer.size, width, height, step, row_bytes, height)
    pixels: Array = np.ndarray(
        (height, width, layout.channels),
        sample,
        buffer,
        strides=(step, layout.channels * sample.itemsize, sample.itemsize),
    )
    return pixels[..., 0] if layout.channels == 1 else pixels


def _check_geometry(
    size: int, width: int, height: int, step: int, row_bytes: int, rows: int
) -> None:
    """Check `size` bytes against `rows` rows that hold `row_bytes` and begin `step` apart."""
    check_frame_size(width, height)
    if not size:
        raise FaceTrackingError(f"the frame is empty (0 bytes for {width}x{height})")
    if step < row_bytes:
        raise FaceTrackingError(f"wrong step: {step} bytes cannot hold a row of {row_bytes}")
    # Spare bytes at the end are harmless, unless they show that the rows are longer than stated.
    if size > step * rows and size % rows == 0 and rows > 1:
        raise FaceTrackingError(f"wrong step: {step}, but the rows have {size // rows} bytes")
    if size < step * rows:
        raise FaceTrackingError(
            f"the frame is truncated or has a wrong step: {size} bytes, but {width}x{height} "
            f"with step {step} needs {step * rows}"
        )


def _from_semi_planar(buffer: Array, to_bgr: int, width: int, height: int, step: int) -> Image:
    """A plane of brightness, then half as many rows with a colour pair for each 2x2 block."""
    if buffer.size == step * height and step % 3 == 0 and step * 2 // 3 >= width:
        step = step * 2 // 3  # Some drivers state a step that makes step x height the data's size.
    even_width, colour_rows = width + width % 2, (height + 1) // 2
    _check_geometry(buffer.size, width, height, step, width, height + colour_rows)
    colour_step = max(step, even_width)
    colour = buffer[step * height :]
    _check_geometry(
        min(colour.size, colour_step * colour_rows), width, height, colour_step, 0, colour_rows
    )
    # OpenCV takes both planes as one image, unpadded and of even width and height.
    planes = np.zeros((3 * colour_rows, even_width), np.uint8)
    planes[:height, :width] = buffer[: step * height].reshape(height, step)[:, :width]
    colour = colour[: colour_step * colour_rows].reshape(colour_rows, colour_step)
    planes[2 * colour_rows :] = colour[:, :even_width]
    return np.ascontiguousarray(cv2.cvtColor(planes, to_bgr)[:height, :width])


def _from_nv16_or_nv24(buffer: Array, name: str, width: int, height: int, step: int) -> Image:
    """A plane of brightness, then as many rows of colour pairs."""
    check_frame_size(width, height)
    sharing = _FULL_HEIGHT_COLOUR[name]
    planes = 1 + 2 // sharing  # The data's size, in planes of brightness.
    if buffer.size == step * height and step % planes == 0 and step // planes >= width:
        step //= planes  # As for nv12.
    colour_bytes = 2 * -(-width // sharing)
    _check_geometry(buffer.size, width, height, step, width, planes * height)
    if (planes - 1) * step < colour_bytes:
        raise FaceTrackingError(f"wrong step: {step} bytes cannot hold a row of {colour_bytes}")
    brightness = buffer[: step * height].reshape(height, step)[:, :width]
    colour = buffer[step * height : planes * step * height].reshape(height, -1)[:, :colour_bytes]
    colour = colour.reshape(height, -1, 2).repeat(sharing, axis=1)[:, :width]
    return cv2.transform(np.dstack([brightness, colour]), _YUV_TO_BGR)


def _check_codec(label: str, data: Any) -> None:
    codec = _OTHER_CODEC.search(label.lower())
    if not codec or format_of(as_bytes(data)[:16].tobytes()):
        return
    if codec[0] == "compresseddepth":
        raise FaceTrackingError("compressedDepth is depth: track the camera's colour topic")
    raise FaceTrackingError(
        f"the format '{label[:40]}' cannot be decoded: have the driver send raw, JPEG or PNG "
        "images, or run 'ros2 run image_transport republish'"
    )


def _as_labelled(image: Image, label: str) -> Image:
    """Honour image_transport's format, such as "bayer_rggb8; png compressed bgr8".

    That names the camera's encoding, the codec, and the encoding that the codec was given.
    """
    original, _, rest = (each.strip() for each in label.lower().partition(";"))
    codec, _, stored = (each.strip() for each in rest.partition("compressed"))
    if image.ndim == 3:
        order = stored or (original if codec == "tiff" else "")  # TIFF gets the pixels as they are.
        return cv2.cvtColor(image, cv2.COLOR_RGB2BGR) if order.startswith("rgb") else image
    is_mosaic = original.startswith("bayer_") and not stored.startswith("mono")
    mosaic = _PACKED.get(original) if is_mosaic else None
    return _converted(image, mosaic.to_bgr) if mosaic and mosaic.to_bgr else image


def _converted(pixels: Array, code: int) -> Image:
    if pixels.ndim == 3 and pixels.shape[:2] == (1, 1):  # OpenCV 4.5 misreads a single pixel.
        return _converted(pixels.repeat(2, axis=0), code)[:1]
    try:
        return cv2.cvtColor(pixels, code)
    except cv2.error as error:
        raise FaceTrackingError("the frame is too small for its encoding") from error


def _through_cv_bridge(message: Any) -> Image | None:
    """None where cv_bridge is missing, or not to be trusted with this message."""
    if message.encoding not in _BRIDGED:
        return None
    row_bytes = message.width * _PACKED[message.encoding].channels
    if message.step != row_bytes or len(message.data) != row_bytes * message.height:
        return None
    check_frame_size(message.width, message.height)
    if (bridge := _cv_bridge()) is None:
        return None
    try:
        image: Image = bridge.imgmsg_to_cv2(message, "bgr8")
    except Exception:  # noqa: BLE001 - Its errors vary with its build; our conversion takes over.
        return None
    return image


@functools.cache
def _cv_bridge() -> Any:
    # Built for another NumPy, it complains while it is imported, and crashes when it is used.
    with contextlib.redirect_stderr(io.StringIO()) as complaints:
        try:
            bridge = importlib.import_module("cv_bridge").CvBridge()
        except Exception:  # noqa: BLE001 - A broken build raises more than ImportError.
            return None
    return None if complaints.getvalue() else bridge
