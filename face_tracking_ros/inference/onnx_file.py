"""Read the nodes and weights of an ONNX file. The `onnx` package is too much to ask of a robot."""

from __future__ import annotations

import struct
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from face_tracking_ros.core.arrays import Array

_MAX_FILE_BYTES = 2**29
_MAX_FIELDS = 50_000  # Of one message, and values of one list. SFace's largest has 500.
_VARINT, _FIXED_64, _DELIMITED, _FIXED_32 = 0, 1, 2, 5  # Protobuf's wire types.
_ELEMENT_TYPES = {1: "<f4", 2: "u1", 3: "i1", 6: "<i4", 7: "<i8"}


class UnsupportedModelError(ValueError):
    """The file is damaged, or holds something that the native engine cannot run."""


class Node(NamedTuple):
    operator: str
    inputs: list[str]  # An optional one that is left out is "".
    outputs: list[str]
    attributes: dict[str, Any]


@dataclass(frozen=True)
class Graph:
    nodes: list[Node]
    constants: dict[str, Array]
    inputs: list[str]
    outputs: list[str]


def read_graph(path: Path) -> Graph:
    """The numbers in this file are those of the fields in onnx.proto."""
    if path.stat().st_size > _MAX_FILE_BYTES:
        raise UnsupportedModelError(f"the file is above {_MAX_FILE_BYTES >> 20} MB")
    graphs = _Message(memoryview(path.read_bytes())).messages(7)
    if len(graphs) != 1:
        raise UnsupportedModelError("the file holds no graph")
    graph = graphs[0]
    constants = {tensor.text(8): _tensor(tensor) for tensor in graph.messages(5)}
    inputs, outputs = ([each.text(1) for each in graph.messages(field)] for field in (11, 12))
    nodes = [_node(each) for each in graph.messages(1)]
    return Graph(nodes, constants, inputs, outputs)


def _node(node: _Message) -> Node:
    attributes = {each.text(1): _attribute(each) for each in node.messages(5)}
    operator = ".".join(filter(None, [node.text(7).removeprefix("ai.onnx"), node.text(4)]))
    return Node(operator, node.texts(1), node.texts(2), attributes)


def _attribute(attribute: _Message) -> Any:
    if floats := attribute.raw(2):
        return struct.unpack_from("<f", bytes(floats).ljust(4, b"\0"))[0]
    if tensors := attribute.messages(5):
        return _tensor(tensors[0])
    if texts := attribute.texts(4):
        return texts[0]
    return attribute.integers(8) or next(iter(attribute.integers(3)), None)


def _tensor(tensor: _Message) -> Array:
    element_type = _ELEMENT_TYPES.get(next(iter(tensor.integers(2)), 0))
    if element_type is None:
        raise UnsupportedModelError(f"the numbers of '{tensor.text(8)}' are of an unknown type")
    try:
        if listed := tensor.integers(5) or tensor.integers(7):
            values = np.array(listed).astype(element_type)
        else:
            values = np.frombuffer(tensor.raw(9) or tensor.raw(4), element_type)
        return values.reshape(tensor.integers(1))
    except ValueError as error:
        raise UnsupportedModelError(f"'{tensor.text(8)}' has not all its numbers") from error


class _Message:
    """One level of a protobuf message. It copies no bytes."""

    def __init__(self, data: memoryview) -> None:
        self._fields: defaultdict[int, list[int | memoryview]] = defaultdict(list)
        at = 0
        for _ in range(_MAX_FIELDS):
            if at == len(data):
                return
            key, at = _varint(data, at)
            value, at = _value(data, at, key & 7)
            self._fields[key >> 3].append(value)
        raise UnsupportedModelError("a part of the file has too many fields")

    def raw(self, field: int) -> memoryview | bytes:
        parts = self._parts(field)
        return parts[0] if len(parts) == 1 else b"".join(parts)

    def messages(self, field: int) -> list[_Message]:
        return [_Message(part) for part in self._parts(field)]

    def texts(self, field: int) -> list[str]:
        return [str(part, "utf-8", "replace") for part in self._parts(field)]

    def text(self, field: int) -> str:
        return "".join(self.texts(field)[-1:])

    def integers(self, field: int) -> list[int]:
        """Whether they are listed one by one, or packed."""
        found = [each for each in self._fields[field] if isinstance(each, int)]
        for packed in self._parts(field):
            at = 0
            while at < len(packed):
                if len(found) == _MAX_FIELDS:
                    raise UnsupportedModelError("a list in the file is too long")
                value, at = _varint(packed, at)
                found.append(value)
        return [(each + 2**63) % 2**64 - 2**63 for each in found]

    def _parts(self, field: int) -> list[memoryview]:
        return [each for each in self._fields[field] if isinstance(each, memoryview)]


def _value(data: memoryview, at: int, wire_type: int) -> tuple[int | memoryview, int]:
    if wire_type == _VARINT:
        return _varint(data, at)
    if wire_type == _DELIMITED:
        length, at = _varint(data, at)
    elif wire_type in (_FIXED_32, _FIXED_64):
        length = 4 if wire_type == _FIXED_32 else 8
    else:
        raise UnsupportedModelError("it is no ONNX file")
    if at + length > len(data):
        raise UnsupportedModelError("the file is cut short")
    return data[at : at + length], at + length


def _varint(data: memoryview, at: int) -> tuple[int, int]:
    value = 0
    for count, byte in enumerate(data[at : at + 10]):
        value |= (byte & 127) << 7 * count
        if byte < 128:
            return value, at + count + 1
    raise UnsupportedModelError("the file is cut short")
