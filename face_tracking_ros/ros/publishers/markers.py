"""Faces as RViz markers: a head, an arrow along its gaze, and its id."""

from __future__ import annotations

from collections.abc import Sequence

from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Vector3
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from face_tracking_ros.core.records import Track
from face_tracking_ros.io.images.drawing import track_colour
from face_tracking_ros.io.outputs.detection_array import fill_pose
from face_tracking_ros.space.pose import FacePose

_LIFETIME = 1  # Seconds, so that nothing lingers when the node stops.

# Lengths in face widths. Scales are along the face's axes: forward, sideways, up.
_HEAD_SCALE = (1.0, 1.0, 1.3)
_GAZE_SCALE = (1.6, 0.12, 0.12)
_LABEL_SCALE = (0.25, 0.0, 0.7)  # Of a text, RViz reads the width of a space and the height.
_LABEL_RISE = 1.2  # Above the head's centre.


def markers_message(
    header: Header, tracks: Sequence[Track], poses: Sequence[FacePose], face_width: float
) -> MarkerArray:
    markers = [Marker(header=header, action=Marker.DELETEALL)]
    for track, pose in zip(tracks, poses, strict=True):
        if pose.is_known:
            markers += _face_markers(header, track, pose, face_width)
    return MarkerArray(markers=markers)


def _face_markers(header: Header, track: Track, pose: FacePose, width: float) -> list[Marker]:
    blue, green, red = (channel / 255 for channel in track_colour(track.id))

    def marker(name: str, shape: int, scale: tuple[float, float, float]) -> Marker:
        made = Marker(header=header, ns=name, id=int(track.id), type=shape)
        x, y, z = (width * share for share in scale)
        made.scale = Vector3(x=x, y=y, z=z)
        made.color = ColorRGBA(r=red, g=green, b=blue, a=1.0)
        made.lifetime = Duration(sec=_LIFETIME)
        fill_pose(made.pose, pose)
        return made

    head = marker("heads", Marker.SPHERE, _HEAD_SCALE)
    gaze = marker("gazes", Marker.ARROW, _GAZE_SCALE)
    label = marker("ids", Marker.TEXT_VIEW_FACING, _LABEL_SCALE)
    label.text = f"{track.id} {track.name}" if track.name else str(track.id)
    label.pose.position.y -= _LABEL_RISE * width  # Up, in an optical frame.
    return [head, gaze, label] if pose.has_orientation else [head, label]
