"""Stand by until something moves, then scan only there."""

from __future__ import annotations

import math
from collections.abc import Sequence

import cv2
import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box, covered_fraction, grown, iou
from face_tracking_ros.core.clock import has_elapsed
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Attention, Detection
from face_tracking_ros.detection.policies.base import Look, ScanPolicy
from face_tracking_ros.detection.policies.changes import ChangeMap

_LEAST_CELLS = 3  # Fewer changed cells than this are noise.
_JOIN = np.ones((7, 7), np.uint8)  # Joins the moving edges of one head into one blob.


class MotionPolicy(ScanPolicy):
    """The first frame is scanned whole, which finds a person who already sits still."""

    _changes: ChangeMap | None = None
    _scanned = -math.inf
    _faces: Sequence[Box] = ()
    _moved: Array

    def plan(self, frame: Frame, attention: Attention) -> list[Look]:
        scan = self._settings.scan
        if self._changes is None:
            self._changes = ChangeMap(frame)
            self._moved = np.zeros(frame.thumbnail().shape, bool)
            return [Look.everywhere(frame, scan)]
        followed = [grown(box, 1.5) for box in attention.followed]
        self._moved |= self._changes.update(frame, scan.motion_threshold, followed)
        # A face that was dropped may be sitting still, so its place counts as motion.
        for box in self._faces:
            if not any(iou(box, other) for other in attention.followed):
                self._moved[self._changes.cells_of(box)] = True
        self._faces = attention.followed
        if np.count_nonzero(self._moved) < _LEAST_CELLS:
            return []
        if not has_elapsed(self._scanned, frame.time, scan.interval):
            return []
        self._scanned = frame.time
        centre = grown(frame.bounds, 1 - 2 * self._settings.periphery)
        return [
            Look(blob, scan.min_face)
            for blob in self._take_blobs(self._changes, 2 * scan.min_face)
            if not self._settings.periphery or covered_fraction(blob, centre) < 0.999
        ]

    def note(self, found: Sequence[Detection]) -> None:
        self._faces = [*self._faces, *(detection.box for detection in found)]

    def _take_blobs(self, changes: ChangeMap, least_side: float) -> list[Box]:
        mask = cv2.dilate(self._moved.view(np.uint8), _JOIN)
        self._moved[:] = False
        contours, _ = cv2.findContours(mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)
        blobs = (grown(changes.box_of(*cv2.boundingRect(each)), 1.2) for each in contours)
        return [Box(b.x, b.y, max(b.width, least_side), max(b.height, least_side)) for b in blobs]
