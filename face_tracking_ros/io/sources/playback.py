"""A source's frames as a camera would send them: paced, looped, and back after a loss."""

from __future__ import annotations

import contextlib
import threading
import time
from collections.abc import Callable, Generator, Iterator

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.files.folders import expand_home
from face_tracking_ros.io.bags.layout import is_bag
from face_tracking_ros.io.sources.bag import BagSource
from face_tracking_ros.io.sources.base import Source, SourceFrame
from face_tracking_ros.io.sources.live import reopening
from face_tracking_ros.io.sources.opening import is_live, names_images, open_source
from face_tracking_ros.parameters.robot import RobotSettings
from face_tracking_ros.space.calibration import read_calibration
from face_tracking_ros.space.camera_model import CameraModel

_MAX_PAUSE = 1.0  # Seconds. A longer gap in a bag is cut to this, or playback would seem to hang.
_DEFAULT_FRAME_ID = "camera"


def open_camera_source(settings: RobotSettings, warn: Callable[[str], None]) -> Source:
    camera = settings.camera
    return open_source(settings.source, topic=camera.bag_topic, frame_rate=camera.rate, warn=warn)


def plays_stills(settings: RobotSettings) -> bool:
    """Whether `source` names unrelated photos. Any fault in it is for the camera node to report."""
    if not settings.source or not names_images(settings.source):
        return False
    with (
        contextlib.suppress(FaceTrackingError),
        open_camera_source(settings, lambda text: None) as source,
    ):
        # One image in a loop stands in for a camera.
        return source.holds_stills() and not (settings.camera.loop and source.length == 1)
    return False


def calibration_of(settings: RobotSettings) -> CameraModel | None:
    path = settings.camera.calibration
    return read_calibration(path) if path else None


def recorded_calibration(settings: RobotSettings) -> CameraModel | None:
    """That of the bag which `source` names. Any fault in it is for the camera node to report."""
    with contextlib.suppress(FaceTrackingError, OSError):
        if (
            settings.source
            and "://" not in settings.source
            and is_bag(expand_home(settings.source))
        ):
            with open_camera_source(settings, lambda text: None) as source:
                return source.calibration()
    return None


class Playback:
    """Opens the source at once. `frames` releases it when it ends, or soon after `stop`.

    `on_flaw` hears of damage in a file or bag, and `on_loss` of a device or stream that went away.
    With `respawn`, one of those is opened only by `frames`, which waits for it.
    """

    def __init__(
        self,
        settings: RobotSettings,
        now_ns: Callable[[], int],
        on_flaw: Callable[[str], None],
        on_loss: Callable[[str], None],
    ) -> None:
        self._settings = settings
        self._on_flaw = on_flaw
        self._on_loss = on_loss
        self._now_ns = now_ns
        self._stopped = threading.Event()
        self.reopened = 0
        is_awaited = settings.respawn and is_live(settings.source)
        self.source = None if is_awaited else self._open()

    @property
    def is_recorded(self) -> bool:
        return self.source is not None and not self.source.live

    def stop(self) -> None:
        self._stopped.set()

    def frames(self) -> Generator[SourceFrame, None, None]:
        try:
            for frame in self._recorded() if self.is_recorded else self._live():
                if self._stopped.is_set():
                    return
                frame_id = self._settings.camera.frame_id or frame.frame_id or _DEFAULT_FRAME_ID
                yield frame._replace(frame_id=frame_id)
        finally:
            if self.source:
                self.source.close()

    def _open(self) -> Source:
        return open_camera_source(self._settings, self._on_flaw)

    def _live(self) -> Iterator[SourceFrame]:
        def reopen() -> Source:
            earlier, self.source = self.source, self._open()
            self.reopened += earlier is not None
            return self.source

        for frame in reopening(self.source, reopen, self._on_loss, self._stopped):
            if self.is_recorded:  # What was waited for is a file on a web server.
                self.source = self._open()
                yield from self._recorded()
                return
            age_ns = time.time_ns() - frame.stamp_ns
            yield frame._replace(stamp_ns=max(self._now_ns() - age_ns, 0))

    def _recorded(self) -> Iterator[SourceFrame]:
        """Each frame when it is due by its stamp and `camera.speed`."""
        assert self.source is not None
        period = 1 / self.source.frame_rate
        previous_ns, due = None, 0.0
        for frame in self._looped(round(period * 1e9)):
            gap = period if previous_ns is None else (frame.stamp_ns - previous_ns) / 1e9
            gap = min(gap, max(period, _MAX_PAUSE)) if gap > 0 else period
            speed, now = self._settings.camera.speed, time.monotonic()
            # A frame that is late makes the rest late too: catching up would be a burst.
            due = max(due + gap / speed, now) if speed else now
            self._stopped.wait(due - now)
            previous_ns = frame.stamp_ns
            yield frame

    def _looped(self, period_ns: int) -> Iterator[SourceFrame]:
        """A file's stamps count on from now, over every loop. A bag keeps its own."""
        start_ns = self._now_ns()
        while self.source:
            offset_ns = 0 if isinstance(self.source, BagSource) else start_ns
            stamp_ns = offset_ns
            for frame in self.source:
                stamp_ns = frame.stamp_ns + offset_ns
                yield frame._replace(stamp_ns=stamp_ns)
            if not self._settings.camera.loop:
                return
            start_ns = stamp_ns + period_ns
            self.source.close()
            self.source = self._open()
