import array
import contextlib
import struct
import sys
from types import SimpleNamespace

import cv2
import numpy as np
import pytest

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.io.images import encodings
from face_tracking_ros.io.images.encodings import ImageDecoder, decode_compressed, decode_depth
from support.pictures import (
    BAYER,
    PLAIN_COLOUR,
    YUV,
    deep_message,
    difference,
    gradient,
    grey_of,
    image_message,
)

SIZES = [(64, 48), (63, 47), (64, 47), (63, 48)]
ALL_8_BIT = [*PLAIN_COLOUR, *BAYER, *YUV, "mono8", "8UC1"]


def decode(message):
    return ImageDecoder(use_cv_bridge=False).decode(message)


def encoded(suffix, image, *options):
    return cv2.imencode(suffix, image, options)[1].tobytes()


def noise():
    return np.random.default_rng(0).integers(0, 256, (96, 128, 3), np.uint8)


@pytest.mark.parametrize("encoding", ALL_8_BIT)
def test_every_encoding_gives_the_picture_at_any_size_and_padding(encoding):
    tolerance = 6 if encoding in BAYER + YUV else 0
    for size in SIZES:
        picture = gradient(*size)
        expected = grey_of(picture) if encoding in ("mono8", "8UC1") else picture
        for padding in (0, 1, 8):
            image = decode(image_message(picture, encoding, padding))
            assert difference(image, expected).max() <= tolerance, (size, padding)
            assert image.flags.c_contiguous


def test_nv12_whose_step_counts_the_colour_plane():
    message = image_message(gradient(), "nv12")
    message.step = 96
    assert difference(decode(message), gradient()).max() <= 6


def test_bgr8_is_not_copied():
    message = image_message(gradient())
    message.data = array.array("B", message.data)
    assert np.shares_memory(ImageDecoder().decode(message), np.frombuffer(message.data, np.uint8))


@pytest.mark.parametrize("big_endian", [False, True])
@pytest.mark.parametrize("bits", [10, 12, 16])
def test_mono16(bits, big_endian):
    grey = gradient(63, 47)[..., 2]
    values = np.round(grey * ((2**bits - 1) / 255))
    for padding in (0, 3):
        image = decode(deep_message(values, big_endian=big_endian, padding=padding))
        assert difference(image, grey).max() == 0


def test_16_bit_colour_ignores_its_alpha():
    rgba = np.dstack([gradient()[..., ::-1] * 16.0, np.full((48, 64), 65535)])
    assert difference(decode(deep_message(rgba, "rgba16")), gradient()).max() <= 1


def test_mono16_does_not_flicker_with_the_brightest_pixels():
    decoder, levels = ImageDecoder(), set()
    for lamp in [4000, 900, 1030, 1020] * 200:
        values = np.full((12, 12), 803)
        values[:4] = lamp
        levels.add(int(decoder.decode(deep_message(values))[-1, -1]))
    assert levels == {50}


def test_mono16_survives_a_stuck_pixel_and_recovers_from_a_wild_frame():
    decoder, values = ImageDecoder(), np.full((120, 120), 802)
    values[0, 0] = 65535
    assert decoder.decode(deep_message(values))[5, 5] == 200
    decoder.decode(deep_message(np.full((120, 120), 60000)))
    levels = [decoder.decode(deep_message(values))[5, 5] for _ in range(300)]
    assert (levels[0], levels[-1]) == (3, 200)


@pytest.mark.parametrize("encoding", ALL_8_BIT)
def test_bad_frames_are_named_and_the_next_one_works(encoding):
    decoder, good = ImageDecoder(), image_message(gradient(), encoding)
    padded = image_message(gradient(), encoding, padding=4)
    for change, cause in [
        ({"data": good.data[:-1]}, "truncated"),
        ({"data": b""}, "empty"),
        ({"width": 0}, "empty"),
        ({"step": 0}, "wrong step"),
        ({"step": good.step - 1}, "wrong step"),
        ({"step": good.step + 4}, "wrong step"),
        ({"data": padded.data}, "wrong step"),
        ({"encoding": "h264"}, "unknown encoding 'h264'"),
        ({"width": 9000, "step": 36000}, "9000x48, above the limit"),
    ]:
        with pytest.raises(FaceTrackingError, match=cause):
            decoder.decode(SimpleNamespace(**{**vars(good), **change}))
        assert decoder.decode(good).shape[:2] == (48, 64)


@pytest.mark.parametrize("encoding", ALL_8_BIT)
def test_the_smallest_frames_do_not_crash(encoding):
    for size in [(1, 1), (1, 2), (2, 1), (2, 2), (3, 3)]:
        assert decode(image_message(gradient(*size), encoding)).shape[1::-1] == size


@pytest.mark.parametrize("suffix", [".jpg", ".png", ".bmp", ".ppm", ".tiff", ".webp"])
def test_compressed_formats(suffix):
    picture = gradient(63, 47)
    assert difference(decode_compressed(encoded(suffix, picture)), picture).mean() < 2
    with pytest.raises(FaceTrackingError, match="8200x2, above the limit"):
        decode_compressed(encoded(suffix, np.zeros((2, 8200, 3), np.uint8)))


