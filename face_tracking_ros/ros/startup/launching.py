"""The graph as actions of `ros2 launch`."""

from __future__ import annotations

import itertools
import os
import sys
from pathlib import Path
from typing import Any

from launch.actions import DeclareLaunchArgument, GroupAction, OpaqueFunction, Shutdown
from launch.logging import get_logger
from launch_ros.actions import Node

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.io.sources.privacy import quiet_library_logs, redact
from face_tracking_ros.ros.startup.configuration import split_assignment
from face_tracking_ros.ros.startup.graph import (
    LAUNCH_ARGUMENTS,
    PACKAGE,
    RESPAWN_DELAY,
    Graph,
    describe_graph,
    describe_included_graph,
)
from launch import LaunchContext, LaunchDescription


def launch_description(launch_file: str, **fixed: str) -> LaunchDescription:
    """Declare every launch argument but those that `launch_file` fixes, and start the nodes."""
    declarations = [
        DeclareLaunchArgument(name, default_value="", description=description)
        for name, description in LAUNCH_ARGUMENTS.items()
        if name not in fixed
    ]
    start = OpaqueFunction(function=_nodes, args=[Path(launch_file), fixed])
    # In a scope, or the files that are included after this one would inherit our defaults.
    return LaunchDescription([GroupAction([*declarations, start])])


def _nodes(context: LaunchContext, launch_file: Path, fixed: dict[str, str]) -> list[Node]:
    arguments = {name: context.launch_configurations.get(name, "") for name in LAUNCH_ARGUMENTS}
    outer_namespace = context.launch_configurations.get("ros_namespace", "").rstrip("/")
    own_environment = {*os.environ}
    quiet_library_logs()
    try:
        if _is_on_command_line(launch_file):
            typed = dict(split_assignment(word) for word in context.argv or ())
            _check_not_fixed(typed, fixed, launch_file.name)
            graph = describe_graph({**arguments, **typed, **fixed}, outer_namespace)
        else:  # The command line is the including file's business.
            graph = describe_included_graph({**arguments, **fixed}, outer_namespace, _warn)
    except FaceTrackingError as error:
        raise FaceTrackingError(redact(str(error))) from None
    finally:
        for name in os.environ.keys() - own_environment:  # Other packages' nodes would get them.
            del os.environ[name]
    return [_node(graph, executable) for executable in graph.executables]


def _is_on_command_line(launch_file: Path) -> bool:
    """As a path, or after its package. Another package may have a file of the same name."""
    return any(
        Path(word).resolve() == launch_file.resolve()
        or ("share", package) in itertools.pairwise(launch_file.parts)
        for package, word in itertools.pairwise(each for each in sys.argv if each[:1] != "-")
        if Path(word).name == launch_file.name
    )


def _warn(text: str) -> None:
    get_logger(PACKAGE).warning(redact(text))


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
        respawn=graph.respawn,
        respawn_delay=RESPAWN_DELAY,
    )
