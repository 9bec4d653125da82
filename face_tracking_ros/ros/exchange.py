"""What the nodes hand to each other: by reference in one process, on hidden topics otherwise."""

from __future__ import annotations

from dataclasses import dataclass

from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Attention, Scan, TrackletSet
from face_tracking_ros.parameters.declaration import Value
from face_tracking_ros.parameters.files import NODE_NAMES

CAMERA, DETECTOR, TRACKER, MANAGER = NODE_NAMES

# Channels. The underscore hides their topics, which keeps appearance out of `ros2 bag record -a`.
FRAMES = "faces/_frames"  # In one process only; a split graph has the public image topic.
SCAN_REQUESTS = "faces/_scan_requests"
SCAN_REPLIES = "faces/_scan_replies"
TRACKED = "faces/_tracked"
STATUS = "faces/_status"
CHANGES = "faces/_changes"


@dataclass(frozen=True)
class FrameTag:
    """Names a frame. Stamps cannot, as they may be zero or repeat."""

    epoch: str  # New with each tracker, whose time and tracklet numbers begin anew.
    resets: int  # A count survives a skipped message; a flag does not.
    number: int
    time: float
    stamp_ns: int
    frame_id: str

    def continues(self, earlier: FrameTag | None) -> bool:
        """Whether what was learned up to `earlier` still holds on this frame."""
        return earlier is not None and (earlier.epoch, earlier.resets) == (self.epoch, self.resets)


@dataclass(frozen=True)
class ScanRequest:
    """Tracker to detector. Without `frame`, the detector finds it among its own images."""

    tag: FrameTag
    attention: Attention
    frame: Frame | None = None
    fingerprint: int = 0


@dataclass(frozen=True)
class ScanReply:
    tag: FrameTag
    scan: Scan | None


@dataclass(frozen=True)
class Tracked:
    """Tracker to manager. `frame` is for the debug image."""

    tag: FrameTag
    tracklets: TrackletSet
    frame: Frame | None = None


@dataclass(frozen=True)
class Status:
    """Every node to every node, twice a second: tells a slow peer from a dead one."""

    node: str
    active: bool = True
    connected: bool = True  # It has found the other ends of its topics.
    busy: bool = False  # The tracker has a frame in hand; the camera has yet to begin.
    wants_frames: bool = False  # The tracker should send the pixels along.
    finished: tuple[int, int] = (0, -1)  # How many frames, and the stamp of the last.


@dataclass(frozen=True)
class Change:
    """A live parameter that was set on one node, for the others to follow."""

    node: str
    name: str
    value: Value
