"""What the nodes of one process share."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from rclpy.node import Node

from face_tracking_ros.detection.backends import create_detector
from face_tracking_ros.detection.base import Detector
from face_tracking_ros.parameters.settings import Settings
from face_tracking_ros.ros.common.troubles import Warnings
from face_tracking_ros.ros.interprocess.links import Links, LocalChannel, LocalLinks, TopicLinks
from face_tracking_ros.ros.subscriptions.arrival import Arrival


class NodeContext:
    def __init__(
        self,
        settings: Settings,
        ros_parameters: Mapping[str, object],
        composed: bool,
        end_process: Callable[[], None],
    ) -> None:
        self.settings = settings
        self.ros_parameters = ros_parameters  # Those that belong to ROS, such as use_sim_time.
        self.composed = composed
        self.end_process = end_process
        self.is_respawned = False  # Its launcher starts it again after an error.
        self.is_dying = False  # The process ends, and was not asked to.
        # Camera to tracker, when composed. A split graph has the public image topic for this.
        self.frames: LocalChannel[Arrival] = LocalChannel()
        # By parameter: what a node of this process asks of a new value. A check raises to refuse.
        self.checks: dict[str, Callable[[object], None]] = {}
        self._local_links = LocalLinks()
        self._detector: Detector | None = None

    def links_for(self, node: Node, warnings: Warnings) -> Links:
        if self.composed:
            return self._local_links
        return TopicLinks(node, warnings, self.settings.synchronized)

    def detector(self) -> Detector:
        """Loaded on first use: the camera and the manager have no need of it."""
        if self._detector is None:
            self._detector = create_detector(self.settings)
        return self._detector
