"""face_tracker: takes the images, sets the pace of the graph, and follows each face."""

from __future__ import annotations

import time

from std_srvs.srv import Trigger
from vision_msgs.msg import Detection2DArray

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Attention, TrackletSet
from face_tracking_ros.ros import exchange
from face_tracking_ros.ros.exchange import DETECTOR, MANAGER, FrameTag, ScanRequest, Status, Tracked
from face_tracking_ros.ros.frames import Arrival, Tagger
from face_tracking_ros.ros.health import Trouble
from face_tracking_ros.ros.inputs import ImageInput
from face_tracking_ros.ros.messages import header_of, tracklets_message
from face_tracking_ros.ros.process import Process, run_process
from face_tracking_ros.ros.scan_client import ScanClient
from face_tracking_ros.ros.stage_node import StageNode
from face_tracking_ros.ros.worker import Worker
from face_tracking_ros.tracking.stage import TrackerStage

_STARTING_TIME = 10.0  # Seconds after activation in which the other nodes may still appear.
_SKIPS_WORTH_A_WARNING = 5  # In one tick. Skipping now and then is what unsynchronized mode does.


class TrackerNode(StageNode):
    role = exchange.TRACKER

    def __init__(self, process: Process) -> None:
        super().__init__(process)
        self._tracklets = self.output(Detection2DArray, "faces/tracklets")
        self._to_manager = self.links.sender(self, exchange.TRACKED)
        self._to_detector = self.links.sender(self, exchange.SCAN_REQUESTS)
        self._scans = ScanClient(self._to_detector.send, self.peers, self.warnings, self.composed)
        self._tagger: Tagger | None = None
        self._images: ImageInput | None = None
        self._bad_frames = 0
        self._refused_faces = 0
        self.create_service(Trigger, "faces/reset", self._on_reset)

    def build(self) -> None:
        self._stage = self.while_configured(
            TrackerStage(self.settings, self.process.backend, self.settings.synchronized)
        )
        self._tagger = Tagger(
            lambda: self.warnings.report(Trouble.TIME_JUMP, "every track ends; ids are not reused")
        )
        self._last_tag: FrameTag | None = None
        self._attention = Attention()

    def start(self) -> None:
        if self._tagger and self._last_tag:
            self._tagger.request_reset()  # Nobody watched while the node was inactive.
        self._started = time.monotonic()
        self._dropped_before = 0
        self._replies = self.while_active(
            self.links.listen(self, exchange.SCAN_REPLIES, self._scans.receive)
        )
        capacity = self.settings.queue_size if self.settings.synchronized else 1
        self._worker = self.while_active(Worker("tracker", self._track, capacity))
        if self.composed and self.settings.source:
            self.while_active(self.links.listen(self, exchange.FRAMES, self._worker.put))
        else:
            self._images = self.while_active(ImageInput(self, self._worker.put))

    def tick(self) -> None:
        if self._images:
            self._images.check()
        gone = [node for node in (DETECTOR, MANAGER) if not self.peers.status(node).active]
        if gone and time.monotonic() - self._started > _STARTING_TIME:
            self.warnings.report(Trouble.PEER_MISSING, ", ".join(gone))
        dropped = self._worker.dropped
        if dropped - self._dropped_before >= (
            1 if self.settings.synchronized else _SKIPS_WORTH_A_WARNING
        ):
            self.warnings.report(Trouble.OVERLOAD, f"{dropped} so far; they come too fast to track")
        self._dropped_before = dropped

    def status(self) -> Status:
        has_images = self._images is None or self._images.connected
        return Status(self.role, connected=has_images and self._linked(), busy=self._worker.busy)

    def readings(self) -> dict[str, object]:
        return {
            "mode": self.settings.mode,
            "dropped_frames": self._worker.dropped,
            "lost_frames": self._images.subscription.lost if self._images else 0,
            "bad_frames": self._bad_frames,
            "refused_faces": self._refused_faces,
        }

    def _linked(self) -> bool:
        has_detector = self._to_detector.connected and self._replies.connected
        return self._to_manager.connected and (
            has_detector or not self.peers.status(DETECTOR).active
        )

    def _on_reset(self, request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        if self._tagger:
            self._tagger.request_reset()
        response.success, response.message = True, "every track ends with the next frame"
        return response

    def _track(self, arrival: Arrival) -> None:
        try:
            frame = Frame(arrival.decode(), 0.0)
        except FaceTrackingError as error:
            self._bad_frames += 1
            self.warnings.report(Trouble.BAD_FRAME, f"{error} ({self._bad_frames} so far)")
            return
        tag = self._begin(arrival)
        frame.time = tag.time
        fingerprint = 0 if self.composed else arrival.fingerprint()
        if self.settings.synchronized:
            self._scans.ask_and_wait(ScanRequest(tag, self._attention, frame, fingerprint))
        tracklets = self._stage.update(frame, self._scans.collect(tag))
        self._attention = tracklets.attention
        self._hand_on(tag, tracklets, frame)
        self.meter.add(arrival.received)
        if not self.settings.synchronized:
            # Only now, so that the scan runs in the pause before the next frame.
            self._scans.ask(ScanRequest(tag, self._attention, frame, fingerprint))

    def _begin(self, arrival: Arrival) -> FrameTag:
        assert self._tagger is not None
        if self._last_tag is None and self.settings.synchronized:
            self.peers.wait_for(
                lambda: not self.peers.missing(DETECTOR, MANAGER) and self._linked(),
                self._started + _STARTING_TIME - time.monotonic(),
            )
        tag = self._tagger.tag(arrival)
        if self._last_tag and not tag.continues(self._last_tag):
            self._stage.reset()
            self._attention = Attention()
        self._last_tag = tag
        return tag

    def _hand_on(self, tag: FrameTag, tracklets: TrackletSet, frame: Frame) -> None:
        with_frame = self.composed or self.peers.status(MANAGER).wants_frames
        self._to_manager.send(Tracked(tag, tracklets, frame if with_frame else None))
        if self._tracklets.get_subscription_count():
            self._tracklets.publish(tracklets_message(header_of(tag), tracklets))
        if tracklets.refused:
            self._refused_faces += tracklets.refused
            self.warnings.report(
                Trouble.TOO_MANY_FACES,
                f"{tracklets.refused} beyond max_faces ({self.settings.max_faces}) go unfollowed",
            )


def main() -> int:
    return run_process([TrackerNode])
