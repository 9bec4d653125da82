"""Faces as RViz markers: a head, an arrow along its gaze, and its id."""

from __future__ import annotations

from collections.abc import Sequence

from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Vector3
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from face_tracking_ros.core.records import Track
from face_tracking_ros.io.drawing import track_colour
from face_tracking_ros.io.pose import FacePose
from face_tracking_ros.ros.messages import fill_pose

_LIFETIME = 1  # Seconds, so that nothing lingers when the node stops.


def markers_message(
    header: Header, tracks: Sequence[Track], poses: Sequence[FacePose], face_width: float
) -> MarkerArray:
    markers = [Marker(header=header, action=Marker.DELETEALL)]
    for track, pose in zip(tracks, poses, strict=True):
        if pose.covariance[0, 0] >= 0:
            markers += _face_markers(header, track, pose, face_width)
    return MarkerArray(markers=markers)


def _face_markers(header: Header, track: Track, pose: FacePose, width: float) -> list[Marker]:
    blue, green, red = (channel / 255 for channel in track_colour(track.id))

    def marker(name: str, shape: int, *scale: float) -> Marker:
        made = Marker(header=header, ns=name, id=int(track.id), type=shape)
        made.scale = Vector3(
            **{axis: width * each for axis, each in zip("xyz", scale, strict=True)}
        )
        made.color = ColorRGBA(r=red, g=green, b=blue, a=1.0)
        made.lifetime = Duration(sec=_LIFETIME)
        fill_pose(made.pose, pose)
        return made

    head = marker("heads", Marker.SPHERE, 1.0, 1.0, 1.3)
    gaze = marker("gazes", Marker.ARROW, 1.6, 0.12, 0.12)
    label = marker("ids", Marker.TEXT_VIEW_FACING, 0.0, 0.0, 0.7)
    label.text = str(track.id)
    label.pose.position.y -= 1.2 * width  # Up, in an optical frame.
    return [head, gaze, label]
