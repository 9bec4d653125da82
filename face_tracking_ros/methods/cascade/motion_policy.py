"""Stand by until something moves, then scan only there."""

from __future__ import annotations

import math
from collections.abc import Sequence

import cv2
import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box, covered_fraction, grown, head_around, iou
from face_tracking_ros.core.clock import has_elapsed
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Attention, Detection
from face_tracking_ros.detection.policies.base import ScanArea, ScanPolicy
from face_tracking_ros.detection.policies.changes import ChangeMap
from face_tracking_ros.parameters.settings import Settings

_MIN_CELLS = 3  # Fewer changed cells than this are noise.
_JOIN = np.ones((7, 7), np.uint8)  # Joins the moving edges of one head into one blob.
_BLOB_MARGIN = 1.2  # A face may reach beyond the part of it that moved.


class MotionPolicy(ScanPolicy):
    """The first frame is scanned whole, which finds a person who already sits still."""

    def __init__(self, settings: Settings, first_frame: Frame) -> None:
        super().__init__(settings, first_frame)
        self._first_time = first_frame.time
        self._changes = ChangeMap(first_frame)
        self._moved: Array = np.zeros(first_frame.thumbnail().shape, bool)
        self._scanned_at = -math.inf
        self._faces: Sequence[Box] = ()

    def plan(self, frame: Frame, attention: Attention) -> list[ScanArea]:
        scan = self._settings.scan
        if frame.time == self._first_time:
            return [ScanArea.whole(frame, scan)]
        followed = [head_around(box) for box in attention.followed]
        self._moved |= self._changes.update(frame, scan.motion_threshold, followed)
        # A face that was dropped may be sitting still, so its place counts as motion.
        for box in self._faces:
            if not any(iou(box, other) for other in attention.followed):
                self._moved[self._changes.cells_of(box)] = True
        self._faces = attention.followed
        if np.count_nonzero(self._moved) < _MIN_CELLS:
            return []
        if not has_elapsed(self._scanned_at, frame.time, scan.interval):
            return []
        self._scanned_at = frame.time
        centre = grown(frame.bounds, 1 - 2 * self._settings.periphery)
        return [
            ScanArea(blob, scan.min_face)
            for blob in self._take_blobs(2 * scan.min_face)
            if not self._settings.periphery or covered_fraction(blob, centre) < 0.999
        ]

    def record(self, found: Sequence[Detection]) -> None:
        self._faces = [*self._faces, *(detection.box for detection in found)]

    def _take_blobs(self, min_side: float) -> list[Box]:
        mask = cv2.dilate(self._moved.view(np.uint8), _JOIN)
        self._moved[:] = False
        contours, _ = cv2.findContours(mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)
        blobs = (
            grown(self._changes.box_of(*cv2.boundingRect(each)), _BLOB_MARGIN) for each in contours
        )
        return [
            Box(x, y, max(width, min_side), max(height, min_side)) for x, y, width, height in blobs
        ]
