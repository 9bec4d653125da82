"""MediaPipe's face mesh: its file, and a run of it on one face."""

from __future__ import annotations

import cmath
import io
import struct
import zipfile
import zlib
from pathlib import Path
from typing import NamedTuple

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.files.folders import expand_home
from face_tracking_ros.files.limits import MAX_MODEL_BYTES, read_limited
from face_tracking_ros.inference.model_files import FACE_MESH, find_model
from face_tracking_ros.inference.native_engine import INSTRUCTION_SET
from face_tracking_ros.inference.network import UnsupportedModelError
from face_tracking_ros.inference.protobuf import Message
from face_tracking_ros.inference.tflite_compiler import compile_lite_graph
from face_tracking_ros.inference.tflite_file import read_lite_graph
from face_tracking_ros.native import _kernels

SIDE = 256  # Pixels of the network's input.
_POINTS, _FACE_POINTS = 478, 468  # The others are the irises.
NETWORK_NAME = "face_landmarks_detector.tflite"
_GEOMETRY_NAME = "geometry_pipeline_metadata_landmarks.binarypb"
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, RuntimeError),
    *(struct.error, ArithmeticError, LookupError, TypeError, ValueError),
)


class Crop(NamedTuple):
    """A square of the frame, turned clockwise by `roll`."""

    x: float
    y: float
    side: float
    roll: float


class MeshRun(NamedTuple):
    points: Array  # Rows of x, y and depth, all in the frame's pixels. Depth grows away.
    presence: float  # Log odds that the crop shows a face.


def load_mesh(name: str) -> FaceMesh | None:
    """The one that `head.model` names, if any."""
    path = (
        None if name == "none" else find_model(FACE_MESH) if name == "auto" else expand_home(name)
    )
    if path is None:
        return None
    try:
        return FaceMesh(path)
    except OSError as error:
        raise FaceTrackingError(
            f"head.model must be auto, none or a file, and {path} cannot be read: {error.strerror}"
        ) from error
    except _DAMAGE as error:
        remedy = "; 'face-tracking models download mesh' replaces it" if name == "auto" else ""
        raise FaceTrackingError(
            f"{path} is damaged, or not MediaPipe's {FACE_MESH}{remedy} ({error})"
        ) from error


class FaceMesh:
    """`canonical` is an average adult's face in metres, with x right, y down and z away.

    `weights` says how far each of its points keeps its place when the expression changes.
    """

    def __init__(self, path: Path, instruction_set: str = INSTRUCTION_SET) -> None:
        self.description = f"heads: {path.name} through native {instruction_set}"
        with zipfile.ZipFile(io.BytesIO(read_limited(path, MAX_MODEL_BYTES))) as archive:
            graph = read_lite_graph(_member(archive, NETWORK_NAME))
            self.canonical, self.weights = _geometry(_member(archive, _GEOMETRY_NAME))
        self.network = compile_lite_graph(graph, graph.outputs[:2], instruction_set)
        points, presence = self.network(np.full((1, 3, SIDE, SIDE), 128, np.float32))
        if (points.size, presence.size) != (3 * _POINTS, 1) or not np.isfinite(points).all():
            raise UnsupportedModelError(f"its network gives no {_POINTS} points")
        _kernels.trim_heap()

    def run(self, frame: Frame, crop: Crop) -> MeshRun:
        region = Box(crop.x, crop.y, crop.side, crop.side)
        planes = _kernels.resample(frame.image, *region, crop.roll, SIDE, SIDE, _kernels.PLANES)
        found, presence = self.network(planes)
        found, step = found.reshape(_POINTS, 3).astype(float), crop.side / SIDE
        places = (found[:, :2] - SIDE / 2) @ (1, 1j) * cmath.rect(step, crop.roll)
        points = np.column_stack([places.real + crop.x, places.imag + crop.y, step * found[:, 2]])
        return MeshRun(points, presence.item())


def _member(archive: zipfile.ZipFile, name: str) -> bytes:
    if archive.getinfo(name).file_size > MAX_MODEL_BYTES:
        raise UnsupportedModelError(f"{name} is too large")
    return archive.read(name)


def _geometry(data: bytes) -> tuple[Array, Array]:
    """The numbers are those of the fields in MediaPipe's GeometryPipelineMetadata."""
    metadata = Message(memoryview(data))
    vertices = np.frombuffer(metadata.messages(1)[0].raw(3), "<f4").reshape(_FACE_POINTS, 5)
    weights = np.zeros(_FACE_POINTS)
    for point in metadata.messages(2):
        (weights[point.integers(1)[0]],) = struct.unpack("<f", point.raw(2))
    if np.count_nonzero(weights > 0) < 4 or not np.isfinite([*vertices.ravel(), *weights]).all():
        raise UnsupportedModelError("its canonical face is unusable")
    return vertices[:, :3] * (0.01, -0.01, -0.01), weights / weights.sum()
