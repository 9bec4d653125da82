"""Gathers the calibration and the depth images that place a face in space."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from sensor_msgs.msg import CameraInfo, Image

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.core.records import Track
from face_tracking_ros.io.camera_model import CameraModel
from face_tracking_ros.io.encodings import decode_depth
from face_tracking_ros.io.pose import FacePose, locate
from face_tracking_ros.ros.health import Trouble
from face_tracking_ros.ros.inputs import DriverSubscription
from face_tracking_ros.ros.messages import stamp_ns_of
from face_tracking_ros.ros.playback import calibration_of

if TYPE_CHECKING:
    from face_tracking_ros.ros.stage_node import StageNode

_DEPTH_TOLERANCE_NS = 100_000_000
_SPARE_DEPTH_IMAGES = 8


class Locator:
    def __init__(self, node: StageNode) -> None:
        self._settings = settings = node.settings
        self._warnings = node.warnings
        self._camera = calibration_of(settings)
        self._known_info: CameraInfo | None = None
        self._rectified = "rect" in node.image_topics["raw"].rpartition("/")[2].split("_")
        waiting_frames = settings.queue_size if settings.synchronized else 0
        self._depths: deque[Image] = deque(maxlen=_SPARE_DEPTH_IMAGES + waiting_frames)
        self._subscriptions: list[DriverSubscription] = []
        if self._camera is None:
            self._subscriptions.append(
                DriverSubscription(
                    node, CameraInfo, node.camera_info_topic, self._calibrate, accept_latched=True
                )
            )
        if topic := settings.pose.depth_topic:
            self._subscriptions.append(
                DriverSubscription(
                    node, Image, topic, self._depths.append, reliability=settings.reliability
                )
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
        return [locate(track, camera, depth, self._settings.pose.face_width) for track in tracks]

    def _calibrate(self, info: CameraInfo) -> None:
        if not info.k.any():  # How a driver says that it has no calibration.
            return
        if self._known_info is not None:
            self._known_info.header = info.header
        if info != self._known_info:
            try:
                self._camera, self._known_info = _camera_model(info, self._rectified), info
            except FaceTrackingError as error:
                self._camera = self._known_info = None
                self._warnings.report(Trouble.BAD_CALIBRATION, f"camera_info: {error}")

    def _depth_at(self, stamp_ns: int) -> Array | None:
        def offset(message: Image) -> int:
            return abs(stamp_ns_of(message.header) - stamp_ns)

        image = min(reversed(list(self._depths)), key=offset, default=None)
        try:
            if image is None or offset(image) > _DEPTH_TOLERANCE_NS:
                raise FaceTrackingError("no image within 0.1 s of the frame")
            layout = image.width, image.height, image.step, image.is_bigendian
            return decode_depth(image.data, image.encoding, *layout)
        except FaceTrackingError as error:
            self._warnings.report(Trouble.NO_DEPTH, f"{self._subscriptions[-1].topic}: {error}")
            return None


def _camera_model(info: CameraInfo, rectified: bool) -> CameraModel:
    """The model of the part of the sensor that the images show. Binning is a mere scale."""
    rectified = rectified and bool(info.p.any())
    matrix = np.array(info.p.reshape(3, 4)[:, :3] if rectified else info.k.reshape(3, 3))
    width, height, window = info.width, info.height, info.roi
    if window.width and window.height:
        matrix[:2, 2] -= window.x_offset, window.y_offset
        width, height = window.width, window.height
    return CameraModel(width, height, matrix, () if rectified else info.d, info.distortion_model)
