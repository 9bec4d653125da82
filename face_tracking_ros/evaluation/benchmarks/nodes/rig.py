"""An outside publisher and subscriber around the processes under test."""

from __future__ import annotations

import contextlib
import itertools
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.qos import QoSProfile
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import CompressedImage
from vision_msgs.msg import Detection2DArray

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.ros.common.headers import make_header, stamp_ns_of
from face_tracking_ros.ros.common.receiver import Receiver
from face_tracking_ros.ros.startup.graph import describe_graph
from face_tracking_ros.ros.startup.supervisor import Supervisor, wait_or_kill

_MAX_ANSWER_TIME = 30.0  # Seconds. Nodes that take longer to start or to answer are broken.
_MAX_SETTLE_TIME = 0.5  # Seconds. A frame that has no answer by then was dropped.
_CPU_TIME_FIELDS = slice(11, 13)  # User and system ticks, after the name in /proc/PID/stat.


class Rig:
    """Publishes `images` round and round, and notes how long each answer takes."""

    def __init__(
        self,
        images: Sequence[Any],
        process_ids: Sequence[int],
        interrupted: Callable[[], bool] = lambda: False,
    ) -> None:
        self.latencies: list[float] = []  # Seconds, in the order of the answers.
        self.faces = 0
        self.ids: set[str] = set()
        self.diagnostics: dict[str, str] = {}
        self._images = itertools.cycle(images)
        self._process_ids = process_ids
        self._interrupted = interrupted
        self._stamp_ns = time.time_ns()
        self._sent: dict[int, float] = {}
        self._answered = threading.Condition()
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        self._node = node = rclpy.create_node("benchmark")
        topic = "image_raw/compressed" if isinstance(images[0], CompressedImage) else "image_raw"
        self._publisher = node.create_publisher(type(images[0]), topic, 10)
        self._receivers = [
            Receiver(
                node, Detection2DArray, "faces/tracks", QoSProfile(depth=100), self._on_tracks
            ),
            Receiver(node, DiagnosticArray, "/diagnostics", QoSProfile(depth=10), self._on_health),
        ]

    def close(self) -> None:
        for receiver in self._receivers:
            receiver.close()
        self._node.destroy_node()
        rclpy.shutdown()

    def warm_up(self, readers: int) -> None:
        """Wait for the graph, and give it two seconds of frames to find the faces."""
        deadline = time.monotonic() + _MAX_ANSWER_TIME
        while not (self.latencies and self._publisher.get_subscription_count() >= readers):
            if time.monotonic() > deadline:
                raise FaceTrackingError("the nodes under test do not answer")
            self.stream(10, 0.2)
        self.stream(30, 2.0)
        self.settle()
        self.forget()

    def stream(self, rate: float, seconds: float) -> int:
        """Publish at a steady rate, whatever becomes of the frames; return how many."""
        count, began = round(rate * seconds), time.monotonic()
        for index in range(count):
            time.sleep(max(began + index / rate - time.monotonic(), 0))
            self._send(1 / rate)
        return count

    def feed(self, count: int, in_flight: int) -> None:
        """Publish as fast as the answers come, stamped at 30 frames a second."""
        for _ in range(count):
            if not self._wait(lambda: len(self._sent) < in_flight, _MAX_ANSWER_TIME):
                raise FaceTrackingError("the nodes under test stopped answering")
            self._send(1 / 30)

    def settle(self) -> None:
        """Wait for the answers that are still on their way."""
        self._wait(lambda: not self._sent, _MAX_SETTLE_TIME)

    def forget(self) -> None:
        """Start the measurement afresh."""
        with self._answered:
            self._sent.clear()
            self.latencies, self.faces = [], 0

    def cpu_seconds(self) -> float:
        ticks = 0
        for process_id in self._process_ids:
            fields = Path(f"/proc/{process_id}/stat").read_text().rpartition(")")[2].split()
            ticks += sum(map(int, fields[_CPU_TIME_FIELDS]))
        return ticks / os.sysconf("SC_CLK_TCK")

    def resident_megabytes(self) -> float:
        pages = (Path(f"/proc/{each}/statm").read_text().split()[1] for each in self._process_ids)
        return sum(map(int, pages)) * os.sysconf("SC_PAGE_SIZE") / 1e6

    def _wait(self, condition: Callable[[], bool], limit: float) -> bool:
        with self._answered:
            return self._answered.wait_for(lambda: condition() or self._interrupted(), limit)

    def _send(self, period: float) -> None:
        if self._interrupted():
            raise KeyboardInterrupt
        image = next(self._images)
        self._stamp_ns += round(period * 1e9)
        image.header = make_header(self._stamp_ns, "camera")
        self._sent[self._stamp_ns] = time.perf_counter()
        self._publisher.publish(image)

    def _on_tracks(self, message: Detection2DArray, info: object) -> None:
        now = time.perf_counter()
        with self._answered:
            if sent := self._sent.pop(stamp_ns_of(message.header), None):
                self.latencies.append(now - sent)
                self.faces += len(message.detections)
                self.ids.update(face.id for face in message.detections)
            self._answered.notify()

    def _on_health(self, message: DiagnosticArray, info: object) -> None:
        for status in message.status:
            self.diagnostics.update({f"{status.name}.{v.key}": v.value for v in status.values})


@contextlib.contextmanager
def our_nodes(images: Sequence[Any], **arguments: object) -> Iterator[Rig]:
    graph = describe_graph({"recognition.model": "none", **arguments})  # Whatever is installed.
    with Supervisor(graph, quiet=True) as supervisor:
        process_ids = [process.pid for process in supervisor.processes.values()]
        with contextlib.closing(Rig(images, process_ids, lambda: supervisor.interrupted)) as rig:
            rig.warm_up(readers=min(len(process_ids), 2))
            yield rig


@contextlib.contextmanager
def other_node(name: str, images: Sequence[Any]) -> Iterator[Rig]:
    """The node in this folder's module `echo` or `peer`."""
    command = [sys.executable, str(Path(__file__).with_name(f"{name}.py"))]
    process = subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL)
    assert process.stdin
    try:
        # Closing its input ends it.
        with process.stdin, contextlib.closing(Rig(images, [process.pid])) as rig:
            rig.warm_up(readers=1)
            yield rig
    finally:
        wait_or_kill([process])


def there_and_back(items: Sequence[Any]) -> list[Any]:
    """A loop without a jump."""
    return [*items, *items[-2:0:-1]]


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)
