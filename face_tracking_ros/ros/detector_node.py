"""face_detector: scans the frames that the tracker names, or all of them when there is none."""

from __future__ import annotations

import math
import threading
import time
from collections import deque

from std_srvs.srv import Trigger
from vision_msgs.msg import Detection2DArray

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Attention
from face_tracking_ros.detection.stage import DetectorStage
from face_tracking_ros.ros import exchange
from face_tracking_ros.ros.exchange import TRACKER, ScanReply, ScanRequest, Status
from face_tracking_ros.ros.frames import Arrival, Tagger
from face_tracking_ros.ros.health import Trouble
from face_tracking_ros.ros.inputs import ImageInput
from face_tracking_ros.ros.messages import detections_message, header_of
from face_tracking_ros.ros.process import Process, run_process
from face_tracking_ros.ros.stage_node import StageNode
from face_tracking_ros.ros.worker import Worker

_ALONE_AFTER = 3.0  # Seconds after activation without a tracker.
_IMAGE_DELAY = 0.2  # Seconds by which an image may come after the request that names it.
_ASKING_FOR_FRAMES = 5.0  # Seconds after a miss in which the tracker sends the pixels along.
_SPARE_IMAGES = 8


class DetectorNode(StageNode):
    role = exchange.DETECTOR

    def __init__(self, process: Process) -> None:
        super().__init__(process)
        self._detections = self.output(Detection2DArray, "faces/detections")
        self._replies = self.links.sender(self, exchange.SCAN_REPLIES)
        self._stage: DetectorStage | None = None
        self._scanning = threading.Lock()
        self._own_tagger = Tagger(on_jump=lambda: None)
        self._missed_at = -math.inf
        self._scans = 0
        self.create_service(Trigger, "faces/scan", self._on_scan)

    def build(self) -> None:
        self._stage = DetectorStage(self.settings, self.process.backend)
        self._last_reply: ScanReply | None = None
        self.get_logger().info(self.process.backend.description)

    def start(self) -> None:
        synchronized = self.settings.synchronized
        self._started = time.monotonic()
        self._images: ImageInput | None = None
        self._recent: deque[Arrival] = deque(
            maxlen=_SPARE_IMAGES + (self.settings.queue_size if synchronized else 0)
        )
        self._worker = self.while_active(Worker("detector", self._answer, capacity=1))
        # The tracker waits in synchronized mode, so a second thread would only add a hop.
        self._requests = self.while_active(
            self.links.listen(
                self, exchange.SCAN_REQUESTS, self._answer if synchronized else self._worker.put
            )
        )

    def tick(self) -> None:
        if self._images:
            self._images.check()
        elif not self.composed and (
            # After the tracker, lest a publisher take this subscription for the whole graph.
            self.peers.status(TRACKER).active or time.monotonic() - self._started > _ALONE_AFTER
        ):
            self._images = self.while_active(ImageInput(self, self._keep))

    def status(self) -> Status:
        has_images = self.composed or bool(self._images and self._images.connected)
        return Status(
            self.role,
            connected=has_images and self._requests.connected and self._replies.connected,
            wants_frames=time.monotonic() - self._missed_at < _ASKING_FOR_FRAMES,
        )

    def readings(self) -> dict[str, object]:
        return {
            "detector": self.process.backend.name,
            "scans": self._scans,
            "dropped_frames": self._worker.dropped,
        }

    def _on_scan(self, request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        if self._stage and self.peers.status(self.role).active:
            self._stage.request_scan()
            response.success, response.message = True, "the next frame is scanned"
        else:
            response.success, response.message = False, f"{self.role} is not active"
        return response

    def _keep(self, arrival: Arrival) -> None:
        self._recent.append(arrival)
        self.peers.wake()
        if not self.peers.status(TRACKER).active and self._detections.get_subscription_count():
            tag = self._own_tagger.tag(arrival)
            self._worker.put(ScanRequest(tag, Attention(), None, arrival.fingerprint()))

    def _answer(self, request: ScanRequest) -> None:
        with self._scanning:
            # A request that is sent again must not be scanned again.
            if not (self._last_reply and self._last_reply.tag == request.tag):
                frame = request.frame or self._own_frame(request)
                if frame is None:
                    return
                self._last_reply = self._scan(request, frame)
            if self._last_reply.scan or self.settings.synchronized:
                self._replies.send(self._last_reply)

    def _scan(self, request: ScanRequest, frame: Frame) -> ScanReply:
        assert self._stage is not None
        began = time.monotonic()
        if self._last_reply and not request.tag.continues(self._last_reply.tag):
            self._stage.reset()
        scan = self._stage.update(frame, request.attention)
        self.meter.add(began)
        if scan:
            self._scans += 1
            if self._detections.get_subscription_count():
                class_id = self.process.backend.class_id
                self._detections.publish(detections_message(header_of(request.tag), scan, class_id))
        return ScanReply(request.tag, scan)

    def _own_frame(self, request: ScanRequest) -> Frame | None:
        self.peers.wait_for(lambda: self._find(request), _IMAGE_DELAY)
        arrival = self._find(request)
        if arrival is None:
            self._missed_at = time.monotonic()
            self.announce()
            return None
        try:
            return Frame(arrival.decode(), request.tag.time)
        except FaceTrackingError as error:
            self.warnings.report(Trouble.BAD_FRAME, str(error))
            return None

    def _find(self, request: ScanRequest) -> Arrival | None:
        stamp_ns = request.tag.stamp_ns
        candidates = (each for each in reversed(list(self._recent)) if each.stamp_ns == stamp_ns)
        return next(
            (each for each in candidates if each.fingerprint() == request.fingerprint), None
        )


def main() -> int:
    return run_process([DetectorNode])
