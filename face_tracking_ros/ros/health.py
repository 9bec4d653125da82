"""Warnings and rates: what a node says about itself in its log and on /diagnostics. No ROS."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from enum import Enum

from face_tracking_ros.io.privacy import redact

_REPEAT_AFTER = 10.0  # Seconds between two log lines about the same trouble.
_CURRENT_FOR = 3.0  # Seconds for which a trouble colours the diagnostics.


class Trouble(Enum):
    """The first words of each warning. docs/troubleshooting.md gives the remedies."""

    NO_PUBLISHER = "No images, no publisher"
    OTHER_TRANSPORT = "No images, other transport"
    WRONG_TYPE = "No images, wrong type"
    INCOMPATIBLE_QOS = "No images, incompatible QoS"
    SILENT_PUBLISHER = "No images, silent publisher"
    BAD_FRAME = "Bad frame dropped"
    LOST_FRAMES = "Frames lost on the way"
    OVERLOAD = "Frames dropped"
    TIME_JUMP = "Time jumped"
    TOO_MANY_FACES = "Too many faces"
    SOURCE_LOST = "Source lost"
    SOURCE_FLAW = "Flaw in the source"
    PEER_MISSING = "Going on without a node"
    PEER_STUCK = "No answer in time"
    BAD_RECORD = "Unreadable internal message"
    BAD_CALIBRATION = "Unusable calibration"
    NO_DEPTH = "No depth"


class Warnings:
    """Logs each trouble at once, then at most every ten seconds."""

    def __init__(self, log: Callable[[str], None]) -> None:
        self._log = log
        self._logged: dict[Trouble, float] = {}
        self._latest: dict[Trouble, tuple[str, float]] = {}

    def report(self, trouble: Trouble, detail: str) -> None:
        now, text = time.monotonic(), redact(f"{trouble.value}: {detail}")
        self._latest[trouble] = (text, now)
        if trouble not in self._logged or now - self._logged[trouble] >= _REPEAT_AFTER:
            self._logged[trouble] = now
            self._log(text)

    def current(self) -> list[str]:
        now = time.monotonic()
        return [text for text, when in list(self._latest.values()) if now - when < _CURRENT_FOR]


class Meter:
    """How often a step runs and how long it takes, since the last reading."""

    def __init__(self) -> None:
        self.total = 0
        self._lock = threading.Lock()
        self._since = time.monotonic()
        self._count, self._sum, self._longest = 0, 0.0, 0.0

    def add(self, began: float) -> None:
        """Count one step that began at `began` on the monotonic clock and ends now."""
        seconds = time.monotonic() - began
        with self._lock:
            self.total += 1
            self._count += 1
            self._sum += seconds
            self._longest = max(self._longest, seconds)

    def read(self) -> dict[str, object]:
        now = time.monotonic()
        with self._lock:
            count, total, longest, since = self._count, self._sum, self._longest, self._since
            self._count, self._sum, self._longest, self._since = 0, 0.0, 0.0, now
        return {
            "frames": self.total,
            "rate_hz": round(count / max(now - since, 1e-9), 1),
            "latency_ms": round(1e3 * total / max(count, 1), 2),
            "max_latency_ms": round(1e3 * longest, 2),
        }
