"""The peers: Roboflow's `trackers` on a detector's boxes."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from face_tracking_ros.core.arrays import Array, Image
from face_tracking_ros.core.boxes import Box, moved
from face_tracking_ros.core.errors import import_optional
from face_tracking_ros.evaluation.benchmarks.peer_detectors import WholeFrameHaar, WholeFrameYuNet
from face_tracking_ros.evaluation.benchmarks.peer_recognition import TrackMatcher
from face_tracking_ros.evaluation.runs import Run, cpu_time
from face_tracking_ros.recognition.embedder import Embedder

OC_SORT, BYTE_TRACK, RECOGNISING = "OC-SORT", "ByteTrack", "OC-SORT with recognition"
_CLASSES = {OC_SORT: "OCSORTTracker", BYTE_TRACK: "ByteTrackTracker", RECOGNISING: "OCSORTTracker"}


class Scanning(NamedTuple):
    """How a peer finds faces."""

    title: str
    create_detector: Callable[[], Callable[[Image], Array]]
    interval: int = 1  # Frames from one scan to the next.

    def every(self, interval: int) -> Scanning:
        title = f"{self.title}, 1 frame in {interval}" if interval > 1 else self.title
        return self._replace(title=title, interval=interval)


# The main peer. YuNet finds faces of 10 pixels, so at half size it still covers `scan.min_face`.
HALF_SIZE = Scanning("half size", lambda: WholeFrameYuNet(0.5))
SKIPPING = HALF_SIZE.every(2), HALF_SIZE.every(3)
THIRD_SIZE = Scanning("a third of the size", lambda: WholeFrameYuNet(1 / 3))
FULL_SIZE = Scanning("full size", lambda: WholeFrameYuNet(1))
HAAR = Scanning("Haar", lambda: WholeFrameHaar("frontalface_alt2"))


class Peers:
    """Trackers on one sequence. A frame is scanned once, and each of them is charged for that."""

    def __init__(self, scanning: Scanning, *names: str, embedder: Embedder | None = None) -> None:
        self._scanning, self._detector = scanning, scanning.create_detector()
        library, self._supervision = (
            import_optional(module, needed_for="running the peers", install="trackers")
            for module in ("trackers", "supervision")
        )
        self._trackers = {name: getattr(library, _CLASSES[name])() for name in names}
        self._matchers = {RECOGNISING: TrackMatcher(embedder)} if embedder else {}
        self._runs = {name: Run() for name in names}

    @property
    def runs(self) -> dict[str, Run]:
        return {f"{name}, {self._scanning.title}": run for name, run in self._runs.items()}

    def update(self, number: int, image: Image, stamp: float) -> None:
        if skipped := (number - 1) % self._scanning.interval:
            for run in self._runs.values():
                started = cpu_time()
                run.tracks[number] = self._coasted(run, number - skipped, skipped)
                run.costs.append(cpu_time() - started)
            return
        started = cpu_time()
        found = self._detector(image)
        detection_cost = cpu_time() - started
        for name, tracker in self._trackers.items():
            started = cpu_time()
            corners = np.hstack([found[:, :2], found[:, :2] + found[:, 2:4]])
            tracked = tracker.update(self._supervision.Detections(corners, confidence=found[:, 4]))
            boxes = _boxes_by_id(tracked)
            if name in self._matchers:
                boxes = self._matchers[name].relabel(boxes, image, found)
            self._runs[name].costs.append(detection_cost + cpu_time() - started)
            self._runs[name].tracks[number] = boxes

    def _coasted(self, run: Run, scanned: int, frames: int) -> dict[int, Box]:
        """Each box of the last scan, moved on at the speed that it had since the scan before."""
        interval = self._scanning.interval
        earlier, share = run.tracks.get(scanned - interval, {}), frames / interval
        return {
            number: moved(box, share * (box.x - before.x), share * (box.y - before.y))
            for number, box in run.tracks.get(scanned, {}).items()
            for before in [earlier.get(number, box)]
        }


def _boxes_by_id(tracked: Any) -> dict[int, Box]:
    ids = tracked.tracker_id if len(tracked) else []
    return {
        int(number): Box.from_corner(left, top, right - left, bottom - top)
        for number, (left, top, right, bottom) in zip(ids, tracked.xyxy, strict=True)
        if number >= 0  # Below zero: not confirmed yet.
    }
