"""Read a parameter file: plain YAML, or ROS 2's form with node names and `ros__parameters`."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.files.limits import MAX_SETTINGS_BYTES
from face_tracking_ros.files.text import read_text
from face_tracking_ros.files.yaml_text import Block, Entry, parse_yaml
from face_tracking_ros.parameters.settings import PARAMETERS

NODE_NAMES = ("face_camera", "face_detector", "face_tracker", "face_manager")
# ROS 2 itself reads these from a parameter file.
ROS_OWN = ("use_sim_time", "qos_overrides.", "start_type_description_service")
_ROS_KEY = "ros__parameters"
_GROUPS = {"qos_overrides", *(name.rpartition(".")[0] for name in PARAMETERS if "." in name)}


def read_parameter_file(
    path: Path, namespace: str | None = None, node_names: Sequence[str] = NODE_NAMES
) -> dict[str, object]:
    """Return the file's values by dotted name.

    Of a ROS 2 file, the sections that address any of our nodes in `namespace` count, in the
    file's order, for the whole graph. None stands for any namespace.
    """
    content = _parse(path)
    if not _has_sections(content):
        return _plain_values(path, content)
    sections = list(_ros_sections(path, content, ""))
    ours = [each for each in sections if _addresses_us(each[0], namespace, node_names)]
    if not ours:
        raise FaceTrackingError(
            f"{path}: no section addresses our nodes (found {', '.join(dict(sections))}); "
            f"use '/**' or one of {', '.join(node_names)}"
        )
    is_shared = not all(_addresses_us(nodes, None, node_names) for nodes, _ in sections)
    return {
        name: value
        for nodes, block in ours
        for name, value, _ in _dotted(block)
        if not (is_shared and nodes.endswith("*") and _is_another_nodes(name))
    }


class Share(NamedTuple):
    values: dict[str, object]
    ignored: list[str]
    names_us: bool = False  # A section is for one of our nodes by name.


def our_share_of(
    path: Path, namespace: str | None = None, node_names: Sequence[str] = NODE_NAMES
) -> Share | None:
    """What is ours in a file that holds something for other nodes. None if it holds nothing such.

    Outside the sections that name our nodes, only a name and a value that we know count.
    """
    content, values, ignored = _parse(path), {}, []
    if not _has_sections(content):
        names = [entry.key for entry in _dotted(content)]
        is_others = sum(map(_is_another_nodes, names)) >= max(len(names) / 2, 1)
        return Share({}, names) if is_others else None
    is_shared = names_us = False
    for nodes, block in _ros_sections(path, content, ""):
        if not _addresses_us(nodes, namespace, node_names):
            is_shared |= not _addresses_us(nodes, None, node_names)
            ignored.append(nodes)
            continue
        names_us |= not nodes.endswith("*")
        for name, value, _ in _dotted(block):
            if nodes.endswith("*") and not _takes(name, value):
                is_shared |= not (is_known(name) or is_misspelt(name))
                ignored.append(name)
            else:
                values[name] = value
    return Share(values, ignored, names_us) if is_shared else None


def is_known(name: str) -> bool:
    return name in PARAMETERS or name.startswith(ROS_OWN)


def is_misspelt(name: str) -> bool:
    return bool(difflib.get_close_matches(name[:200], PARAMETERS, n=1, cutoff=0.8))


def flatten(values: Mapping[Any, Any], prefix: str = "") -> Iterator[tuple[str, object]]:
    """Turn nested mappings into dotted names."""
    for key, value in values.items():
        if isinstance(value, Mapping):
            yield from flatten(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _parse(path: Path) -> Block:
    documents = parse_yaml(read_text(path, MAX_SETTINGS_BYTES), path)
    if not all(isinstance(each, Block | None) for each in documents):
        raise FaceTrackingError(f"{path}: expected lines of 'name: value'")
    return Block([entry for each in documents if each for entry in each.entries])


def _plain_values(path: Path, content: Block) -> dict[str, object]:
    """In a ROS 2 file the last of two values counts. Here two that differ are a mistake."""
    values: dict[str, object] = {}
    for name, value, line in _dotted(content):
        if repr(values.setdefault(name, value)) != repr(value):
            raise FaceTrackingError(f"{path}, line {line}: '{name}' is given twice")
    return values


def _dotted(block: Block, prefix: str = "") -> Iterator[Entry]:
    for key, value, line in block.entries:
        name = _spelt_as_ours(prefix + key)
        if isinstance(value, Block):
            yield from _dotted(value, f"{name}.")
        elif not (value is None and name in _GROUPS):  # All that it held may be commented out.
            yield Entry(name, value, line)


def _spelt_as_ours(name: str) -> str:
    plain = re.sub("[- ]", "_", name.strip().lower()).replace("/", ".")
    return plain if plain in PARAMETERS or plain in _GROUPS else name


def _is_another_nodes(name: str) -> bool:
    """Whether a name is neither ours nor a slip of the pen for one of ours."""
    is_ours = name.startswith(ROS_OWN) or name.partition(".")[0] in _GROUPS
    return not is_ours and not is_misspelt(name)


def _takes(name: str, value: object) -> bool:
    if name not in PARAMETERS:
        return name.startswith(ROS_OWN)
    try:
        PARAMETERS[name].parse(value)
    except FaceTrackingError:
        return False
    return True


def _has_sections(content: object) -> bool:
    return isinstance(content, Block) and any(
        key.lower() == _ROS_KEY or _has_sections(value) for key, value, _ in content.entries
    )


def _ros_sections(path: Path, content: Block, nodes: str) -> Iterator[tuple[str, Block]]:
    for key, value, _ in content.entries:
        if key.lower() == _ROS_KEY and isinstance(value, Block | None):
            yield nodes or "**", value or Block()
        elif _has_sections(value):
            yield from _ros_sections(path, value, f"{nodes}/{key.strip('/')}")
        elif value not in (None, Block()):
            raise FaceTrackingError(f"{path}: '{key}' stands outside any '{_ROS_KEY}' section")


def _addresses_us(nodes: str, namespace: str | None, node_names: Sequence[str]) -> bool:
    words = [word for word in nodes.split("/") if word] or ["**"]
    if namespace is None or len(words) == 1:
        return words[-1] in ("*", "**", *node_names)
    prefix = [word for word in namespace.split("/") if word]
    return any(_matches(words, [*prefix, name]) for name in node_names)


def _matches(pattern: Sequence[str], name: Sequence[str]) -> bool:
    """`*` is one word, and `**` any number. A regular expression could take for ever on this."""
    reached = {0}  # Numbers of the name's words that the pattern so far can stand for.
    for word in pattern:
        if word == "**":
            reached = set(range(min(reached, default=len(name) + 1), len(name) + 1))
        else:
            reached = {at + 1 for at in reached if at < len(name) and word in ("*", name[at])}
    return len(name) in reached
