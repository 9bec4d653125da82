"""The only uses of rclpy's private API. The nodes run where it is missing or differs."""

from __future__ import annotations

import contextlib
import importlib
from collections.abc import Callable, Mapping
from typing import Any

from rclpy.guard_condition import GuardCondition
from rclpy.node import Node
from rclpy.subscription import Subscription

PRIVATE_MODULE = "rclpy.impl.implementation_singleton"

_NO_WAIT, _WAIT_FOR_EVER = 0, -1  # Timeouts in nanoseconds, as rcl has them.


class PrivateWaitSet:
    """Waits for one subscription, and takes its messages.

    An executor, which works in Python, takes about three times the CPU time for each message and
    adds to its latency. Without this API, `Receiver` uses one all the same.
    """

    def __init__(
        self,
        node: Node,
        subscription: Subscription,
        callback: Callable[[Any, Mapping[str, Any]], None],
    ) -> None:
        implementation = importlib.import_module(PRIVATE_MODULE).rclpy_implementation
        # Room for one subscription and one guard condition; no timer, client, service or event.
        self._wait_set = implementation.WaitSet(1, 1, 0, 0, 0, 0, node.context.handle)
        self._interruption = GuardCondition(None, None, context=node.context)
        self._subscription = subscription
        self._callback = callback
        # A trial of every call, so that an API that differs shows now and not on the thread.
        self._first = self._take(_NO_WAIT)

    def serve_one(self) -> None:
        taken = self._first or self._take(_WAIT_FOR_EVER)
        self._first = None
        if taken:
            self._callback(*taken)

    def interrupt(self) -> None:
        self._interruption.trigger()

    def close(self) -> None:
        self._wait_set.destroy_when_not_in_use()
        self._interruption.destroy()

    def _take(self, timeout_ns: int) -> tuple[Any, Mapping[str, Any]] | None:
        subscription, wait_set = self._subscription, self._wait_set
        with wait_set, subscription.handle, self._interruption.handle:
            wait_set.clear_entities()
            wait_set.add_subscription(subscription.handle)
            wait_set.add_guard_condition(self._interruption.handle)
            wait_set.wait(timeout_ns)
            return subscription.handle.take_message(subscription.msg_type, subscription.raw)


def open_private_wait_set(
    node: Node, subscription: Subscription, callback: Callable[[Any, Mapping[str, Any]], None]
) -> PrivateWaitSet | None:
    """None where rclpy lacks the API, or has it under other names or signatures."""
    try:
        return PrivateWaitSet(node, subscription, callback)
    except (ImportError, AttributeError, TypeError):
        return None


def destroy_state_machine(lifecycle_node: Any) -> None:
    """rclpy's `destroy_node` forgets it, and it keeps the DDS participant alive.

    The process would end as if killed: unannounced, and with its shared memory left behind.
    """
    with contextlib.suppress(AttributeError):
        lifecycle_node._state_machine.destroy_when_not_in_use()
