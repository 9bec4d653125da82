"""Read the operators and weights of a TensorFlow Lite file."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from flatbuffers import number_types, table

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.inference.network import UnsupportedModelError

_MAX_LIST_LENGTH = 4096  # Of operators or tensors. The face mesh has 730.
_ELEMENT_TYPES = {0: "<f4", 1: "<f2", 2: "<i4"}
_OPERATORS = {
    0: "ADD", 3: "CONV_2D", 4: "DEPTHWISE_CONV_2D", 6: "DEQUANTIZE", 14: "LOGISTIC",
    17: "MAX_POOL_2D", 22: "RESHAPE", 34: "PAD", 54: "PRELU",
}  # fmt: skip
# The place of the fused activation among an operator's options.
_ACTIVATION_FIELDS = {"ADD": 0, "CONV_2D": 3, "DEPTHWISE_CONV_2D": 4, "MAX_POOL_2D": 5}


class Tensor(NamedTuple):
    shape: tuple[int, ...]  # Of a map: 1, height, width, channels.
    values: Array | None  # Of a constant.


class Operator(NamedTuple):
    name: str
    inputs: list[int]
    output: int


class LiteGraph(NamedTuple):
    tensors: list[Tensor]
    operators: list[Operator]
    inputs: list[int]
    outputs: list[int]


def read_lite_graph(data: bytes) -> LiteGraph:
    """The numbers in this file are the places of the fields in TensorFlow Lite's schema.fbs."""
    if data[4:8] != b"TFL3":
        raise UnsupportedModelError("its network is no TensorFlow Lite file")
    model = _Table(data, int.from_bytes(data[:4], "little"))
    graph, buffers = model.tables(2)[0], model.tables(4)
    names = [_OPERATORS.get(code.byte(0), f"number {code.byte(0)}") for code in model.tables(1)]
    return LiteGraph(
        tensors=[_tensor(each, buffers) for each in graph.tables(0)],
        operators=[_operator(each, names) for each in graph.tables(3)],
        inputs=graph.integers(1),
        outputs=graph.integers(2),
    )


def _tensor(tensor: _Table, buffers: list[_Table]) -> Tensor:
    shape, data = (
        tuple(tensor.integers(0)),
        buffers[tensor.integer(2)].array(0, number_types.Uint8Flags),
    )
    values = data.view(_ELEMENT_TYPES[tensor.byte(1)]).reshape(shape) if len(data) else None
    return Tensor(shape, values)


def _operator(operator: _Table, names: list[str]) -> Operator:
    name, options = names[operator.integer(0)], operator.table(4)
    if options and name in _ACTIVATION_FIELDS and options.byte(_ACTIVATION_FIELDS[name]):
        raise UnsupportedModelError(f"a {name} has a fused activation")
    return Operator(name, operator.integers(1), operator.integers(2)[0])


class _Table(table.Table):
    """A flatbuffer's table, by the places of its fields. One that is left out is zero or empty."""

    def byte(self, field: int) -> int:
        return int(self.GetSlot(_slot(field), 0, number_types.Int8Flags))

    def integer(self, field: int) -> int:
        return int(self.GetSlot(_slot(field), 0, number_types.Uint32Flags))

    def integers(self, field: int) -> list[int]:
        return self.array(field, number_types.Int32Flags).tolist()

    def array(self, field: int, flags: type) -> Array:
        offset = self.Offset(_slot(field))
        return self.GetVectorAsNumpy(flags, offset) if offset else np.empty(0, np.uint8)

    def table(self, field: int) -> _Table | None:
        offset = self.Offset(_slot(field))
        return _Table(self.Bytes, self.Indirect(self.Pos + offset)) if offset else None

    def tables(self, field: int) -> list[_Table]:
        if not (offset := self.Offset(_slot(field))):
            return []
        first, length = self.Vector(offset), self.VectorLen(offset)
        if length > _MAX_LIST_LENGTH:
            raise UnsupportedModelError("a list in its network is too long")
        return [_Table(self.Bytes, self.Indirect(first + 4 * n)) for n in range(length)]


def _slot(field: int) -> int:
    return 4 + 2 * field
