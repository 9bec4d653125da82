"""face_manager: gives the tracklets lasting ids, and publishes what users subscribe to."""

from __future__ import annotations

import functools
import time
from contextlib import ExitStack
from typing import TYPE_CHECKING

from std_srvs.srv import Trigger

from face_tracking_ros.core.records import Result
from face_tracking_ros.core.rotation import CameraView, turned
from face_tracking_ros.management.engagement import Engagement
from face_tracking_ros.management.keeper import TrackKeeper
from face_tracking_ros.recognition.embedder import load_embedder
from face_tracking_ros.ros.common.headers import header_of
from face_tracking_ros.ros.common.optional_packages import check_hri_packages
from face_tracking_ros.ros.interprocess.channels import ERASURES, TRACKED
from face_tracking_ros.ros.interprocess.links import report_bad_message
from face_tracking_ros.ros.interprocess.records import CAMERA, MANAGER, Progress, Status, Tracked
from face_tracking_ros.ros.nodes.base import Activator, Activity, StageNode
from face_tracking_ros.ros.nodes.context import NodeContext
from face_tracking_ros.ros.nodes.diagnostics import Rate
from face_tracking_ros.ros.nodes.people import PEOPLE, PeopleLoader
from face_tracking_ros.ros.publishers.images import Shot
from face_tracking_ros.ros.publishers.results import ResultPublisher
from face_tracking_ros.ros.subscriptions.locator import Locator
from face_tracking_ros.space.pose import distance_of

if TYPE_CHECKING:
    from face_tracking_ros.ros.publishers.hri.publisher import HriPublisher


class ManagerNode(StageNode):
    role = MANAGER

    def __init__(self, shared: NodeContext) -> None:
        embedder = load_embedder(shared.settings)
        self._people: PeopleLoader | None = None  # Another node's change may come at once.
        super().__init__(shared)
        self.results = ResultPublisher(self.outputs, self.settings)
        self.hri = _hri_publisher(self, recognises=embedder is not None)
        # Not in `configure`: ids must outlive a cleanup.
        self.keeper = TrackKeeper(self.settings, embedder)
        self.engagement = Engagement(self.settings.head)
        self.finished = Progress()
        self._erasures = self.links.listen(ERASURES, self.keeper.erase_faces)
        self.create_service(Trigger, "faces/forget", self._on_forget)
        if embedder:
            self.get_logger().info(embedder.description)
        self._people = PeopleLoader(self, shared, embedder, self.keeper.use_roster)
        shared.checks[PEOPLE] = self._people.check

    @property
    def wants_frames(self) -> bool:
        return self.results.wants_frames or bool(self.hri and self.hri.wants_frames)

    def on_setting(self, name: str) -> None:
        if name == PEOPLE and self._people:
            self._people.load(self.settings.recognition.people)

    def configure(self, on_cleanup: ExitStack) -> Activator:
        on_cleanup.callback(self.keeper.erase_faces)
        return lambda on_deactivation: _Managing(self, on_deactivation)

    def stop(self) -> None:
        super().stop()
        self._erasures.close()
        if self._people:
            self._people.close()
        self.keeper.close()

    def _on_forget(self, request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        response.success = True
        response.message = f"erased everyone who is not in view: {self.keeper.forget()}"
        return response


def _hri_publisher(node: StageNode, recognises: bool) -> HriPublisher | None:
    if not node.settings.hri:
        return None
    check_hri_packages()
    from face_tracking_ros.ros.publishers.hri.publisher import HriPublisher

    return HriPublisher(node, node.outputs, node.settings, recognises)


class _Managing(Activity):
    """Has no thread of its own: it works on the one that delivers the tracklets."""

    def __init__(self, node: ManagerNode, on_deactivation: ExitStack) -> None:
        self._node = node
        self._result = Result()
        self._recognition = node.keeper.recognition
        self._embedding_rate = Rate(self._recognition.embeddings if self._recognition else 0)
        self._locator = Locator(node.driver_topics, node.settings, node.warnings)
        on_deactivation.callback(self._locator.close)
        if node.hri:
            on_deactivation.callback(node.hri.withdraw)
        self._from_tracker = node.links.listen(TRACKED, self._update)
        on_deactivation.callback(self._from_tracker.close)

    def tick(self) -> None:
        self._locator.refresh()
        if self._node.hri:
            self._node.hri.drop_departed()

    def status(self) -> Status:
        return Status(
            MANAGER,
            connected=self._from_tracker.connected,
            wants_frames=self._node.wants_frames,
            wants_views=self._recognition is not None,
            wants_mesh=self._wants_mesh(),
            finished=self._node.finished,
        )

    def readings(self) -> dict[str, object]:
        result, recognition = self._result, self._recognition
        embeddings = recognition.embeddings if recognition else 0
        return {
            "faces": len(result.tracks),
            "hidden_faces": len(result.hidden),
            **({"engine": recognition.engine_name} if recognition else {}),
            "gallery_size": recognition.gallery_size if recognition else 0,
            "names": naming.roster_size if (naming := self._node.keeper.naming) else 0,
            "embeddings": embeddings,
            "embedding_rate_hz": self._embedding_rate.read(embeddings),
        }

    def _wants_mesh(self) -> bool:
        publishers = self._node.results, self._node.hri
        return any(each and each.wants_mesh(self._locator.is_calibrated) for each in publishers)

    def _update(self, tracked: Tracked) -> None:
        node, tag, began = self._node, tracked.tag, time.monotonic()
        if flaw := node.keeper.flaw_in(tag, tracked.tracklets):
            report_bad_message(node.warnings, TRACKED, flaw)
            return
        view = CameraView(node.settings.rotation, tracked.tracklets.width, tracked.tracklets.height)
        result = view.result(node.keeper.update(tag, tracked.tracklets, began))
        locate = functools.cache(lambda: self._locator.locate(result.tracks, view.size, tag))
        self._result = node.engagement.update(
            result, node.keeper.time, lambda track: distance_of(locate().in_camera[track.id])
        )
        frame, wants_frames = tracked.frame, node.wants_frames
        image = turned(frame.image, -view.rotation) if frame and wants_frames else None
        shot = Shot(header_of(tag), view.size, image, tag.time)
        node.results.publish(shot.header, self._result, image, locate)
        if node.hri:
            node.hri.publish(shot, self._result, locate)
        node.meter.add(began)
        node.finished = Progress(node.meter.total, tag.stamp_ns)
        # A camera waits for this before it sends the next frame, and a tracker before any pixels.
        camera_waits = node.settings.synchronized and node.peers.status(CAMERA).active
        if camera_waits or (wants_frames and frame is None):
            node.announce()
