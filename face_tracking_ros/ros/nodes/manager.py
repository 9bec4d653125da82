"""face_manager: gives the tracklets lasting ids, and publishes what users subscribe to."""

from __future__ import annotations

import functools
import math
import threading
import time
from contextlib import ExitStack
from typing import TYPE_CHECKING

from std_srvs.srv import Trigger

from face_tracking_ros.core.frame_tags import FrameTag
from face_tracking_ros.core.records import Result
from face_tracking_ros.core.rotation import CameraView, turned
from face_tracking_ros.management.engagement import Engagement
from face_tracking_ros.management.keeper import TrackKeeper
from face_tracking_ros.recognition.embedder import load_embedder
from face_tracking_ros.ros.common.headers import header_of, make_header
from face_tracking_ros.ros.common.optional_packages import check_hri_packages
from face_tracking_ros.ros.common.troubles import Trouble
from face_tracking_ros.ros.interprocess.channels import ERASURES, TRACKED
from face_tracking_ros.ros.interprocess.links import report_bad_message
from face_tracking_ros.ros.interprocess.records import (
    CAMERA,
    MANAGER,
    TRACKER,
    Progress,
    Status,
    Tracked,
)
from face_tracking_ros.ros.nodes.base import Activator, Activity, StageNode
from face_tracking_ros.ros.nodes.context import NodeContext
from face_tracking_ros.ros.nodes.diagnostics import Rate
from face_tracking_ros.ros.nodes.people import PEOPLE, Names
from face_tracking_ros.ros.nodes.silence import Silence
from face_tracking_ros.ros.nodes.used_ids import UsedIds
from face_tracking_ros.ros.publishers.images import Shot
from face_tracking_ros.ros.publishers.results import Locate, ResultPublisher
from face_tracking_ros.ros.subscriptions.locator import Locator
from face_tracking_ros.space.pose import distance_of

if TYPE_CHECKING:
    from face_tracking_ros.ros.publishers.hri.publisher import HriPublisher

_MAX_STATUS_DELAY = 2.0  # Seconds by which the tracker's status may come after its result.


