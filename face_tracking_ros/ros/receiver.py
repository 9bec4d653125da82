"""A subscription that is served by a thread of its own.

For every message, rclpy's executors rebuild a wait set of all services and timers several times,
in Python. With four lifecycle nodes that costs about as much as tracking the frame.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.guard_condition import GuardCondition
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.qos_overriding_options import QoSOverridingOptions

from face_tracking_ros.ros.worker import JOIN_LIMIT, start_thread


class _NotForExecutors(ReentrantCallbackGroup):
    def can_execute(self, entity: object) -> bool:
        return False


class Receiver:
    """Create and close it on the thread that spins the node."""

    def __init__(
        self,
        node: Node,
        message_type: type,
        topic: str,
        qos: QoSProfile,
        callback: Callable[[Any, Mapping[str, Any]], None],
        overrides: QoSOverridingOptions | None = None,
    ) -> None:
        self._node = node
        self._callback = callback
        self.subscription = node.create_subscription(
            message_type,
            topic,
            lambda message: None,
            qos,
            callback_group=_NotForExecutors(),
            qos_overriding_options=overrides,
        )
        self._closing = GuardCondition(None, None, context=node.context)
        self._closed = False
        self._thread = start_thread(topic, self._run)

    @property
    def connected(self) -> bool:
        return bool(self._node.count_publishers(self.subscription.topic_name))

    def close(self) -> None:
        self._closed = True
        self._closing.trigger()
        self._thread.join(JOIN_LIMIT)
        self._node.destroy_subscription(self.subscription)
        self._closing.destroy()

    def _run(self) -> None:
        handle = self.subscription.handle
        wait_set = rclpy_implementation.WaitSet(1, 1, 0, 0, 0, 0, self._node.context.handle)
        with handle, self._closing.handle:
            while not self._closed:
                wait_set.clear_entities()
                wait_set.add_subscription(handle)
                wait_set.add_guard_condition(self._closing.handle)
                wait_set.wait(-1)
                if not self._closed:
                    self._take()
        wait_set.destroy_when_not_in_use()

    def _take(self) -> None:
        taken = self.subscription.handle.take_message(self.subscription.msg_type, False)
        if taken is not None:
            self._callback(*taken)
