"""YuNet, a small convolutional face detector that also gives five landmarks."""

from __future__ import annotations

import math
from collections.abc import Sequence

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

_SMALLEST_FACE = 14  # Pixels of the network's input; below this its scores fall off.
_CANDIDATE_SCORE = 0.3
_PROBE_SIDE = 64
_PROBE_FACE = 32
_PROBE_SCORE = 0.15
_NOSE_DEPTH = 0.5  # How far the nose tip stands before the eyes, in eye distances.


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
        return self._look(frame, region, step, width, height, _CANDIDATE_SCORE)

    def probe(self, frame: Frame, expected: Box) -> list[Detection]:
        step = expected.size / _PROBE_FACE
        return self._look(frame, expected, step, _PROBE_SIDE, _PROBE_SIDE, _PROBE_SCORE)

    def _look(
        self, frame: Frame, centre: Box, step: float, width: int, height: int, min_score: float
    ) -> list[Detection]:
        region = Box(centre.x, centre.y, width * step, height * step)
        outputs = self._network(cv2.dnn.blobFromImage(frame.patch(region, width, height)))
        return _decode(outputs, width, region, min_score)

    def _try_network(self) -> None:
        outputs = self._network(np.full((1, 3, 64, 96), 128, np.float32))
        sizes = [values * 64 * 96 // stride**2 for values in (1, 1, 4, 10) for stride in STRIDES]
        if [output.size for output in outputs] != sizes:
            raise ValueError("its outputs have other shapes")
        if not all(np.isfinite(output).all() for output in outputs):
            raise ValueError("its outputs are not finite")
        if _decode(outputs, 96, Box(48, 32, 96, 64), 0.5):
            raise ValueError("it sees a face in a blank image")


def _decode(outputs: Sequence[Array], width: int, region: Box, min_score: float) -> list[Detection]:
    """Turn the network's grids into one detection per face."""
    left, top = region.left, region.top
    cells = []
    for level, stride in enumerate(STRIDES):
        classes, objects, boxes, points = outputs[level::3]
        products = (classes * objects).ravel()
        cell = stride * region.width / width
        for index in (products >= min_score**2).nonzero()[0].tolist():
            row, column = divmod(index, width // stride)
            x, y = left + column * cell, top + row * cell
            right, down, log_width, log_height = boxes.reshape(-1, 4)[index].tolist()
            size = math.exp(min(log_width, 5)) * cell, math.exp(min(log_height, 5)) * cell
            box = Box(x + right * cell, y + down * cell, *size)
            cells.append((math.sqrt(min(products[index], 1)), box, points, index, cell, (x, y)))
    cells.sort(key=lambda each: -each[0])
    found = []
    while cells:
        score, best, points, index, cell, origin = cells[0]
        same = [iou(best, each[1]) > 0.45 for each in cells]
        # Neighbouring cells err independently; their mean is steadier than the best alone.
        voters = [each for each, is_same in zip(cells, same, strict=True) if is_same]
        weights = np.array([each[0] ** 4 for each in voters])
        box = Box(*(weights @ np.array([each[1] for each in voters]) / weights.sum()).tolist())
        landmarks = points.reshape(-1, 5, 2)[index].astype(float) * cell + origin
        found.append(Detection(box, score, yaw_of(landmarks), landmarks))
        cells = [each for each, is_same in zip(cells[1:], same[1:], strict=True) if not is_same]
    return distinct(found)


def yaw_of(landmarks: Array) -> float:
    """Yaw from how far the nose tip has moved off the face's midline."""
    left_eye, right_eye, nose, left_mouth, right_mouth = (
        complex(*row) for row in landmarks.tolist()
    )
    eyes, mouth = (left_eye + right_eye) / 2, (left_mouth + right_mouth) / 2
    rightwards = (mouth - eyes) * -1j
    if not rightwards:
        return math.nan
    offset, eye_distance = ((v / rightwards).real for v in (nose - eyes, right_eye - left_eye))
    return math.atan2(offset, _NOSE_DEPTH * abs(eye_distance))
