"""A thread with a bounded queue."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable
from typing import Generic, TypeVar

_Item = TypeVar("_Item")

MAX_JOIN_TIME = 2.0  # Seconds. A thread stuck in a driver or a user's class is left behind.


def start_thread(name: str, target: Callable[[], None]) -> threading.Thread:
    thread = threading.Thread(target=target, name=name, daemon=True)
    thread.start()
    return thread


class Worker(Generic[_Item]):
    """Handles items in order. A full queue drops its oldest: with room for one, the newest wins."""

    def __init__(self, name: str, handle: Callable[[_Item], None], capacity: int) -> None:
        self.dropped = 0
        self._handle = handle
        self._queue: deque[_Item] = deque(maxlen=capacity)
        self._changed = threading.Condition()
        self._handling = False
        self._closed = False
        self._thread = start_thread(name, self._run)

    @property
    def busy(self) -> bool:
        with self._changed:
            return self._handling or bool(self._queue)

    def put(self, item: _Item) -> None:
        with self._changed:
            if len(self._queue) == self._queue.maxlen:
                self.dropped += 1
            self._queue.append(item)
            self._changed.notify()

    def close(self) -> None:
        """Finish the item in hand and discard the rest."""
        with self._changed:
            self._closed = True
            self._queue.clear()
            self._changed.notify()
        self._thread.join(MAX_JOIN_TIME)

    def _run(self) -> None:
        while True:
            with self._changed:
                self._handling = False
                self._changed.wait_for(lambda: self._queue or self._closed)
                if self._closed:
                    return
                item = self._queue.popleft()
                self._handling = True
            self._handle(item)
