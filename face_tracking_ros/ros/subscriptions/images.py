"""The subscription to the tracked images, and why it may stay silent."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

from rclpy.qos import QoSCompatibility, qos_check_compatible
from sensor_msgs.msg import CompressedImage, Image

from face_tracking_ros.io.images.encodings import ImageDecoder
from face_tracking_ros.parameters.robot import RobotSettings
from face_tracking_ros.ros.common.headers import stamp_ns_of
from face_tracking_ros.ros.common.stalls import StallWatch
from face_tracking_ros.ros.common.troubles import Trouble, Warnings
from face_tracking_ros.ros.subscriptions.arrival import Arrival
from face_tracking_ros.ros.subscriptions.driver import DriverSubscription, DriverTopics
from face_tracking_ros.ros.subscriptions.qos import SENSOR_DEPTH, QosWishes

_MAX_SILENCE = 4.0  # Seconds without an image before a warning. Discovery can take three.
_TOLERATED_LOSSES = 1  # Frames between two checks. Best effort loses one now and then.
_MAX_LISTED_TOPICS = 5  # Keeps the warning to one line.
_TYPES = {"raw": Image, "compressed": CompressedImage}


class ImageInput:
    """Hands each image to `callback` on a thread of its own. Call `check` regularly."""

    def __init__(
        self,
        driver: DriverTopics,
        settings: RobotSettings,
        warnings: Warnings,
        stalls: StallWatch,
        callback: Callable[[Arrival], None],
    ) -> None:
        self._node = driver.node
        self._topics = driver.images
        self._transport = transport = settings.transport
        self._warnings, self._stalls = warnings, stalls
        self._callback = callback
        self._decoder = ImageDecoder()
        self._silent_since = time.monotonic()
        depth = max(settings.queue_size, SENSOR_DEPTH) if settings.synchronized else SENSOR_DEPTH
        self._subscription = DriverSubscription(
            driver,
            _TYPES[transport],
            self._topics[transport],
            self._receive,
            QosWishes(depth, settings.reliability),
        )

    @property
    def connected(self) -> bool:
        return bool(self._subscription.publishers)

    @property
    def lost(self) -> int:
        return self._subscription.lost

    def check(self, expecting_images: bool) -> None:
        """Follow the publishers' QoS, and warn of lost frames and of silence."""
        topic, lost_before = self._subscription.topic, self.lost
        self._subscription.refresh()
        if self.lost - lost_before > _TOLERATED_LOSSES:
            self._warnings.report(Trouble.LOST_FRAMES, f"{self.lost} on {topic}")
        if not expecting_images:
            self._silent_since = time.monotonic()
        silence = time.monotonic() - self._silent_since
        if silence > _MAX_SILENCE:
            trouble, cause = self._cause_of_silence()
            self._warnings.report(trouble, f"nothing on {topic} for {silence:.0f} s; {cause}")

    def close(self) -> None:
        self._subscription.close()
        self._stalls.forget(self._topics[self._transport])

    def _receive(self, message: Any) -> None:
        arrival = Arrival(
            stamp_ns_of(message.header),
            message.header.frame_id,
            lambda: self._decoder.decode(message),
            message.data,
        )
        self._silent_since = arrival.received
        self._stalls.hear(self._topics[self._transport], arrival.received)
        self._callback(arrival)

    def _cause_of_silence(self) -> tuple[Trouble, str]:
        publishers = self._subscription.publishers
        if not publishers:
            return self._where_images_are()
        wanted_type = _type_name(_TYPES[self._transport])
        for publisher in publishers:
            if publisher.topic_type != wanted_type:
                return Trouble.WRONG_TYPE, f"it carries {publisher.topic_type}, not {wanted_type}"
            verdict, reason = qos_check_compatible(publisher.qos_profile, self._subscription.qos)
            if verdict == QoSCompatibility.ERROR:
                reason = reason.removeprefix("ERROR: ").rstrip(";")
                return Trouble.INCOMPATIBLE_QOS, f"{reason} ({publisher.node_name})"
        name = publishers[0].node_name
        return Trouble.SILENT_PUBLISHER, f"{name} is paused, or its frames get lost"

    def _where_images_are(self) -> tuple[Trouble, str]:
        for transport, topic in self._topics.items():
            if transport != self._transport and self._node.count_publishers(topic):
                return Trouble.OTHER_TRANSPORT, f"only {topic} is published: transport:={transport}"
        image_types = {_type_name(each) for each in _TYPES.values()}
        others = [
            topic
            for topic, types in self._node.get_topic_names_and_types()
            if image_types.intersection(types)
            and not topic.endswith(("faces/debug_image", "/zstd"))
            and self._node.count_publishers(topic)
        ]
        listed = ", ".join(others[:_MAX_LISTED_TOPICS])
        hint = f"there are images on {listed}" if others else "no image topic exists"
        return Trouble.NO_PUBLISHER, f"{hint}; set image_topic or source"


def _type_name(message_type: type) -> str:
    return f"sensor_msgs/msg/{message_type.__name__}"
