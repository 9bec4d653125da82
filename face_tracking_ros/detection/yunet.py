"""YuNet, a small convolutional face detector that also gives five landmarks."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import cv2
import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box, clipped, iou
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Detection
from face_tracking_ros.detection.base import TwoPassDetector, distinct
from face_tracking_ros.detection.yunet_runtimes import STRIDES, Runtime
from face_tracking_ros.parameters.settings import Settings

_SMALLEST_FACE = 17  # Pixels of the network's input; below this its scores fall off.
_CANDIDATE_SCORE = 0.12
# A probe shows a face at its own size within these: smaller scores lower, and enlarging more
# makes faces out of clutter.
_PROBE_FACES = (36, 46)
_PROBE_SPAN = 1.7  # Least side of the crop, in face sizes.
_PROBE_SCORE = 0.15
_FACE_ASPECT = 0.8
_TURNED = 0.5  # Radians of yaw from which the side that a face has turned to is certain.
_NOSE_DEPTH = 0.5  # How far the nose tip stands before the eyes, in eye distances.


class _Face(NamedTuple):
    """In pixels of the network's input. Points are complex numbers, which turn by multiplying."""

    score: float
    box: Box
    points: list[complex]


class YuNetDetector(TwoPassDetector):
    def __init__(self, settings: Settings, runtime: Runtime) -> None:
        super().__init__(settings)
        self._runtime = runtime
        try:
            self._network = runtime.load(runtime.model)
            self._try_network()
        except Exception as error:  # Each runtime has error types of its own.
            reason = " ".join(str(error).split())[-120:]
            raise FaceTrackingError(
                f"{runtime.model} is damaged or not the YuNet model that {runtime.name} needs; "
                f"'face-tracking models download' replaces it ({reason})"
            ) from error

    @property
    def name(self) -> str:
        return "yunet"

    @property
    def description(self) -> str:
        line = f"detector: YuNet through {self._runtime.name}"
        if self._runtime.name == "onnxruntime" or self.settings.yunet.runtime != "auto":
            return line
        return f"{line}; it is faster with 'pip install onnxruntime' and both model files"

    def candidates(
        self, frame: Frame, region: Box, min_size: float, max_size: float
    ) -> list[Detection]:
        region = clipped(region, frame.bounds)
        if not region.area:
            return []
        step = min_size / _SMALLEST_FACE
        # The network takes multiples of 32; enlarge the region to fill the one it needs.
        width, height = (32 * math.ceil(side / step / 32 - 0.05) or 32 for side in region[2:])
        step = max(region.width / width, region.height / height)
        return self._look(frame, region, step, (width, height), _CANDIDATE_SCORE)

    def probe(self, frame: Frame, expected: Box, roll: float = 0.0) -> list[Detection]:
        face = min(max(expected.size, _PROBE_FACES[0]), _PROBE_FACES[1])
        side = 32 * math.ceil(face * _PROBE_SPAN / 32)
        return self._look(frame, expected, expected.size / face, (side, side), _PROBE_SCORE, roll)

    def _look(
        self,
        frame: Frame,
        centre: Box,
        step: float,
        size: tuple[int, int],
        min_score: float,
        roll: float = 0.0,
    ) -> list[Detection]:
        region = Box(centre.x, centre.y, size[0] * step, size[1] * step)
        outputs = self._network(cv2.dnn.blobFromImage(frame.patch(region, *size, roll)))
        origin, turn = complex(centre.x, centre.y), cmath.rect(step, roll)
        middle = complex(*size) / 2
        return distinct(
            _placed(face, lambda point: origin + (point - middle) * turn, step)
            for face in _decode(outputs, size[0], min_score)
        )

    def _try_network(self) -> None:
        outputs = self._network(np.full((1, 3, 64, 96), 128, np.float32))
        sizes = [values * 64 * 96 // stride**2 for values in (1, 1, 4, 10) for stride in STRIDES]
        if [output.size for output in outputs] != sizes:
            raise ValueError("its outputs have other shapes")
        if not all(np.isfinite(output).all() for output in outputs):
            raise ValueError("its outputs are not finite")
        if _decode(outputs, 96, 0.5):
            raise ValueError("it sees a face in a blank image")


def _decode(outputs: Sequence[Array], width: int, min_score: float) -> list[_Face]:
    """Turn the network's grids into one face per cluster of responding cells."""
    cells = []
    for level, stride in enumerate(STRIDES):
        classes, objects, boxes, points = outputs[level::3]
        products = (classes * objects).ravel()
        for index in (products >= min_score**2).nonzero()[0].tolist():
            row, column = divmod(index, width // stride)
            right, down, log_width, log_height = boxes[0, index].tolist()
            size = math.exp(min(log_width, 5)) * stride, math.exp(min(log_height, 5)) * stride
            box = Box((column + right) * stride, (row + down) * stride, *size)
            score = math.sqrt(min(products[index], 1))
            cells.append((score, box, points[0, index], stride, complex(column, row)))
    cells.sort(key=lambda cell: -cell[0])
    faces = []
    while cells:
        score, best, offsets, stride, corner = cells[0]
        voters, cells, others = [cells[0]], [], cells[1:]
        for cell in others:
            (voters if iou(best, cell[1]) > 0.45 else cells).append(cell)
        # Neighbouring cells err independently; their mean is steadier than the best alone.
        weights = np.array([cell[0] ** 4 for cell in voters])
        box = Box(*(weights @ np.array([cell[1] for cell in voters]) / weights.sum()).tolist())
        landmarks = [(corner + offset) * stride for offset in offsets.view(np.complex64).tolist()]
        faces.append(_Face(score, box, landmarks))
    return faces


def _placed(face: _Face, to_frame: Callable[[complex], complex], step: float) -> Detection:
    points = [to_frame(point) for point in face.points]
    yaw, roll = head_angles(points)
    x, y, width, height = face.box
    # The network's box narrows as a head turns; the head does not. Widen it away from the nose.
    wanted = _FACE_ASPECT * height
    x -= math.copysign(max(wanted - width, 0) / 2, yaw) * min(abs(yaw) / _TURNED, 1)
    centre = to_frame(complex(x, y))
    box = Box(centre.real, centre.imag, max(width, wanted) * step, height * step)
    return Detection(box, face.score, yaw, np.array(points).view(float).reshape(5, 2), roll)


def head_angles(points: Sequence[complex]) -> tuple[float, float]:
    """Yaw from how far the nose tip has left the face's midline, and that line's roll."""
    left_eye, right_eye, nose, left_mouth, right_mouth = points
    eyes, mouth = (left_eye + right_eye) / 2, (left_mouth + right_mouth) / 2
    roll = cmath.phase((mouth - eyes) * -1j)
    upright = cmath.rect(1, -roll)
    offset, eye_distance = ((nose - eyes) * upright).real, ((right_eye - left_eye) * upright).real
    return math.atan2(offset, _NOSE_DEPTH * abs(eye_distance)), roll
