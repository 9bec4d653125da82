"""Subscriptions to what drivers publish."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from rclpy.qos import QoSCompatibility, QoSProfile, qos_check_compatible
from sensor_msgs.msg import CompressedImage, Image

from face_tracking_ros.io.encodings import ImageDecoder
from face_tracking_ros.ros.exchange import CAMERA
from face_tracking_ros.ros.frames import Arrival
from face_tracking_ros.ros.health import Trouble
from face_tracking_ros.ros.messages import stamp_ns_of
from face_tracking_ros.ros.qos import matching_qos, overriding_options
from face_tracking_ros.ros.receiver import Receiver

if TYPE_CHECKING:
    from face_tracking_ros.ros.stage_node import StageNode

_SILENCE_LIMIT = 4.0  # Seconds without an image before a warning.
_TYPES = {"raw": Image, "compressed": CompressedImage}


class DriverSubscription:
    """Subscribes anew whenever the publishers' QoS asks for it. Call `refresh` regularly."""

    def __init__(
        self,
        node: StageNode,
        message_type: type,
        topic: str,
        callback: Callable[[Any], None],
        *,
        depth: int = 5,
        reliability: str = "auto",
        accept_latched: bool = False,
    ) -> None:
        self.topic: str = node.resolve_topic_name(topic)
        self.lost = 0
        self._gaps = self._gaps_seen = 0
        self.publishers: list[Any] = []
        self._node = node
        self._message_type = message_type
        self._callback = callback
        self._choices = (depth, reliability, accept_latched)
        self._sequence_number: int | None = None
        self._receiver = self._subscribe(self._wanted_qos())

    @property
    def qos(self) -> QoSProfile:
        return self._receiver.subscription.qos_profile

    def refresh(self) -> None:
        wanted, gaps = self._wanted_qos(), self._gaps
        if len(self.publishers) <= 1:  # The numbers of two publishers do not compare.
            self.lost += gaps - self._gaps_seen
        self._gaps_seen = gaps
        if (wanted.reliability, wanted.durability) != self._followed:
            self._receiver.close()
            self._receiver = self._subscribe(wanted)

    def close(self) -> None:
        self._receiver.close()

    def _wanted_qos(self) -> QoSProfile:
        self.publishers = self._node.get_publishers_info_by_topic(self.topic)
        return matching_qos([each.qos_profile for each in self.publishers], *self._choices)

    def _subscribe(self, qos: QoSProfile) -> Receiver:
        self._followed = (qos.reliability, qos.durability)
        self._sequence_number = None
        overrides = overriding_options(
            self._node.process.ros_parameters, self.topic, "subscription"
        )
        return Receiver(self._node, self._message_type, self.topic, qos, self._receive, overrides)

    def _receive(self, message: Any, info: Mapping[str, Any]) -> None:
        number = info.get("publication_sequence_number")  # Not on Humble, nor every middleware.
        if number is not None and self._sequence_number is not None:
            self._gaps += max(number - self._sequence_number - 1, 0)
        self._sequence_number = number
        self._callback(message)


class ImageInput:
    """The tracked image topic. `check` keeps it connected, and says why when it stays silent."""

    def __init__(self, node: StageNode, callback: Callable[[Arrival], None]) -> None:
        settings = node.settings
        self._node = node
        self._callback = callback
        self._decoder = ImageDecoder()
        self._transport = settings.transport
        self._topics = node.image_topics
        self._last_image = time.monotonic()
        self._lost_before = 0
        self.subscription = DriverSubscription(
            node,
            _TYPES[self._transport],
            self._topics[self._transport],
            self._receive,
            depth=max(settings.queue_size, 5) if settings.synchronized else 5,
            reliability=settings.reliability,
        )

    @property
    def connected(self) -> bool:
        return bool(self.subscription.publishers)

    def check(self) -> None:
        subscription, warnings = self.subscription, self._node.warnings
        subscription.refresh()
        if subscription.lost > self._lost_before + 1:
            warnings.report(Trouble.LOST_FRAMES, f"{subscription.lost} on {subscription.topic}")
        self._lost_before = subscription.lost
        if self._node.peers.status(CAMERA).busy:  # Our own camera, waiting for the graph.
            self._last_image = time.monotonic()
        silence = time.monotonic() - self._last_image
        if silence > _SILENCE_LIMIT:
            trouble, cause = self._likely_cause()
            warnings.report(
                trouble, f"nothing on {subscription.topic} for {silence:.0f} s; {cause}"
            )

    def close(self) -> None:
        self.subscription.close()

    def _receive(self, message: Any) -> None:
        arrival = Arrival(
            stamp_ns_of(message.header),
            message.header.frame_id,
            lambda: self._decoder.decode(message),
            message.data,
        )
        self._last_image = arrival.received
        self._callback(arrival)

    def _likely_cause(self) -> tuple[Trouble, str]:
        publishers = self.subscription.publishers
        if not publishers:
            return self._where_images_are()
        wanted_type = _type_name(_TYPES[self._transport])
        for publisher in publishers:
            if publisher.topic_type != wanted_type:
                return Trouble.WRONG_TYPE, f"it carries {publisher.topic_type}, not {wanted_type}"
            verdict, reason = qos_check_compatible(publisher.qos_profile, self.subscription.qos)
            if verdict == QoSCompatibility.ERROR:
                reason = reason.removeprefix("ERROR: ").rstrip(";")
                return Trouble.INCOMPATIBLE_QOS, f"{reason} ({publisher.node_name})"
        return (
            Trouble.SILENT_PUBLISHER,
            f"{publishers[0].node_name} is paused, or its frames get lost",
        )

    def _where_images_are(self) -> tuple[Trouble, str]:
        for transport, topic in self._topics.items():
            if transport != self._transport and self._node.count_publishers(topic):
                return Trouble.OTHER_TRANSPORT, f"only {topic} is published: transport:={transport}"
        image_types = {_type_name(each) for each in _TYPES.values()}
        others = [
            topic
            for topic, types in self._node.get_topic_names_and_types()
            if image_types.intersection(types)
            and not topic.endswith("faces/debug_image")
            and self._node.count_publishers(topic)
        ]
        hint = f"there are images on {', '.join(others[:5])}" if others else "no image topic exists"
        return Trouble.NO_PUBLISHER, f"{hint}; set image_topic or source"


def _type_name(message_type: type) -> str:
    return f"sensor_msgs/msg/{message_type.__name__}"
