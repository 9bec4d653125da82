"""All that `hri` publishes. Nothing is built for a topic without a subscriber."""

from __future__ import annotations

import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

from hri_msgs.msg import IdsList, IdsMatch
from rclpy.node import Node
from std_msgs.msg import Header
from tf2_msgs.msg import TFMessage

from face_tracking_ros.core.records import Result, Track, moved_landmarks
from face_tracking_ros.parameters.robot import RobotSettings
from face_tracking_ros.ros.publishers.hri.face_topics import FaceTopics
from face_tracking_ros.ros.publishers.hri.ids import HriIds
from face_tracking_ros.ros.publishers.hri.matches import Matches
from face_tracking_ros.ros.publishers.hri.messages import match_message, transforms
from face_tracking_ros.ros.publishers.images import Shot
from face_tracking_ros.ros.publishers.outputs import RESULT_DEPTH, Outputs
from face_tracking_ros.ros.publishers.results import Locate
from face_tracking_ros.space.pose import at_sellion

_LINGER_TIME = 1.0  # Seconds that topics outlast their face: the last messages must arrive.
_MAX_LANDMARK_AGE = 0.5  # Seconds in which a frame without landmarks takes the last ones.


@dataclass
class _Face:
    topics: FaceTopics
    gone_since: float | None = None  # On the monotonic clock.
    last_detected: tuple[Track, float] | None = None  # With the time of its image.

    def with_landmarks(self, track: Track, now: float) -> Track:
        """Or the aligned picture would jump whenever the detector misses the face once."""
        if track.landmarks is not None:
            self.last_detected = track, now
        elif self.last_detected and 0 <= now - self.last_detected[1] <= _MAX_LANDMARK_AGE:
            last = self.last_detected[0]
            return replace(track, landmarks=moved_landmarks(last.landmarks, last.box, track.box))
        return track


class HriPublisher:
    """Any thread may call it."""

    def __init__(
        self, node: Node, outputs: Outputs, settings: RobotSettings, recognises: bool
    ) -> None:
        self._node, self._settings = node, settings
        self._ids = HriIds()
        self._matches = Matches(self._ids, settings.hri_strangers == "persons")
        self._tracked = outputs.add(IdsList, "/humans/faces/tracked", RESULT_DEPTH)
        self._frames = outputs.add(TFMessage, "/tf", RESULT_DEPTH)
        self._candidates = (
            outputs.add(IdsMatch, "/humans/candidate_matches", RESULT_DEPTH) if recognises else None
        )
        self._faces: dict[int, _Face] = {}
        self._last_header = Header()
        self._lock = threading.Lock()

    @property
    def wants_frames(self) -> bool:
        with self._lock:
            return any(face.topics.wants_pixels for face in self._faces.values())

    def wants_mesh(self, is_calibrated: bool) -> bool:
        with self._lock:
            wants_landmarks = any(face.topics.wants_landmarks for face in self._faces.values())
        return wants_landmarks or bool(is_calibrated and self._frames.get_subscription_count())

    def publish(self, shot: Shot, result: Result, locate: Locate) -> None:
        with self._lock:
            self._last_header = shot.header
            self._follow(result.tracks)  # First: a listed face must have its topics.
            self._list(shot.header, result.tracks)
            tracks = [
                self._faces[each.id].with_landmarks(each, shot.time) for each in result.tracks
            ]
            for track in tracks:
                self._faces[track.id].topics.publish(shot, track)
            if tracks and self._frames.get_subscription_count():
                self._broadcast(shot.header, tracks, locate)
            self._match(result, shot.time)

    def drop_departed(self) -> None:
        """Call it regularly."""
        with self._lock:
            deadline = time.monotonic() - _LINGER_TIME
            for track_id, face in list(self._faces.items()):
                if face.gone_since is not None and face.gone_since < deadline:
                    self._faces.pop(track_id).topics.close()

    def withdraw(self) -> None:
        """Tracking has stopped. Listeners would otherwise keep the last faces for ever."""
        with self._lock:
            if any(face.gone_since is None for face in self._faces.values()):
                self._list(self._last_header, ())
            self._match(Result(), 0.0)
            while self._faces:
                self._faces.popitem()[1].topics.close()

    def _follow(self, tracks: Sequence[Track]) -> None:
        in_view = {track.id for track in tracks}
        for track_id in in_view - self._faces.keys():
            topics = FaceTopics(self._node, self._ids.face(track_id), self._settings)
            self._faces[track_id] = _Face(topics)
        for track_id, face in self._faces.items():
            face.gone_since = None if track_id in in_view else face.gone_since or time.monotonic()

    def _list(self, header: Header, tracks: Sequence[Track]) -> None:
        if self._tracked.get_subscription_count():
            ids = [self._ids.face(track.id) for track in tracks]
            self._tracked.publish(IdsList(header=header, ids=ids))

    def _broadcast(self, header: Header, tracks: Sequence[Track], locate: Locate) -> None:
        places = locate()
        frames = [
            frame
            for track in tracks
            if (pose := places.in_camera[track.id]).has_orientation
            for frame in transforms(
                header, self._ids.face(track.id), at_sellion(pose, track, places.camera)
            )
        ]
        if frames and not header.frame_id.strip("/"):
            text = "the images have no frame id, so the faces get no TF frames"
            self._node.get_logger().warning(text, once=True)
        elif frames:
            self._frames.publish(TFMessage(transforms=frames))

    def _match(self, result: Result, now: float) -> None:
        if self._candidates and self._candidates.get_subscription_count():
            for match in self._matches.due(result, now):
                self._candidates.publish(match_message(*match))
