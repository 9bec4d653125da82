"""The three stages put together: the Python API."""

from __future__ import annotations

import math
import threading
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path

from face_tracking_ros.core.arrays import Image
from face_tracking_ros.core.clock import PAPER_FRAME_RATE, StampClock
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Result, Track
from face_tracking_ros.core.rotation import CameraView, upright_frame
from face_tracking_ros.detection.backends import create_detector
from face_tracking_ros.detection.stage import DetectorStage
from face_tracking_ros.enrolment import Enrolment, check_people
from face_tracking_ros.head.mesh import load_mesh
from face_tracking_ros.io.sources.playback import calibration_of
from face_tracking_ros.management.engagement import Engagement
from face_tracking_ros.management.stage import ManagerStage
from face_tracking_ros.parameters.loading import load_settings
from face_tracking_ros.parameters.settings import Settings
from face_tracking_ros.recognition.alignment import NO_LANDMARKS
from face_tracking_ros.recognition.embedder import load_embedder
from face_tracking_ros.space.pose import FacePose, distance_of, locate
from face_tracking_ros.tracking.stage import TrackerStage


class Pipeline:
    """Runs detector, tracker and manager on each frame in turn, as synchronized mode does.

    The mesh runs only once `tracker.heads.wants_mesh` is set.
    """

    def __init__(self, settings: Settings, advise: Callable[[str], None] | None = None) -> None:
        self.settings = settings
        self.camera = calibration_of(settings)
        self.mesh = load_mesh(settings.head.model)
        self.backend = create_detector(settings)
        self.detector = DetectorStage(settings, self.backend, advise)
        self.tracker = TrackerStage(settings, self.backend, synchronized=True, mesh=self.mesh)
        embedder, people = load_embedder(settings), settings.recognition.people
        check_people(people, self.backend, embedder)
        self.descriptions = [self.backend.description]  # Lines for the user.
        if embedder and self.backend.lacks_landmarks:
            self.descriptions.append(NO_LANDMARKS)
            embedder = None
        elif embedder:
            self.descriptions.append(embedder.description)
        self.tracker.offer_views(embedder is not None)
        self.manager = ManagerStage(settings, embedder)
        if people and embedder and self.manager.naming:
            roster = Enrolment(self.backend, embedder, advise or warnings.warn).read(people)
            self.manager.naming.use(roster)
            self.descriptions.append(roster.description)
        self.refused_faces = 0
        self._engagement = Engagement(settings.head)
        self._clock = StampClock()

    def update(self, image: Image, stamp: float) -> Result:
        """Track one frame. `image` is kept until the next call and must not change before."""
        frame = upright_frame(image, 0.0, self.settings.rotation)
        frame.time, jumped, leap = self._clock.advance(stamp)
        if leap > 0:
            self._pause(leap)
        elif jumped:
            self.reset()
        elif self.settings.stills:
            self._pause(0.0)
        scan = self.detector.update(frame, self.tracker.attention)
        tracklets = self.tracker.update(frame, [scan] if scan else [])
        self.refused_faces += tracklets.refused
        view = CameraView(self.settings.rotation, frame.width, frame.height)
        result = view.result(self.manager.update(tracklets))
        return self._engagement.update(
            result, frame.time, lambda track: distance_of(self.locate(track, view.size))
        )

    def locate(self, track: Track, size: tuple[int, int]) -> FacePose:
        """In an image of this width and height."""
        camera = self.camera.scaled_to(*size) if self.camera else None
        return locate(track, camera, None, self.settings.pose.face_width, self.settings.rotation)

    def reset(self) -> None:
        self.detector.reset()
        self.tracker.reset()
        self.manager.reset()

    def close(self) -> None:
        self.tracker.close()
        self.manager.close()

    def _pause(self, seconds: float) -> None:
        self.detector.reset()
        self.tracker.reset()
        self.manager.pause(seconds)


class FaceTracker:
    """Track faces in NumPy frames, without ROS.

    `parameters` override those of `params_file`, which override those of `preset`.
    Calls from several threads take turns.
    """

    def __init__(
        self,
        preset: str | None = None,
        *,
        params_file: str | Path | None = None,
        parameters: Mapping[str, object] | None = None,
    ) -> None:
        overrides = {**(parameters or {}), **({"preset": preset} if preset else {})}
        self._pipeline = Pipeline(load_settings(params_file, overrides), warnings.warn)
        self._pipeline.tracker.heads.wants_mesh = True
        self._lock = threading.Lock()
        self._time = -1 / PAPER_FRAME_RATE

    def update(self, image: Image, time: float | None = None) -> Result:
        """Track the next 8-bit BGR or grey frame, taken at `time` seconds (or at 30 a second)."""
        if time is not None and not math.isfinite(time):
            raise FaceTrackingError(f"a frame's time must be a finite number, not {time}")
        # Callers draw on their frames and reuse their buffers; optical flow needs this one later.
        own_copy = Frame(image, 0.0).image.copy()
        with self._lock:
            self._time = self._time + 1 / PAPER_FRAME_RATE if time is None else float(time)
            return self._pipeline.update(own_copy, self._time)

    def reset(self) -> None:
        """Forget every face. Ids are not reused."""
        with self._lock:
            self._pipeline.reset()
