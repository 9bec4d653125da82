"""The settings as ROS parameters. A live change on any node reaches all of them."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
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
from face_tracking_ros.ros.interprocess.channels import CHANGES
from face_tracking_ros.ros.interprocess.links import Links
from face_tracking_ros.ros.interprocess.records import Change
from face_tracking_ros.ros.nodes.context import NodeContext


class NodeParameters:
    """`on_set` is told the name of each parameter that has been set, also to the value it had."""

    def __init__(
        self,
        node: Node,
        role: str,
        shared: NodeContext,
        links: Links,
        on_set: Callable[[str], None],
    ) -> None:
        self._notify = on_set
        self._node = node
        self._role = role
        self._shared = shared
        # The thread that is applying another node's change, which must not be sent round again.
        self._following_thread: int | None = None
        for name, declared in PARAMETERS.items():
            value = _ros_value(shared.settings.get(name))
            node.declare_parameter(name, value, _descriptor(declared), ignore_override=True)
        node.add_on_set_parameters_callback(self._on_set)
        self._changes = links.sender(CHANGES)
        self._listener = links.listen(CHANGES, self._follow)

    def close(self) -> None:
        self._listener.close()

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
        for name, value in values.items():
            self._shared.settings.set(name, value)
            self._notify(name)
            if threading.get_ident() != self._following_thread:
                self._changes.send(Change(self._role, name, value))
        return SetParametersResult(successful=True)

    def _belongs_to_ros(self, name: str) -> bool:
        known = self._node.has_parameter(name) or name in self._shared.ros_parameters
        return known and name not in PARAMETERS

    def _follow(self, change: Change) -> None:
        if change.node != self._role:
            self._following_thread = threading.get_ident()
            parameter = RosParameter(change.name, value=_ros_value(change.value))
            (outcome,) = self._node.set_parameters([parameter])
            self._following_thread = None
            if not outcome.successful:
                self._node.get_logger().error(f"{change.name} stays as it was: {outcome.reason}")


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
