"""Channels between the nodes: calls in one process, hidden topics between processes."""

from __future__ import annotations

import array
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Protocol

from rclpy.qos import QoSProfile

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.msg import InternalRecord
from face_tracking_ros.ros import codec
from face_tracking_ros.ros.health import Trouble
from face_tracking_ros.ros.receiver import Receiver

if TYPE_CHECKING:
    from face_tracking_ros.ros.stage_node import StageNode


class Sender(Protocol):
    @property
    def connected(self) -> bool: ...

    def send(self, record: object) -> None: ...


class Listener(Protocol):
    @property
    def connected(self) -> bool: ...

    def close(self) -> None: ...


class Links(Protocol):
    def sender(self, node: StageNode, channel: str) -> Sender: ...

    def listen(
        self, node: StageNode, channel: str, callback: Callable[[Any], None]
    ) -> Listener: ...


class LocalLinks:
    """The listeners run on the sender's thread and get the record itself."""

    def __init__(self) -> None:
        self._channels: dict[str, _LocalChannel] = {}

    def sender(self, node: StageNode, channel: str) -> _LocalChannel:
        return self._channels.setdefault(channel, _LocalChannel())

    def listen(self, node: StageNode, channel: str, callback: Callable[[Any], None]) -> Listener:
        return _LocalListener(self.sender(node, channel).callbacks, callback)


class _LocalChannel:
    connected = True

    def __init__(self) -> None:
        self.callbacks: list[Callable[[Any], None]] = []

    def send(self, record: object) -> None:
        for callback in tuple(self.callbacks):
            callback(record)


class _LocalListener:
    connected = True

    def __init__(
        self, callbacks: list[Callable[[Any], None]], callback: Callable[[Any], None]
    ) -> None:
        self._callbacks, self._callback = callbacks, callback
        callbacks.append(callback)

    def close(self) -> None:
        self._callbacks.remove(self._callback)


class TopicLinks:
    """Each listener runs on a thread of its own and gets an exact copy."""

    def __init__(self, synchronized: bool) -> None:
        # Deep enough that nothing is lost, or shallow enough that nothing grows old.
        self._depth = 100 if synchronized else 10

    def sender(self, node: StageNode, channel: str) -> Sender:
        return _TopicSender(node.create_publisher(InternalRecord, channel, self._depth))

    def listen(self, node: StageNode, channel: str, callback: Callable[[Any], None]) -> Listener:
        def unpack(message: InternalRecord, info: object) -> None:
            try:
                record = codec.decode(message.structure, message.arrays)
            except FaceTrackingError as error:
                node.warnings.report(Trouble.BAD_RECORD, f"{channel}: {error}")
            else:
                callback(record)

        return Receiver(node, InternalRecord, channel, QoSProfile(depth=self._depth), unpack)


class _TopicSender:
    def __init__(self, publisher: Any) -> None:
        self._publisher = publisher

    @property
    def connected(self) -> bool:
        return bool(self._publisher.get_subscription_count())

    def send(self, record: object) -> None:
        structure, arrays = codec.encode(record)
        self._publisher.publish(
            InternalRecord(structure=structure, arrays=array.array("B", arrays))
        )
