"""Let ROS 2's `qos_overrides` parameters reach a publisher or a subscription."""

from __future__ import annotations

from collections.abc import Iterable

from rclpy.qos import QoSPolicyKind
from rclpy.qos_overriding_options import QoSOverridingOptions


def overriding_options(parameters: Iterable[str], topic: str, end: str) -> QoSOverridingOptions:
    """Admit those `parameters` that address this `end` of `topic`: publisher or subscription.

    Only those: rclpy would fix any other policy at the first value that it sees.
    """
    prefix = f"qos_overrides.{topic}.{end}."
    policies = (name.removeprefix(prefix) for name in parameters if name.startswith(prefix))
    return QoSOverridingOptions([QoSPolicyKind[policy.upper()] for policy in policies])
