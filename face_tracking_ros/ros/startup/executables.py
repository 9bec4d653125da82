"""The five executables, which CMakeLists.txt installs under these names.

Each imports only the nodes that it runs, to start sooner and take less memory.
"""

from face_tracking_ros.ros.startup.process import run_process


def camera_node() -> int:
    from face_tracking_ros.ros.nodes.camera import CameraNode

    return run_process([CameraNode])


def detector_node() -> int:
    from face_tracking_ros.ros.nodes.detector import DetectorNode

    return run_process([DetectorNode])


def tracker_node() -> int:
    from face_tracking_ros.ros.nodes.tracker import TrackerNode

    return run_process([TrackerNode])


def manager_node() -> int:
    from face_tracking_ros.ros.nodes.manager import ManagerNode

    return run_process([ManagerNode])


def pipeline_node() -> int:
    """The composed graph: all nodes in one process, which hand on their frames by reference."""
    from face_tracking_ros.ros.nodes.camera import CameraNode
    from face_tracking_ros.ros.nodes.detector import DetectorNode
    from face_tracking_ros.ros.nodes.manager import ManagerNode
    from face_tracking_ros.ros.nodes.tracker import TrackerNode

    # They start in this order, each after those it feeds, and stop in reverse.
    return run_process([ManagerNode, DetectorNode, TrackerNode, CameraNode])
