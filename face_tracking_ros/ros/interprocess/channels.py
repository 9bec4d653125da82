"""The channels between the nodes. In a split graph each is a topic.

The underscore hides these topics, which keeps people's appearance out of `ros2 bag record -a`.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from face_tracking_ros.msg import (
    InternalErasure,
    InternalScanReply,
    InternalScanRequest,
    InternalStatus,
    InternalTracked,
)
from face_tracking_ros.ros.interprocess import packing

Record = TypeVar("Record")


@dataclass(frozen=True)
class Channel(Generic[Record]):
    topic: str
    message_type: type
    pack: Callable[[Record], Any]
    unpack: Callable[[Any], Record]


SCAN_REQUESTS = Channel(
    "faces/_scan_requests",
    InternalScanRequest,
    packing.pack_scan_request,
    packing.unpack_scan_request,
)
SCAN_REPLIES = Channel(
    "faces/_scan_replies", InternalScanReply, packing.pack_scan_reply, packing.unpack_scan_reply
)
TRACKED = Channel("faces/_tracked", InternalTracked, packing.pack_tracked, packing.unpack_tracked)
ERASURES = Channel("faces/_erasures", InternalErasure, packing.pack_erasure, packing.unpack_erasure)
STATUS = Channel("faces/_status", InternalStatus, packing.pack_status, packing.unpack_status)
