"""What one node knows of the others, and the only place where it waits for them. No ROS."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable

from face_tracking_ros.ros.interprocess.records import Status

_POLL_TIME = 0.1  # Seconds between two checks in a wait: nobody announces that a peer fell silent.


class Peers:
    """A node counts as gone after `max_silence` seconds without a status."""

    def __init__(self, max_silence: float) -> None:
        self._max_silence = max_silence
        self._heard: dict[str, tuple[Status, float]] = {}
        self._changed = threading.Condition()
        self._interrupted = False

    def hear(self, status: Status) -> None:
        self._heard[status.node] = (status, time.monotonic())
        self.wake()

    def status(self, node: str) -> Status:
        status, when = self._heard.get(node, (None, 0.0))
        if status is None or (status.active and time.monotonic() - when > self._max_silence):
            return Status(node, active=False)
        return status

    def missing(self, *nodes: str) -> list[str]:
        """Those of `nodes` that cannot take work now."""
        statuses = (self.status(node) for node in nodes)
        return [status.node for status in statuses if not (status.active and status.connected)]

    def wait_for(self, condition: Callable[[], object], max_time: float) -> bool:
        """Whether `condition` came true within `max_time` seconds, and before `interrupt`."""
        deadline = time.monotonic() + max_time
        with self._changed:
            while not condition():
                remaining = deadline - time.monotonic()
                if remaining <= 0 or self._interrupted:
                    return False
                self._changed.wait(min(remaining, _POLL_TIME))
        return True

    def wait_for_status(self, node: str, max_time: float) -> bool:
        """Whether `node` has sent another status, or is gone."""
        last = self.status(node)
        return self.wait_for(lambda: not last.active or self.status(node) is not last, max_time)

    def pause(self, duration: float) -> None:
        """Sleep for `duration` seconds, or until `interrupt`."""
        self.wait_for(lambda: False, duration)

    def wake(self) -> None:
        """Have every waiter check its condition again."""
        with self._changed:
            self._changed.notify_all()

    @property
    def interrupted(self) -> bool:
        return self._interrupted

    def interrupt(self) -> None:
        """End every wait, now and until `resume`."""
        self._interrupted = True
        self.wake()

    def resume(self) -> None:
        self._interrupted = False
