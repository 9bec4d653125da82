"""A node's ends of the channels: calls in one process, hidden topics between processes."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.serialization import deserialize_message

from face_tracking_ros.ros.common.receiver import Receiver
from face_tracking_ros.ros.common.troubles import Trouble, Warnings
from face_tracking_ros.ros.interprocess.channels import Channel, Record

# Messages that a hidden topic keeps for a slow reader.
_SYNCHRONIZED_DEPTH = 100  # Deep enough that nothing is lost.
_UNSYNCHRONIZED_DEPTH = 10  # Shallow enough that nothing grows old.

_Sent = TypeVar("_Sent", contravariant=True)


class Sender(Protocol[_Sent]):
    @property
    def connected(self) -> bool: ...

    def send(self, record: _Sent) -> None: ...


class Listener(Protocol):
    @property
    def connected(self) -> bool: ...

    def close(self) -> None: ...


class Links(Protocol):
    def sender(self, channel: Channel[Record]) -> Sender[Record]: ...

    def listen(self, channel: Channel[Record], callback: Callable[[Record], None]) -> Listener: ...


class LocalChannel(Generic[Record]):
    """The listeners run on the sender's thread and get the record itself."""

    connected = True

    def __init__(self) -> None:
        self._callbacks: list[Callable[[Record], None]] = []

    def send(self, record: Record) -> None:
        for callback in tuple(self._callbacks):
            callback(record)

    def listen(self, callback: Callable[[Record], None]) -> Listener:
        self._callbacks.append(callback)
        return _LocalListener(lambda: self._callbacks.remove(callback))


class _LocalListener(NamedTuple):
    close: Callable[[], None]
    connected: bool = True


class LocalLinks:
    """For a composed graph. All its nodes share one."""

    def __init__(self) -> None:
        self._channels: dict[str, LocalChannel[Any]] = {}

    def sender(self, channel: Channel[Record]) -> LocalChannel[Record]:
        return self._channels.setdefault(channel.topic, LocalChannel())

    def listen(self, channel: Channel[Record], callback: Callable[[Record], None]) -> Listener:
        return self.sender(channel).listen(callback)


class TopicLinks:
    """For a node of a split graph. Each listener has a thread of its own and gets an exact copy."""

    def __init__(self, node: Node, warnings: Warnings, synchronized: bool) -> None:
        self._node = node
        self._warnings = warnings
        self._depth = _SYNCHRONIZED_DEPTH if synchronized else _UNSYNCHRONIZED_DEPTH

    def sender(self, channel: Channel[Record]) -> Sender[Record]:
        return _TopicSender(self._node, channel, self._depth)

    def listen(self, channel: Channel[Record], callback: Callable[[Record], None]) -> Listener:
        return _TopicListener(self._node, channel, self._depth, self._warnings, callback)


def report_bad_message(warnings: Warnings, channel: Channel[Any], flaw: str) -> None:
    warnings.report(Trouble.BAD_MESSAGE, f"{channel.topic}: {flaw}")


class _TopicSender(Generic[Record]):
    def __init__(self, node: Node, channel: Channel[Record], depth: int) -> None:
        self._channel = channel
        self._publisher = node.create_publisher(channel.message_type, channel.topic, depth)

    @property
    def connected(self) -> bool:
        return bool(self._publisher.get_subscription_count())

    def send(self, record: Record) -> None:
        self._publisher.publish(self._channel.pack(record))


class _TopicListener(Generic[Record]):
    def __init__(
        self,
        node: Node,
        channel: Channel[Record],
        depth: int,
        warnings: Warnings,
        callback: Callable[[Record], None],
    ) -> None:
        self._node = node
        self._channel = channel
        self._warnings = warnings
        self._callback = callback
        # As bytes, so that a message of another release's layout is noticed and not just lost.
        qos = QoSProfile(depth=depth)
        self._receiver = Receiver(
            node, channel.message_type, channel.topic, qos, self._receive, raw=True
        )

    @property
    def connected(self) -> bool:
        return bool(self._node.count_publishers(self._receiver.subscription.topic_name))

    def close(self) -> None:
        self._receiver.close()

    def _receive(self, data: bytes, info: object) -> None:
        try:
            record = self._channel.unpack(deserialize_message(data, self._channel.message_type))
        except Exception as error:  # noqa: BLE001  Whatever it holds, a stray message ends no node.
            report_bad_message(self._warnings, self._channel, str(error))
        else:
            self._callback(record)
