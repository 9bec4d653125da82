"""face_tracker: takes the images, sets the pace of the graph, and follows each face."""

from __future__ import annotations

import time
from contextlib import ExitStack
from dataclasses import dataclass

from std_srvs.srv import Trigger
from vision_msgs.msg import Detection2DArray

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.frame_tags import FrameTag, Tagger
from face_tracking_ros.core.records import TrackletSet
from face_tracking_ros.core.rotation import CameraView, upright_frame
from face_tracking_ros.core.worker import Worker
from face_tracking_ros.head.mesh import load_mesh
from face_tracking_ros.recognition.alignment import NO_LANDMARKS
from face_tracking_ros.recognition.embedder import embedder_path
from face_tracking_ros.ros.common.headers import header_of
from face_tracking_ros.ros.common.troubles import Trouble
from face_tracking_ros.ros.interprocess.channels import (
    ERASURES,
    SCAN_REPLIES,
    SCAN_REQUESTS,
    TRACKED,
)
from face_tracking_ros.ros.interprocess.records import (
    DETECTOR,
    MANAGER,
    TRACKER,
    ScanRequest,
    Status,
    Tracked,
)
from face_tracking_ros.ros.interprocess.scan_client import ScanClient
from face_tracking_ros.ros.nodes.base import Activator, Activity, StageNode
from face_tracking_ros.ros.nodes.context import NodeContext
from face_tracking_ros.ros.nodes.image_health import ImageHealth
from face_tracking_ros.ros.publishers.faces import tracklets_message
from face_tracking_ros.ros.subscriptions.arrival import Arrival
from face_tracking_ros.ros.subscriptions.images import ImageInput
from face_tracking_ros.tracking.stage import TrackerStage

_MAX_START_TIME = 10.0  # Seconds after activation in which a slow host's nodes may still appear.
_TOLERATED_SKIPS = 4  # Frames a tick. Skipping now and then is what unsynchronized mode does.


@dataclass
class _TrackingState:
    """What lives from configure to cleanup."""

    stage: TrackerStage
    tagger: Tagger
    last_tag: FrameTag | None = None


