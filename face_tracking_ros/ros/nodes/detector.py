"""face_detector: scans the frames that the tracker names, or all of them when there is none."""

from __future__ import annotations

import math
import threading
import time
from collections import deque
from contextlib import ExitStack, closing

from std_srvs.srv import Trigger
from vision_msgs.msg import Detection2DArray

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.frame_tags import Tagger
from face_tracking_ros.core.records import Attention
from face_tracking_ros.core.rotation import CameraView, upright_frame
from face_tracking_ros.core.worker import Worker
from face_tracking_ros.detection.stage import DetectorStage
from face_tracking_ros.ros.common.headers import header_of
from face_tracking_ros.ros.common.troubles import Trouble
from face_tracking_ros.ros.interprocess.channels import SCAN_REPLIES, SCAN_REQUESTS
from face_tracking_ros.ros.interprocess.links import report_bad_message
from face_tracking_ros.ros.interprocess.records import (
    DETECTOR,
    TRACKER,
    ScanReply,
    ScanRequest,
    Status,
)
from face_tracking_ros.ros.nodes.base import Activator, Activity, StageNode
from face_tracking_ros.ros.nodes.context import NodeContext
from face_tracking_ros.ros.publishers.faces import detections_message
from face_tracking_ros.ros.subscriptions.arrival import Arrival
from face_tracking_ros.ros.subscriptions.images import ImageInput

# These concern a split graph, in which the detector subscribes to the images itself.
_MAX_TRACKER_DELAY = 3.0  # Seconds without a tracker before it works alone. Discovery takes two.
_MAX_IMAGE_DELAY = 0.2  # Seconds by which an image may come after the request that names it.
_FRAME_REQUEST_DURATION = 5.0  # Seconds after a missed image in which the tracker sends pixels.
_SPARE_IMAGES = 8  # Kept beyond the tracker's queue. More bridge a longer lag, and take memory.


