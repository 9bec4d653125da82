"""Gathers the calibration and the depth images that place a face in space."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from typing import Any

from sensor_msgs.msg import CameraInfo, CompressedImage, Image

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.core.frame_tags import FrameTag
from face_tracking_ros.core.records import Track
from face_tracking_ros.io.images.depth_encodings import depth_of
from face_tracking_ros.io.sources.playback import calibration_of, recorded_calibration
from face_tracking_ros.parameters.robot import RobotSettings
from face_tracking_ros.ros.common.headers import stamp_ns_of
from face_tracking_ros.ros.common.troubles import Trouble, Warnings
from face_tracking_ros.ros.subscriptions.driver import DriverSubscription, DriverTopics
from face_tracking_ros.ros.subscriptions.qos import QosWishes
from face_tracking_ros.ros.subscriptions.transforms import Transforms
from face_tracking_ros.space.camera_model import CameraModel, from_camera_info
from face_tracking_ros.space.fixed_frame import PositionFilter
from face_tracking_ros.space.pose import Places, locate

_MAX_DEPTH_OFFSET = 0.1  # Seconds from the frame. In that time a walking face moves by its width.
_SPARE_DEPTH_IMAGES = 8  # Kept beyond the tracker's queue. More bridge a longer lag.
_COMPRESSED_ENDINGS = ("/compressedDepth", "/compressed")
_MAX_ASPECT_ERROR = 0.02  # Decimation pads a depth image by a few pixels.


class Locator:
    """Call `refresh` regularly, so that the subscriptions follow the publishers' QoS."""

    def __init__(self, driver: DriverTopics, settings: RobotSettings, warnings: Warnings) -> None:
        self._settings = settings
        self._warnings = warnings
        self._log = driver.node.get_logger()
        # A bag's own is read here too: on its topic it would come after the first frame.
        self._camera = calibration_of(settings) or recorded_calibration(settings)
        self._known_info: tuple[object, ...] = ()
        self._image_topic = driver.images["raw"]
        self._filter = PositionFilter()
        frame = settings.pose.frame
        self._transforms = Transforms(driver.node, frame, warnings) if frame else None
        waiting_frames = settings.queue_size if settings.synchronized else 0
        self._depths: deque[Any] = deque(maxlen=_SPARE_DEPTH_IMAGES + waiting_frames)
        self._subscriptions: list[DriverSubscription] = []
        if self._camera is None:
            wishes = QosWishes(accept_latched=True)
            self._subscriptions.append(
                DriverSubscription(driver, CameraInfo, driver.camera_info, self._calibrate, wishes)
            )
        if topic := settings.pose.depth_topic:
            wishes = QosWishes(reliability=settings.reliability)
            is_compressed = driver.node.resolve_topic_name(topic).endswith(_COMPRESSED_ENDINGS)
            self._depth_type = CompressedImage if is_compressed else Image
            self._subscriptions.append(
                DriverSubscription(driver, self._depth_type, topic, self._depths.append, wishes)
            )

    def refresh(self) -> None:
        for subscription in self._subscriptions:
            subscription.refresh()

    def close(self) -> None:
        for subscription in self._subscriptions:
            subscription.close()
        if self._transforms:
            self._transforms.close()

    @property
    def is_calibrated(self) -> bool:
        return self._camera is not None

    def locate(self, tracks: Sequence[Track], size: tuple[int, int], tag: FrameTag) -> Places:
        """Call it once for a frame at most: it moves the filter on."""
        camera = self._camera_for(size) if tracks else None
        depth = self._depth_for(tag, size) if camera and self._settings.pose.depth_topic else None
        geometry = camera, depth, self._settings.pose.face_width, self._settings.rotation
        poses = {each.id: locate(each, *geometry) for each in tracks}
        to_fixed = self._transforms.from_camera(tag) if self._transforms and self._camera else None
        if not (to_fixed and self._transforms):
            return Places(camera, poses, tag.frame_id, poses)
        fixed = self._filter.update(
            {n: to_fixed.apply(each) for n, each in poses.items()}, tag.time
        )
        to_camera = to_fixed.inverse()
        poses = {
            number: to_camera.apply(each)._replace(is_picture=poses[number].is_picture)
            for number, each in fixed.items()
        }
        return Places(camera, poses, self._transforms.frame, fixed)

    def nowhere(self, tag: FrameTag) -> Places:
        """For a result without an image."""
        return Places(None, {}, self._transforms.frame if self._transforms else tag.frame_id, {})

    def _camera_for(self, size: tuple[int, int]) -> CameraModel | None:
        camera = self._camera
        try:
            return camera.fitted_to(*size) if camera else None
        except FaceTrackingError as error:
            self._warnings.report(Trouble.BAD_CALIBRATION, f"{error}; poses are unknown")
            return None

    def _calibrate(self, info: CameraInfo) -> None:
        if not (info.k.any() or info.p.any()):  # How a driver says that it has no calibration.
            if self._camera is None and not self._settings.source:  # Ours was given none.
                self._log.info(
                    "camera_info has no focal length in K or P: poses are unknown", once=True
                )
            return
        # Not the messages: on an older Humble, their == misses a change in a part of an array.
        arrays = (each.tobytes() for each in (info.k, info.d, info.p))
        fields = info.width, info.height, info.roi, info.distortion_model, *arrays
        if fields != self._known_info:
            try:
                self._camera, self._known_info = from_camera_info(info, self._image_topic), fields
            except FaceTrackingError as error:
                self._camera, self._known_info = None, ()
                self._warnings.report(Trouble.BAD_CALIBRATION, f"camera_info: {error}")

    def _depth_for(self, tag: FrameTag, size: tuple[int, int]) -> Array | None:
        def offset(message: Any) -> float:
            return abs(stamp_ns_of(message.header) - tag.stamp_ns) / 1e9

        image, topic = (
            min(reversed(list(self._depths)), key=offset, default=None),
            self._subscriptions[-1].topic,
        )
        try:
            if image is None or offset(image) > _MAX_DEPTH_OFFSET:
                raise FaceTrackingError(self._cause_of_no_depth())
            depth = depth_of(image)
        except FaceTrackingError as error:
            self._warnings.report(Trouble.NO_DEPTH, f"{topic}: {error}")
            return None
        difference = _misalignment(image.header.frame_id, depth, tag.frame_id, size)
        if difference and not self._settings.pose.depth_is_aligned:
            self._warnings.report(
                Trouble.UNALIGNED_DEPTH,
                f"{topic} {difference}, so it is not used; name the driver's aligned topic, "
                "or set pose.depth_is_aligned",
            )
            return None
        return depth

    def _cause_of_no_depth(self) -> str:
        wanted = f"sensor_msgs/msg/{self._depth_type.__name__}"
        for publisher in self._subscriptions[-1].publishers:
            if publisher.topic_type != wanted:
                return f"it carries {publisher.topic_type}, and its name stands for {wanted}"
        return f"no image within {_MAX_DEPTH_OFFSET} s of the frame"


def _misalignment(depth_frame: str, depth: Array, frame: str, size: tuple[int, int]) -> str:
    """How depth shows that it is another view than the image's. Empty if it does not."""
    (rows, columns), (width, height) = depth.shape, size
    if abs(columns * height / (rows * width) - 1) > _MAX_ASPECT_ERROR:
        return f"is {columns}x{rows}, another shape than the image's {width}x{height}"
    if depth_frame and frame and depth_frame.lstrip("/") != frame.lstrip("/"):
        return f"is in the frame '{depth_frame}', and the image in '{frame}'"
    return ""
