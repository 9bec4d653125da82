"""Face tracking that keeps one id per person.

Only the names in `__all__` are public. They load on first use, so that launch files and the
command line start without NumPy and OpenCV.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from face_tracking_ros.core.boxes import Box
    from face_tracking_ros.core.errors import FaceTrackingError
    from face_tracking_ros.core.frame import Frame
    from face_tracking_ros.core.records import Detection, Event, Head, Result, Track
    from face_tracking_ros.detection.base import Detector
    from face_tracking_ros.pipeline import FaceTracker
    from face_tracking_ros.tracking.cues.base import Cue

__all__ = [
    "Box",
    "Cue",
    "Detection",
    "Detector",
    "Event",
    "FaceTracker",
    "FaceTrackingError",
    "Frame",
    "Head",
    "Result",
    "Track",
]

_HOMES = {
    "Box": "core.boxes",
    "Cue": "tracking.cues.base",
    "Detection": "core.records",
    "Detector": "detection.base",
    "Event": "core.records",
    "FaceTracker": "pipeline",
    "FaceTrackingError": "core.errors",
    "Frame": "core.frame",
    "Head": "core.records",
    "Result": "core.records",
    "Track": "core.records",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> type:
        if name not in _HOMES:
            raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
        return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
