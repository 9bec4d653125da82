"""Gathers the calibration and the depth images that place a face in space."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from sensor_msgs.msg import CameraInfo, Image

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.core.records import Track
from face_tracking_ros.io.camera_model import CameraModel
from face_tracking_ros.io.encodings import decode_depth
from face_tracking_ros.io.playback import calibration_of
from face_tracking_ros.io.pose import FacePose, locate
from face_tracking_ros.parameters.robot import RobotSettings
from face_tracking_ros.ros.common.headers import stamp_ns_of
from face_tracking_ros.ros.common.troubles import Trouble, Warnings
from face_tracking_ros.ros.subscriptions.driver import DriverSubscription, DriverTopics
from face_tracking_ros.ros.subscriptions.qos import QosWishes

_MAX_DEPTH_OFFSET = 0.1  # Seconds from the frame. In that time a walking face moves by its width.
_SPARE_DEPTH_IMAGES = 8  # Kept beyond the tracker's queue. More bridge a longer lag.
_USUAL_LANDMARKS = 5  # Eyes, nose and mouth corners.


class Locator:
    """Call `refresh` regularly, so that the subscriptions follow the publishers' QoS."""

    def __init__(self, driver: DriverTopics, settings: RobotSettings, warnings: Warnings) -> None:
        self._settings = settings
        self._warnings = warnings
        self._camera = calibration_of(settings)
        self._known_info: CameraInfo | None = None
        topic_name = driver.images["raw"].rpartition("/")[2]
        self._rectified = "rect" in topic_name.split("_")  # As in image_rect_color.
        waiting_frames = settings.queue_size if settings.synchronized else 0
        self._depths: deque[Image] = deque(maxlen=_SPARE_DEPTH_IMAGES + waiting_frames)
        self._subscriptions: list[DriverSubscription] = []
        if self._camera is None:
            wishes = QosWishes(accept_latched=True)
            self._subscriptions.append(
                DriverSubscription(driver, CameraInfo, driver.camera_info, self._calibrate, wishes)
            )
        if topic := settings.pose.depth_topic:
            wishes = QosWishes(reliability=settings.reliability)
            self._subscriptions.append(
                DriverSubscription(driver, Image, topic, self._depths.append, wishes)
            )

    def refresh(self) -> None:
        for subscription in self._subscriptions:
            subscription.refresh()

    def close(self) -> None:
        for subscription in self._subscriptions:
            subscription.close()

    def locate(
        self, tracks: Sequence[Track], size: tuple[int, int], stamp_ns: int
    ) -> list[FacePose]:
        camera = self._camera.scaled_to(*size) if self._camera and tracks else None
        depth = self._depth_at(stamp_ns) if camera and self._settings.pose.depth_topic else None
        face_width = self._settings.pose.face_width
        return [locate(_with_usable_landmarks(each), camera, depth, face_width) for each in tracks]

    def _calibrate(self, info: CameraInfo) -> None:
        if not info.k.any():  # How a driver says that it has no calibration.
            return
        if self._known_info is not None:
            self._known_info.header = info.header  # So that only the rest is compared.
        if info != self._known_info:
            try:
                self._camera, self._known_info = _camera_model(info, self._rectified), info
            except FaceTrackingError as error:
                self._camera = self._known_info = None
                self._warnings.report(Trouble.BAD_CALIBRATION, f"camera_info: {error}")

    def _depth_at(self, stamp_ns: int) -> Array | None:
        def offset(message: Image) -> float:
            return abs(stamp_ns_of(message.header) - stamp_ns) / 1e9

        image = min(reversed(list(self._depths)), key=offset, default=None)
        try:
            if image is None or offset(image) > _MAX_DEPTH_OFFSET:
                raise FaceTrackingError(f"no image within {_MAX_DEPTH_OFFSET} s of the frame")
            layout = image.width, image.height, image.step, image.is_bigendian
            return decode_depth(image.data, image.encoding, *layout)
        except FaceTrackingError as error:
            self._warnings.report(Trouble.NO_DEPTH, f"{self._subscriptions[-1].topic}: {error}")
            return None


def _with_usable_landmarks(track: Track) -> Track:
    """A pose takes the five usual landmarks. A user's detector, or a stray message, has others."""
    if track.landmarks is None or len(track.landmarks) == _USUAL_LANDMARKS:
        return track
    return replace(track, landmarks=None)


def _camera_model(info: CameraInfo, rectified: bool) -> CameraModel:
    """The model of the part of the sensor that the images show. Binning is a mere scale."""
    rectified = rectified and bool(info.p.any())
    matrix = np.array(info.p.reshape(3, 4)[:, :3] if rectified else info.k.reshape(3, 3))
    width, height, window = info.width, info.height, info.roi
    if window.width and window.height:
        matrix[:2, 2] -= window.x_offset, window.y_offset
        width, height = window.width, window.height
    return CameraModel(width, height, matrix, () if rectified else info.d, info.distortion_model)
