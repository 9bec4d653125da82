"""How far an embedding of a view can be trusted: a product of factors from 0 to 1."""

from __future__ import annotations

import math
from dataclasses import dataclass

import cv2
import numpy as np

from face_tracking_ros.core.arrays import Image
from face_tracking_ros.core.frame import to_grey
from face_tracking_ros.core.ramp import ramp
from face_tracking_ros.core.records import Detection, Pose


@dataclass(frozen=True)
class QualityTuning:
    """Each pair is the value at which a factor is 0, and that from which it is 1.

    They follow how SFace's cosine between two views of one person falls.
    """

    size: tuple[float, float] = (20, 65)  # Pixels.
    score: tuple[float, float] = (0.68, 0.88)  # A covered or blurred face scores low.
    yaw: tuple[float, float] = (2.6, 0.3)  # Radians. A profile keeps over half.
    occlusion: tuple[float, float] = (0.5, 0.0)  # Share behind another head or outside the frame.
    sharpness: tuple[float, float] = (0.03, 0.11)  # Fine detail, as a share of all contrast.
    detail_scale: float = 1.5  # Pixels of the view.
    turned_yaw: float = 0.6  # Radians from which a view shows one side of the face.


_TUNING = QualityTuning()
_FEATURES = np.s_[30:104, 24:88]  # Of an aligned view: from the brows to the chin.


def expected_quality(detection: Detection, occlusion: float) -> float:
    """The quality if the view is sharp. It needs no pixels."""
    yaw = 0.0 if math.isnan(detection.yaw) else abs(detection.yaw)
    return (
        ramp(detection.box.size, _TUNING.size)
        * ramp(detection.score, _TUNING.score)
        * ramp(yaw, _TUNING.yaw)
        * ramp(occlusion, _TUNING.occlusion)
    )


def sharpness_factor(view: Image) -> float:
    grey = to_grey(view[_FEATURES]).astype(np.float32)
    detail = grey - cv2.GaussianBlur(grey, (0, 0), _TUNING.detail_scale)
    return ramp(float(detail.std() / (grey.std() + 1)), _TUNING.sharpness)


def pose_of(detection: Detection) -> Pose:
    if abs(detection.yaw) > _TUNING.turned_yaw:
        return Pose.RIGHT if detection.yaw > 0 else Pose.LEFT
    return Pose.FRONTAL
