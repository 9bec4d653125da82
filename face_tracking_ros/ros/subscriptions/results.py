"""A node that subscribes to the tracks and the debug images as any user's would, for the demo."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import Image
from vision_msgs.msg import Detection2DArray

_DEPTH = 300  # Messages that may wait while a callback is slow: ten seconds of video.
_POLL_TIME = 0.05  # Seconds that one spin waits for a message.
_QUIET_SPINS = 3  # In a row, before all is taken: the executor also returns for events of its own.


class ResultSubscriber:
    """Starts ROS in this process, and shuts it down when it is closed."""

    def __init__(
        self, on_tracks: Callable[[Detection2DArray], None], on_image: Callable[[Image], None]
    ) -> None:
        self._quiet_spins = 0
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        self._node = rclpy.create_node("face_demo")
        for message_type, topic, callback in (
            (Detection2DArray, "faces/tracks", on_tracks),
            (Image, "faces/debug_image", on_image),
        ):
            deliver = functools.partial(self._deliver, callback)
            self._node.create_subscription(message_type, topic, deliver, _DEPTH)
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(self._node)

    def spin_while(self, condition: Callable[[], bool]) -> None:
        while condition():
            self._executor.spin_once(timeout_sec=_POLL_TIME)

    def drain(self) -> None:
        """Take what is still waiting once the publishers have gone."""
        while self._quiet_spins < _QUIET_SPINS:
            self._quiet_spins += 1
            self._executor.spin_once(timeout_sec=_POLL_TIME)

    def close(self) -> None:
        self._executor.shutdown()
        self._node.destroy_node()
        rclpy.shutdown()

    def _deliver(self, callback: Callable[[Any], None], message: Any) -> None:
        self._quiet_spins = 0
        callback(message)
