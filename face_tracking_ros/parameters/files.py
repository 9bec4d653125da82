"""Read a parameter file: plain YAML, or ROS 2's form with node names and `ros__parameters`."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.core.text import read_text

NODE_NAMES = ("face_camera", "face_detector", "face_tracker", "face_manager")
_ROS_KEY = "ros__parameters"


class _Loader(yaml.SafeLoader):
    """Refuses a key given twice, of which YAML would silently keep the last."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if str(key.value) in seen:
                raise yaml.MarkedYAMLError(
                    problem=f"'{key.value}' is given twice", problem_mark=key.start_mark
                )
            seen.add(str(key.value))
        return super().construct_mapping(node, deep)


# launch_ros writes lists as Python tuples.
_Loader.add_constructor(
    "tag:yaml.org,2002:python/tuple", _Loader.yaml_constructors["tag:yaml.org,2002:seq"]
)


def read_parameter_file(
    path: Path, namespace: str | None = None, node_names: Sequence[str] = NODE_NAMES
) -> dict[str, object]:
    """Return the file's values by dotted name.

    Of a ROS 2 file, the sections that address any of our nodes in `namespace` count, in the
    file's order, for the whole graph. None stands for any namespace.
    """
    content = _parse(path)
    sections = dict(_ros_sections(path, content, "")) if _has_sections(content) else {"**": content}
    ours = [
        values for nodes, values in sections.items() if _addresses_us(nodes, namespace, node_names)
    ]
    if not ours:
        raise FaceTrackingError(
            f"{path}: no section addresses our nodes (found {', '.join(sections)}); "
            f"use '/**' or one of {', '.join(node_names)}"
        )
    return {name: value for values in ours for name, value in flatten(values)}


def flatten(values: Mapping[Any, Any], prefix: str = "") -> Iterator[tuple[str, object]]:
    """Turn nested mappings into dotted names."""
    for key, value in values.items():
        if isinstance(value, Mapping):
            yield from flatten(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _parse(path: Path) -> Mapping[Any, Any]:
    try:
        content = yaml.load(read_text(path).replace("\u00a0", " "), _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise FaceTrackingError(f"{path}{line}: not valid YAML: {error.problem}") from error
    except (yaml.YAMLError, ValueError) as error:
        raise FaceTrackingError(f"{path}: not valid YAML: {str(error).splitlines()[0]}") from error
    if content is not None and not isinstance(content, Mapping):
        raise FaceTrackingError(f"{path}: expected lines of 'name: value'")
    return content or {}


def _has_sections(content: object) -> bool:
    return isinstance(content, Mapping) and (
        _ROS_KEY in content or any(_has_sections(value) for value in content.values())
    )


def _ros_sections(
    path: Path, content: Mapping[Any, Any], nodes: str
) -> Iterator[tuple[str, Mapping[Any, Any]]]:
    for key, value in content.items():
        if key == _ROS_KEY and isinstance(value, Mapping | None):
            yield nodes or "**", value or {}
        elif _has_sections(value):
            yield from _ros_sections(path, value, f"{nodes}/{str(key).strip('/')}")
        else:
            raise FaceTrackingError(f"{path}: '{key}' stands outside any '{_ROS_KEY}' section")


def _addresses_us(nodes: str, namespace: str | None, node_names: Sequence[str]) -> bool:
    words = [word for word in nodes.split("/") if word]
    if namespace is None or len(words) == 1:
        return words[-1] in ("*", "**", *node_names)
    wildcards = {"*": "/[^/]+", "**": "(/[^/]+)*"}
    pattern = "".join(wildcards.get(word, "/" + re.escape(word)) for word in words)
    prefix = "".join(f"/{word}" for word in namespace.split("/") if word)
    return any(re.fullmatch(pattern, f"{prefix}/{name}") for name in node_names)
