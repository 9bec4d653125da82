"""face_camera: turns a device, file, folder, stream or bag into stamped frames."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import ExitStack, closing

from sensor_msgs.msg import CameraInfo, CompressedImage, Image

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.core.worker import MAX_JOIN_TIME, start_thread
from face_tracking_ros.io.sources.base import SourceFrame
from face_tracking_ros.io.sources.playback import Playback, calibration_of
from face_tracking_ros.io.sources.privacy import redact
from face_tracking_ros.ros.common.headers import make_header
from face_tracking_ros.ros.common.troubles import Trouble
from face_tracking_ros.ros.interprocess.records import (
    CAMERA,
    DETECTOR,
    MANAGER,
    TRACKER,
    Progress,
    Status,
)
from face_tracking_ros.ros.nodes.base import Activator, Activity, StageNode
from face_tracking_ros.ros.nodes.context import NodeContext
from face_tracking_ros.ros.publishers.images import (
    camera_info_message,
    compressed_message,
    image_message,
)
from face_tracking_ros.ros.publishers.outputs import IMAGE_DEPTH
from face_tracking_ros.ros.subscriptions.arrival import Arrival
from face_tracking_ros.space.camera_model import CameraModel

# Seconds that a file or bag waits. Longer loses fewer frames, and stalls longer on a broken graph.
_MAX_START_TIME = 30.0  # For the graph to start, in synchronized mode.
_MAX_RESTART_TIME = 10.0  # For a node to come back; in unsynchronized mode, for the start.
_DISCOVERY_TIME = 3.0  # For users' subscribers to find the new publishers, which often takes 2 s.
_MAX_DELIVERY_TIME = 2.0  # A tracker that is still idle by then never got the frame.
_MAX_FRAME_TIME = 30.0  # A graph that lives and takes longer over one frame is stuck.

_SPLIT_READERS = 2  # In a split graph the detector and the tracker each subscribe to the images.


class CameraNode(StageNode):
    role = CAMERA

    def __init__(self, shared: NodeContext) -> None:
        if not shared.settings.source:
            raise FaceTrackingError("the camera needs a source: --ros-args -p source:=0")
        super().__init__(shared)
        self.has_ended = False
        topics = self.driver_topics.images
        self._raw = self.outputs.add(Image, topics["raw"], IMAGE_DEPTH)
        self._compressed = self.outputs.add(CompressedImage, topics["compressed"], IMAGE_DEPTH)
        self._camera_info = self.outputs.add(CameraInfo, self.driver_topics.camera_info)

    def configure(self, on_cleanup: ExitStack) -> Activator:
        calibration = calibration_of(self.settings)
        return lambda on_deactivation: _Playing(self, calibration, on_deactivation)

    def inactive_status(self) -> Status:
        return Status(CAMERA, active=False, replays=self.has_ended)

    @property
    def has_readers(self) -> bool:
        """Whether the frames reach the nodes that need them."""
        publisher = self._raw if self.settings.transport == "raw" else self._compressed
        return self.shared.composed or publisher.get_subscription_count() >= _SPLIT_READERS

    def send(self, frame: SourceFrame, calibration: CameraModel | None) -> None:
        began = time.monotonic()
        self.shared.frames.send(Arrival(frame.stamp_ns, frame.frame_id, lambda: frame.image))
        header = make_header(frame.stamp_ns, frame.frame_id)
        if self._raw.get_subscription_count():
            self._raw.publish(image_message(header, frame.image))
        if self._compressed.get_subscription_count():
            self._compressed.publish(compressed_message(header, frame.image))
        if self._camera_info.get_subscription_count():
            self._camera_info.publish(camera_info_message(header, frame.image, calibration))
        self.meter.add(began)


class _Playing(Activity):
    """Plays the source on a thread of its own, and ends the process after a file's last frame."""

    def __init__(
        self, node: CameraNode, calibration: CameraModel | None, on_deactivation: ExitStack
    ) -> None:
        self._node = node
        self._peers = node.peers
        self._begun = False
        self._waited_in_vain = False
        self._playback = Playback(
            node.settings,
            now_ns=lambda: int(node.get_clock().now().nanoseconds),
            on_flaw=lambda text: node.warnings.report(Trouble.SOURCE_FLAW, text),
            on_loss=self._on_loss,
        )
        source = self._playback.source
        self._calibration = calibration or (source.calibration() if source else None)
        for note in source.notes if source else ():
            node.get_logger().info(note)
        thread = start_thread("camera", self._play)
        on_deactivation.callback(thread.join, MAX_JOIN_TIME)
        on_deactivation.callback(self._playback.stop)

    def tick(self) -> None:
        """The camera has no subscription to look after."""

    def status(self) -> Status:
        return Status(CAMERA, busy=not self._begun, replays=self._playback.is_recorded)

    def readings(self) -> dict[str, object]:
        source = self._playback.source
        name = source.name if source else redact(self._node.settings.source)
        return {"source": name, "reopened": self._playback.reopened}

    def _on_loss(self, text: str) -> None:
        self._node.warnings.report(Trouble.SOURCE_LOST, text)
        self._node.warnings.hold(Trouble.SOURCE_LOST, text)  # The next try may be 8 s away.

    def _play(self) -> None:
        recorded, synchronized = self._playback.is_recorded, self._node.settings.synchronized
        if recorded:
            self._wait_for_graph(_MAX_START_TIME if synchronized else _MAX_RESTART_TIME)
            self._peers.pause(_DISCOVERY_TIME)
            # It tells the tracker what the last of those subscribers need of the first frame.
            self._peers.wait_for_status(MANAGER, _MAX_RESTART_TIME)
        self._begun = True
        last_stamp_ns = None
        with closing(self._playback.frames()) as frames:
            for frame in frames:
                self._node.warnings.release(Trouble.SOURCE_LOST)
                if recorded and synchronized:
                    self._send_and_wait(frame)
                else:
                    self._node.send(frame, self._calibration)
                last_stamp_ns = frame.stamp_ns
        self._wait_for_manager(lambda finished: finished.stamp_ns == last_stamp_ns)
        if not self._peers.interrupted:
            self._node.has_ended = True
            self._node.shared.end_process()

    def _send_and_wait(self, frame: SourceFrame) -> None:
        self._wait_for_graph(_MAX_RESTART_TIME)
        before = self._peers.status(MANAGER).finished
        self._node.send(frame, self._calibration)
        self._wait_for_manager(lambda finished: finished != before)

    def _missing(self) -> list[str]:
        if nodes := self._peers.missing(DETECTOR, TRACKER, MANAGER):
            return nodes
        return [] if self._node.has_readers else ["a reader of the images"]

    def _wait_for_graph(self, max_time: float) -> None:
        """Having waited in vain, do not wait again until the graph has been whole."""
        patience = 0 if self._waited_in_vain else max_time
        whole = self._peers.wait_for(lambda: not self._missing(), patience)
        self._waited_in_vain = not whole
        if not whole and not self._peers.interrupted:
            self._node.warnings.report(Trouble.PEER_MISSING, ", ".join(self._missing()))

    def _wait_for_manager(self, is_done: Callable[[Progress], bool]) -> None:
        """Return when the manager has finished the frame, or never will."""
        last_busy = time.monotonic()

        def settled() -> bool:
            nonlocal last_busy
            tracker, manager = self._peers.status(TRACKER), self._peers.status(MANAGER)
            if tracker.busy:
                last_busy = time.monotonic()
            lost = time.monotonic() - last_busy > _MAX_DELIVERY_TIME
            return is_done(manager.finished) or lost or not (tracker.active and manager.active)

        if not self._peers.wait_for(settled, _MAX_FRAME_TIME) and not self._peers.interrupted:
            self._node.warnings.report(Trouble.PEER_STUCK, f"{TRACKER}, {_MAX_FRAME_TIME:.0f} s")
