"""YuNet, a small convolutional face detector that also gives five landmarks."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass, replace

import numpy as np

from face_tracking_ros.core.boxes import (
    Box,
    clipped,
    covered_fraction,
    iou,
    mutual_cover,
    square_around,
)
from face_tracking_ros.core.copies import changed
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Detection
from face_tracking_ros.detection.base import distinct, is_known
from face_tracking_ros.detection.two_pass import TwoPassDetector
from face_tracking_ros.inference.engines import LoadedNetwork
from face_tracking_ros.native import _kernels
from face_tracking_ros.parameters.settings import Settings

_SIDE_STEP = 32  # The sides of the network's input are multiples of this.
_MIN_SIDE_STEPS = 2  # OpenCV 4.6 computes garbage on a side of only 32.


@dataclass(frozen=True)
class YuNetTuning:
    """Lengths are pixels of the network's input."""

    min_face: float = 17  # Below this its scores fall off. Larger: every scan costs more.
    min_quick_face: float = 11.3  # Such a face still gives a candidate, and a probe does the rest.
    min_candidate_score: float = 0.12
    # A probe shows a face at its own size within these. A smaller one scores lower, and enlarging
    # more makes faces out of clutter.
    probe_faces: tuple[float, float] = (40, 50)
    probe_span: float = 1.7  # Minimum side of the crop, in face sizes.
    min_probe_score: float = 0.15
    # A new face is probed again until two boxes in a row overlap this much.
    settled_iou: float = 0.7
    max_refinements: int = 3
    min_refinement_cover: float = 0.6  # Of the smaller box. With less, it is a neighbour's face.
    cross_check_face: float = 64  # Larger than in a probe: a hand's likeness is in coarse shape.
    cross_check_side: int = 128
    near_face: float = 0.3  # Share of the frame's shorter side from which a face is close.
    # Two kinds of face score low in a probe, and well when shown larger with a narrower margin.
    fine_face: float = 90
    fine_side: int = 128
    min_context: float = 0.7  # A close one with less than this share of its probe in view,
    profile_yaw: float = 0.7  # and one that is turned by more radians than this,
    doubtful_scores: tuple[float, float] = (0.5, 0.82)  # scores within these,
    min_fine_size: float = 40  # and has this many of the frame's pixels.
    min_in_view: float = 0.4  # Share of a box. With less, any blob in a corner looks symmetric.
    face_aspect: float = 0.8  # Width over height. A narrower box is widened to this.


_TUNING = YuNetTuning()
_BLANK = Detection(Box(0, 0, 1, 1), 0.0)


