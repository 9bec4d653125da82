"""One face as the messages of ROS4HRI."""

from __future__ import annotations

from collections.abc import Iterable

from geometry_msgs.msg import Quaternion, TransformStamped
from hri_msgs.msg import FacialLandmarks, IdsMatch, NormalizedRegionOfInterest2D
from std_msgs.msg import Header

from face_tracking_ros.core.records import Track
from face_tracking_ros.head.landmarks import AS_FIVE
from face_tracking_ros.recognition.alignment import can_align
from face_tracking_ros.space.pose import FacePose

# From the face's frame (x forward, z up) to the optical convention (z forward, y down).
_TO_OPTICAL = Quaternion(x=-0.5, y=0.5, z=-0.5, w=0.5)


def roi_message(
    header: Header, track: Track, size: tuple[int, int]
) -> NormalizedRegionOfInterest2D:
    box, (width, height) = track.box, size
    return NormalizedRegionOfInterest2D(
        header=header,
        xmin=_in_unit_range(box.left / width),
        ymin=_in_unit_range(box.top / height),
        xmax=_in_unit_range(box.right / width),
        ymax=_in_unit_range(box.bottom / height),
        c=_in_unit_range(track.score),
    )


def landmarks_message(header: Header, track: Track, size: tuple[int, int]) -> FacialLandmarks:
    """A point that is unknown, or outside the image, has a confidence of 0."""
    message = FacialLandmarks(header=header, width=size[0], height=size[1])
    known: Iterable[tuple[int, list[float]]] = ()
    if track.head and track.head.landmarks is not None:
        known = enumerate((track.head.landmarks / size).tolist())
    elif track.landmarks is not None and can_align(track.landmarks):
        known = zip(AS_FIVE, (track.landmarks / size).tolist(), strict=True)
    for index, (x, y) in known:
        point = message.landmarks[index]
        point.x, point.y = _in_unit_range(x), _in_unit_range(y)
        point.c = _in_unit_range(track.score) if 0 <= x <= 1 and 0 <= y <= 1 else 0.0
    return message


def transforms(header: Header, face_id: str, pose: FacePose) -> list[TransformStamped]:
    """The frames of the face and of its gaze, which follows the head."""
    camera = Header(stamp=header.stamp, frame_id=header.frame_id.lstrip("/"))  # As tf2 demands.
    face = TransformStamped(header=camera, child_frame_id=f"face_{face_id}")
    shift, turn = face.transform.translation, face.transform.rotation
    shift.x, shift.y, shift.z = map(float, pose.position)
    turn.x, turn.y, turn.z, turn.w = map(float, pose.orientation)
    gaze = TransformStamped(
        header=Header(stamp=header.stamp, frame_id=face.child_frame_id),
        child_frame_id=f"gaze_{face_id}",
    )
    gaze.transform.rotation = _TO_OPTICAL
    return [face, gaze]


def match_message(face_id: str, person_id: str, confidence: float) -> IdsMatch:
    return IdsMatch(
        id1=face_id,
        id1_type=IdsMatch.FACE,
        id2=person_id,
        id2_type=IdsMatch.PERSON,
        confidence=float(confidence),
    )


def _in_unit_range(value: float) -> float:
    return min(max(float(value), 0.0), 1.0)
