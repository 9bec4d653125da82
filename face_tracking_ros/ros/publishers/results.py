"""All that the manager publishes. Nothing is built for a topic without a subscriber."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from sensor_msgs.msg import Image
from std_msgs.msg import Header
from vision_msgs.msg import Detection2DArray
from visualization_msgs.msg import MarkerArray

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.records import Result, Track, without_pictures
from face_tracking_ros.io.images.drawing import TrackPainter
from face_tracking_ros.msg import FaceEvent, FaceHeadArray, FaceTrackArray
from face_tracking_ros.parameters.settings import Settings
from face_tracking_ros.ros.publishers.faces import (
    details_message,
    event_message,
    heads_message,
    tracks_message,
)
from face_tracking_ros.ros.publishers.images import image_message
from face_tracking_ros.ros.publishers.markers import markers_message
from face_tracking_ros.ros.publishers.outputs import IMAGE_DEPTH, RESULT_DEPTH, Outputs
from face_tracking_ros.space.pose import Places

Locate = Callable[[], Places]  # Poses cost time, so they are made only when asked for.


class ResultPublisher:
    def __init__(self, outputs: Outputs, settings: Settings) -> None:
        self._tracks = outputs.add(Detection2DArray, "faces/tracks", RESULT_DEPTH)
        self._details = outputs.add(FaceTrackArray, "faces/details", RESULT_DEPTH)
        self._heads = outputs.add(FaceHeadArray, "faces/heads", RESULT_DEPTH)
        self._events = outputs.add(FaceEvent, "faces/events", RESULT_DEPTH)
        self._markers = outputs.add(MarkerArray, "faces/markers")
        self._debug_image = outputs.add(Image, "faces/debug_image", IMAGE_DEPTH)
        self._settings = settings
        self._painter: TrackPainter | None = None

    @property
    def wants_frames(self) -> bool:
        return bool(self._debug_image.get_subscription_count())

    def wants_mesh(self, is_calibrated: bool) -> bool:
        """Tracks and markers show a head only in their poses."""
        with_poses = (self._tracks, self._markers) if is_calibrated else ()
        with_heads = self._heads, self._events, self._debug_image, *with_poses
        return any(each.get_subscription_count() for each in with_heads)

    def shown(self, result: Result) -> Result:
        return without_pictures(result) if self._settings.tracks.hide_pictures else result

    def publish(self, header: Header, result: Result, image: Array | None, locate: Locate) -> None:
        """The tracks go first, as their latency matters most."""
        self._publish_with_poses(header, self.shown(result).tracks, locate)
        if self._heads.get_subscription_count():
            self._heads.publish(heads_message(header, result.tracks, locate()))
        if self._details.get_subscription_count():
            self._details.publish(details_message(header, result))
        if result.events and self._events.get_subscription_count():
            for event in result.events:
                self._events.publish(event_message(header, event))
        if image is not None and self.wants_frames:
            self._painter = self._painter or TrackPainter(self._settings.rotation)
            picture = self._painter.paint(image, result, self._settings.scan.ignore)
            self._debug_image.publish(image_message(header, picture))
        else:
            self._painter = None  # Its trails would be out of date.

    def _publish_with_poses(self, header: Header, tracks: Sequence[Track], locate: Locate) -> None:
        wants_tracks = self._tracks.get_subscription_count()
        wants_markers = self._markers.get_subscription_count()
        if not (wants_tracks or wants_markers):
            return
        poses = [locate().in_camera[each.id] for each in tracks]
        if wants_tracks:
            self._tracks.publish(tracks_message(header, tracks, poses))
        if wants_markers:
            face_width = self._settings.pose.face_width
            self._markers.publish(markers_message(header, tracks, poses, face_width))
