"""Decide which of a scan's detections go on to the tracker."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from face_tracking_ros.core.boxes import Box, best_iou
from face_tracking_ros.core.clock import has_elapsed
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Attention, Detection
from face_tracking_ros.detection.base import Detector
from face_tracking_ros.parameters.parts import START_RULES, load_part
from face_tracking_ros.parameters.settings import Settings


@dataclass(frozen=True)
class AdmissionTuning:
    same_place: float = 0.25  # IoU. Lower: a face is kept further off, and so is clutter.
    max_places: int = 32  # Remembered, the latest first.
    sure_score: float = 0.9  # From here on, a detection needs no cross-check.


_TUNING = AdmissionTuning()


class Admission:
    """A new face needs strong evidence. Where a face is or lately was, fainter will do."""

    def __init__(self, settings: Settings, detector: Detector) -> None:
        self._settings, self._detector = settings, detector
        self._passes_skin_rule = load_part(START_RULES, "skin", object)
        self._places: list[tuple[float, Box]] = []  # When and where faces were last detected.

    def admit(
        self, frame: Frame, found: Sequence[Detection], attention: Attention
    ) -> list[Detection]:
        if not found:
            return []
        duration = 0.0 if self._settings.stills else self._settings.tracks.keep_lost
        recent = [each for each in self._places if not has_elapsed(each[0], frame.time, duration)]
        known = [*attention.followed, *attention.expected, *(box for _, box in recent)]
        admitted = [each for each in found if self._passes(frame, each, known)]
        boxes = [each.box for each in admitted]
        elsewhere = [each for each in recent if not _is_at(each[1], boxes)]
        self._places = [*((frame.time, box) for box in boxes), *elsewhere][: _TUNING.max_places]
        return admitted

    def _passes(self, frame: Frame, detection: Detection, known: Sequence[Box]) -> bool:
        """The skin rule is against false starts. It need not end a face in a patch of odd light."""
        scan = self._settings.scan
        is_kept = scan.keep_score < scan.min_score and _is_at(detection.box, known)
        if not is_kept and not self._passes_skin_rule(frame, detection.box, self._settings.skin):
            return False
        return is_convincing(frame, detection, known, self._detector)


def is_convincing(
    frame: Frame, detection: Detection, known: Sequence[Box], detector: Detector
) -> bool:
    """Whether the detection has the score that its place asks for."""
    scan = detector.settings.scan
    if not detector.obeys_min_score or (scan.keep_score >= scan.min_score and not scan.cross_check):
        return True  # The detector has applied the one threshold that there is.
    needed = scan.lowest_score if _is_at(detection.box, known) else scan.min_score
    if detection.score < needed:
        return False
    if not scan.cross_check or detection.score >= min(_TUNING.sure_score, 2 * needed):
        return True
    return (detection.score + detector.cross_check(frame, detection)) / 2 >= needed


def _is_at(box: Box, places: Sequence[Box]) -> bool:
    return best_iou(box, places) >= _TUNING.same_place
