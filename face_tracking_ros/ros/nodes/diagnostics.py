"""What a node says about itself on /diagnostics."""

from __future__ import annotations

import threading
import time
from collections.abc import Mapping, Sequence

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node


class Rate:
    """How fast a count has grown since the last reading."""

    def __init__(self, count: int = 0) -> None:
        self._count, self._since = count, time.monotonic()

    def read(self, count: int) -> float:
        now = time.monotonic()
        rate = (count - self._count) / max(now - self._since, 1e-9)
        self._count, self._since = count, now
        return round(rate, 1)


class Meter:
    """How many frames a node handles, and how long each takes."""

    def __init__(self) -> None:
        self.total = 0
        self._lock = threading.Lock()
        self._rate = Rate()
        self._count, self._sum, self._longest = 0, 0.0, 0.0

    def add(self, began: float) -> None:
        """Count one frame that began at `began` on the monotonic clock and ends now."""
        seconds = time.monotonic() - began
        with self._lock:
            self.total += 1
            self._count += 1
            self._sum += seconds
            self._longest = max(self._longest, seconds)

    def read(self) -> dict[str, object]:
        """The rate and the latencies are those since the last reading."""
        with self._lock:
            count, seconds, longest = self._count, self._sum, self._longest
            self._count, self._sum, self._longest = 0, 0.0, 0.0
        return {
            "frames": self.total,
            "rate_hz": self._rate.read(self.total),
            "latency_ms": round(1e3 * seconds / max(count, 1), 2),
            "max_latency_ms": round(1e3 * longest, 2),
        }


def diagnostics_message(
    node: Node, hardware_id: str, troubles: Sequence[str], readings: Mapping[str, object]
) -> DiagnosticArray:
    status = DiagnosticStatus(
        level=DiagnosticStatus.WARN if troubles else DiagnosticStatus.OK,
        name=f"{node.get_namespace()}/{node.get_name()}".lstrip("/"),
        message=" | ".join(troubles) or "OK",
        hardware_id=hardware_id,
        values=[KeyValue(key=key, value=str(value)) for key, value in readings.items()],
    )
    message = DiagnosticArray(status=[status])
    message.header.stamp = node.get_clock().now().to_msg()
    return message
