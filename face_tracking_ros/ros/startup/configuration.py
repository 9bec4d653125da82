"""From parameter files and arguments to checked settings. No ROS.

The nodes read `-p` and `--params-file` themselves. rcl's parser would refuse a byte-order mark,
ignore a misspelt key, and print a stream's password in its errors.
"""

from __future__ import annotations

import json
import os
import re
import signal
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from face_tracking_ros.core.errors import FaceTrackingError, suggest
from face_tracking_ros.files.yaml_text import parse_yaml
from face_tracking_ros.parameters.declaration import Parameter
from face_tracking_ros.parameters.files import (
    NODE_NAMES,
    is_known,
    is_misspelt,
    our_share_of,
    read_parameter_file,
)
from face_tracking_ros.parameters.loading import load_settings
from face_tracking_ros.parameters.settings import Settings

# Carries the launch arguments: a command line is visible to all, and launch prints it.
LAUNCH_VARIABLE = "FACE_TRACKING_LAUNCH"
STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
FAILED_START = 78  # EX_CONFIG. Under `respawn`, the one failure that a restart would not mend.

_NAME = r"[A-Za-z_][A-Za-z0-9_]*"
_TOPIC = re.compile(rf"(~?/)?{_NAME}(/{_NAME})*")
_QOS_OVERRIDE = re.compile(
    rf"qos_overrides\.(/{_NAME})+\.(publisher|subscription)\.(?P<policy>\w+)"
)
_POLICIES_IN_NANOSECONDS = ("deadline", "lifespan", "liveliness_lease_duration")
_QOS_POLICIES = {
    policy.name: policy
    for policy in (
        Parameter("reliability", "", "", choices=("reliable", "best_effort", "system_default")),
        Parameter("durability", "", "", choices=("volatile", "transient_local", "system_default")),
        Parameter("history", "", "", choices=("keep_last", "keep_all", "system_default")),
        Parameter("liveliness", "", "", choices=("automatic", "manual_by_topic", "system_default")),
        Parameter("depth", 0, "", limits=(1, 100_000)),
        *(Parameter(name, 0, "", limits=(0, 1e18)) for name in _POLICIES_IN_NANOSECONDS),
    )
}


@dataclass
class NodeArguments:
    files: list[str] = field(default_factory=list)
    overrides: dict[str, object] = field(default_factory=dict)
    namespace: str = ""
    new_names: list[str] = field(default_factory=list)  # Parameter files may address these too.
    for_ros: list[str] = field(default_factory=list)  # Remappings, log levels and the like.
    launcher: int | None = None  # The process that started this one and should outlive it.
    ignored: list[str] = field(default_factory=list)  # What was meant for other nodes.


def read_arguments(words: Sequence[str], nodes: Sequence[str]) -> NodeArguments:
    """Sort the command line of a process that holds `nodes`."""
    arguments = NodeArguments()
    launched = _launched()
    arguments.launcher = launched.get("launcher")
    remaining = iter(words)
    for word in remaining:
        if not arguments.for_ros and word != "--ros-args":
            raise FaceTrackingError(f"unexpected '{word}'; write --ros-args -p NAME:=VALUE")
        if word == "--params-file":
            arguments.files.append(_value_after(word, remaining))
        elif word in ("-p", "--param"):
            name, value = split_assignment(_value_after(word, remaining))
            node, _, name = name.rpartition(":")
            # A parent's SetParameter reaches every node. Under our launch, nothing else comes so.
            if not (
                is_known(name) or name == "params_file" or (is_misspelt(name) and not launched)
            ):
                arguments.ignored.append(name)
            elif not node or node in nodes:
                arguments.overrides[name] = _value_of(name, value)
        else:
            _keep_for_ros(word, arguments, composed=len(nodes) > 1)
    arguments.overrides.update(launched.get("overrides", {}))
    return arguments


def _keep_for_ros(word: str, arguments: NodeArguments, composed: bool) -> None:
    arguments.for_ros.append(word)
    target, _, value = word.partition(":=")
    if target.endswith("__ns"):
        arguments.namespace = value
    elif target.endswith(("__node", "__name")):
        arguments.new_names.append(value)
        if composed and ":" not in target:
            del arguments.for_ros[-2:]  # With its flag. It would give all the nodes one name.


