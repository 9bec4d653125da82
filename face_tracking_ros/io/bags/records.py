"""A message as a bag stores it."""

from __future__ import annotations

from typing import NamedTuple

IMAGE_TYPES = ("sensor_msgs/msg/Image", "sensor_msgs/msg/CompressedImage")


class Record(NamedTuple):
    topic: str
    type: str
    time_ns: int  # When it was recorded.
    data: bytes  # Serialized, and perhaps compressed.
    is_ros1: bool = False
