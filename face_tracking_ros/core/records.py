"""What the stages hand to each other, and to users.

Lengths are pixels, times seconds and angles radians. Yaw is 0 for a face that looks at the
camera, positive when it turns towards the image's right, and NaN when unknown. Landmarks are five
(x, y) rows in the image's order: left eye, right eye, nose tip, left and right mouth corner.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from enum import Enum, IntEnum

import numpy as np

from face_tracking_ros.core.arrays import Array, Image
from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.errors import FaceTrackingError

VIEW_SIDE = 112  # Pixels of an aligned view,
PHOTO_SIDE = 168  # and of one with the whole head around it.


@dataclass(frozen=True)
class Detection:
    """A face that a detector found, with a score in 0..1."""

    box: Box
    score: float
    yaw: float = math.nan
    landmarks: Array | None = field(default=None, compare=False)
    roll: float = 0.0  # Clockwise in the image.

    def __post_init__(self) -> None:
        box = self.box
        if not (isinstance(box, Box) and min(box[2:]) > 0 and math.isfinite(sum(box) + self.score)):
            raise FaceTrackingError(
                f"a Detection needs a finite Box with an area and a score, not {box}, {self.score}"
            )
        # A user's detector may give any type of number. All later arithmetic is in one.
        vars(self).update(
            box=Box(*map(float, box)),
            score=float(self.score),
            yaw=float(self.yaw),
            roll=float(self.roll),
            landmarks=None if self.landmarks is None else np.asarray(self.landmarks, float),
        )


def moved_detection(detection: Detection, box: Box) -> Detection:
    """The same detection at `box`, its landmarks with it."""
    landmarks = moved_landmarks(detection.landmarks, detection.box, box)
    return Detection(box, detection.score, detection.yaw, landmarks, detection.roll)


def moved_landmarks(landmarks: Array | None, old: Box, new: Box) -> Array | None:
    if landmarks is None:
        return None
    scale = new.size / old.size
    moved: Array = landmarks * scale + (new.x - old.x * scale, new.y - old.y * scale)
    return moved


@dataclass(frozen=True)
class Scan:
    """Detector to tracker: what a scan of the frame of this time found."""

    time: float
    detections: tuple[Detection, ...]


@dataclass(frozen=True)
class Attention:
    """Tracker to detector: where and when to scan."""

    followed: tuple[Box, ...] = ()  # Faces that need no finding.
    expected: tuple[Box, ...] = ()  # Where lost faces should be by now, the latest loss first.
    failures: int = 0  # Tracklets ended so far. A count survives a skipped message; a flag not.


class Pose(IntEnum):
    """Which way a face is turned, in the image."""

    FRONTAL = 0
    LEFT = 1
    RIGHT = 2


@dataclass(frozen=True, eq=False)
class FaceView:
    """A face aligned for recognition. It is biometric data, and only enrolment stores it."""

    pixels: Image = field(repr=False)  # BGR.
    quality: float  # 0..1.
    pose: Pose
    photo: Image | None = field(
        default=None, repr=False
    )  # `pixels` with a margin, if there is one.

    @classmethod
    def within(cls, photo: Image, quality: float, pose: Pose) -> FaceView:
        return cls(middle_of(photo), quality, pose, photo)


def middle_of(photo: Image) -> Image:
    margin = (len(photo) - VIEW_SIDE) // 2
    return photo[margin : margin + VIEW_SIDE, margin : margin + VIEW_SIDE]


class Life(IntEnum):
    """What a face's own motion has shown."""

    UNKNOWN = 0  # It cannot be watched: it is too small, or partly hidden.
    STILL = 1  # Nothing so far.
    ALIVE = 2
    PICTURE = 3


@dataclass(frozen=True)
class Head:
    """Where a head points, and what that says. Neither the eyes' direction nor sound is used.

    Angles count from the line of sight to the camera, in the upright image. Positive: the nose to
    the image's right; the nose up; the head clockwise. With x right, y down and z away, the
    rotation is Ry(-yaw) Rx(-pitch) Rz(roll). A detector without landmarks gives only the yaw.
    """

    yaw: float
    pitch: float = math.nan
    roll: float = math.nan
    # From the mesh: 70 (x, y) rows. They are 300-W's 68, then the person's right and left pupil.
    landmarks: Array | None = field(default=None, compare=False, repr=False)
    facing: bool = False
    engaged: bool = False
    speaking: float = math.nan  # 0..1. Over 0.5 means speaking.
    spread: float = math.nan  # Standard deviation of each angle.
    scale: float = math.nan  # From the mesh: pixels a metre, if the face has the average size.


