"""Look for a face that its filter has lost."""

from __future__ import annotations

from collections.abc import Sequence

from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.records import Detection
from face_tracking_ros.detection.admission import is_convincing
from face_tracking_ros.detection.base import Detector
from face_tracking_ros.tracking.step import Step

_SIZES = (0.6, 1.7)  # Of a face that a search finds, in old sizes.


def search(
    detector: Detector, step: Step, region: Box, likely_places: Sequence[Box]
) -> list[Detection]:
    """The faces in `region` that are no neighbour's. At `likely_places` a faint one counts."""
    min_size, max_size = (step.box.size * each for each in _SIZES)
    found = detector.detect_new(step.frame, region, min_size, max_size, step.neighbours)
    return [each for each in found if is_convincing(step.frame, each, likely_places, detector)]
