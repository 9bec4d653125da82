"""Keep the manager stage on one line of time, through resets and restarts of the tracker."""

from __future__ import annotations

import threading
from collections.abc import Mapping
from dataclasses import replace

from face_tracking_ros.core import signature
from face_tracking_ros.core.frame_tags import Erasure, FrameTag
from face_tracking_ros.core.records import FaceView, Result, TrackletSet
from face_tracking_ros.management.stage import ManagerStage
from face_tracking_ros.parameters.settings import Settings
from face_tracking_ros.recognition.embedder import Embedder
from face_tracking_ros.recognition.roster import Roster


class TrackKeeper:
    """Any thread may call it."""

    def __init__(self, settings: Settings, embedder: Embedder | None) -> None:
        self._settings = settings
        self._stage = ManagerStage(settings, embedder, settings.synchronized)
        self.recognition = self._stage.recognition
        self.naming = self._stage.naming
        self.time = 0.0  # Of the last frame, on the stage's line.
        self._lock = threading.Lock()
        self._last_tag: FrameTag | None = None
        self._last_arrival = 0.0  # On the monotonic clock.
        self._time_offset = 0.0  # Seconds from the present tracker's time to the stage's.

    def flaw_in(self, tag: FrameTag, tracklets: TrackletSet) -> str | None:
        """Why the stage cannot take this, as may happen with what another process sends."""
        if tag.is_out_of_order(self._last_tag):
            return "a frame is out of order"
        if self._settings.tracks.restore == "signature":  # The other memories take any length.
            for tracklet in tracklets.tracklets:
                if tracklet.descriptor is not None and len(tracklet.descriptor) != signature.LENGTH:
                    return "a descriptor does not fit tracks.restore"
        return None

    def update(self, tag: FrameTag, tracklets: TrackletSet, arrival: float) -> Result:
        with self._lock:
            if self._last_tag:
                self._bridge(self._last_tag, tag, arrival - self._last_arrival)
            self._last_tag, self._last_arrival = tag, arrival
            self.time = tag.time + self._time_offset
            return self._stage.update(replace(tracklets, time=self.time))

    def go_on_unseen(self, seconds: float) -> Result:
        """So long has passed since the last frame."""
        with self._lock:
            return self._stage.go_on_unseen(self.time + seconds)

    @property
    def last_id(self) -> int:
        return self._stage.last_id

    def skip_ids(self, up_to: int) -> None:
        with self._lock:
            self._stage.last_id = max(self._stage.last_id, up_to)

    @property
    def lifeless(self) -> set[int]:
        with self._lock:
            return self._stage.lifeless

    def observe_depth(self, are_pictures: Mapping[int, bool | None]) -> None:
        with self._lock:
            self._stage.observe_depth(are_pictures)

    def views_of(self, track_id: int) -> tuple[list[FaceView], str | None] | None:
        with self._lock:
            return self._stage.views_of(track_id)

    def erase_named(self, name: str) -> None:
        with self._lock:
            self._stage.erase_named(name)

    def use_roster(self, roster: Roster) -> None:
        with self._lock:
            if self.naming:
                self.naming.use(roster)

    def forget(self) -> int:
        """Erase everyone who is not in view. Returns how many they were."""
        with self._lock:
            return self._stage.forget()

    def erase_faces(self, erasure: Erasure | None = None) -> None:
        """Now, unless the frame that carries this `erasure` came first and has done it."""
        with self._lock:
            if not (erasure and erasure.is_done_by(self._last_tag)):
                self._stage.erase_faces()

    def close(self) -> None:
        self._stage.close()

    def _bridge(self, last: FrameTag, tag: FrameTag, waited: float) -> None:
        if last.epoch != tag.epoch:
            # A new tracker, whose time starts again. The people are probably still there.
            self._time_offset += last.time + waited - tag.time
            self._stage.release_tracklets()
            if tag.erasures:
                self._stage.reset()
        elif tag.erasures != last.erasures:
            self._stage.reset()
        elif not tag.continues(last):
            self._stage.pause(max(tag.skipped - last.skipped, 0.0))
