"""`face-tracking run`: the launch file's graph and arguments, without `ros2 launch`."""

from __future__ import annotations

import argparse
import time

from face_tracking_ros.ros.startup.configuration import split_assignment
from face_tracking_ros.ros.startup.graph import LAUNCH_ARGUMENTS, describe_graph
from face_tracking_ros.ros.startup.supervisor import Supervisor

_POLL_TIME = 0.1  # Seconds until the end of a node is noticed.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "assignments",
        nargs="*",
        metavar="NAME:=VALUE",
        help=f"a launch argument ({', '.join(LAUNCH_ARGUMENTS)}) or any parameter",
    )


def run(arguments: argparse.Namespace) -> int:
    graph = describe_graph(dict(split_assignment(word) for word in arguments.assignments))
    with Supervisor(graph) as supervisor:
        while supervisor.running():
            time.sleep(_POLL_TIME)
    return supervisor.status
