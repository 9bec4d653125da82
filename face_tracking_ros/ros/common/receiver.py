"""Subscriptions and services that are served by a thread of their own.

The node's executor would rebuild a wait set of all services and timers for every message, several
times and in Python. With four lifecycle nodes that costs about as much as tracking the frame.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Mapping
from typing import Any, Protocol

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.qos_overriding_options import QoSOverridingOptions
from rclpy.subscription import Subscription

from face_tracking_ros.core.worker import MAX_JOIN_TIME
from face_tracking_ros.ros.common.private_api import open_private_wait_set

MessageCallback = Callable[[Any, Mapping[str, Any]], None]  # A message, and rclpy's info on it.


class _Server(Protocol):
    def serve_one(self) -> None:
        """Wait for a message and hand it to the callback. May return without one."""

    def interrupt(self) -> None:
        """End the present or the next wait. Any thread may."""

    def close(self) -> None: ...


class Receiver:
    """Create and close it on the thread that spins the node. With `raw`, messages are bytes."""

    def __init__(
        self,
        node: Node,
        message_type: type,
        topic: str,
        qos: QoSProfile,
        callback: MessageCallback,
        *,
        overrides: QoSOverridingOptions | None = None,
        raw: bool = False,
    ) -> None:
        self._node = node
        self._closed = False
        self._thread = threading.Thread(target=self._run, name=topic, daemon=True)
        self.subscription = node.create_subscription(
            message_type,
            topic,
            _for_executors(callback),
            qos,
            callback_group=_OneThreadGroup(self._thread),
            qos_overriding_options=overrides,
            raw=raw,
        )
        wait_set = open_private_wait_set(node, self.subscription, callback)
        self.uses_private_api = wait_set is not None
        self._server: _Server = wait_set or _OwnExecutor(node, self.subscription)
        self._thread.start()

    def close(self) -> None:
        self._closed = True
        self._server.interrupt()
        self._thread.join(MAX_JOIN_TIME)
        self._server.close()
        self._node.destroy_subscription(self.subscription)

    def _run(self) -> None:
        while not self._closed:
            self._server.serve_one()


class SlowServices:
    """For those that would hold up the node's timers. Each is a type, a name and a callback."""

    def __init__(self, node: Node, *services: tuple[type, str, Callable[[Any, Any], Any]]) -> None:
        self._closed = False
        self._thread = threading.Thread(target=self._run, name="services", daemon=True)
        group = _OneThreadGroup(self._thread)
        created = [node.create_service(*each, callback_group=group) for each in services]
        self._executor = _OwnExecutor(node, *created)
        self._thread.start()

    def close(self) -> None:
        self._closed = True
        self._executor.interrupt()
        self._thread.join(MAX_JOIN_TIME)
        self._executor.close()

    def _run(self) -> None:
        while not self._closed:
            self._executor.serve_one()


class _OneThreadGroup(ReentrantCallbackGroup):
    """Keeps its entities from every executor but one that runs on `thread`."""

    def __init__(self, thread: threading.Thread) -> None:
        super().__init__()
        self._thread = thread

    def can_execute(self, entity: object) -> bool:
        return threading.current_thread() is self._thread


class _OwnExecutor(SingleThreadedExecutor):
    """Serves through rclpy's public API alone, and leaves the rest of the node to its executor."""

    def __init__(self, node: Node, *entities: object) -> None:
        super().__init__(context=node.context)
        self._served_node = node
        self._served = entities

    def get_nodes(self) -> list[Node]:
        return [self._served_node]  # `add_node` would take the node away from its own executor.

    def can_execute(self, entity: object) -> bool:
        return entity in self._served and super().can_execute(entity)

    def serve_one(self) -> None:
        self.spin_once()

    def interrupt(self) -> None:
        self.create_task(lambda: None)  # `wake` would not end `spin_once`.

    def close(self) -> None:
        self.shutdown()


def _for_executors(callback: MessageCallback) -> Callable[..., None]:
    if hasattr(Subscription, "CallbackType"):
        return callback
    return lambda message: callback(message, {})  # Humble's executors pass no message info.
