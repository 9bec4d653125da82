"""The three stages put together: the Python API."""

from __future__ import annotations

import contextlib
import math
import os
import threading
import warnings
import weakref
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import SupportsFloat

from face_tracking_ros.core.arrays import Image
from face_tracking_ros.core.clock import PAPER_FRAME_RATE, StampClock
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import FaceView, Result, Track, without_pictures
from face_tracking_ros.core.rotation import CameraView, upright_frame
from face_tracking_ros.detection.backends import create_detector
from face_tracking_ros.detection.stage import DetectorStage
from face_tracking_ros.enrolment.people import People, check_people
from face_tracking_ros.enrolment.photos import PhotoReader
from face_tracking_ros.enrolment.reading import Reading
from face_tracking_ros.head.mesh import load_mesh
from face_tracking_ros.io.sources.playback import calibration_of
from face_tracking_ros.management.engagement import Engagement
from face_tracking_ros.management.stage import ManagerStage
from face_tracking_ros.parameters.loading import load_settings
from face_tracking_ros.parameters.settings import Settings
from face_tracking_ros.recognition.alignment import NO_LANDMARKS
from face_tracking_ros.recognition.embedder import load_embedder
from face_tracking_ros.space.camera_model import CameraModel
from face_tracking_ros.space.pose import FacePose, distance_of, locate
from face_tracking_ros.tracking.stage import TrackerStage

_MAX_TIME = 1e20  # Seconds. Even an epoch in nanoseconds is less.
_MAX_USUAL_STEP = 2.0  # Seconds between frames. Milliseconds give more, up to 500 frames a second.
_LONG_STEPS = 3  # In a row, before a warning.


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
        self.lock = threading.Lock()  # For a caller with several threads to hold around a frame.
        self._advise = advise or warnings.warn
        self._flaws: list[str] = []
        self.people = People(
            settings.recognition, lambda: PhotoReader(self.backend, embedder), self._use_reading
        )
        if people:
            self.descriptions.append(self.people.read().roster.description)
        self.refused_faces = 0
        self._fitted: dict[tuple[int, int], CameraModel | None] = {}  # By the image's size.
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
        result = self._engagement.update(
            result,
            frame.time,
            lambda track: distance_of(self.locate(track, view.size)),
            self.manager.lifeless,
        )
        return without_pictures(result) if self.settings.tracks.hide_pictures else result

    def locate(self, track: Track, size: tuple[int, int]) -> FacePose:
        """In an image of this width and height."""
        if self.camera and size not in self._fitted:
            try:
                self._fitted[size] = self.camera.fitted_to(*size)
            except FaceTrackingError as error:
                self._fitted[size] = None
                self._advise(f"{error}; positions are unknown")
        camera = self._fitted.get(size)
        return locate(track, camera, None, self.settings.pose.face_width, self.settings.rotation)

    def reset(self) -> None:
        self.detector.reset()
        self.tracker.reset()
        self.manager.reset()

    def close(self) -> None:
        self.tracker.close()
        self.manager.close()

    def _use_reading(self, folder: str, reading: Reading) -> None:
        with self.lock:
            if self.manager.naming:
                self.manager.naming.use(reading.roster)
        earlier, self._flaws = self._flaws, reading.flaws
        for flaw in reading.flaws:
            if flaw not in earlier:
                self._advise(flaw)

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
        self._lock = self._pipeline.lock
        self._time = -1 / PAPER_FRAME_RATE
        self._long_steps = 0
        _TRACKERS.add(self)

    def update(self, image: Image, time: float | None = None) -> Result:
        """Track the next 8-bit BGR or grey frame, taken at `time` seconds (or at 30 a second)."""
        seconds = None if time is None else _seconds(time)
        # Callers draw on their frames and reuse their buffers; optical flow needs this one later.
        own_copy = Frame(image, 0.0).image.copy()
        with self._turn():
            seconds = self._time + 1 / PAPER_FRAME_RATE if seconds is None else seconds
            self._check_step(seconds - self._time)
            self._time = seconds
            return self._pipeline.update(own_copy, seconds)

    def reset(self) -> None:
        """Forget every face. Ids are not reused."""
        with self._turn():
            self._pipeline.reset()

    def enrol(self, id: int, name: str) -> str:  # noqa: A002  As the service calls it.
        """Store a track's best views in `recognition.people`, and say what happened.

        A `FaceTrackingError` says why not. Other threads may go on tracking meanwhile.
        """
        return self._pipeline.people.enrol(id, name, self._views_of)

    def unenrol(self, name: str) -> str:
        """Remove this person's photos, take the name back, and say what happened."""
        return self._pipeline.people.unenrol(name, self._erase_named)

    def people(self) -> list[str]:
        """The names that have a usable photo in `recognition.people` now."""
        return self._pipeline.people.read().roster.names

    def _views_of(self, track_id: int) -> tuple[list[FaceView], str | None] | None:
        with self._turn():
            return self._pipeline.manager.views_of(track_id)

    def _erase_named(self, name: str) -> None:
        with self._turn():
            self._pipeline.manager.erase_named(name)

    def _turn(self) -> threading.Lock:
        if self not in _TRACKERS:
            raise FaceTrackingError(
                "this process was forked while another thread used the tracker: make a new one here"
            )
        return self._lock

    def _check_step(self, step: float) -> None:
        is_long = step > _MAX_USUAL_STEP and not self._pipeline.settings.stills
        self._long_steps = self._long_steps + 1 if is_long else 0
        if self._long_steps == _LONG_STEPS:
            warnings.warn(
                f"the frames' times are {step:g} s apart, too far to follow a face: give seconds, "
                "not milliseconds or nanoseconds, or set images to stills",
                stacklevel=3,
            )


def _seconds(time: SupportsFloat) -> float:
    with contextlib.suppress(TypeError, OverflowError):
        if math.fabs(time) < _MAX_TIME:
            return float(time)
    raise FaceTrackingError(
        f"a frame's time must be a finite number of seconds, below {_MAX_TIME:g}, not {time!r:.40}"
    )


def _drop_busy_trackers() -> None:
    """The thread that holds such a lock stays in the parent, and would never release it."""
    _TRACKERS.difference_update([each for each in _TRACKERS if each._lock.locked()])


_TRACKERS: weakref.WeakSet[FaceTracker] = weakref.WeakSet()  # Those that this process can use.
os.register_at_fork(after_in_child=_drop_busy_trackers)