class YuNetDetector(TwoPassDetector):
    outlines_faces = True

    def __init__(self, settings: Settings, network: LoadedNetwork[None]) -> None:
        super().__init__(settings)
        self.engine_name = network.engine_name
        self._network = network.run
        self._description = f"detector: YuNet through {network.description}"

    @property
    def name(self) -> str:
        return "yunet"

    @property
    def description(self) -> str:
        return self._description

    def candidates(
        self, frame: Frame, region: Box, min_size: float, max_size: float
    ) -> list[Detection]:
        return self._scan(frame, region, min_size / _TUNING.min_face)

    def _quick_candidates(
        self, frame: Frame, region: Box, min_size: float, max_size: float
    ) -> list[Detection]:
        return self._scan(frame, region, min_size / _TUNING.min_quick_face)

    def _scan(self, frame: Frame, region: Box, step: float) -> list[Detection]:
        region = clipped(region, frame.bounds)
        if not region.area:
            return []
        width, height = _input_side(region.width / step), _input_side(region.height / step)
        step = max(region.width / width, region.height / height)
        return self._run(frame, region, step, (width, height), _TUNING.min_candidate_score)

    def probe(self, frame: Frame, expected: Box, roll: float = 0.0) -> list[Detection]:
        fine = _TUNING.fine_face, _TUNING.fine_side
        if _lacks_context(frame, expected):
            return self._probe(frame, expected, roll, *fine)
        face = min(max(expected.size, _TUNING.probe_faces[0]), _TUNING.probe_faces[1])
        side = _SIDE_STEP * math.ceil(face * _TUNING.probe_span / _SIDE_STEP)
        found = self._probe(frame, expected, roll, face, side)
        low, high = _TUNING.doubtful_scores
        own = next((each for each in found if is_known(each.box, [expected])), None)
        if own and _is_profile(own) and low < own.score < high:
            return distinct(found + self._probe(frame, expected, roll, *fine))
        return found

    def _probe(
        self, frame: Frame, expected: Box, roll: float, face: float, side: int
    ) -> list[Detection]:
        step, border = expected.size / face, _border(frame, expected)
        found = self._run(
            frame, expected, step, (side, side), _TUNING.min_probe_score, roll, border
        )
        return [
            each for each in found if covered_fraction(each.box, frame.bounds) > _TUNING.min_in_view
        ]

    def cross_check(self, frame: Frame, detection: Detection) -> float:
        """A face is still one in grey and in a mirror. A hand passes by its colour and by luck."""
        box, face, side = detection.box, _TUNING.cross_check_face, _TUNING.cross_check_side
        if _is_close(frame, box) and covered_fraction(box, frame.bounds) < _TUNING.min_in_view:
            return 0.0
        if _lacks_context(frame, box) or _is_profile(detection):
            face, side = _TUNING.fine_face, _TUNING.fine_side
        scale, form = face / box.size, _kernels.GREY | _border(frame, box)
        region = square_around(box, side / scale)
        planes = np.empty((1, 3, side, side), np.float32)
        planes[:] = _kernels.resample(frame.image, *region, detection.roll, side, side, form)[
            :, ::-1
        ]
        outputs, middle = self._network(planes), Box(0, 0, box.width * scale, box.height * scale)
        found = _kernels.decode_yunet(outputs, side, side, _TUNING.min_probe_score, 0, 1, 0)
        return max((score for at, score, *_ in found if is_known(Box(*at), [middle])), default=0.0)

    def _refined(self, frame: Frame, detection: Detection) -> Detection:
        """A scan that cuts through a face boxes a part of it. Probes grow that to the whole."""
        for _ in range(_TUNING.max_refinements):
            box = detection.box
            responses = [
                each
                for each in self.probe(frame, box)
                if mutual_cover(each.box, box) > _TUNING.min_refinement_cover
            ]
            if not responses:
                return replace(detection, score=0.0)
            detection = responses[0]
            if iou(detection.box, box) > _TUNING.settled_iou:
                break
        return detection

    def _run(
        self,
        frame: Frame,
        centre: Box,
        step: float,
        size: tuple[int, int],
        min_score: float,
        roll: float = 0.0,
        border: int = 0,
    ) -> list[Detection]:
        region = Box(centre.x, centre.y, size[0] * step, size[1] * step)
        outputs = self._network(
            _kernels.resample(frame.image, *region, roll, *size, _kernels.PLANES | border)
        )
        (width, height), aspect = size, _TUNING.face_aspect
        middle, turn = complex(centre.x, centre.y), cmath.rect(step, roll)
        faces = _kernels.decode_yunet(outputs, width, height, min_score, middle, turn, aspect)
        return distinct(
            changed(_BLANK, box=Box(*box), score=score, yaw=yaw, landmarks=points, roll=roll)
            for box, score, yaw, points, roll in faces
        )


def _border(frame: Frame, face: Box) -> int:
    """Beside its mirror image, a face that the border cuts looks whole to the network.

    That is for someone close, who stays. A small face there is only passing out of the view.
    """
    return _kernels.MIRRORED if _is_close(frame, face) else 0


def _is_close(frame: Frame, face: Box) -> bool:
    return face.height >= _TUNING.near_face * min(frame.width, frame.height)


def _lacks_context(frame: Frame, face: Box) -> bool:
    if not _is_close(frame, face):
        return False
    context = square_around(face, _TUNING.probe_span * face.size)
    return covered_fraction(context, frame.bounds) < _TUNING.min_context


def _is_profile(face: Detection) -> bool:
    return abs(face.yaw) > _TUNING.profile_yaw and face.box.size >= _TUNING.min_fine_size


def _input_side(needed: float) -> int:
    """Rounded up, unless that is for a mere sliver."""
    return _SIDE_STEP * max(math.ceil(needed / _SIDE_STEP - 0.05), _MIN_SIDE_STEPS)
