"""A process that holds one node or all of them, from its command line to its exit status."""

from __future__ import annotations

import gc
import os
import queue
import signal
import sys
import threading
import traceback
from collections.abc import Sequence
from pathlib import Path

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.core.threads import cap_library_threads
from face_tracking_ros.core.worker import start_thread
from face_tracking_ros.io.sources.playback import plays_stills
from face_tracking_ros.io.sources.privacy import quiet_library_logs, redact
from face_tracking_ros.native import _kernels
from face_tracking_ros.ros.interprocess.records import CAMERA
from face_tracking_ros.ros.nodes.base import StageNode, start_ticking
from face_tracking_ros.ros.nodes.context import NodeContext
from face_tracking_ros.ros.startup.configuration import (
    FAILED_START,
    STOP_SIGNALS,
    NodeArguments,
    configure,
    is_respawned,
    read_arguments,
)
from face_tracking_ros.ros.startup.middleware import profile_environment
from face_tracking_ros.ros.startup.restart import after_killed_processes, is_alive

_MAX_STOP_TIME = 4.5  # Seconds. After five, `ros2 launch` sends a harsher signal.
_LAUNCHER_POLL_TIME = 0.5  # Seconds that a node may outlive a launcher that was killed.
_SWITCH_INTERVAL = 0.0005  # Seconds. At Python's 5 ms a scan in pure Python stalls the tracker.


class Process:
    """One thread creates, spins and stops the nodes, while the main thread waits for the end."""

    def __init__(self, node_classes: Sequence[type[StageNode]], arguments: NodeArguments) -> None:
        settings, ros_parameters = configure(arguments)
        if settings.images == "auto" and plays_stills(settings):
            settings.images = "stills"
        composed = len(node_classes) > 1
        if composed and not settings.source:
            node_classes = [each for each in node_classes if each.role != CAMERA]
        self._classes = node_classes
        self._shared = NodeContext(settings, ros_parameters, composed, end_process=self.finish)
        self._shared.is_respawned = is_respawned()
        self._has_started = False
        self._arguments = arguments
        self._outcomes: queue.SimpleQueue[BaseException | None] = queue.SimpleQueue()
        self._executor: SingleThreadedExecutor | None = None
        self._executor_lock = threading.Lock()
        self._stopping = threading.Event()

    def finish(self, error: BaseException | None = None) -> None:
        """End the process. Safe in any thread, and in a signal handler."""
        self._outcomes.put(error)

    def run(self) -> int:
        threading.excepthook = lambda failure: self.finish(failure.exc_value)
        for number in STOP_SIGNALS:
            signal.signal(number, self._on_signal)
        thread = start_thread("nodes", self._serve)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, STOP_SIGNALS)  # The executable blocked them.
        error = self._wait_for_the_end()
        for number in STOP_SIGNALS:
            signal.signal(number, signal.SIG_IGN)
        self._shared.is_dying |= error is not None
        self._stopping.set()
        with self._executor_lock:
            if self._executor:
                self._executor.create_task(lambda: None)  # `wake` would not end `spin_once`.
        thread.join(_MAX_STOP_TIME)
        status = _report(error, self._has_started) if error else 0
        if any(each.daemon for each in threading.enumerate()):
            # A thread is stuck in native code, and would abort an orderly exit.
            sys.stdout.flush()
            os._exit(status)
        return status

    def _on_signal(self, number: int, frame: object) -> None:
        """The launcher stops its nodes with SIGINT. A SIGTERM is from outside, and so a death."""
        is_death = number == signal.SIGTERM and is_respawned()
        self.finish(FaceTrackingError("ended by SIGTERM") if is_death else None)
        self._has_started |= is_death

    def _wait_for_the_end(self) -> BaseException | None:
        launcher = self._arguments.launcher
        while True:
            try:
                return self._outcomes.get(timeout=_LAUNCHER_POLL_TIME)
            except queue.Empty:
                if launcher and not is_alive(launcher):
                    self._shared.is_dying = True
                    return None  # Whoever should stop us was killed.

    def _serve(self) -> None:
        with after_killed_processes(self._stopping):
            if not self._stopping.is_set():
                self._run_nodes()

    def _run_nodes(self) -> None:
        shared = self._shared
        _initialise_ros(self._arguments.for_ros)
        self._executor = executor = SingleThreadedExecutor()
        nodes: list[StageNode] = []
        try:
            for node_class in self._classes:
                nodes.append(node_class(shared))
                executor.add_node(nodes[-1])
                nodes[-1].join()
            start_ticking(nodes)
            if ignored := ", ".join(self._arguments.ignored):
                nodes[0].get_logger().warning(f"ignored, as it is for other nodes: {ignored}")
            for node in nodes:
                if shared.settings.autostart and not self._stopping.is_set():
                    node.start_up()
            self._has_started = True
            gc.freeze()  # A full collection of all that is loaded by now takes several frames.
            _kernels.keep_freed_memory()
            while not self._stopping.is_set():
                executor.spin_once()
        except BaseException:
            shared.is_dying = True
            raise
        finally:
            for node in reversed(nodes):
                node.stop()
            for node in nodes:
                node.destroy_node()
            with self._executor_lock:
                self._executor = None
            executor.shutdown()
            rclpy.shutdown()


def run_process(node_classes: Sequence[type[StageNode]]) -> int:
    quiet_library_logs()
    cap_library_threads()
    sys.setswitchinterval(_SWITCH_INTERVAL)
    os.environ.update(profile_environment())
    try:
        arguments = read_arguments(sys.argv[1:], [each.role for each in node_classes])
        process = Process(node_classes, arguments)
    except FaceTrackingError as error:
        return _report(error, has_started=False)
    return process.run()


def _initialise_ros(arguments: list[str]) -> None:
    try:
        rclpy.init(args=[sys.argv[0], *arguments], signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise FaceTrackingError(f"ROS 2 does not start: {error}") from error


def _report(error: BaseException, has_started: bool) -> int:
    if isinstance(error, FaceTrackingError):
        text = f"{Path(sys.argv[0]).name}: error: {' '.join(str(error).splitlines())}"
    else:
        text = "".join(traceback.format_exception(error))
    print(redact(text), file=sys.stderr, flush=True)
    is_final = isinstance(error, FaceTrackingError) and not has_started
    return FAILED_START if is_final and is_respawned() else 1
