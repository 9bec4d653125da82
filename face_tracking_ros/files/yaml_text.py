"""Parse YAML within limits. PyYAML's own loader has none, and drops repeated keys."""

from __future__ import annotations

import contextlib
import itertools
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.files.limits import MAX_NESTING, MAX_YAML_VALUES, LimitError
from face_tracking_ros.files.text import UNREADABLE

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


class _Loader(yaml.composer.Composer, yaml.CSafeLoader):
    """libyaml parses, as for ROS 2. Its own composer would crash on deep nesting."""

    def __init__(self, text: str) -> None:
        yaml.CSafeLoader.__init__(self, text)
        yaml.composer.Composer.__init__(self)
        self._written, self._expanded = itertools.count(), itertools.count()

    def compose_node(self, parent: yaml.Node | None, index: Any) -> yaml.Node | None:
        _check_count(next(self._written))
        if isinstance(event := self.peek_event(), yaml.ScalarEvent | yaml.CollectionStartEvent):
            self.anchors.pop(event.anchor, None)  # YAML lets a name be used again.
        return super().compose_node(parent, index)

    def value_of(self, node: Any, depth: int = 0) -> Any:
        _check_count(next(self._expanded))
        if isinstance(node, yaml.ScalarNode):
            return self._scalar(node)
        if depth >= MAX_NESTING:
            raise RecursionError
        if isinstance(node, yaml.SequenceNode):
            return [self.value_of(each, depth + 1) for each in node.value]
        return _merged(
            Entry(
                str(self.value_of(key, depth + 1)),
                self.value_of(value, depth + 1),
                key.start_mark.line + 1,
            )
            for key, value in node.value
        )

    def _scalar(self, node: yaml.ScalarNode) -> Any:
        """Null, a truth value or a number. All else is text, as to ROS 2: dates and 12:30 too."""
        if UNREADABLE in node.value:
            problem = "not UTF-8 or UTF-16 text; save the file as UTF-8"
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=node.start_mark)
        if node.tag in _TYPED and len(node.value) <= _MAX_TYPED_LENGTH and ":" not in node.value:
            with contextlib.suppress(ValueError, LookupError):
                return self.yaml_constructors[node.tag](self, node)
        return node.value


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
        loader, documents = _Loader(text), []
        while loader.check_node():
            documents.append(loader.value_of(loader.get_node()))
        return documents
    except RecursionError as error:
        raise LimitError(f"{path}: {_TOO_DEEP}") from error
    except LimitError as error:
        raise LimitError(f"{path}: {error}") from error
    except yaml.MarkedYAMLError as error:
        if "nesting depth" in str(error.problem):  # A new libyaml reads ahead, and has a limit too.
            raise LimitError(f"{path}: {_TOO_DEEP}") from error
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise FaceTrackingError(f"{path}{line}: not valid YAML: {error.problem}") from error
    except (yaml.YAMLError, ValueError) as error:
        raise FaceTrackingError(f"{path}: not valid YAML: {str(error).splitlines()[0]}") from error


def _merged(entries: Iterable[Entry]) -> Block:
    """`<<` brings in the entries of other blocks, but for the keys that this one has itself."""
    own: list[Entry] = []
    merged: dict[str, Entry] = {}
    for entry in entries:
        sources = entry.value if isinstance(entry.value, list) else [entry.value]
        if entry.key == "<<" and all(isinstance(each, Block) for each in sources):
            merged |= {other.key: other for each in sources[::-1] for other in each.entries}
        else:
            own.append(entry)
    own_keys = {entry.key for entry in own}
    return Block([*(each for key, each in merged.items() if key not in own_keys), *own])


def _check_count(values: int) -> None:
    if values >= MAX_YAML_VALUES:
        raise LimitError(f"too many values, aliases included: the limit is {MAX_YAML_VALUES}")
