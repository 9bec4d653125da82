"""All nodes in one process, which hand on their frames by reference."""

from face_tracking_ros.ros.camera_node import CameraNode
from face_tracking_ros.ros.detector_node import DetectorNode
from face_tracking_ros.ros.manager_node import ManagerNode
from face_tracking_ros.ros.process import run_process
from face_tracking_ros.ros.tracker_node import TrackerNode


def main() -> int:
    # They start in this order, each after those it feeds, and stop in reverse.
    return run_process([ManagerNode, DetectorNode, TrackerNode, CameraNode])
