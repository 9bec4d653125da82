"""Start and stop the graph's processes where `ros2 launch` is not installed. No ROS."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterable
from pathlib import Path
from types import TracebackType
from typing import Any

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.ros.startup.configuration import STOP_SIGNALS
from face_tracking_ros.ros.startup.graph import PACKAGE, RESPAWN_DELAY, Graph

_MAX_STOP_TIME = 15.0  # Seconds before a node is killed. One that is still loading stops late.


def find_executable(name: str) -> Path:
    for prefix in os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep):
        if prefix and (path := Path(prefix, "lib", PACKAGE, name)).is_file():
            return path
    raise FaceTrackingError(
        "the nodes need ROS 2: source a workspace in which colcon has built this package, or "
        "use './dev exec'; 'face-tracking track' works without"
    )


def wait_or_kill(processes: Iterable[subprocess.Popen[bytes]]) -> None:
    """Wait for processes that were asked to stop, and kill those that take too long."""
    deadline = time.monotonic() + _MAX_STOP_TIME
    for process in processes:
        try:
            process.wait(max(deadline - time.monotonic(), 0))
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


class Supervisor:
    """Runs the graph inside `with`. Ctrl-C and SIGTERM then only ask it to stop."""

    def __init__(self, graph: Graph, quiet: bool = False) -> None:
        self.processes: dict[str, subprocess.Popen[bytes]] = {}
        self.interrupted = False
        self.status = 0
        self._graph = graph
        self._earlier_handlers: dict[signal.Signals, Any] = {}
        self._ros_arguments = ["--log-level", "error"] if quiet else []
        if namespace := graph.namespace.strip("/"):
            self._ros_arguments += ["-r", f"__ns:=/{namespace}"]
        self._paths = {name: find_executable(name) for name in graph.executables}
        self._restarts: dict[str, float] = {}  # When each is due, on the monotonic clock.

    def __enter__(self) -> Supervisor:
        for number in STOP_SIGNALS:
            self._earlier_handlers[number] = signal.signal(number, self._interrupt)
        for executable in self._paths:
            self._start(executable)
        return self

    def start_process(
        self, command: list[str], environment: dict[str, str]
    ) -> subprocess.Popen[bytes]:
        return subprocess.Popen(command, env=environment, stdin=subprocess.DEVNULL)

    def running(self) -> bool:
        """Whether the graph goes on. Once it does not, `status` is its exit status."""
        for executable, process in list(self.processes.items()):
            status = process.poll()
            if status is None or self.interrupted:
                continue
            del self.processes[executable]
            if status < 0:
                print(f"{executable} was killed by {signal.Signals(-status).name}", file=sys.stderr)
            is_last = not (self.processes or self._graph.respawn)
            if self._graph.ends_with(executable, status) or is_last:
                self.status = int(status != 0)
                return False
            if self._graph.respawn:
                print(f"{executable} is started again", file=sys.stderr)
                self._restarts[executable] = time.monotonic() + RESPAWN_DELAY
        for executable, due in list(self._restarts.items()):
            if time.monotonic() >= due and not self.interrupted:
                del self._restarts[executable]
                self._start(executable)
        return bool(self.processes or self._restarts) and not self.interrupted

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        for process in self.processes.values():
            process.send_signal(signal.SIGINT)  # As `ros2 launch` does.
        wait_or_kill(self.processes.values())
        for number, handler in self._earlier_handlers.items():
            # A second Ctrl-C may come at any time, even while Python shuts down.
            signal.signal(number, signal.SIG_IGN if self.interrupted else handler)

    def _start(self, executable: str) -> None:
        command = [str(self._paths[executable]), "--ros-args", *self._ros_arguments]
        environment = {**os.environ, **self._graph.environment}
        # The node inherits the mask, and lifts it when it is ready to stop in good order.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
        try:
            self.processes[executable] = self.start_process(command, environment)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    def _interrupt(self, number: int, frame: object) -> None:
        self.interrupted = True
