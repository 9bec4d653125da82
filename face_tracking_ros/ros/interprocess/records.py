"""What the nodes hand to each other. No ROS; `packing` turns these into messages."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.frame_tags import FrameTag
from face_tracking_ros.core.records import Attention, Scan, TrackletSet
from face_tracking_ros.parameters.declaration import Value
from face_tracking_ros.parameters.files import NODE_NAMES

CAMERA, DETECTOR, TRACKER, MANAGER = NODE_NAMES


@dataclass(frozen=True)
class ScanRequest:
    """Tracker to detector. Without `frame`, the detector finds it among its own images."""

    tag: FrameTag
    attention: Attention
    frame: Frame | None = None
    fingerprint: int = 0


@dataclass(frozen=True)
class ScanReply:
    """Detector to tracker. `scan` is None when the detector chose not to scan the frame."""

    tag: FrameTag
    scan: Scan | None


@dataclass(frozen=True)
class Tracked:
    """Tracker to manager. `frame` is for the debug image and the pictures of faces."""

    tag: FrameTag
    tracklets: TrackletSet
    frame: Frame | None = None
    version: int = 0  # Of the last change of a parameter that the tracker knows.


@dataclass(frozen=True)
class Change:
    """A live parameter that was set on some node. Of two, the higher version holds."""

    name: str
    value: Value
    version: int


class Progress(NamedTuple):
    """How many frames the manager has finished, and the stamp of the last."""

    frames: int = 0
    stamp_ns: int = -1


@dataclass(frozen=True)
class Status:
    """Every node to every node, twice a second: tells a slow peer from a dead one."""

    node: str
    active: bool = True
    connected: bool = True  # It has found the other ends of its topics.
    busy: bool = False  # The tracker has a frame in hand; the camera has yet to begin.
    wants_frames: bool = False  # The tracker should send the pixels along.
    wants_views: bool = False  # The tracker should send views of the faces, for recognition.
    wants_mesh: bool = False  # Somebody listens to what the face mesh gives.
    finished: Progress = Progress()  # noqa: RUF009  It is immutable.
    replays: bool = False  # The camera plays a recording, or has played it to its end.
    changes: tuple[Change, ...] = ()  # All since the graph started: any message may be the first.
