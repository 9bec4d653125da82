"""What the four nodes have in common: life cycle, parameters, status and diagnostics."""

from __future__ import annotations

import math
import threading
import time
import traceback
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Any, ClassVar

from diagnostic_msgs.msg import DiagnosticArray
from lifecycle_msgs.srv import ChangeState
from rclpy.clock import Clock, ClockType
from rclpy.lifecycle import LifecycleNode, TransitionCallbackReturn
from rclpy.parameter import Parameter

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.io.sources.privacy import redact
from face_tracking_ros.native import _kernels
from face_tracking_ros.ros.common.private_api import destroy_state_machine
from face_tracking_ros.ros.common.stalls import StallWatch
from face_tracking_ros.ros.common.troubles import Trouble, Warnings
from face_tracking_ros.ros.interprocess.channels import STATUS
from face_tracking_ros.ros.interprocess.links import Listener
from face_tracking_ros.ros.interprocess.peers import Peers
from face_tracking_ros.ros.interprocess.records import CAMERA, Status
from face_tracking_ros.ros.nodes.context import NodeContext
from face_tracking_ros.ros.nodes.diagnostics import Meter, diagnostics_message
from face_tracking_ros.ros.nodes.parameters import NodeParameters
from face_tracking_ros.ros.publishers.outputs import Outputs
from face_tracking_ros.ros.subscriptions.driver import DriverTopics

_TICK = 0.5  # Seconds between two statuses. Shorter finds peers sooner, and costs CPU when idle.
_TICKS_PER_DIAGNOSTICS = 2  # Once a second, as is usual in ROS.
_MAX_PEER_SILENCE = 3.0  # Seconds without a status before a node counts as gone: six ticks.
_PAUSED = "Paused: the node is inactive"


class Activity(ABC):
    """What a node does while it is active. It is built on activation and dropped on deactivation.

    Its constructor starts threads and subscriptions last, as they may call back at once.
    """

    @abstractmethod
    def tick(self) -> None:
        """Called twice a second, on the thread that spins the node."""

    @abstractmethod
    def status(self) -> Status:
        """For the other nodes. Any thread may ask."""

    @abstractmethod
    def readings(self) -> dict[str, object]:
        """For /diagnostics, besides the meter's."""


# Builds an activity, and puts on the stack whatever must be undone on deactivation.
Activator = Callable[[ExitStack], Activity]


