"""The face as a small grey image whose brightest pixel is 1."""

from __future__ import annotations

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Detection
from face_tracking_ros.tracking.descriptors.base import Describer


class NormalisedFaceDescriber(Describer):
    def describe(self, frame: Frame, detection: Detection) -> Array:
        side = self._settings.clusters.side
        face = frame.averaged_patch(detection.box, side, side).ravel().astype(np.float32)
        return face / max(float(face.max()), 1.0)
