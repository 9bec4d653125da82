"""Whatever our parsers and decoders are given, the outcome is a result or our own error."""

import contextlib
import struct
from pathlib import Path
from types import SimpleNamespace

import cv2
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from face_tracking_ros import FaceTrackingError
from face_tracking_ros.detection.cascade_file import read_cascade
from face_tracking_ros.inference.network import UnsupportedModelError
from face_tracking_ros.inference.onnx_file import read_graph
from face_tracking_ros.io.images.depth_encodings import depth_of
from face_tracking_ros.io.images.encodings import ImageDecoder
from face_tracking_ros.io.sources import matroska
from face_tracking_ros.io.sources.sequences import read_mot_rows, stated_frame_rate
from face_tracking_ros.methods.classifier.model_file import read_model
from face_tracking_ros.parameters.loading import load_settings
from face_tracking_ros.space.calibration import read_calibration

seeded = settings(
    derandomize=True, max_examples=300, deadline=None, database=None,
    suppress_health_check=list(HealthCheck),
)  # fmt: skip
RELEASE = Path(__file__).parents[1] / "release/4552bef"
PICTURE = np.random.default_rng(0).integers(0, 256, (9, 11, 3), np.uint8)
WORDS = "nan .inf 1e999 -1 0 99999999999999999999 [ ] { } : , - &a *a !!int ? << --- # ' \" < > ~"
PIECES = [*map(str.encode, WORDS.split()), b"\n", b"\t", b" ", b"\0", b"\xff\xfe", b"\xff" * 4]
CASCADE = b"""<a><c><featureType>HAAR</featureType><width>4</width><height>4</height><stages><_>
<stageThreshold>1</stageThreshold><weakClassifiers><_><internalNodes>0 -1 0 0.5</internalNodes>
<leafValues>1 2</leafValues></_></weakClassifiers></_></stages>
<features><_><rects><_>0 0 2 2 -1.</_><_>0 0 1 2 2.</_></rects></_></features></c></a>"""
PARAMETERS = b"/**:\n  ros__parameters:\n    scan: {min_face: 40}\n    filter.cues: [colour]"
CALIBRATION = b"image_width: 4\nimage_height: 3\nK: {data: [5, 0, 2, 0, 5, 1, 0, 0, 1]}\nD: [0.1]"
XML_CALIBRATION = b"<a><K><data>5 0 2 0 5 1 0 0 1</data></K><imageSize>4 3</imageSize></a>"
GRAPH = b"\x3a\x16\x0a\x06\x22\x04Relu\x2a\x0c\x08\x01\x10\x01\x42\x00\x4a\x04\0\0\0\0"
FILES = {
    "parameters": (load_settings, PARAMETERS),
    "calibration": (read_calibration, CALIBRATION),
    "xml calibration": (read_calibration, XML_CALIBRATION),
    "labels": (read_mot_rows, b"frame,id,x,y,w,h\n1,2,3.5,4,5,6,1\n2;2;3,5;4;5;6\n"),
    "seqinfo": (lambda path: stated_frame_rate(path.parent), b"[Sequence]\nframeRate=25\n"),
    "cascade": (read_cascade, CASCADE),
    "classifier": (read_model, (RELEASE / "adaboost.json").read_bytes()),
    "onnx": (read_graph, GRAPH),
    "matroska": (matroska.is_whole, b"\x1a\x45\xdf\xa3\x80\x18\x53\x80\x67\x83\xec\x81\0"),
}


@st.composite
def damaged(draw, data):
    for _ in range(draw(st.integers(1, 4))):
        at, length = draw(st.integers(0, len(data))), draw(st.integers(0, 6))
        piece = draw(st.sampled_from(PIECES) | st.binary(max_size=4))
        data = data[:at] + piece + data[at + (length or len(piece)) :]
    return data[: draw(st.none() | st.integers(0, len(data)))]


@pytest.mark.parametrize("kind", FILES)
def test_files(tmp_path, kind):
    (read, sample), path = FILES[kind], tmp_path / "seqinfo.ini"
    path.write_bytes(sample)
    assert read(path) is not None

    @settings(seeded, max_examples=100 if kind == "parameters" else 300)
    @given(damaged(sample))
    def check(data):
        path.write_bytes(data)
        with contextlib.suppress(FaceTrackingError, UnsupportedModelError):
            assert read(path) is not None

    check()


def decode_both_ways(message):
    with contextlib.suppress(FaceTrackingError):
        image = ImageDecoder(use_cv_bridge=False).decode(message)
        assert image.dtype == np.uint8 and image.shape[2:] in ((), (3,)) and image.size
    with contextlib.suppress(FaceTrackingError):
        depth = depth_of(message)
        assert depth.dtype == np.float32 and depth.ndim == 2


SUFFIXES = ("jpg", "bmp", "ppm", "tiff", "webp")
COMPRESSED = [
    *(cv2.imencode(f".{each}", PICTURE)[1].tobytes() for each in SUFFIXES),
    bytes(12) + cv2.imencode(".png", PICTURE[..., 0].astype(np.uint16))[1].tobytes(),
    bytes(12) + struct.pack("<III", 2, 2, 0x13222000),
]  # fmt: skip
LABELS = [
    "",
    "bayer_rggb8; png compressed ",
    "32FC1; compressedDepth",
    "16UC1; compressedDepth rvl",
]
ENCODINGS = "bgr8 rgba16 mono16 bayer_rggb8 bayer_gbrg16 yuyv nv12 nv16 nv24 16UC1 32FC1 other"


@seeded
@given(st.sampled_from(COMPRESSED).flatmap(damaged), st.sampled_from(LABELS))
def test_compressed_images(data, label):
    decode_both_ways(SimpleNamespace(format=label, data=data))


@settings(seeded, max_examples=1000)
@given(st.sampled_from(ENCODINGS.split()), st.tuples(*[st.integers(0, 8)] * 5), st.booleans())
def test_raw_images(encoding, numbers, is_bigendian):
    width, height, pixel_bytes, padding, halves = numbers
    step = width * pixel_bytes + padding // 4
    geometry = {"width": width, "height": height, "step": step, "is_bigendian": is_bigendian}
    data = bytes(step * ((height * halves + 1) // 2))
    decode_both_ways(SimpleNamespace(encoding=encoding, data=data, **geometry))
