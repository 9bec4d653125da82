"""The detector stage: look where the scan policy says."""

from __future__ import annotations

import threading

from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Attention, Detection, Scan
from face_tracking_ros.detection.base import Detector, distinct
from face_tracking_ros.detection.policies.base import Look, ScanPolicy
from face_tracking_ros.detection.skin import passes_skin_rule
from face_tracking_ros.parameters.parts import SCAN_POLICIES, load_part
from face_tracking_ros.parameters.settings import Settings


class DetectorStage:
    def __init__(self, settings: Settings, detector: Detector) -> None:
        self._settings = settings
        self._detector = detector
        self._requested = threading.Event()
        self._bounds: Box | None = None
        self.reset()

    def update(self, frame: Frame, attention: Attention) -> Scan | None:
        """Return what was found, or None when nothing on this frame was worth a look."""
        if frame.bounds != self._bounds:
            self.reset()
            self._bounds = frame.bounds
        looks = self._policy.plan(frame, attention)
        if self._requested.is_set():
            self._requested.clear()
            looks = [Look.everywhere(frame, self._settings.scan)]
        if not looks:
            return None
        found = distinct(each for look in looks for each in self._look(frame, look, attention))
        min_skin = self._settings.skin.min_share
        found = [each for each in found if passes_skin_rule(frame, each.box, min_skin)]
        self._policy.note(found)
        return Scan(frame.time, tuple(found))

    def request_scan(self) -> None:
        """Scan all of the next frame. Any thread may ask."""
        self._requested.set()

    def reset(self) -> None:
        scan = self._settings.scan
        self._policy: ScanPolicy = load_part(SCAN_POLICIES, scan.policy, ScanPolicy)(self._settings)
        self._bounds = None

    def _look(self, frame: Frame, look: Look, attention: Attention) -> list[Detection]:
        where = frame, look.region, look.min_size, look.max_size
        if look.new_only:
            return self._detector.detect_new(*where, attention.followed)
        return self._detector.detect(*where)
