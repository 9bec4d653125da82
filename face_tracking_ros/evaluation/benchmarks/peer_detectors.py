"""Detectors as other trackers use them: on the whole of a frame.

Each returns rows of left, top, width, height and score; YuNet adds five landmarks. They share no
decoding with our own detectors, whose scaling and box voting would change what the peers are given.
"""

from __future__ import annotations

import cv2
import numpy as np

from face_tracking_ros.core.arrays import Array, Image
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.core.frame import to_grey
from face_tracking_ros.detection.cascade_file import find_cascade
from face_tracking_ros.detection.yunet_model import STRIDES, load_yunet

_MIN_SCORE = 0.3
_SUPPRESSING_IOU = 0.3


class WholeFrameYuNet:
    """`scale` is that of the network's input. The rows are in the frame's own pixels."""

    def __init__(self, scale: float) -> None:
        self._scale = scale
        network = load_yunet("onnxruntime")
        if network is None:
            raise FaceTrackingError("the peers need YuNet: run 'face-tracking models download'")
        self._network = network.run

    def __call__(self, image: Image) -> Array:
        if self._scale != 1:
            image = cv2.resize(
                image, None, fx=self._scale, fy=self._scale, interpolation=cv2.INTER_AREA
            )
        if image.ndim == 2:
            image = cv2.cvtColor(image, cv2.COLOR_GRAY2BGR)
        below, beside = (-side % STRIDES[-1] for side in image.shape[:2])
        padded = cv2.copyMakeBorder(image, 0, below, 0, beside, cv2.BORDER_CONSTANT)
        # cv2.dnn.blobFromImage is far slower, and would flatter us.
        outputs = self._network(np.ascontiguousarray(padded.transpose(2, 0, 1)[None], np.float32))
        levels = []
        for level, stride in enumerate(STRIDES):
            classes, objects, boxes, points = outputs[level::3]
            scores = np.sqrt(np.clip(classes * objects, 0, 1)).ravel()
            cells = np.flatnonzero(scores > _MIN_SCORE)
            rows, columns = np.divmod(cells, padded.shape[1] // stride)
            offsets, log_sizes = np.hsplit(boxes.reshape(-1, 4)[cells], 2)
            sizes = np.exp(log_sizes) * stride
            places = np.column_stack([columns, rows])
            corners = (places + offsets) * stride - sizes / 2
            landmarks = (np.tile(places, 5) + points.reshape(-1, 10)[cells]) * stride
            levels.append(np.column_stack([corners, sizes, scores[cells], landmarks]))
        found = np.vstack(levels)
        found[:, :4] /= self._scale
        found[:, 5:] /= self._scale
        kept = cv2.dnn.NMSBoxes(found[:, :4].tolist(), found[:, 4].tolist(), 0, _SUPPRESSING_IOU)
        return found[np.array(kept, int).ravel()]


class WholeFrameHaar:
    def __init__(self, cascade: str) -> None:
        if not hasattr(cv2, "CascadeClassifier"):
            raise FaceTrackingError("the Haar peer needs OpenCV 4: pip install 'opencv-python<5'")
        self._classifier = cv2.CascadeClassifier(str(find_cascade(cascade)))

    def __call__(self, image: Image) -> Array:
        boxes = self._classifier.detectMultiScale(to_grey(image), scaleFactor=1.1, minNeighbors=3)
        return np.column_stack([np.reshape(boxes, (-1, 4)), np.ones(len(boxes))])
