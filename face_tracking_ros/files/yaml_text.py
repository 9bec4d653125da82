"""Parse YAML within limits. PyYAML's own loader recurses, and expands aliases without end."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.files.limits import MAX_NESTING, MAX_YAML_VALUES, LimitError

_PARSER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)  # libyaml, which ROS 2 uses too.
_TYPED = tuple(f"tag:yaml.org,2002:{name}" for name in ("null", "bool", "int", "float"))
_MAX_TYPED_LENGTH = 100  # A longer scalar is no number that anyone means.
_TOO_DEEP = f"it is nested too deeply: the limit is {MAX_NESTING} levels"
_TAB_WIDTHS = (4, 8)
_INDENTATION = re.compile(r"^[ \t]+", re.MULTILINE)


class Entry(NamedTuple):
    key: str
    value: Any
    line: int


@dataclass
class Block:
    """A mapping as it was written: in order, and with repeated keys."""

    entries: list[Entry] = field(default_factory=list)

    def as_dict(self) -> dict[str, Any]:
        return {entry.key: entry.value for entry in self.entries}


class _Node(NamedTuple):
    value: Any
    size: int  # Values in it, with aliases written out.
    depth: int


@dataclass
class _Collection:
    """One whose end has not come yet."""

    start: yaml.CollectionStartEvent
    items: list[tuple[_Node, int]] = field(default_factory=list)  # With their lines.

    def close(self) -> _Node:
        size = 1 + sum(node.size for node, _ in self.items)
        depth = 1 + max((node.depth for node, _ in self.items), default=0)
        if isinstance(self.start, yaml.SequenceStartEvent):
            return _Node([node.value for node, _ in self.items], size, depth)
        own: list[Entry] = []
        merged: dict[str, Entry] = {}
        for (key, line), (node, _) in zip(self.items[::2], self.items[1::2], strict=True):
            sources = node.value if isinstance(node.value, list) else [node.value]
            if key.value == "<<" and all(isinstance(each, Block) for each in sources):
                merged |= {entry.key: entry for each in sources[::-1] for entry in each.entries}
            else:
                own.append(Entry(str(key.value), node.value, line))
        for entry in own:
            merged.pop(entry.key, None)
        return _Node(Block([*merged.values(), *own]), size, depth)


def parse_yaml(text: str, path: Path) -> list[Any]:
    """Each document as scalars, lists and blocks. `path` is for the errors."""
    text = text.replace("\u00a0", " ")
    try:
        return _parsed(text, path)
    except FaceTrackingError as error:
        if isinstance(error, LimitError) or "\t" not in text:
            raise
        # YAML forbids indenting with tabs. That is forgiven where it leaves one meaning.
        readings = []
        for width in _TAB_WIDTHS:
            with contextlib.suppress(FaceTrackingError):
                readings.append(_parsed(_without_tabs(text, width), path))
        if not readings:
            raise
        if readings[0] != readings[-1]:
            raise FaceTrackingError(
                f"{path} mixes tabs and spaces, so its nesting is unclear: indent with spaces"
            ) from error
        return readings[0]


def _without_tabs(text: str, width: int) -> str:
    return _INDENTATION.sub(lambda found: found[0].expandtabs(width), text)


def _parsed(text: str, path: Path) -> list[Any]:
    try:
        return list(_documents(yaml.parse(text, _PARSER)))
    except LimitError as error:
        raise LimitError(f"{path}: {error}") from error
    except yaml.MarkedYAMLError as error:
        if "nesting depth" in str(error.problem):  # A new libyaml reads ahead, and has a limit too.
            raise LimitError(f"{path}: {_TOO_DEEP}") from error
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise FaceTrackingError(f"{path}{line}: not valid YAML: {error.problem}") from error
    except (yaml.YAMLError, ValueError) as error:
        raise FaceTrackingError(f"{path}: not valid YAML: {str(error).splitlines()[0]}") from error


def _documents(events: Iterator[Any]) -> Iterator[Any]:
    anchors: dict[str, _Node] = {}
    unclosed: list[_Collection] = []
    scalars, total = yaml.SafeLoader(""), 0
    for event in events:
        start, node = event, None
        if isinstance(event, yaml.CollectionStartEvent):
            unclosed.append(_Collection(event))
        elif isinstance(event, yaml.CollectionEndEvent):
            start, node = unclosed[-1].start, unclosed.pop().close()
        elif isinstance(event, yaml.ScalarEvent):
            node = _Node(_scalar(scalars, event), 1, 0)
        elif isinstance(event, yaml.AliasEvent):
            node = _aliased(anchors, event)
            total += node.size
        total += 1
        _check_limits(total, len(unclosed) + (node.depth if node else 0))
        if node is None:
            continue
        if start.anchor:
            anchors[start.anchor] = node
        if unclosed:
            unclosed[-1].items.append((node, start.start_mark.line + 1))
        else:
            yield node.value


def _aliased(anchors: dict[str, _Node], alias: Any) -> _Node:
    if alias.anchor not in anchors:
        problem = f"*{alias.anchor} names nothing that is complete before it"
        raise yaml.MarkedYAMLError(problem=problem, problem_mark=alias.start_mark)
    return anchors[alias.anchor]


def _check_limits(values: int, depth: int) -> None:
    if depth > MAX_NESTING:
        raise LimitError(_TOO_DEEP)
    if values > MAX_YAML_VALUES:
        raise LimitError(f"too many values, aliases included: the limit is {MAX_YAML_VALUES}")


def _scalar(scalars: yaml.SafeLoader, event: yaml.ScalarEvent) -> Any:
    """Null, a truth value or a number. All else is text, as it is to ROS 2: dates and 12:30 too."""
    text = event.value
    if len(text) > _MAX_TYPED_LENGTH or ":" in text:
        return text
    tag = event.tag or scalars.resolve(yaml.ScalarNode, text, event.implicit)
    try:
        if tag in _TYPED:
            return scalars.yaml_constructors[tag](scalars, yaml.ScalarNode(tag, text))
    except (ValueError, LookupError):
        pass
    return text