@dataclass(frozen=True)
class Tracklet:
    """One filter's estimate on one frame. A tracklet that is no longer listed has ended."""

    number: int
    box: Box
    score: float
    visible: bool = True  # False while the filter lives on without seeing its face.
    detected: bool = False  # A detector confirmed the face on this frame.
    velocity: tuple[float, float] = (0.0, 0.0)
    spread: tuple[float, float, float] = (0.0, 0.0, 0.0)  # Standard deviation of x, y and size.
    yaw: float = math.nan
    landmarks: Array | None = field(default=None, compare=False)
    # float32, on the frames that are fit to learn the appearance from.
    descriptor: Array | None = field(default=None, compare=False)
    particles: Array | None = field(default=None, compare=False)  # (x, y) rows, on request.
    confirmed: bool = True  # Its detections have shown that it is a face.
    view: FaceView | None = field(default=None, compare=False)  # Now and then, for recognition.
    head: Head | None = field(default=None, compare=False)  # Without `facing` and `engaged`.
    life: Life = Life.UNKNOWN


@dataclass(frozen=True)
class TrackletSet:
    """Tracker to manager: every living tracklet on one frame."""

    time: float
    width: int
    height: int
    tracklets: tuple[Tracklet, ...]
    attention: Attention = Attention()
    class_id: str = "face"
    # The view changed at a stroke, or went unwatched: earlier places prove nothing.
    after_break: bool = False
    refused: int = 0  # Detections left unfollowed on this frame because of `max_faces`.
    serial: int = 0  # Counts the tracker's results. One that was missed may have had a break.
    light: int = 0  # Another number is another light, in which earlier colours prove nothing.


class TrackState(str, Enum):
    VISIBLE = "visible"
    HIDDEN = "hidden"


@dataclass(frozen=True)
class Track:
    """One person's face, under an id that is never given to another."""

    id: int
    box: Box
    score: float
    state: TrackState = TrackState.VISIBLE
    class_id: str = "face"
    age: float = 0.0
    velocity: tuple[float, float] = (0.0, 0.0)
    spread: tuple[float, float, float] = (0.0, 0.0, 0.0)  # Standard deviation of x, y and size.
    yaw: float = math.nan
    landmarks: Array | None = field(default=None, compare=False, repr=False)
    particles: Array | None = field(default=None, compare=False, repr=False)
    name: str | None = None  # From `recognition.people`. A stranger has none.
    name_score: float = 0.0  # From 0.5 to 1 with a name.
    head: Head | None = field(default=None, compare=False)  # None while no face is seen.
    is_picture: bool = False  # The face is on a poster or in a photo.


class EventKind(str, Enum):
    ENTERED = "entered"
    LOST = "lost"
    RESTORED = "restored"
    LEFT = "left"
    GROUPED = "grouped"
    SEPARATED = "separated"
    RECOGNISED = "recognised"
    ENGAGED = "engaged"
    DISENGAGED = "disengaged"
    NAMED = "named"


@dataclass(frozen=True)
class Event:
    """A change in a track.

    `others` are the tracks that it grouped with or separated from, or the id that the face had
    before it was recognised.
    """

    kind: EventKind
    id: int
    box: Box
    others: tuple[int, ...] = ()


@dataclass(frozen=True)
class Result:
    """What is known after one frame: faces in view, faces remembered, and what changed."""

    tracks: tuple[Track, ...] = ()
    hidden: tuple[Track, ...] = ()
    events: tuple[Event, ...] = ()


def without_pictures(result: Result) -> Result:
    return replace(result, tracks=tuple(each for each in result.tracks if not each.is_picture))


def count_new_ids(result: Result) -> int:
    """Someone who is recognised enters again, under an id that was counted before."""
    entered, recognised = (
        {event.id for event in result.events if event.kind is kind}
        for kind in (EventKind.ENTERED, EventKind.RECOGNISED)
    )
    return len(entered - recognised)
