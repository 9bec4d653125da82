"""What image_transport's plugins and less common drivers send."""

import struct
from types import SimpleNamespace

import cv2
import numpy as np
import pytest

from face_tracking_ros import FaceTrackingError
from face_tracking_ros.io.images.depth_encodings import depth_of
from face_tracking_ros.io.images.encodings import ImageDecoder, decode_raw

ORANGE = np.full((6, 8, 3), (20, 120, 230), np.uint8)
MILLIMETRES = np.array([[0, 0, 900, 901], [40000, 0, 1200, 0]], np.uint16)


def compressed(label, data):
    return SimpleNamespace(format=label, data=bytes(data))


def encoded(suffix, image):
    return cv2.imencode(suffix, image)[1].tobytes()


@pytest.mark.parametrize(
    ("label", "suffix", "stored"),
    [
        ("rgb8; tiff compressed ", ".tiff", ORANGE[..., ::-1]),
        ("bgr8; tiff compressed ", ".tiff", ORANGE),
        ("rgb8; png compressed bgr8", ".png", ORANGE),
    ],
)
def test_the_format_gives_the_channel_order(label, suffix, stored):
    assert np.array_equal(ImageDecoder().decode(compressed(label, encoded(suffix, stored))), ORANGE)


def test_a_bayer_cameras_grey_jpeg_stays_grey():
    message = compressed("bayer_rggb8; jpeg compressed mono8", encoded(".jpg", ORANGE[..., 1]))
    assert np.array_equal(ImageDecoder().decode(message), ORANGE[..., 1])


@pytest.mark.parametrize(("encoding", "pairs"), [("nv24", 8), ("nv16", 4)])
def test_semi_planar_colour_of_full_height(encoding, pairs):
    y, u, v = cv2.cvtColor(ORANGE, cv2.COLOR_BGR2YUV_I420).ravel()[[0, 48, 60]]
    data = bytes([y] * 48 + [u, v] * pairs * 6)
    for step in (8, len(data) // 6):
        assert cv2.absdiff(decode_raw(data, encoding, 8, 6, step), ORANGE).max() <= 2


@pytest.mark.parametrize(
    ("label", "data", "cause"),
    [
        ("h264", b"\0\0\0\1gB", "'h264' cannot be decoded.*republish"),
        ("bgr8; zstd compressed", b"\1\2\3", "zstd.*republish"),
        ("16UC1; compressedDepth png", bytes(40), "is depth"),
        ("", b"\0\0\0\x18ftypheic", "HEIC.*convert"),
        ("jpeg", b"\xff\xd8\xff\xc3\0\x0b\x08\0\x10\0\x10", "lossless.*convert"),
    ],
)
def test_a_format_that_cannot_be_decoded_is_named_and_not_called_corrupt(label, data, cause):
    with pytest.raises(FaceTrackingError, match=cause) as error:
        ImageDecoder().decode(compressed(label, data))
    assert "corrupt" not in str(error.value)


def rvl(pixels):
    numbers, values, last = [], pixels.ravel().tolist(), 0
    while values:
        holes = next((at for at, value in enumerate(values) if value), len(values))
        count = [*values[holes:], 0].index(0)
        numbers += holes, count
        for value in values[holes : holes + count]:
            numbers.append((value - last) << 1 ^ (value - last) >> 31)
            last = value
        values = values[holes + count :]
    digits = ""
    for number in numbers:
        octal = f"{number:o}"[::-1]
        digits += "".join(f"{int(each) + 8:x}" for each in octal[:-1]) + octal[-1]
    words = [int(digits[at : at + 8].ljust(8, "0"), 16) for at in range(0, len(digits), 8)]
    return struct.pack(f"<{2 + len(words)}I", *pixels.shape[::-1], *words)


@pytest.mark.parametrize("codec", ["png", "rvl"])
def test_compressed_depth(codec):
    payload = rvl(MILLIMETRES) if codec == "rvl" else encoded(".png", MILLIMETRES)
    data, readings = struct.pack("<iff", 0, 10100, -1009) + payload, MILLIMETRES > 0
    plain = depth_of(compressed(f"16UC1; compressedDepth {codec}", data))
    inverse = depth_of(compressed(f"32FC1; compressedDepth {codec}", data))
    assert np.isnan(plain[~readings]).all() and np.isnan(inverse[~readings]).all()
    assert plain[readings] == pytest.approx(MILLIMETRES[readings] / 1000)
    assert inverse[readings] == pytest.approx(10100 / (MILLIMETRES[readings] + 1009.0))
