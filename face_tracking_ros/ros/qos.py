"""Quality of service: follow the publishers, unless the user says otherwise."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSPolicyKind, QoSProfile, ReliabilityPolicy
from rclpy.qos_overriding_options import QoSOverridingOptions


def overriding_options(names: Iterable[str], topic: str, role: str) -> QoSOverridingOptions:
    """Admit the `qos_overrides` parameters among `names` that address this end of `topic`.

    Only those: rclpy would fix any other policy at the first value that it sees.
    """
    prefix = f"qos_overrides.{topic}.{role}."
    policies = (name.removeprefix(prefix) for name in names if name.startswith(prefix))
    return QoSOverridingOptions([QoSPolicyKind[policy.upper()] for policy in policies])


def matching_qos(
    offers: Sequence[Any], depth: int, reliability: str, accept_latched: bool
) -> QoSProfile:
    """The strongest profile that all of `offers` can serve.

    Best effort loses most large frames of a reliable driver; reliable hears nothing from a
    best-effort one. With no offer yet it is reliable, so the later change interrupts nothing.
    """
    if reliability == "auto":
        reliable = all(offer.reliability == ReliabilityPolicy.RELIABLE for offer in offers)
    else:
        reliable = reliability == "reliable"
    latched = {offer.durability for offer in offers} == {DurabilityPolicy.TRANSIENT_LOCAL}
    return QoSProfile(
        depth=depth,
        reliability=ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT,
        durability=(
            DurabilityPolicy.TRANSIENT_LOCAL
            if latched and accept_latched
            else DurabilityPolicy.VOLATILE
        ),
    )