class ManagerNode(StageNode):
    role = MANAGER

    def __init__(self, shared: NodeContext) -> None:
        embedder = load_embedder(shared.settings)
        super().__init__(shared)
        self.results = ResultPublisher(self.outputs, self.settings)
        self.hri = _hri_publisher(self, recognises=embedder is not None)
        # Not in `configure`: ids must outlive a cleanup.
        self.keeper = TrackKeeper(self.settings, embedder)
        self.engagement = Engagement(self.settings.head)
        self.finished = Progress()
        self.is_stopping = False
        self.used_ids: UsedIds | None = None
        if self.settings.respawn or not shared.composed:  # Otherwise every start is a new one.
            name = self.get_fully_qualified_name()
            self.used_ids = UsedIds(name, self.settings.respawn, self._warn_of_ids)
        self._erasures = self.links.listen(ERASURES, self.keeper.erase_faces)
        self.create_service(Trigger, "faces/forget", self._on_forget)
        if embedder:
            self.get_logger().info(embedder.description)
        self._names = Names(self, embedder, self.keeper)
        shared.checks[PEOPLE] = self._names.check

    @property
    def wants_frames(self) -> bool:
        return self.results.wants_frames or bool(self.hri and self.hri.wants_frames)

    def on_setting(self, name: str) -> None:
        if name == PEOPLE:
            self._names.reload()

    def configure(self, on_cleanup: ExitStack) -> Activator:
        on_cleanup.callback(self.keeper.erase_faces)
        return lambda on_deactivation: _Managing(self, on_deactivation)

    def stop(self) -> None:
        self.is_stopping = True
        super().stop()
        self._erasures.close()
        self._names.close()
        self.keeper.close()
        if self.used_ids and not self.shared.is_dying:
            self.used_ids.end()

    def simulated_time(self) -> float | None:
        clock = self.get_clock()
        return clock.now().nanoseconds / 1e9 if clock.ros_time_is_active else None

    def _warn_of_ids(self, text: str) -> None:
        self.warnings.report(Trouble.IDS_NOT_NOTED, text)
        self.warnings.hold(Trouble.IDS_NOT_NOTED, text)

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
        self._lock = threading.Lock()
        self._last: tuple[FrameTag, CameraView] | None = None
        self._silence = Silence(node.simulated_time)
        self._awaited_version = 0
        self._announced_wants = False, False  # Frames, and the mesh.
        self._recognition = node.keeper.recognition
        self._embedding_rate = Rate(self._recognition.embeddings if self._recognition else 0)
        self._locator = Locator(node.driver_topics, node.settings, node.warnings)
        on_deactivation.callback(self._locator.close)
        if node.hri:
            on_deactivation.callback(node.hri.withdraw)
        on_deactivation.callback(self._withdraw)
        self._from_tracker = node.links.listen(TRACKED, self._receive)
        on_deactivation.callback(self._from_tracker.close)

    def tick(self) -> None:
        self._locator.refresh()
        if self._silence.is_long and not self._is_replay_at_rest():
            detail = f"the tracker has sent nothing for {self._silence.duration:.0f} s"
            self._node.warnings.hold(Trouble.NO_RESULTS, detail)
            self._go_on_unseen(only_if_silent=True)
        if self._node.hri:
            self._node.hri.drop_departed()

    def status(self) -> Status:
        wants_frames, wants_mesh = self._announced_wants = self._wants()
        return Status(
            MANAGER,
            connected=self._from_tracker.connected,
            wants_frames=wants_frames,
            wants_views=self._recognition is not None,
            wants_mesh=wants_mesh,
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

    def _wants(self) -> tuple[bool, bool]:
        """Whether any subscriber needs the frames, and the mesh."""
        publishers = self._node.results, self._node.hri
        mesh = any(each and each.wants_mesh(self._locator.is_calibrated) for each in publishers)
        return self._node.wants_frames, mesh

    def _is_replay_at_rest(self) -> bool:
        """A recording that has ended, or that plays slowly, has lost nobody."""
        camera, tracker = (self._node.peers.status(each) for each in (CAMERA, TRACKER))
        return camera.replays and (tracker.active or not camera.active)

    def _withdraw(self) -> None:
        if not self._node.is_stopping:
            self._go_on_unseen(only_if_silent=False)

    def _go_on_unseen(self, only_if_silent: bool) -> None:
        """Or subscribers would keep the last faces for ever."""
        with self._lock:
            if self._last is None or (only_if_silent and not self._silence.is_long):
                return
            node, (tag, view), waited = self._node, self._last, self._silence.duration
            result, now = view.result(node.keeper.go_on_unseen(waited)), node.keeper.time + waited
            self._result = node.engagement.update(result, now, lambda track: math.nan)
            if self._result.events:
                header = make_header(tag.stamp_ns + round(waited * 1e9), tag.frame_id)
                shot = Shot(header, view.size, None, tag.time + waited)
                self._publish(shot, lambda: self._locator.nowhere(tag))

    def _receive(self, tracked: Tracked) -> None:
        node = self._node
        if tracked.version > max(node.live_parameters.version, self._awaited_version):
            # A node that has just joined must not publish by its launch values.
            self._awaited_version = version = tracked.version
            node.peers.wait_for(lambda: node.live_parameters.version >= version, _MAX_STATUS_DELAY)
        with self._lock:
            self._update(tracked)

    def _publish(self, shot: Shot, locate: Locate) -> None:
        self._node.results.publish(shot.header, self._result, shot.pixels, locate)
        if self._node.hri:
            self._node.hri.publish(shot, self._node.results.shown(self._result), locate)

    def _update(self, tracked: Tracked) -> None:
        node, tag, began = self._node, tracked.tag, time.monotonic()
        if flaw := node.keeper.flaw_in(tag, tracked.tracklets):
            report_bad_message(node.warnings, TRACKED, flaw)
            return
        view = CameraView(node.settings.rotation, tracked.tracklets.width, tracked.tracklets.height)
        self._last = tag, view
        self._silence.end()
        node.warnings.release(Trouble.NO_RESULTS)
        if node.used_ids:
            node.keeper.skip_ids(node.used_ids.earlier(tag.epoch))
        result = view.result(node.keeper.update(tag, tracked.tracklets, began))
        if node.used_ids:
            node.used_ids.note(node.keeper.last_id, tag.epoch)
        locate = functools.cache(lambda: self._locator.locate(result.tracks, view.size, tag))
        self._result = node.engagement.update(
            result,
            node.keeper.time,
            lambda track: distance_of(locate().in_camera[track.id]),
            node.keeper.lifeless,
        )
        frame, (wants_frames, wants_mesh) = tracked.frame, self._wants()
        if (wants_frames, wants_mesh) != self._announced_wants:
            node.announce()  # A new subscriber should not wait for the next tick.
        image = turned(frame.image, -view.rotation) if frame and wants_frames else None
        self._publish(Shot(header_of(tag), view.size, image, tag.time), locate)
        if node.settings.pose.depth_topic and node.settings.tracks.picture_time:
            poses = locate().in_camera
            node.keeper.observe_depth({number: each.is_picture for number, each in poses.items()})
        node.meter.add(began)
        node.finished = Progress(node.meter.total, tag.stamp_ns)
        if node.settings.synchronized and node.peers.status(CAMERA).active:
            node.announce()  # The camera waits for this before it sends the next frame.
