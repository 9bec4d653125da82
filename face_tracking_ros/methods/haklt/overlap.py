"""Re-identify a track by overlap with its last box."""

from __future__ import annotations

import math
from collections.abc import Sequence

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box, iou
from face_tracking_ros.management.memories.base import Absence, Memory


class OverlapMemory(Memory):
    def evidence(self, absence: Absence, box: Box, descriptors: Sequence[Array]) -> float:
        overlap = iou(absence.box, box)
        enough = absence.same_view and overlap > self._settings.association.min_overlap
        return overlap if enough else -math.inf
