"""What the four nodes have in common: life cycle, parameters, status and diagnostics."""

from __future__ import annotations

import contextlib
import math
import threading
import time
import traceback
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar, Protocol, TypeVar

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from lifecycle_msgs.srv import ChangeState
from rclpy.clock import Clock, ClockType
from rclpy.duration import Duration
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.lifecycle import LifecycleNode, TransitionCallbackReturn
from rclpy.parameter import Parameter
from rclpy.qos import QoSProfile

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.io.privacy import redact
from face_tracking_ros.ros.exchange import STATUS, Status
from face_tracking_ros.ros.health import Meter, Warnings
from face_tracking_ros.ros.node_parameters import NodeParameters
from face_tracking_ros.ros.peers import Peers
from face_tracking_ros.ros.qos import overriding_options

if TYPE_CHECKING:
    from face_tracking_ros.ros.process import Process

_TICK = 0.5  # Seconds.
_DELIVERY_TIME = 1.0  # Seconds that the last messages are given at the end.
_SILENCE_LIMIT = 3.0  # Seconds without a status after which another process counts as gone.


class _Closable(Protocol):
    def close(self) -> None: ...


_Resource = TypeVar("_Resource", bound=_Closable)


class StageNode(LifecycleNode):
    """Subclasses fill in `build`, `start`, `tick`, `status` and `readings`."""

    role: ClassVar[str]

    def __init__(self, process: Process) -> None:
        overrides = [Parameter(name, value=value) for name, value in process.ros_parameters.items()]
        # Undeclared parameters get as far as our own check, which can name the nearest.
        super().__init__(self.role, parameter_overrides=overrides, allow_undeclared_parameters=True)
        self.process = process
        self.settings = process.settings
        self.links = process.links
        self.composed = process.composed
        self.warnings = Warnings(self.get_logger().warning)
        self.meter = Meter()
        self.peers = Peers(math.inf if self.composed else _SILENCE_LIMIT)
        self._while_configured = contextlib.ExitStack()
        self._while_active = contextlib.ExitStack()
        self._starting_up = False
        self._failure: Exception | None = None
        self._ticks = 0
        self._announcing = threading.Lock()
        self._outputs: list[Any] = []
        self._settings_bridge = NodeParameters(self)
        self._status_sender = self.links.sender(self, STATUS)
        self._status_listener = self.links.listen(self, STATUS, self.peers.hear)
        self._diagnostics = self.output(DiagnosticArray, "/diagnostics")
        for service in self.services:
            if service.srv_type is ChangeState:
                service.callback = _refusing_bad_transitions(service.callback)

    def build(self) -> None:
        """On configure: make the stage."""

    def start(self) -> None:
        """On activate: subscribe and start threads, each through `while_active`."""

    def tick(self) -> None:
        """Twice a second while active."""

    def status(self) -> Status:
        return Status(self.role)

    def readings(self) -> dict[str, object]:
        """For /diagnostics, besides the meter's."""
        return {}

    @property
    def image_topics(self) -> dict[str, str]:
        """The resolved image topic of each transport."""
        raw = self.resolve_topic_name(self.settings.image_topic)
        compressed = self._remapped(f"{self.settings.image_topic}/compressed")
        return {
            "raw": raw,
            "compressed": compressed or self.resolve_topic_name(f"{raw}/compressed"),
        }

    @property
    def camera_info_topic(self) -> str:
        """Beside the image topic, as drivers have it, unless `camera_info` is remapped."""
        beside = self.image_topics["raw"].rpartition("/")[0] + "/camera_info"
        return self._remapped("camera_info") or self.resolve_topic_name(beside)

    def output(self, message_type: type, topic: str, depth: int = 10) -> Any:
        """A reliable publisher, which serves best-effort subscribers too."""
        resolved = self.resolve_topic_name(topic)
        overrides = overriding_options(self.process.ros_parameters, resolved, "publisher")
        publisher = self.create_publisher(
            message_type, topic, QoSProfile(depth=depth), qos_overriding_options=overrides
        )
        self._outputs.append(publisher)
        return publisher

    def while_configured(self, resource: _Resource) -> _Resource:
        self._while_configured.callback(resource.close)
        return resource

    def while_active(self, resource: _Resource) -> _Resource:
        self.on_stop(resource.close)
        return resource

    def on_stop(self, action: Callable[[], object]) -> None:
        """Do this on deactivation, before all that was named earlier."""
        self._while_active.callback(action)

    def announce(self) -> None:
        """Tell the other nodes how this one stands. Any thread may."""
        with self._announcing:
            gone = self.peers.interrupted
            self._status_sender.send(Status(self.role, active=False) if gone else self.status())

    def start_up(self) -> None:
        """Configure and activate; raise what went wrong."""
        self._starting_up = True
        for transition in (self.trigger_configure, self.trigger_activate):
            transition()
            if self._failure:
                raise self._failure
        self._starting_up = False

    def stop(self) -> None:
        """End all work, and give subscribers a moment to get the last of it."""
        self._deactivate()
        self._while_configured.close()
        self._status_listener.close()
        self._settings_bridge.close()
        deadline = time.monotonic() + _DELIVERY_TIME
        for publisher in self._outputs:
            publisher.wait_for_all_acked(Duration(seconds=max(deadline - time.monotonic(), 0)))

    def on_configure(self, state: object) -> TransitionCallbackReturn:
        return self._attempt(self.build, undo=self._while_configured.close)

    def on_activate(self, state: object) -> TransitionCallbackReturn:
        return self._attempt(self._activate, undo=self._deactivate)

    def on_deactivate(self, state: object) -> TransitionCallbackReturn:
        self._deactivate()
        return TransitionCallbackReturn.SUCCESS

    def on_cleanup(self, state: object) -> TransitionCallbackReturn:
        self._while_configured.close()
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
                self._failure = error
            else:
                expected = isinstance(error, FaceTrackingError)
                self.get_logger().error(redact(str(error) if expected else traceback.format_exc()))
            return TransitionCallbackReturn.FAILURE
        return TransitionCallbackReturn.SUCCESS

    def _activate(self) -> None:
        self.peers.resume()
        self.on_stop(self.announce)
        self.start()
        # A steady clock: simulated time stands still just when a warning is due.
        timer = self.create_timer(_TICK, self._tick, clock=Clock(clock_type=ClockType.STEADY_TIME))
        self.on_stop(lambda: self.destroy_timer(timer))
        self.announce()

    def _deactivate(self) -> None:
        self.peers.interrupt()
        self._while_active.close()

    def _tick(self) -> None:
        self.tick()
        self.announce()
        self._ticks += 1
        if self._ticks % 2 == 0:
            measured = self.meter.read()
            if self._diagnostics.get_subscription_count():
                self._publish_diagnostics({**measured, **self.readings()})

    def _publish_diagnostics(self, readings: dict[str, object]) -> None:
        troubles = self.warnings.current()
        status = DiagnosticStatus(
            level=DiagnosticStatus.WARN if troubles else DiagnosticStatus.OK,
            name=f"{self.get_namespace()}/{self.get_name()}".lstrip("/"),
            message=" | ".join(troubles) or "OK",
            hardware_id=self.image_topics[self.settings.transport],
            values=[KeyValue(key=key, value=str(value)) for key, value in readings.items()],
        )
        message = DiagnosticArray(status=[status])
        message.header.stamp = self.get_clock().now().to_msg()
        self._diagnostics.publish(message)

    def _remapped(self, topic: str) -> str | None:
        resolved: str = self.resolve_topic_name(topic)
        return None if resolved == self.resolve_topic_name(topic, only_expand=True) else resolved


def _refusing_bad_transitions(change_state: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    """rclpy ends the process when asked for a transition that the present state lacks."""

    def answer(request: Any, response: Any) -> Any:
        try:
            return change_state(request, response)
        except rclpy_implementation.RCLError:
            response.success = False
            return response

    return answer