def launch_environment(overrides: Mapping[str, object], respawns: bool = False) -> dict[str, str]:
    launched = {"overrides": dict(overrides), "launcher": os.getpid(), "respawns": respawns}
    return {LAUNCH_VARIABLE: json.dumps(launched)}


def is_respawned() -> bool:
    """Whether our launcher starts this process again if it dies."""
    return bool(_launched().get("respawns"))


def _launched() -> Any:
    return json.loads(os.environ.get(LAUNCH_VARIABLE, "{}"))


def split_assignment(word: str) -> tuple[str, str]:
    name, separator, value = word.partition(":=")
    if not separator or not name:
        raise FaceTrackingError(f"expected NAME:=VALUE, not '{word}'")
    return name, value


def configure(arguments: NodeArguments) -> tuple[Settings, dict[str, object]]:
    """Return our settings, and the parameters that belong to ROS itself."""
    namespace = arguments.namespace
    if namespace.strip("/"):
        _check_name("namespace", namespace.rstrip("/"))
    overrides = dict(arguments.overrides)
    named_file = overrides.pop("params_file", "")
    names = (*NODE_NAMES, *arguments.new_names)
    files, layers = [], []
    # A parent's SetParametersFromFile reaches every node too.
    may_be_others = arguments.launcher or len(arguments.files) > 1
    for path in arguments.files:
        if may_be_others and (share := our_share_of(Path(path).expanduser(), namespace, names)):
            arguments.ignored += share.ignored
            files.append("")
            layers.append(share.values)
        else:
            files.append(path)
            layers.append(read_parameter_file(Path(path).expanduser(), namespace, names))
    if named_file:
        files.append(str(named_file))
        layers.append(read_parameter_file(Path(files[-1]).expanduser(), namespace, names))
    # `load_settings` reads one file itself, so that its errors can name it. The rest overrides it.
    first = files[0] if files else ""
    later = {
        name: value
        for layer in (*layers[bool(first) :], overrides)
        for name, value in layer.items()
    }
    settings = load_settings(first, later, namespace, names)
    _check_name("image_topic", settings.image_topic)
    if settings.pose.depth_topic:
        _check_name("pose.depth_topic", settings.pose.depth_topic)
    return settings, _ros_parameters({**(layers[0] if layers else {}), **later})


def parse_switch(name: str, value: object) -> bool:
    return bool(Parameter(name, False, "").parse(value))


def _ros_parameters(values: Mapping[str, object]) -> dict[str, object]:
    found: dict[str, object] = {}
    for name, value in values.items():
        if name in ("use_sim_time", "start_type_description_service"):
            found[name] = parse_switch(name, value)
        elif name.startswith("qos_overrides."):
            found[name] = _parse_qos_override(name, value)
    return found


def _parse_qos_override(name: str, value: object) -> object:
    match = _QOS_OVERRIDE.fullmatch(name)
    if not match or match["policy"] not in _QOS_POLICIES:
        raise FaceTrackingError(
            f"'{name}' is not qos_overrides./FULL/TOPIC.publisher|subscription.POLICY"
            + (suggest(match["policy"], _QOS_POLICIES) if match else "")
        )
    return _QOS_POLICIES[match["policy"]].parse(value)


def _check_name(what: str, name: str) -> None:
    if not _TOPIC.fullmatch(name) or (what == "namespace" and name.startswith("~")):
        raise FaceTrackingError(
            f"{what} '{name}' is no ROS name: letters, digits and '_' between single slashes, "
            "with no digit first"
        )


def _value_after(flag: str, words: Iterator[str]) -> str:
    value = next(words, None)
    if value is None:
        raise FaceTrackingError(f"{flag} needs a value")
    return value


def _value_of(name: str, text: str) -> object:
    if text.endswith("\n"):  # A whole YAML document, as launch_ros makes of a `Parameter`.
        return next(iter(parse_yaml(text, Path(name))), "")
    quoted = len(text) > 1 and text[0] == text[-1] and text[0] in "'\""
    return text[1:-1] if quoted else text
