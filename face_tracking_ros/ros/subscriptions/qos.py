"""Quality of service: follow the publishers, unless the user says otherwise."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

SENSOR_DEPTH = 5  # Messages, as in ROS 2's profile for sensor data.


@dataclass(frozen=True)
class QosWishes:
    depth: int = SENSOR_DEPTH
    reliability: str = "auto"  # As the parameter of that name.
    accept_latched: bool = False  # Also take a message that was published before we came.

    def matching(self, offers: Sequence[QoSProfile]) -> QoSProfile:
        """The strongest profile that all of `offers` can serve.

        Best effort loses most large frames of a reliable driver; reliable hears nothing from a
        best-effort one. With no offer yet it is reliable, so the later change interrupts nothing.
        """
        if self.reliability == "auto":
            reliable = all(offer.reliability == ReliabilityPolicy.RELIABLE for offer in offers)
        else:
            reliable = self.reliability == "reliable"
        durabilities = {offer.durability for offer in offers}
        latched = self.accept_latched and durabilities == {DurabilityPolicy.TRANSIENT_LOCAL}
        return QoSProfile(
            depth=self.depth,
            reliability=ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT,
            durability=DurabilityPolicy.TRANSIENT_LOCAL if latched else DurabilityPolicy.VOLATILE,
        )
