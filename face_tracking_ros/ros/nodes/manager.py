"""face_manager: gives the tracklets lasting ids, and publishes what users subscribe to."""

from __future__ import annotations

import functools
import time
from contextlib import ExitStack
from dataclasses import replace

from face_tracking_ros.core import signature
from face_tracking_ros.core.frame_tags import FrameTag
from face_tracking_ros.core.records import Result
from face_tracking_ros.management.stage import ManagerStage
from face_tracking_ros.parameters.settings import Settings
from face_tracking_ros.ros.common.headers import header_of
from face_tracking_ros.ros.interprocess.channels import TRACKED
from face_tracking_ros.ros.interprocess.links import report_bad_message
from face_tracking_ros.ros.interprocess.records import CAMERA, MANAGER, Progress, Status, Tracked
from face_tracking_ros.ros.nodes.base import Activator, Activity, StageNode
from face_tracking_ros.ros.nodes.context import NodeContext
from face_tracking_ros.ros.publishers.results import ResultPublisher
from face_tracking_ros.ros.subscriptions.locator import Locator


class ManagerNode(StageNode):
    role = MANAGER

    def __init__(self, shared: NodeContext) -> None:
        super().__init__(shared)
        self.results = ResultPublisher(self.outputs, self.settings.pose)
        self.keeper = TrackKeeper(self.settings)  # Not in `configure`: ids must outlive a cleanup.
        self.finished = Progress()

    def configure(self, on_cleanup: ExitStack) -> Activator:
        return lambda on_deactivation: _Managing(self, on_deactivation)


class TrackKeeper:
    """The stage, kept on one line of time through resets and restarts of the tracker."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._stage = ManagerStage(settings)
        self._last_tag: FrameTag | None = None
        self._last_arrival = 0.0  # On the monotonic clock.
        self._time_offset = 0.0  # Seconds from the present tracker's time to the stage's.

    def flaw_in(self, tracked: Tracked) -> str | None:
        """Why the stage cannot take this, as may happen with what another process sends."""
        if tracked.tag.is_out_of_order(self._last_tag):
            return "a frame is out of order"
        if self._settings.tracks.restore == "signature":  # The other memories take any length.
            for tracklet in tracked.tracklets.tracklets:
                if tracklet.descriptor is not None and len(tracklet.descriptor) != signature.LENGTH:
                    return "a descriptor does not fit tracks.restore"
        return None

    def update(self, tracked: Tracked, arrival: float) -> Result:
        tag, last = tracked.tag, self._last_tag
        if last and last.epoch != tag.epoch:
            # A new tracker, whose time starts again. The people are probably still there.
            self._time_offset += last.time + (arrival - self._last_arrival) - tag.time
            self._stage.release_tracklets()
        elif last and not tag.continues(last):
            self._stage.reset()
        self._last_tag, self._last_arrival = tag, arrival
        return self._stage.update(replace(tracked.tracklets, time=tag.time + self._time_offset))


class _Managing(Activity):
    """Has no thread of its own: it works on the one that delivers the tracklets."""

    def __init__(self, node: ManagerNode, on_deactivation: ExitStack) -> None:
        self._node = node
        self._result = Result()
        self._locator = Locator(node.driver_topics, node.settings, node.warnings)
        on_deactivation.callback(self._locator.close)
        self._from_tracker = node.links.listen(TRACKED, self._update)
        on_deactivation.callback(self._from_tracker.close)

    def tick(self) -> None:
        self._locator.refresh()

    def status(self) -> Status:
        return Status(
            MANAGER,
            connected=self._from_tracker.connected,
            wants_frames=self._node.results.wants_frames,
            finished=self._node.finished,
        )

    def readings(self) -> dict[str, object]:
        return {"faces": len(self._result.tracks), "hidden_faces": len(self._result.hidden)}

    def _update(self, tracked: Tracked) -> None:
        node, tag, began = self._node, tracked.tag, time.monotonic()
        if flaw := node.keeper.flaw_in(tracked):
            report_bad_message(node.warnings, TRACKED, flaw)
            return
        self._result = node.keeper.update(tracked, began)
        size = tracked.tracklets.width, tracked.tracklets.height
        locate = functools.partial(self._locator.locate, size=size, stamp_ns=tag.stamp_ns)
        node.results.publish(header_of(tag), self._result, tracked.frame, locate)
        node.meter.add(began)
        node.finished = Progress(node.meter.total, tag.stamp_ns)
        if node.settings.synchronized and node.peers.status(CAMERA).active:
            node.announce()  # The camera waits for this before it sends the next frame.
