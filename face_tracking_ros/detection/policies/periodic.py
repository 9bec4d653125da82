"""Scan the whole frame at a fixed rate."""

from __future__ import annotations

import math

from face_tracking_ros.core.clock import has_elapsed
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Attention
from face_tracking_ros.detection.policies.base import Look, ScanPolicy


class PeriodicPolicy(ScanPolicy):
    """Every `scan.interval`; sooner while nobody is followed, and at once after a failure."""

    _scanned = -math.inf
    _failures = 0

    def plan(self, frame: Frame, attention: Attention) -> list[Look]:
        scan = self._settings.scan
        failed = attention.failures != self._failures
        self._failures = attention.failures
        interval = scan.interval if attention.followed else min(scan.interval, scan.idle_interval)
        if not (failed and scan.on_failure) and not has_elapsed(
            self._scanned, frame.time, interval
        ):
            return []
        self._scanned = frame.time
        return [Look.everywhere(frame, scan)]
