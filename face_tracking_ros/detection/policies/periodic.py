"""Scan the whole frame at a fixed rate, and probe the known faces at another."""

from __future__ import annotations

import math

from face_tracking_ros.core.clock import has_elapsed
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Attention
from face_tracking_ros.detection.policies.base import ScanArea, ScanPolicy
from face_tracking_ros.parameters.settings import Settings


class PeriodicPolicy(ScanPolicy):
    """Every `scan.interval`; sooner while nobody is followed, and at once after a failure."""

    def __init__(self, settings: Settings, first_frame: Frame) -> None:
        super().__init__(settings, first_frame)
        self._scanned_at = self._probed_at = -math.inf
        self._failures = 0

    def plan(self, frame: Frame, attention: Attention) -> list[ScanArea]:
        scan, areas = self._settings.scan, []
        failed = attention.failures != self._failures
        self._failures = attention.failures
        interval = scan.interval if attention.followed else min(scan.interval, scan.idle_interval)
        if (failed and scan.on_failure) or has_elapsed(self._scanned_at, frame.time, interval):
            self._scanned_at = frame.time
            areas.append(ScanArea.whole(frame, scan))
        is_due = areas or has_elapsed(self._probed_at, frame.time, scan.probe_interval)
        if scan.probe_interval and is_due:
            self._probed_at = frame.time
            areas += map(ScanArea.probe_of, (*attention.followed, *attention.expected))
        return areas
