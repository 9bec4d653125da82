"""The graph as actions of `ros2 launch`."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Any

from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch_ros.actions import Node

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.io.sources.privacy import quiet_library_logs, redact
from face_tracking_ros.ros.startup.configuration import split_assignment
from face_tracking_ros.ros.startup.graph import LAUNCH_ARGUMENTS, PACKAGE, Graph, describe_graph
from launch import LaunchContext, LaunchDescription


def launch_description(launch_file: str, **fixed: str) -> LaunchDescription:
    """Declare every launch argument but those that `launch_file` fixes, and start the nodes."""
    declarations = [
        DeclareLaunchArgument(name, default_value="", description=description)
        for name, description in LAUNCH_ARGUMENTS.items()
        if name not in fixed
    ]
    start = OpaqueFunction(function=_nodes, args=[Path(launch_file).name, fixed])
    return LaunchDescription([*declarations, start])


def _nodes(context: LaunchContext, file_name: str, fixed: dict[str, str]) -> list[Node]:
    quiet_library_logs()
    arguments = {name: context.launch_configurations.get(name, "") for name in LAUNCH_ARGUMENTS}
    try:
        # When another launch file includes ours, the command line is that file's business.
        if any(Path(word).name == file_name for word in sys.argv):
            typed = dict(split_assignment(word) for word in context.argv or ())
            _check_not_fixed(typed, fixed, file_name)
            arguments.update(typed)
        outer_namespace = context.launch_configurations.get("ros_namespace", "").rstrip("/")
        graph = describe_graph({**arguments, **fixed}, outer_namespace)
    except FaceTrackingError as error:
        raise FaceTrackingError(redact(str(error))) from None
    return [_node(graph, executable) for executable in graph.executables]


def _check_not_fixed(typed: dict[str, str], fixed: dict[str, str], file_name: str) -> None:
    for name, value in fixed.items():
        if typed.get(name, value) != value:
            raise FaceTrackingError(f"{file_name} always has {name}:={value}")


def _node(graph: Graph, executable: str) -> Node:
    def on_exit(event: Any, context: LaunchContext) -> list[Shutdown]:
        if context.is_shutdown or not graph.ends_with(executable, event.returncode):
            return []
        if event.returncode:
            # Nothing else gives `ros2 launch` a non-zero exit status.
            raise FaceTrackingError(f"{executable} failed")
        return [Shutdown(reason=f"{executable} has finished")]

    return Node(
        package=PACKAGE,
        executable=executable,
        namespace=graph.namespace or None,
        additional_env=graph.environment,
        output="screen",
        on_exit=on_exit,
    )