class TrackerNode(StageNode):
    role = TRACKER

    def __init__(self, shared: NodeContext) -> None:
        super().__init__(shared)
        self.tracklets = self.outputs.add(Detection2DArray, "faces/tracklets")
        self.to_manager = self.links.sender(TRACKED)
        self.to_detector = self.links.sender(SCAN_REQUESTS)
        self.bad_frames = 0
        self.refused_faces = 0
        self._erasures = self.links.sender(ERASURES)
        self._tagger = Tagger()
        self.create_service(Trigger, "faces/reset", self._on_reset)

    def configure(self, on_cleanup: ExitStack) -> Activator:
        if mesh := load_mesh(self.settings.head.model):
            self.get_logger().info(mesh.description)
        stage = TrackerStage(
            self.settings, self.shared.detector(), self.settings.synchronized, mesh
        )
        on_cleanup.callback(stage.close)
        self._tagger = Tagger(on_jump=self._warn_of_jump)
        state = _TrackingState(stage, self._tagger)
        return lambda on_deactivation: _Tracking(self, state, on_deactivation)

    def _warn_of_jump(self) -> None:
        self.warnings.report(Trouble.TIME_JUMP, "every track ends; ids are not reused")

    def _on_reset(self, request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._erasures.send(self._tagger.request_reset())
        response.success, response.message = True, "every track ends with the next frame"
        return response


class _Tracking(Activity):
    """Queues the frames, and tracks them one by one on a thread of its own."""

    def __init__(
        self, node: TrackerNode, state: _TrackingState, on_deactivation: ExitStack
    ) -> None:
        settings, composed = node.settings, node.shared.composed
        if state.last_tag:
            state.tagger.note_pause()
        self._node = node
        self._state = state
        self._started = time.monotonic()
        self._dropped_at_tick = 0
        self._expects_recognition = embedder_path(settings) is not None
        self._health = ImageHealth(node.warnings)
        self._images: ImageInput | None = None
        self._scans = ScanClient(node.to_detector.send, node.peers, node.warnings, composed)
        self._replies = node.links.listen(SCAN_REPLIES, self._scans.receive)
        on_deactivation.callback(self._replies.close)
        capacity = settings.queue_size if settings.synchronized else 1
        self._worker = Worker("tracker", self._track, capacity)
        on_deactivation.callback(self._worker.close)
        if composed and settings.source:
            on_deactivation.callback(node.shared.frames.listen(self._worker.put).close)
        else:
            self._images = ImageInput(
                node.driver_topics, settings, node.warnings, node.stalls, self._worker.put
            )
            on_deactivation.callback(self._images.close)

    def tick(self) -> None:
        node = self._node
        if self._images:
            self._images.check(node.expects_images)
        gone = [peer for peer in (DETECTOR, MANAGER) if not node.peers.status(peer).active]
        if gone and time.monotonic() - self._started > _MAX_START_TIME:
            node.warnings.report(Trouble.PEER_MISSING, ", ".join(gone))
        dropped = self._worker.dropped
        tolerated = 0 if node.settings.synchronized else _TOLERATED_SKIPS
        if dropped - self._dropped_at_tick > tolerated:
            node.warnings.report(Trouble.OVERLOAD, f"{dropped} so far; they come too fast to track")
        self._dropped_at_tick = dropped

    def status(self) -> Status:
        has_images = self._images is None or self._images.connected
        return Status(TRACKER, connected=has_images and self._linked(), busy=self._worker.busy)

    def readings(self) -> dict[str, object]:
        return {
            "mode": self._node.settings.mode,
            "dropped_frames": self._worker.dropped,
            "lost_frames": self._images.lost if self._images else 0,
            "bad_frames": self._node.bad_frames,
            "refused_faces": self._node.refused_faces,
            "mesh_runs": self._state.stage.heads.runs,
        }

    def _linked(self) -> bool:
        """Whether the topics to the manager are connected, and those to the detector if any."""
        node = self._node
        reaches_detector = node.to_detector.connected and self._replies.connected
        no_detector = not node.peers.status(DETECTOR).active
        return node.to_manager.connected and (reaches_detector or no_detector)

    def _track(self, arrival: Arrival) -> None:
        node, state = self._node, self._state
        try:
            frame = upright_frame(arrival.decode(), 0.0, node.settings.rotation)
        except FaceTrackingError as error:
            node.bad_frames += 1
            node.warnings.report(Trouble.BAD_FRAME, f"{error} ({node.bad_frames} so far)")
            return
        if node.settings.synchronized and state.last_tag is None:
            self._wait_for_graph()
        tag = self._begin(arrival)
        frame.time = tag.time
        fingerprint = 0 if node.shared.composed else arrival.fingerprint()
        if node.settings.synchronized:
            self._scans.ask_and_wait(ScanRequest(tag, state.stage.attention, frame, fingerprint))
        state.stage.offer_views(self._offers_views())
        state.stage.heads.wants_mesh = node.peers.status(MANAGER).wants_mesh
        tracklets = state.stage.update(frame, self._scans.collect(tag))
        self._hand_on(tag, tracklets, frame)
        node.meter.add(arrival.received)
        if not node.settings.stills:
            self._health.check(frame)
        if not node.settings.synchronized:
            # Only now, so that the scan runs in the pause before the next frame.
            self._scans.ask(ScanRequest(tag, state.stage.attention, frame, fingerprint))

    def _offers_views(self) -> bool:
        node, manager = self._node, self._node.peers.status(MANAGER)
        # Results can reach the manager before its status comes here, and a missed view is gone.
        wanted = manager.wants_views if manager.active else self._expects_recognition
        if wanted and node.shared.detector().lacks_landmarks:
            node.get_logger().warning(NO_LANDMARKS, once=True)
            return False
        return wanted

    def _wait_for_graph(self) -> None:
        peers = self._node.peers
        remaining = self._started + _MAX_START_TIME - time.monotonic()
        peers.wait_for(lambda: not peers.missing(DETECTOR, MANAGER) and self._linked(), remaining)

    def _begin(self, arrival: Arrival) -> FrameTag:
        state = self._state
        if self._node.settings.stills:
            state.tagger.note_pause()
        tag = arrival.tag_with(state.tagger, by_arrival=not self._node.settings.synchronized)
        if state.last_tag and not tag.continues(state.last_tag):
            state.stage.reset()
        state.last_tag = tag
        return tag

    def _hand_on(self, tag: FrameTag, tracklets: TrackletSet, frame: Frame) -> None:
        node = self._node
        with_frame = node.shared.composed or node.peers.status(MANAGER).wants_frames
        version = node.live_parameters.version
        node.to_manager.send(Tracked(tag, tracklets, frame if with_frame else None, version))
        if node.tracklets.get_subscription_count():
            view = CameraView(node.settings.rotation, frame.width, frame.height)
            node.tracklets.publish(tracklets_message(header_of(tag), tracklets, view))
        if tracklets.refused:
            node.refused_faces += tracklets.refused
            node.warnings.report(
                Trouble.TOO_MANY_FACES,
                f"{tracklets.refused} beyond max_faces ({node.settings.max_faces}) go unfollowed",
            )
