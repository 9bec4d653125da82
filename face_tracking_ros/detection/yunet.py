"""YuNet, a small convolutional face detector that also gives five landmarks."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence

import numpy as np

from face_tracking_ros.core.boxes import Box, clipped
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Detection
from face_tracking_ros.detection.base import TwoPassDetector, distinct
from face_tracking_ros.detection.yunet_runtimes import Runtime
from face_tracking_ros.native import _kernels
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
        # OpenCV 4.6 computes garbage on a side of only 32.
        width, height = (32 * max(math.ceil(side / step / 32 - 0.05), 2) for side in region[2:])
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
        outputs = self._network(
            _kernels.resample(frame.image, *region, roll, *size, _kernels.PLANES)
        )
        turn = cmath.rect(step, roll)
        origin = complex(centre.x, centre.y) - complex(*size) / 2 * turn
        faces = _kernels.decode_yunet(outputs, *size, min_score)
        return distinct([_placed(face, origin, turn) for face in faces])

    def _try_network(self) -> None:
        outputs = self._network(np.full((1, 3, 64, 96), 128, np.float32))
        if not all(np.isfinite(output).all() for output in outputs):
            raise ValueError("its outputs are not finite")
        if _kernels.decode_yunet(outputs, 96, 64, 0.5):
            raise ValueError("it sees a face in a blank image")


def _placed(face: Sequence[float], origin: complex, turn: complex) -> Detection:
    """From the network's input to the frame. Points are complex: they turn by multiplying."""
    score, x, y, width, height = face[:5]
    points = [origin + complex(face[n], face[n + 1]) * turn for n in range(5, 15, 2)]
    yaw, roll = head_angles(points)
    # The network's box narrows as a head turns; the head does not. Widen it away from the nose.
    wanted = _FACE_ASPECT * height
    x -= math.copysign(max(wanted - width, 0) / 2, yaw) * min(abs(yaw) / _TURNED, 1)
    centre, step = origin + complex(x, y) * turn, abs(turn)
    box = Box(centre.real, centre.imag, max(width, wanted) * step, height * step)
    return Detection(box, score, yaw, np.array(points).view(float).reshape(5, 2), roll)


def head_angles(points: Sequence[complex]) -> tuple[float, float]:
    """Yaw from how far the nose tip has left the face's midline, and that line's roll."""
    left_eye, right_eye, nose, left_mouth, right_mouth = points
    eyes, mouth = (left_eye + right_eye) / 2, (left_mouth + right_mouth) / 2
    roll = cmath.phase((mouth - eyes) * -1j)
    upright = cmath.rect(1, -roll)
    offset, eye_distance = ((nose - eyes) * upright).real, ((right_eye - left_eye) * upright).real
    return math.atan2(offset, _NOSE_DEPTH * abs(eye_distance)), roll
