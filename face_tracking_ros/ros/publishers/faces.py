"""Detections, tracklets, tracks and events as messages."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import vision_msgs.msg
from std_msgs.msg import Header
from vision_msgs.msg import Detection2DArray, Point2D

from face_tracking_ros.core.records import Event, Head, Result, Scan, Track, TrackletSet
from face_tracking_ros.core.rotation import CameraView
from face_tracking_ros.io.outputs.detection_array import (
    Entry,
    detection_array,
    fill_box,
    fill_pose,
    track_entry,
)
from face_tracking_ros.msg import FaceEvent, FaceHead, FaceHeadArray, FaceTrack, FaceTrackArray
from face_tracking_ros.space.pose import FacePose, Places

_NO_HEAD = Head(math.nan)


def detections_message(
    header: Header, scan: Scan, class_id: str, view: CameraView
) -> Detection2DArray:
    found = [Entry("", view.box(each.box), each.score, class_id) for each in scan.detections]
    return detection_array(_new_message, header, found)


def tracklets_message(header: Header, tracklets: TrackletSet, view: CameraView) -> Detection2DArray:
    followed = [
        Entry(str(each.number), view.box(each.box), each.score, tracklets.class_id)
        for each in tracklets.tracklets
        if each.visible
    ]
    return detection_array(_new_message, header, followed)


def tracks_message(
    header: Header, tracks: Sequence[Track], poses: Sequence[FacePose]
) -> Detection2DArray:
    in_view = [track_entry(track, pose) for track, pose in zip(tracks, poses, strict=True)]
    return detection_array(_new_message, header, in_view)


def details_message(header: Header, result: Result) -> FaceTrackArray:
    tracks = [_face_track(track) for track in (*result.tracks, *result.hidden)]
    return FaceTrackArray(header=header, tracks=tracks)


def heads_message(header: Header, tracks: Sequence[Track], places: Places) -> FaceHeadArray:
    heads = [_face_head(track, places.in_frame[track.id]) for track in tracks]
    return FaceHeadArray(header=Header(stamp=header.stamp, frame_id=places.frame), heads=heads)


def event_message(header: Header, event: Event) -> FaceEvent:
    message = FaceEvent(header=header, kind=event.kind.value, id=str(event.id))
    message.other_ids = [str(other) for other in event.others]
    fill_box(message.bbox, event.box)
    return message


def _face_track(track: Track) -> FaceTrack:
    message = FaceTrack(id=str(track.id), class_id=track.class_id, state=track.state.value)
    fill_box(message.bbox, track.box)
    message.score, message.age, message.yaw = float(track.score), float(track.age), float(track.yaw)
    message.velocity_x, message.velocity_y = map(float, track.velocity)
    message.spread_x, message.spread_y, message.spread_size = map(float, track.spread)
    if track.landmarks is not None:
        message.landmarks = [Point2D(x=float(x), y=float(y)) for x, y in track.landmarks]
    return message


def _face_head(track: Track, pose: FacePose) -> FaceHead:
    head = track.head or _NO_HEAD
    message = FaceHead(
        id=str(track.id), name=track.name or "", facing=head.facing, engaged=head.engaged
    )
    message.yaw, message.pitch, message.roll = head.yaw, head.pitch, head.roll
    message.speaking, message.is_picture = head.speaking, track.is_picture
    if head.landmarks is not None:
        message.landmarks = [Point2D(x=x, y=y) for x, y in head.landmarks.tolist()]
    fill_pose(message.pose.pose, pose)
    message.pose.covariance[:] = pose.covariance.ravel()
    message.velocity.x, message.velocity.y, message.velocity.z = pose.velocity
    return message


def _new_message(name: str) -> Any:
    return getattr(vision_msgs.msg, name)()