@pytest.mark.parametrize(
    "options", [(), (cv2.IMWRITE_JPEG_PROGRESSIVE, 1), (cv2.IMWRITE_JPEG_RST_INTERVAL, 2)]
)
def test_jpeg_is_whole_or_refused(options):
    data = encoded(".jpg", noise(), *options)
    thumbnail = encoded(".jpg", gradient(8, 8))
    data = data[:2] + b"\xff\xe1" + struct.pack(">H", len(thumbnail) + 2) + thumbnail + data[2:]
    assert decode_compressed(data + bytes(50)).shape == (96, 128, 3)
    middle = len(data) // 2
    overwritten = data[:middle] + np.random.default_rng(1).bytes(2000) + data[middle + 2000 :]
    for damaged in (data[:middle], data[:-2], data[:30], data[:middle] + data, overwritten):
        with pytest.raises(FaceTrackingError, match="JPEG image is corrupt or cut short"):
            decode_compressed(damaged)


@pytest.mark.parametrize("suffix", [".png", ".ppm", ".tiff"])
def test_48_bits(suffix):
    picture = gradient(63, 47)
    decoded = decode_compressed(encoded(suffix, picture.astype(np.uint16) * 257))
    assert difference(decoded, picture).max() <= 1


@pytest.mark.parametrize("suffix", [".png", ".bmp", ".ppm", ".tiff", ".webp"])
def test_an_image_that_is_cut_short_is_refused(suffix):
    data = encoded(suffix, noise())
    with pytest.raises(FaceTrackingError, match="corrupt or cut short"):
        decode_compressed(data[: len(data) // 2])


def test_size_is_checked_before_decoding(monkeypatch):
    small = encoded(".jpg", gradient(63, 47))
    monkeypatch.delattr(cv2, "imdecode")
    png = b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + struct.pack(">II", 30000, 30000)
    jpeg = small.replace(struct.pack(">HH", 47, 63), struct.pack(">HH", 30000, 30000), 1)
    for header in (png, jpeg):
        with pytest.raises(FaceTrackingError, match="30000x30000, above the limit"):
            decode_compressed(header)


@pytest.mark.parametrize("suffix", [".jpg", ".png", ".bmp", ".ppm", ".tiff", ".webp"])
def test_damage_never_raises_anything_else(suffix):
    data, rng = encoded(suffix, gradient(16, 16)), np.random.default_rng(2)
    for _ in range(200):
        damaged = bytearray(data[: rng.integers(1, 2 * len(data))])
        damaged[rng.integers(min(len(damaged), 200))] = rng.integers(256)
        with contextlib.suppress(FaceTrackingError):
            assert decode_compressed(damaged).dtype == np.uint8


def test_compressed_messages_follow_their_label():
    picture = gradient()
    mosaic = np.frombuffer(image_message(picture, "bayer_grbg8").data, np.uint8).reshape(48, 64)
    for label, pixels in [
        ("rgb8; png compressed bgr8", picture),
        ("rgb8; png compressed rgb8", picture[..., ::-1]),
        ("bayer_grbg8; png compressed ", mosaic),
        ("png", picture.astype(np.uint16) * 16),
        ("png", np.dstack([picture, picture[..., 0]])),
    ]:
        message = SimpleNamespace(format=label, data=encoded(".png", pixels))
        assert difference(decode(message), picture).max() <= 6, label


@pytest.mark.parametrize("big_endian", [False, True])
def test_depth_in_metres_with_holes(big_endian):
    for encoding, values in [
        ("16UC1", [[1500, 0, 65535, 0]]),
        ("32FC1", [[1.5, np.nan, np.inf, -1]]),
    ]:
        depth = decode_depth(
            **vars(deep_message(values, encoding, big_endian=big_endian, padding=2))
        )
        assert depth.dtype == np.float32
        np.testing.assert_allclose(depth, [[1.5, np.nan, np.nan, np.nan]], rtol=1e-6)
    with pytest.raises(FaceTrackingError, match="16UC1 or 32FC1, not 'bgr8'"):
        decode_depth(**vars(image_message(gradient())))


COMPLAINS_THEN_CRASHES = """
import sys
print("A module that was compiled using NumPy 1.x cannot be run", file=sys.stderr)
class CvBridge:
    imgmsg_to_cv2 = staticmethod(lambda *_: sys.exit(139))
"""


@pytest.fixture
def fresh_bridge():
    encodings._cv_bridge.cache_clear()
    yield
    encodings._cv_bridge.cache_clear()


@pytest.mark.parametrize("encoding", ["rgb8", "bgra8", "rgba8", *BAYER])
def test_cv_bridge_is_used_where_it_agrees_with_us(encoding):
    if encodings._cv_bridge() is None:
        pytest.skip("needs a cv_bridge that works")
    message, padded = (image_message(noise(), encoding, padding) for padding in (0, 6))
    real = pytest.importorskip("sensor_msgs.msg").Image(**{**vars(message), "is_bigendian": 0})
    if encoding != "bayer_grbg8":  # Which PyPI's cv_bridge lacks.
        assert encodings._through_cv_bridge(real) is not None
    assert np.array_equal(ImageDecoder().decode(real), decode(message))
    assert np.array_equal(ImageDecoder().decode(padded), decode(message))


@pytest.mark.usefixtures("fresh_bridge")
@pytest.mark.parametrize(
    "module",
    [
        "raise ImportError",
        "raise AttributeError('_ARRAY_API not found')",
        COMPLAINS_THEN_CRASHES,
    ],
)
def test_a_broken_cv_bridge_is_left_alone(module, tmp_path, monkeypatch, capsys):
    (tmp_path / "cv_bridge.py").write_text(module)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(sys.modules, "cv_bridge", None)  # So that the real entry is restored.
    del sys.modules["cv_bridge"]
    assert np.array_equal(ImageDecoder().decode(image_message(gradient(), "rgb8")), gradient())
    assert capsys.readouterr().err == ""
