"""Parameters of the nodes: input, transport and operation."""

from __future__ import annotations

from dataclasses import dataclass

from face_tracking_ros.parameters.declaration import parameter


@dataclass
class RobotSettings:
    mode: str = parameter(
        "unsynchronized",
        "synchronized finishes every frame and is repeatable; unsynchronized takes the newest "
        "frame and keeps latency bounded. Offline tracking is always synchronized.",
        choices=("synchronized", "unsynchronized"),
    )
