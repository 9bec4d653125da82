"""The settings as ROS parameters. A live change on any node reaches all of them."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.node import Node
from rclpy.parameter import Parameter as RosParameter

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.io.sources.privacy import redact
from face_tracking_ros.parameters.declaration import Parameter, Value
from face_tracking_ros.parameters.settings import PARAMETERS, declaration_of
from face_tracking_ros.ros.interprocess.records import Change
from face_tracking_ros.ros.nodes.context import NodeContext


class NodeParameters:
    """`on_set` is told the name of each parameter that has been set, also to the value it had.

    `announce` is called when `changes` has news for the other nodes.
    """

    def __init__(
        self,
        node: Node,
        shared: NodeContext,
        on_set: Callable[[str], None],
        announce: Callable[[], None],
    ) -> None:
        self.version = 0  # The highest of `changes`.
        self.changes: dict[str, Change] = {}  # Replaced as a whole, so that any thread may read it.
        self._notify, self._announce = on_set, announce
        self._node = node
        self._shared = shared
        self._lock = threading.RLock()
        self._following = False  # Another node's change is being applied.
        for name, declared in PARAMETERS.items():
            value = _ros_value(shared.settings.get(name))
            node.declare_parameter(name, value, _descriptor(declared), ignore_override=True)
        node.add_on_set_parameters_callback(self._on_set)

    def follow(self, changes: Iterable[Change]) -> None:
        """Apply those that are news. Any thread may."""
        for change in changes:
            with self._lock:
                known = self.changes.get(change.name)
                if known and known.version >= change.version:
                    continue
                self._following = True
                parameter = RosParameter(change.name, value=_ros_value(change.value))
                (outcome,) = self._node.set_parameters([parameter])
                self._following = False
                self._note(change)
            if not outcome.successful:
                self._node.get_logger().error(f"{change.name} stays as it was: {outcome.reason}")

    def _on_set(self, requested: Sequence[RosParameter]) -> SetParametersResult:
        ours = [each for each in requested if not self._belongs_to_ros(each.name)]
        try:
            values = {each.name: declaration_of(each.name).parse(each.value) for each in ours}
            for name in values.keys() & self._shared.checks.keys():
                self._shared.checks[name](values[name])
        except FaceTrackingError as error:
            return SetParametersResult(successful=False, reason=str(error))
        if any(each.value is None for each in ours):
            return SetParametersResult(successful=False, reason="a parameter cannot be deleted")
        with self._lock:
            is_news = bool(values) and not self._following
            for name, value in values.items():
                self._shared.settings.set(name, value)
                self._notify(name)
                if is_news:  # By the clock, in case this node has yet to hear of earlier ones.
                    self._note(Change(name, value, max(self.version + 1, time.time_ns())))
        if is_news:
            self._announce()
        return SetParametersResult(successful=True)

    def _note(self, change: Change) -> None:
        self.changes = {**self.changes, change.name: change}
        self.version = max(self.version, change.version)

    def _belongs_to_ros(self, name: str) -> bool:
        known = self._node.has_parameter(name) or name in self._shared.ros_parameters
        return known and name not in PARAMETERS


def _ros_value(value: Value) -> Any:
    if isinstance(value, str):
        return redact(value)  # Parameters are published on /parameter_events.
    return list(value) if isinstance(value, tuple) else value


def _descriptor(declared: Parameter) -> ParameterDescriptor:
    descriptor = ParameterDescriptor(
        description=declared.meaning,
        read_only=not declared.live,
        dynamic_typing=declared.live,  # So that 1 passes for 1.0; `parse` checks the type.
        additional_constraints=f"one of {', '.join(declared.choices)}" if declared.choices else "",
    )
    if declared.limits:
        low, high = declared.limits
        if isinstance(declared.default, float):
            descriptor.floating_point_range = [
                FloatingPointRange(from_value=float(low), to_value=float(high))
            ]
        else:
            descriptor.integer_range = [IntegerRange(from_value=int(low), to_value=int(high))]
    return descriptor
