"""The detector stage: scan where the scan policy says."""

from __future__ import annotations

import threading

from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Attention, Detection, Scan
from face_tracking_ros.detection.base import Detector, distinct
from face_tracking_ros.detection.clutter import Clutter
from face_tracking_ros.detection.policies.base import ScanArea, ScanPolicy
from face_tracking_ros.detection.skin import passes_skin_rule
from face_tracking_ros.parameters.parts import SCAN_POLICIES, load_part
from face_tracking_ros.parameters.settings import Settings


class DetectorStage:
    def __init__(self, settings: Settings, detector: Detector) -> None:
        self._settings = settings
        self._detector = detector
        self._policy_class = load_part(SCAN_POLICIES, settings.scan.policy, ScanPolicy)
        self._policy: ScanPolicy | None = None
        self._bounds: Box | None = None
        self._clutter = Clutter()
        self._requested = threading.Event()

    def update(self, frame: Frame, attention: Attention) -> Scan | None:
        """Return what was found, or None when nothing on this frame was worth a scan."""
        if self._policy is None or frame.bounds != self._bounds:
            self._policy, self._bounds = self._policy_class(self._settings, frame), frame.bounds
            self._clutter = Clutter()
        areas = self._policy.plan(frame, attention)
        if self._requested.is_set():
            self._requested.clear()
            areas = [ScanArea.whole(frame, self._settings.scan)]
        if not areas:
            return None
        found = distinct(each for area in areas for each in self._scan(frame, area, attention))
        min_skin = self._settings.skin.min_share
        found = [each for each in found if passes_skin_rule(frame, each.box, min_skin)]
        self._policy.record(found)
        return Scan(frame.time, tuple(found))

    def request_scan(self) -> None:
        """Scan all of the next frame. Any thread may ask."""
        self._requested.set()

    def reset(self) -> None:
        self._policy = None

    def _scan(self, frame: Frame, area: ScanArea, attention: Attention) -> list[Detection]:
        sizes = area.min_size, area.max_size
        if area.new_only:
            return self._detector.sweep(
                frame, area.region, sizes, attention.followed, self._clutter
            )
        return self._detector.detect(frame, area.region, *sizes)
