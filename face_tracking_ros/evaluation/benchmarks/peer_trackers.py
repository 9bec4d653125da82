"""Run Roboflow's `trackers` on a detector's boxes."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from face_tracking_ros.core.arrays import Array, Image
from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.errors import import_optional
from face_tracking_ros.evaluation.benchmarks.peer_recognition import TrackMatcher
from face_tracking_ros.evaluation.runs import Frames, Run, cpu_time
from face_tracking_ros.recognition.embedder import Embedder

_TRACKERS = {"ByteTrack": "ByteTrackTracker", "OC-SORT": "OCSORTTracker"}
_RECOGNISING = "OC-SORT with recognition"


def run_peers(
    detector: Callable[[Image], Array], frames: Frames, embedder: Embedder | None = None
) -> dict[str, Run]:
    """Each frame is scanned once; every tracker is given its boxes and charged for them."""
    library, supervision = (
        import_optional(module, needed_for="running the peers", install="trackers")
        for module in ("trackers", "supervision")
    )
    classes = _TRACKERS | ({_RECOGNISING: _TRACKERS["OC-SORT"]} if embedder else {})
    trackers = {name: getattr(library, class_name)() for name, class_name in classes.items()}
    matchers = {_RECOGNISING: TrackMatcher(embedder)} if embedder else {}
    runs = {name: Run() for name in trackers}
    for number, image, _ in frames:
        started = cpu_time()
        found = detector(image)
        detection_cost = cpu_time() - started
        for name, tracker in trackers.items():
            started = cpu_time()
            corners = np.hstack([found[:, :2], found[:, :2] + found[:, 2:4]])
            tracked = tracker.update(supervision.Detections(corners, confidence=found[:, 4]))
            boxes = _boxes_by_id(tracked)
            if name in matchers:
                boxes = matchers[name].relabel(boxes, image, found)
            runs[name].costs.append(detection_cost + cpu_time() - started)
            runs[name].tracks[number] = boxes
    return runs


def _boxes_by_id(tracked: Any) -> dict[int, Box]:
    ids = tracked.tracker_id if len(tracked) else []
    return {
        int(number): Box.from_corner(left, top, right - left, bottom - top)
        for number, (left, top, right, bottom) in zip(ids, tracked.xyxy, strict=True)
        if number >= 0  # Below zero: not confirmed yet.
    }
