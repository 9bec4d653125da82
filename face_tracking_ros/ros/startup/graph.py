"""The one description of the graph, for the launch files and `face-tracking run`. No ROS."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from face_tracking_ros.core.errors import FaceTrackingError, suggest
from face_tracking_ros.detection.backends import create_detector
from face_tracking_ros.enrolment.people import check_people
from face_tracking_ros.head.mesh import load_mesh
from face_tracking_ros.io.sources.opening import is_live
from face_tracking_ros.io.sources.playback import calibration_of, open_camera_source
from face_tracking_ros.parameters.files import our_share_of
from face_tracking_ros.parameters.settings import PARAMETERS, Settings
from face_tracking_ros.recognition.embedder import load_embedder
from face_tracking_ros.ros.common.optional_packages import check_hri_packages, import_tf2
from face_tracking_ros.ros.startup.configuration import (
    FAILED_START,
    NodeArguments,
    configure,
    launch_environment,
    parse_switch,
)
from face_tracking_ros.ros.startup.middleware import profile_environment
from face_tracking_ros.tracking.stage import TrackerStage

PACKAGE = "face_tracking_ros"
RESPAWN_DELAY = 1.0  # Seconds, so that a node that dies at once does not take a whole core.

# An empty argument is one that was not given, so the parameter file decides.
LAUNCH_ARGUMENTS = {
    **{
        name: f"{PARAMETERS[name].meaning} (Unless set: '{PARAMETERS[name].default}'.)"
        for name in (
            "mode",
            "source",
            "image_topic",
            "transport",
            "preset",
            "detector",
            "hri",
            "respawn",
        )
    },
    "params_file": "A YAML file of parameters. It overrides the preset; arguments override it.",
    "namespace": "The namespace of the nodes and their topics.",
    "composed": "One process, or with false one for each node. (Unless set: true.)",
    "use_sim_time": "Take the time from /clock. (Unless set: false.)",
}


@dataclass(frozen=True)
class Graph:
    executables: tuple[str, ...]
    namespace: str
    environment: dict[str, str]
    respawn: bool = False

    def ends_with(self, executable: str, status: int) -> bool:
        """Whether the other nodes should stop now. They outlive one that was merely killed."""
        if status == 0:  # Its source has ended, or the user has stopped it.
            return executable in ("camera_node", "pipeline_node")
        if self.respawn:
            return status == FAILED_START
        return status > 0 or len(self.executables) == 1  # A signal gives a negative status.


def describe_graph(arguments: Mapping[str, object], outer_namespace: str = "") -> Graph:
    """Check all that can be checked before a process starts. Any parameter may be an argument."""
    known = [*LAUNCH_ARGUMENTS, *PARAMETERS]
    for name in arguments:
        if name not in known and not name.startswith("qos_overrides."):
            raise FaceTrackingError(f"unknown argument '{name}'{suggest(name, known)}")
    overrides = {
        name: value
        for name, value in arguments.items()
        if value != "" or name not in LAUNCH_ARGUMENTS
    }
    composed = parse_switch("composed", overrides.pop("composed", True))
    namespace = str(overrides.pop("namespace", ""))
    if "params_file" in overrides:
        overrides["params_file"] = str(Path(str(overrides["params_file"])).expanduser().absolute())
    full_namespace = _full_namespace(namespace, outer_namespace)
    settings, _ = configure(NodeArguments(overrides=overrides, namespace=full_namespace))
    _try_out(settings)
    return Graph(
        executables=_executables(composed, with_camera=bool(settings.source)),
        namespace=namespace.rstrip("/") or namespace,  # A lone "/" stays.
        environment={**profile_environment(), **launch_environment(overrides, settings.respawn)},
        respawn=settings.respawn,
    )


def describe_included_graph(
    arguments: Mapping[str, object], outer_namespace: str, warn: Callable[[str], None]
) -> Graph:
    """An included launch file inherits `params_file`, which its parent may mean for other nodes."""
    try:
        return describe_graph(arguments, outer_namespace)
    except FaceTrackingError:
        path = str(arguments.get("params_file", ""))
        namespace = _full_namespace(str(arguments.get("namespace", "")), outer_namespace)
        share = our_share_of(Path(path).expanduser(), namespace) if path else None
        if share is None:
            raise
        given = {name: value for name, value in arguments.items() if value != ""}
        given.pop("params_file")
        warn(f"{path} is for other nodes too, so this is ignored: {', '.join(share.ignored)}")
        try:
            return describe_graph({**share.values, **given}, outer_namespace)
        except FaceTrackingError as error:
            if share.names_us:
                raise
            warn(f"{path} is ignored altogether: {error}")
        return describe_graph(given, outer_namespace)


def _full_namespace(namespace: str, outer_namespace: str) -> str:
    return namespace if namespace.startswith("/") else f"{outer_namespace}/{namespace}"


def _executables(composed: bool, with_camera: bool) -> tuple[str, ...]:
    if composed:
        return ("pipeline_node",)
    stages = ("manager_node", "detector_node", "tracker_node")
    return (*stages, "camera_node") if with_camera else stages


def _try_out(settings: Settings) -> None:
    """So that a missing file, model or class gives one line, not one from each node."""
    # A stream may be slow to open or take one client only; its node reports on it.
    is_awaited = settings.respawn and is_live(settings.source)
    if settings.source and "://" not in settings.source and not is_awaited:
        open_camera_source(settings, warn=lambda text: None).close()
    calibration_of(settings)
    if settings.hri:
        check_hri_packages()
    if settings.pose.frame:
        import_tf2()
    load_mesh(settings.head.model)
    embedder, detector = load_embedder(settings), create_detector(settings)
    check_people(settings.recognition.people, detector, embedder)
    TrackerStage(settings, detector, synchronized=True).close()
