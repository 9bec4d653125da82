"""Message headers, with stamps as whole nanoseconds."""

from __future__ import annotations

from builtin_interfaces.msg import Time
from std_msgs.msg import Header

from face_tracking_ros.core.frame_tags import FrameTag


def stamp_ns_of(header: Header) -> int:
    return int(header.stamp.sec) * 10**9 + int(header.stamp.nanosec)


def make_header(stamp_ns: int, frame_id: str) -> Header:
    seconds, nanoseconds = divmod(int(stamp_ns), 10**9)
    return Header(stamp=Time(sec=seconds, nanosec=nanoseconds), frame_id=frame_id)


def header_of(tag: FrameTag) -> Header:
    return make_header(tag.stamp_ns, tag.frame_id)
