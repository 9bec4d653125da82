from __future__ import annotations

import cv2
import numpy as np

from face_tracking_ros.tracking.descriptors.base import Describer


class SignatureDescriber(Describer):
    interval = 0.2

    def describe(self, frame, detection):
        h = cv2.calcHist(
            [frame.patch(detection.box, 16, 16)], [0, 1, 2], None, [8, 8, 8], [0, 256] * 3
        ).ravel()
        return np.sqrt(h / h.sum())
