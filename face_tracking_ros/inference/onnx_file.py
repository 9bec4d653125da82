"""Read the nodes and weights of an ONNX file. The `onnx` package is too much to ask of a robot."""

from __future__ import annotations

import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.inference.network import UnsupportedModelError
from face_tracking_ros.inference.protobuf import Message

_MAX_FILE_BYTES = 2**29
_ELEMENT_TYPES = {1: "<f4", 2: "u1", 3: "i1", 6: "<i4", 7: "<i8"}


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
    graphs = Message(memoryview(path.read_bytes())).messages(7)
    if len(graphs) != 1:
        raise UnsupportedModelError("the file holds no graph")
    graph = graphs[0]
    constants = {tensor.text(8): _tensor(tensor) for tensor in graph.messages(5)}
    inputs, outputs = ([each.text(1) for each in graph.messages(field)] for field in (11, 12))
    nodes = [_node(each) for each in graph.messages(1)]
    return Graph(nodes, constants, inputs, outputs)


def _node(node: Message) -> Node:
    attributes = {each.text(1): _attribute(each) for each in node.messages(5)}
    operator = ".".join(filter(None, [node.text(7).removeprefix("ai.onnx"), node.text(4)]))
    return Node(operator, node.texts(1), node.texts(2), attributes)


def _attribute(attribute: Message) -> Any:
    if floats := attribute.raw(2):
        return struct.unpack_from("<f", bytes(floats).ljust(4, b"\0"))[0]
    if tensors := attribute.messages(5):
        return _tensor(tensors[0])
    if texts := attribute.texts(4):
        return texts[0]
    return attribute.integers(8) or next(iter(attribute.integers(3)), None)


def _tensor(tensor: Message) -> Array:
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
