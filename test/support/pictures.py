"""A picture in every pixel encoding, built from the formats' definitions without OpenCV."""

import struct
from types import SimpleNamespace

import cv2
import numpy as np

BAYER = ["bayer_rggb8", "bayer_bggr8", "bayer_gbrg8", "bayer_grbg8"]
YUV = ["yuv422", "uyvy", "yuv422_yuy2", "yuyv", "nv12", "nv21"]
PLAIN_COLOUR = ["bgr8", "rgb8", "bgra8", "rgba8", "8UC3"]
# How the pixels lie in the file, in anticlockwise quarter turns, for each EXIF orientation.
STORED_TURNS = {1: 0, 3: 2, 6: 1, 8: 3}


def gradient(width=64, height=48):
    """Smooth, and different in each channel, so that a swap or a shear shows."""
    y, x = np.mgrid[:height, :width]
    planes = [30 + 2 * x, 40 + 3 * y, 240 - x - y]
    return np.dstack(planes).clip(0, 255).astype(np.uint8)


def grey_of(bgr):
    return (bgr @ [0.114, 0.587, 0.299]).round().astype(np.uint8)


def _yuv(bgr):
    """ITU-R BT.601, limited range."""
    y = 16 + bgr @ [24.966, 128.553, 65.481] / 255
    u = 128 + bgr @ [112.0, -74.203, -37.797] / 255
    v = 128 + bgr @ [-18.214, -93.786, 112.0] / 255
    return (plane.round().astype(np.uint8) for plane in (y, u, v))


def _planes(bgr, encoding):
    height, width = bgr.shape[:2]
    channel = {"b": bgr[..., 0], "g": bgr[..., 1], "r": bgr[..., 2]}
    channel["a"] = np.full((height, width), 255, np.uint8)
    if encoding in ("mono8", "8UC1"):
        return [grey_of(bgr)]
    if encoding in PLAIN_COLOUR:
        order = "bgr" if encoding == "8UC3" else encoding[:-1]
        return [np.dstack([channel[name] for name in order])]
    if encoding in BAYER:
        mosaic = np.empty((height, width), np.uint8)
        for (row, column), name in zip(np.ndindex(2, 2), encoding[6:10], strict=True):
            mosaic[row::2, column::2] = channel[name][row::2, column::2]
        return [mosaic]
    y, u, v = _yuv(bgr)
    if encoding in ("nv12", "nv21"):
        pair = (u, v) if encoding == "nv12" else (v, u)
        return [y, np.dstack([plane[::2, ::2] for plane in pair])]
    colour = np.where(np.arange(width) % 2, v, u)
    return [np.dstack((colour, y) if encoding in ("yuv422", "uyvy") else (y, colour))]


def _message(planes, encoding, padding, big_endian=False):
    height, width = planes[0].shape[:2]
    rows = [row.tobytes() for plane in planes for row in plane]
    step = len(rows[0]) + padding
    data = b"".join(row.ljust(step, b"\xee") for row in rows)
    return SimpleNamespace(
        data=data, encoding=encoding, width=width, height=height, step=step, is_bigendian=big_endian
    )


def image_message(bgr, encoding="bgr8", padding=0):
    """An object shaped like sensor_msgs/Image."""
    return _message(_planes(bgr, encoding), encoding, padding)


def deep_message(values, encoding="mono16", *, big_endian=False, padding=0):
    sample = (">" if big_endian else "<") + ("f4" if encoding == "32FC1" else "u2")
    return _message([np.asarray(values).astype(sample)], encoding, padding, big_endian)


def difference(first, second):
    assert first.shape == second.shape and first.dtype == np.uint8
    return np.abs(first.astype(int) - second)


def before_a_wall(shared_data, person, number=1, margins=(64, 114)):
    """A photo of stills/orl, with grey above and below it, and to its sides."""
    photo = cv2.imread(str(shared_data / f"stills/orl/s{person}/{number}.pgm"))
    return np.pad(photo, [(each, each) for each in (*margins, 0)], constant_values=60)


def phone_jpeg(image, orientation):
    data = cv2.imencode(".jpg", np.rot90(image, STORED_TURNS[orientation]))[1].tobytes()
    exif = b"Exif\0\0II*\0" + struct.pack("<IHHHIII", 8, 1, 0x112, 3, 1, orientation, 0)
    return data[:2] + b"\xff\xe1" + struct.pack(">H", len(exif) + 2) + exif + data[2:]
