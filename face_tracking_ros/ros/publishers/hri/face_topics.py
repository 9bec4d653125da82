"""The topics of one face, which last as long as it is in view."""

from __future__ import annotations

from hri_msgs.msg import FacialLandmarks, NormalizedRegionOfInterest2D
from rclpy.node import Node
from rclpy.publisher import Publisher
from sensor_msgs.msg import Image as ImageMessage

from face_tracking_ros.core.records import Track
from face_tracking_ros.io.images.face_crops import aligned_face, cropped_face
from face_tracking_ros.parameters.robot import RobotSettings
from face_tracking_ros.ros.publishers.hri.messages import landmarks_message, roi_message
from face_tracking_ros.ros.publishers.images import Shot, image_message
from face_tracking_ros.ros.publishers.outputs import DEFAULT_DEPTH

try:
    from rclpy.event_handler import PublisherEventCallbacks
except ImportError:  # Humble.
    from rclpy.qos_event import PublisherEventCallbacks


class FaceTopics:
    def __init__(self, node: Node, face_id: str, settings: RobotSettings) -> None:
        self._node, self._settings = node, settings
        self._namespace = f"/humans/faces/{face_id}"
        self._roi = self._create(NormalizedRegionOfInterest2D, "roi")
        self._landmarks = self._create(FacialLandmarks, "landmarks")
        self._cropped = self._create(ImageMessage, "cropped")
        self._aligned = self._create(ImageMessage, "aligned")

    @property
    def wants_pixels(self) -> bool:
        return any(each.get_subscription_count() for each in (self._cropped, self._aligned))

    @property
    def wants_landmarks(self) -> bool:
        return bool(self._landmarks.get_subscription_count())

    def publish(self, shot: Shot, track: Track) -> None:
        if self._roi.get_subscription_count():
            self._roi.publish(roi_message(shot.header, track, shot.size))
        if self._landmarks.get_subscription_count():
            self._landmarks.publish(landmarks_message(shot.header, track, shot.size))
        if shot.pixels is None:
            return
        size = self._settings.crops.width, self._settings.crops.height
        if self._cropped.get_subscription_count():
            picture = cropped_face(shot.pixels, track.box, size)
            self._cropped.publish(image_message(shot.header, picture))
        if self._aligned.get_subscription_count():
            picture = aligned_face(shot.pixels, track, self._settings.rotation, size)
            self._aligned.publish(image_message(shot.header, picture))

    def close(self) -> None:
        for publisher in (self._roi, self._landmarks, self._cropped, self._aligned):
            self._node.destroy_publisher(publisher)

    def _create(self, message_type: type, name: str) -> Publisher:
        # Without events the executor never waits on it, so that any thread may create or end it.
        no_events = PublisherEventCallbacks(use_default_callbacks=False)
        return self._node.create_publisher(
            message_type, f"{self._namespace}/{name}", DEFAULT_DEPTH, event_callbacks=no_events
        )