class DetectorNode(StageNode):
    role = DETECTOR

    def __init__(self, shared: NodeContext) -> None:
        super().__init__(shared)
        self.detections = self.outputs.add(Detection2DArray, "faces/detections")
        self.to_tracker = self.links.sender(SCAN_REPLIES)
        self.scan_count = 0
        self._scanner: _Scanner | None = None
        self.create_service(Trigger, "faces/scan", self._on_scan)

    def configure(self, on_cleanup: ExitStack) -> Activator:
        self._scanner = scanner = _Scanner(self)
        self.get_logger().info(self.shared.detector().description)
        if self.settings.detector == "auto" and self.shared.detector().name != "yunet":
            remedy = "run 'face-tracking models download', or choose them with detector:=cascade"
            self.warnings.hold(Trouble.WEAK_DETECTOR, f"there is no YuNet model; {remedy}")
        return lambda on_deactivation: _Answering(self, scanner, on_deactivation)

    def _on_scan(self, request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        if self._scanner and self.active:
            self._scanner.stage.request_scan()
            response.success, response.message = True, "the next frame is scanned"
        else:
            response.success, response.message = False, f"{DETECTOR} is not active"
        return response


class _Scanner:
    """The stage, and what it answered last. It lives from configure to cleanup."""

    def __init__(self, node: DetectorNode) -> None:
        self._node = node
        self._detector = node.shared.detector()
        self.stage = DetectorStage(
            node.settings,
            self._detector,
            lambda text: node.warnings.report(Trouble.TURNED_CAMERA, text),
        )
        self.last_reply: ScanReply | None = None

    def scan(self, request: ScanRequest, frame: Frame) -> ScanReply:
        node, began = self._node, time.monotonic()
        if self.last_reply and not request.tag.continues(self.last_reply.tag):
            self.stage.reset()
        scan = self.stage.update(frame, request.attention)
        node.meter.add(began)
        if scan:
            node.scan_count += 1
            if node.detections.get_subscription_count():
                header = header_of(request.tag)
                view = CameraView(node.settings.rotation, frame.width, frame.height)
                class_id = self._detector.class_id
                node.detections.publish(detections_message(header, scan, class_id, view))
        self.last_reply = ScanReply(request.tag, scan)
        return self.last_reply


class _Answering(Activity):
    """Takes the tracker's requests, finds the frames that they name, and replies."""

    def __init__(self, node: DetectorNode, scanner: _Scanner, on_deactivation: ExitStack) -> None:
        settings = node.settings
        self._node = node
        self._scanner = scanner
        self._on_deactivation = on_deactivation
        self._started = time.monotonic()
        self._missed_at = -math.inf
        self._scanning = threading.Lock()
        self._own_tagger = Tagger()  # For the frames that it scans without a tracker.
        self._images: ImageInput | None = None
        queued = settings.queue_size if settings.synchronized else 0
        self._recent: deque[Arrival] = deque(maxlen=queued + _SPARE_IMAGES)
        # This object is in cycles, and would hold its images until a full garbage collection.
        on_deactivation.callback(self._recent.clear)
        self._worker = Worker("detector", self._answer, capacity=1)
        on_deactivation.callback(self._worker.close)
        # The tracker waits in synchronized mode, so a second thread would only add a hop.
        take_request = self._answer if settings.synchronized else self._worker.put
        self._requests = node.links.listen(SCAN_REQUESTS, take_request)
        on_deactivation.callback(self._requests.close)

    def tick(self) -> None:
        node = self._node
        if self._images:
            self._images.check(node.expects_images)
        elif self._should_subscribe():
            images = ImageInput(
                node.driver_topics, node.settings, node.warnings, node.stalls, self._keep
            )
            self._images = self._on_deactivation.enter_context(closing(images))

    def status(self) -> Status:
        has_images = self._node.shared.composed or bool(self._images and self._images.connected)
        return Status(
            DETECTOR,
            connected=has_images and self._requests.connected and self._node.to_tracker.connected,
            wants_frames=time.monotonic() - self._missed_at < _FRAME_REQUEST_DURATION,
        )

    def readings(self) -> dict[str, object]:
        detector = self._node.shared.detector()
        return {
            "detector": detector.name,
            **({"engine": detector.engine_name} if detector.engine_name else {}),
            "scans": self._node.scan_count,
            "dropped_frames": self._worker.dropped,
        }

    def _should_subscribe(self) -> bool:
        """Only after the tracker, or a publisher might start when it sees the first subscriber."""
        if self._node.shared.composed:
            return False
        alone = time.monotonic() - self._started > _MAX_TRACKER_DELAY
        return alone or self._node.peers.status(TRACKER).active

    def _keep(self, arrival: Arrival) -> None:
        node = self._node
        self._recent.append(arrival)
        node.peers.wake()
        if not node.peers.status(TRACKER).active and node.detections.get_subscription_count():
            tag = arrival.tag_with(self._own_tagger)
            self._worker.put(ScanRequest(tag, Attention(), None, arrival.fingerprint()))

    def _answer(self, request: ScanRequest) -> None:
        with self._scanning:
            reply = self._reply_to(request)
            if reply and (reply.scan or self._node.settings.synchronized):
                self._node.to_tracker.send(reply)

    def _reply_to(self, request: ScanRequest) -> ScanReply | None:
        last = self._scanner.last_reply
        if last and last.tag == request.tag:
            return last  # A request that is sent again must not be scanned again.
        if last and request.tag.is_out_of_order(last.tag):
            report_bad_message(self._node.warnings, SCAN_REQUESTS, "a frame is out of order")
            return None
        frame = request.frame or self._own_frame(request)
        return self._scanner.scan(request, frame) if frame else None

    def _own_frame(self, request: ScanRequest) -> Frame | None:
        self._node.peers.wait_for(lambda: self._find(request), _MAX_IMAGE_DELAY)
        arrival = self._find(request)
        if arrival is None:
            self._missed_at = time.monotonic()
            self._node.announce()
            return None
        try:
            return upright_frame(arrival.decode(), request.tag.time, self._node.settings.rotation)
        except FaceTrackingError as error:
            self._node.warnings.report(Trouble.BAD_FRAME, str(error))
            return None

    def _find(self, request: ScanRequest) -> Arrival | None:
        for arrival in reversed(list(self._recent)):  # A copy: another thread appends.
            same_stamp = arrival.stamp_ns == request.tag.stamp_ns
            if same_stamp and arrival.fingerprint() == request.fingerprint:
                return arrival
        return None
