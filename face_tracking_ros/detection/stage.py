"""The detector stage: scan where the scan policy says."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable

from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Attention, Detection, Scan
from face_tracking_ros.detection.admission import Admission
from face_tracking_ros.detection.base import Detector, distinct, is_known
from face_tracking_ros.detection.clutter import Clutter
from face_tracking_ros.detection.orientation import OrientationCheck
from face_tracking_ros.detection.policies.base import ScanArea, ScanPolicy
from face_tracking_ros.detection.two_pass import TwoPassDetector
from face_tracking_ros.parameters.parts import SCAN_POLICIES, load_part
from face_tracking_ros.parameters.settings import Settings

_SIZE_SPAN = 5  # Largest over smallest face that one scan is trusted to find.


class DetectorStage:
    """`advise` is told if the camera seems to be on its side or upside down."""

    def __init__(
        self, settings: Settings, detector: Detector, advise: Callable[[str], None] | None = None
    ) -> None:
        # A user's detector is asked for nothing but tracking.
        looks_around = isinstance(detector, TwoPassDetector) and detector.class_id == "face"
        self._advise = advise if looks_around else None
        self._orientation = OrientationCheck(detector, settings.rotation)
        self._settings = settings
        self._detector = detector
        self._policy_class = load_part(SCAN_POLICIES, settings.scan.policy, ScanPolicy)
        self._policy: ScanPolicy | None = None
        self._bounds: Box | None = None
        self._clutter = Clutter()
        self._admission = Admission(settings, detector)
        self._requested = threading.Event()

    def update(self, frame: Frame, attention: Attention) -> Scan | None:
        """Return what was found, or None when nothing on this frame was worth a scan."""
        scan = self._scan_as_planned(frame, attention)
        if self._advise and (advice := self._check_orientation(frame, scan, attention)):
            self._advise(advice)
        return scan

    def _check_orientation(
        self, frame: Frame, scan: Scan | None, attention: Attention
    ) -> str | None:
        if self._settings.stills:
            return None if scan and scan.detections else self._orientation.check_still(frame)
        return self._orientation.update(frame, bool(attention.followed))

    def _scan_as_planned(self, frame: Frame, attention: Attention) -> Scan | None:
        if self._policy is None or frame.bounds != self._bounds:
            self._policy, self._bounds = self._policy_class(self._settings, frame), frame.bounds
            self._policy.misses_faces = not self._detector.outlines_faces
            self._clutter, self._admission = Clutter(), Admission(self._settings, self._detector)
        areas = self._policy.plan(frame, attention)
        if self._requested.is_set() or self._settings.stills:
            self._requested.clear()
            areas = scans_for_all_sizes(frame, self._settings.scan.min_face)
        if not areas:
            return None
        found: list[Detection] = []
        for area in areas:
            if not (area.is_probe and is_known(area.region, [each.box for each in found])):
                found += self._scan(frame, area, attention)
        found = self._admission.admit(frame, distinct(found), attention)
        self._policy.record(found)
        return Scan(frame.time, tuple(found))

    def request_scan(self) -> None:
        """Scan all of the next frame. Any thread may ask."""
        self._requested.set()

    def reset(self) -> None:
        self._policy = None

    def _scan(self, frame: Frame, area: ScanArea, attention: Attention) -> list[Detection]:
        if area.is_probe:
            responses = self._detector.probe(frame, area.region)
            return [each for each in responses if each.score >= self._settings.scan.lowest_score]
        sizes = area.min_size, area.max_size
        if area.is_first:
            return self._detector.detect_new(frame, area.region, *sizes, attention.followed)
        if area.new_only:
            return self._detector.sweep(
                frame, area.region, sizes, attention.followed, self._clutter
            )
        return self._detector.detect(frame, area.region, *sizes)


def scans_for_all_sizes(frame: Frame, min_face: float) -> list[ScanArea]:
    areas = []
    while 2 * _SIZE_SPAN * min_face < max(frame.width, frame.height):
        areas.append(ScanArea(frame.bounds, min_face, 1.1 * _SIZE_SPAN * min_face))
        min_face *= _SIZE_SPAN
    return [*areas, ScanArea(frame.bounds, min_face, math.inf)]
