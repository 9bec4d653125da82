"""face_manager: gives the tracklets lasting ids, and publishes what users subscribe to."""

from __future__ import annotations

import time
from dataclasses import replace

from sensor_msgs.msg import Image
from std_msgs.msg import Header
from vision_msgs.msg import Detection2DArray
from visualization_msgs.msg import MarkerArray

from face_tracking_ros.core.records import Result
from face_tracking_ros.io.drawing import TrackPainter
from face_tracking_ros.management.stage import ManagerStage
from face_tracking_ros.msg import FaceEvent, FaceTrackArray
from face_tracking_ros.ros import exchange, messages
from face_tracking_ros.ros.exchange import CAMERA, FrameTag, Status, Tracked
from face_tracking_ros.ros.locator import Locator
from face_tracking_ros.ros.markers import markers_message
from face_tracking_ros.ros.process import Process, run_process
from face_tracking_ros.ros.stage_node import StageNode


class ManagerNode(StageNode):
    role = exchange.MANAGER

    def __init__(self, process: Process) -> None:
        super().__init__(process)
        self._tracks = self.output(Detection2DArray, "faces/tracks", depth=100)
        self._details = self.output(FaceTrackArray, "faces/details", depth=100)
        self._events = self.output(FaceEvent, "faces/events", depth=100)
        self._markers = self.output(MarkerArray, "faces/markers")
        self._debug_image = self.output(Image, "faces/debug_image", depth=5)
        # Not in `build`: its ids must outlive a cleanup.
        self._stage = ManagerStage(self.settings)
        self._painter: TrackPainter | None = None
        self._result = Result()
        self._last_tag: FrameTag | None = None
        self._last_arrival = 0.0
        self._time_offset = 0.0
        self._finished = Status(self.role).finished

    def start(self) -> None:
        self._locator = self.while_active(Locator(self))
        self._tracked = self.while_active(self.links.listen(self, exchange.TRACKED, self._update))

    def tick(self) -> None:
        self._locator.refresh()

    def status(self) -> Status:
        return Status(
            self.role,
            connected=self._tracked.connected,
            wants_frames=bool(self._debug_image.get_subscription_count()),
            finished=self._finished,
        )

    def readings(self) -> dict[str, object]:
        return {"faces": len(self._result.tracks), "hidden_faces": len(self._result.hidden)}

    def _update(self, tracked: Tracked) -> None:
        began, tag = time.monotonic(), tracked.tag
        self._follow_on(tag, began)
        self._result = self._stage.update(
            replace(tracked.tracklets, time=tracked.tracklets.time + self._time_offset)
        )
        header = messages.header_of(tag)
        self._publish_tracks(header, tracked)
        self._publish_the_rest(header, tracked)
        self.meter.add(began)
        self._finished = (self.meter.total, tag.stamp_ns)
        if self.settings.synchronized and self.peers.status(CAMERA).active:
            self.announce()

    def _follow_on(self, tag: FrameTag, now: float) -> None:
        last = self._last_tag
        if last and last.epoch != tag.epoch:
            # A new tracker, whose time starts again. The people are probably still there.
            self._time_offset += last.time + (now - self._last_arrival) - tag.time
            self._stage.release_tracklets()
        elif last and not tag.continues(last):
            self._stage.reset()
        self._last_tag, self._last_arrival = tag, now

    def _publish_tracks(self, header: Header, tracked: Tracked) -> None:
        wants_tracks = self._tracks.get_subscription_count()
        wants_markers = self._markers.get_subscription_count()
        if not (wants_tracks or wants_markers):
            return
        tracks, size = self._result.tracks, (tracked.tracklets.width, tracked.tracklets.height)
        poses = self._locator.locate(tracks, size, tracked.tag.stamp_ns)
        if wants_tracks:
            self._tracks.publish(messages.tracks_message(header, tracks, poses))
        if wants_markers:
            face_width = self.settings.pose.face_width
            self._markers.publish(markers_message(header, tracks, poses, face_width))

    def _publish_the_rest(self, header: Header, tracked: Tracked) -> None:
        result = self._result
        if self._details.get_subscription_count():
            self._details.publish(messages.details_message(header, result))
        if result.events and self._events.get_subscription_count():
            for event in result.events:
                self._events.publish(messages.event_message(header, event))
        if tracked.frame and self._debug_image.get_subscription_count():
            self._painter = self._painter or TrackPainter()
            picture = self._painter.paint(tracked.frame.image, result)
            self._debug_image.publish(messages.image_message(header, picture))
        else:
            self._painter = None  # Its trails would be out of date.


def main() -> int:
    return run_process([ManagerNode])
