"""The topics of a camera driver, and subscriptions that adapt to it."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile

from face_tracking_ros.ros.common.qos_overrides import overriding_options
from face_tracking_ros.ros.common.receiver import Receiver
from face_tracking_ros.ros.subscriptions.qos import QosWishes


@dataclass(frozen=True)
class DriverTopics:
    """A driver's topics as `node` sees them, with its namespace and remappings applied."""

    node: Node
    image_topic: str
    ros_parameters: Collection[str]  # Their names. Some may override a topic's QoS.

    @property
    def images(self) -> dict[str, str]:
        """The topic of each transport."""
        raw = self.node.resolve_topic_name(self.image_topic)
        beneath = self.node.resolve_topic_name(f"{raw}/compressed")
        compressed = self._remapped(f"{self.image_topic}/compressed") or beneath
        return {"raw": raw, "compressed": compressed}

    @property
    def camera_info(self) -> str:
        """Beside the image topic, as drivers have it, unless `camera_info` is remapped."""
        beside = self.images["raw"].rpartition("/")[0] + "/camera_info"
        return self._remapped("camera_info") or self.node.resolve_topic_name(beside)

    def _remapped(self, topic: str) -> str | None:
        resolved: str = self.node.resolve_topic_name(topic)
        expanded = self.node.resolve_topic_name(topic, only_expand=True)
        return None if resolved == expanded else resolved


class DriverSubscription:
    """Subscribes anew whenever the publishers' QoS asks for it. Call `refresh` regularly."""

    def __init__(
        self,
        driver: DriverTopics,
        message_type: type,
        topic: str,
        callback: Callable[[Any], None],
        wishes: QosWishes,
    ) -> None:
        self._node = driver.node
        self.topic: str = self._node.resolve_topic_name(topic)
        self.publishers: list[Any] = self._node.get_publishers_info_by_topic(self.topic)
        self.lost = 0  # Messages that were published and never arrived.
        self._message_type = message_type
        self._callback = callback
        self._wishes = wishes
        self._overrides = overriding_options(driver.ros_parameters, self.topic, "subscription")
        self._sequence_number: int | None = None
        self._gaps = 0  # Sequence numbers that never came,
        self._gaps_at_refresh = 0  # and how many of them `refresh` has seen.
        self._requested = self._matching_qos()
        self._receiver = self._subscribe()

    @property
    def qos(self) -> QoSProfile:
        return self._receiver.subscription.qos_profile

    def refresh(self) -> None:
        self.publishers = self._node.get_publishers_info_by_topic(self.topic)
        gaps = self._gaps
        if len(self.publishers) <= 1:  # The numbers of two publishers do not compare.
            self.lost += gaps - self._gaps_at_refresh
        self._gaps_at_refresh = gaps
        matching = self._matching_qos()
        if matching != self._requested:
            self._receiver.close()
            self._requested, self._sequence_number = matching, None
            self._receiver = self._subscribe()

    def close(self) -> None:
        self._receiver.close()

    def _matching_qos(self) -> QoSProfile:
        return self._wishes.matching([each.qos_profile for each in self.publishers])

    def _subscribe(self) -> Receiver:
        qos = self._matching_qos()  # Not `_requested`: rclpy writes the overrides into it.
        return Receiver(
            self._node,
            self._message_type,
            self.topic,
            qos,
            self._receive,
            overrides=self._overrides,
        )

    def _receive(self, message: Any, info: Mapping[str, Any]) -> None:
        number = info.get("publication_sequence_number")  # Not on Humble, nor every middleware.
        if number is not None and self._sequence_number is not None:
            self._gaps += max(number - self._sequence_number - 1, 0)
        self._sequence_number = number
        self._callback(message)