class StageNode(LifecycleNode):
    """A subclass creates its publishers and services in `__init__`, and fills in `configure`."""

    role: ClassVar[str]

    def __init__(self, shared: NodeContext) -> None:
        overrides = [Parameter(name, value=value) for name, value in shared.ros_parameters.items()]
        # Undeclared parameters get as far as our own check, which can name the nearest.
        super().__init__(self.role, parameter_overrides=overrides, allow_undeclared_parameters=True)
        self.shared = shared
        self.settings = shared.settings
        self.warnings = Warnings(self.get_logger().warning)
        self.meter = Meter()
        self.stalls = StallWatch()
        self.peers = Peers(math.inf if shared.composed else _MAX_PEER_SILENCE)
        self.links = shared.links_for(self, self.warnings)
        self.outputs = Outputs(self, shared.ros_parameters)
        self.driver_topics = DriverTopics(self, self.settings.image_topic, shared.ros_parameters)
        self._activator: Activator | None = None
        self._activity: Activity | None = None
        self._on_cleanup = ExitStack()
        self._on_deactivation = ExitStack()
        self._starting_up = False
        self._start_up_error: Exception | None = None  # rclpy lets no error out of a transition.
        self._ticks = 0
        self._announcing = threading.Lock()
        self._status_sender = self.links.sender(STATUS)
        self._diagnostics = self.outputs.add(DiagnosticArray, "/diagnostics")
        self.live_parameters = NodeParameters(self, shared, self.on_setting, self.announce)
        self._status_listener: Listener | None = None
        for service in self.services:
            if service.srv_type is ChangeState:
                service.callback = _refusing_bad_transitions(service.callback)

    def configure(self, on_cleanup: ExitStack) -> Activator:
        """Make what outlives a deactivation, such as the stage, and say how to activate."""
        raise NotImplementedError

    def on_setting(self, name: str) -> None:
        """A live parameter has been set, on this node or another. Any thread may call."""

    @property
    def active(self) -> bool:
        return self._activity is not None

    @property
    def expects_images(self) -> bool:
        """Not while our own camera waits for the graph to start."""
        return not self.peers.status(CAMERA).busy

    def announce(self) -> None:
        """Tell the other nodes how this one stands. Any thread may."""
        with self._announcing:
            activity = self._activity
            status = activity.status() if activity else self.inactive_status()
            changes = tuple(self.live_parameters.changes.values())
            self._status_sender.send(replace(status, changes=changes))

    def inactive_status(self) -> Status:
        return Status(self.role, active=False)

    def join(self) -> None:
        """Listen to the other nodes. Not in `__init__`: a change of theirs may come at once."""
        self._status_listener = self.links.listen(STATUS, self._hear)

    def start_up(self) -> None:
        """Configure and activate; raise what went wrong."""
        self._starting_up = True
        for transition in (self.trigger_configure, self.trigger_activate):
            transition()
            if self._start_up_error:
                raise self._start_up_error
        self._starting_up = False

    def tick(self) -> None:
        self._check_hearing()
        if activity := self._activity:
            activity.tick()
        self.announce()
        self._ticks += 1
        if self._ticks % _TICKS_PER_DIAGNOSTICS == 0:
            readings = {"state": "active" if activity else "inactive", **self.meter.read()}
            self._publish_diagnostics(readings | (activity.readings() if activity else {}))

    def stop(self) -> None:
        """End all work, and give subscribers a moment to get the last of it."""
        self._deactivate()
        self._clean_up()
        if self._status_listener:
            self._status_listener.close()
        self.outputs.flush()

    def destroy_node(self) -> None:
        destroy_state_machine(self)
        super().destroy_node()

    def on_configure(self, state: object) -> TransitionCallbackReturn:
        return self._attempt(self._configure, undo=self._clean_up)

    def on_activate(self, state: object) -> TransitionCallbackReturn:
        return self._attempt(self._activate, undo=self._deactivate)

    def on_deactivate(self, state: object) -> TransitionCallbackReturn:
        self._deactivate()
        return TransitionCallbackReturn.SUCCESS

    def on_cleanup(self, state: object) -> TransitionCallbackReturn:
        self._clean_up()
        return TransitionCallbackReturn.SUCCESS

    def on_shutdown(self, state: object) -> TransitionCallbackReturn:
        self._deactivate()
        return self.on_cleanup(state)

    def _attempt(self, step: Callable[[], None], undo: Callable[[], None]) -> Any:
        try:
            step()
        except Exception as error:  # noqa: BLE001  rclpy would swallow it without a word.
            undo()
            if self._starting_up:
                self._start_up_error = error
            else:
                expected = isinstance(error, FaceTrackingError)
                self.get_logger().error(redact(str(error) if expected else traceback.format_exc()))
            return TransitionCallbackReturn.FAILURE
        return TransitionCallbackReturn.SUCCESS

    def _configure(self) -> None:
        self._activator = self.configure(self._on_cleanup)

    def _clean_up(self) -> None:
        self._activator = None
        self._on_cleanup.close()

    def _activate(self) -> None:
        assert self._activator is not None  # The life cycle activates only a configured node.
        self.peers.resume()
        self._on_deactivation.callback(self.announce)  # Last, when all work has ended.
        self._activity = self._activator(self._on_deactivation)
        self.announce()

    def _deactivate(self) -> None:
        with self._announcing:  # No thread is to ask an activity that is being closed.
            self._activity = None
        self.peers.interrupt()
        # The next activity has other threads, which may not use what these leave in their heaps.
        _kernels.keep_freed_memory(False)
        self._on_deactivation.close()
        _kernels.trim_heap()
        _kernels.keep_freed_memory()

    def _hear(self, status: Status) -> None:
        self.live_parameters.follow(status.changes)
        self.peers.hear(status)
        if not self.shared.composed:
            self.stalls.hear(status.node, time.monotonic())

    def _check_hearing(self) -> None:
        if unheard := ", ".join(self.stalls.unheard(time.monotonic())):
            if self.shared.is_respawned:
                raise FaceTrackingError(f"{Trouble.DEAF.value}: from {unheard}; starting again")
            self.warnings.report(Trouble.DEAF, f"from {unheard}; start this node again")

    def _publish_diagnostics(self, readings: dict[str, object]) -> None:
        if self._diagnostics.get_subscription_count():
            image_topic = self.driver_topics.images[self.settings.transport]
            troubles = self.warnings.current() if self.active else [_PAUSED]
            self._diagnostics.publish(diagnostics_message(self, image_topic, troubles, readings))


def start_ticking(nodes: Sequence[StageNode]) -> None:
    """With one timer for all: waking the executor costs several times as much as a tick."""

    def tick() -> None:
        for node in nodes:
            node.tick()

    # A steady clock: simulated time stands still just when a warning is due.
    nodes[0].create_timer(_TICK, tick, clock=Clock(clock_type=ClockType.STEADY_TIME))


def _refusing_bad_transitions(change_state: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    """rclpy ends the process when asked for a transition that the present state lacks."""

    def answer(request: Any, response: Any) -> Any:
        try:
            return change_state(request, response)
        except RuntimeError:  # The public base class of what rclpy raises.
            response.success = False
            return response

    return answer
