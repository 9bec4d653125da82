"""Write small ONNX files, without the onnx package. The numbers are protobuf's field numbers."""

import struct

import numpy as np

FLOAT, INT, STRING, INTS = 1, 2, 3, 7  # Types of attributes.
ELEMENTS = {"<f4": 1, "<i8": 7}  # Of a tensor.


def varint(value):
    value &= 2**64 - 1
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + varint(value >> 7)


def field(number, value):
    if isinstance(value, list | tuple):
        return b"".join(field(number, each) for each in value)
    if isinstance(value, int):
        return varint(number << 3) + varint(value)
    data = value.encode() if isinstance(value, str) else value
    return varint(number << 3 | 2) + varint(len(data)) + data


def attribute(name, value):
    if isinstance(value, int):
        return field(1, name) + field(3, value) + field(20, INT)
    if isinstance(value, float):
        return field(1, name) + varint(2 << 3 | 5) + struct.pack("<f", value) + field(20, FLOAT)
    if isinstance(value, str):
        return field(1, name) + field(4, value) + field(20, STRING)
    return field(1, name) + field(8, value) + field(20, INTS)


def node(operator, inputs, output, **attributes):
    packed = [attribute(*each) for each in attributes.items()]
    return field(1, inputs) + field(2, output) + field(4, operator) + field(5, packed)


def tensor(name, values):
    kind = "<i8" if np.asarray(values).dtype.kind == "i" else "<f4"
    values = np.asarray(values, kind)
    described = field(1, values.shape) + field(2, ELEMENTS[kind]) + field(8, name)
    return described + field(9, values.tobytes())


def declared(name, shape):
    dimensions = field(1, [field(1, side) for side in shape])
    return field(1, name) + field(2, field(1, field(1, ELEMENTS["<f4"]) + field(2, dimensions)))


def write_model(path, nodes, inputs, outputs, weights=None):
    """`inputs` and `outputs` are shapes by name, and `weights` arrays by name."""
    graph = field(1, nodes) + field(2, "test")
    graph += field(5, [tensor(*each) for each in (weights or {}).items()])
    graph += field(11, [declared(*each) for each in inputs.items()])
    graph += field(12, [declared(*each) for each in outputs.items()])
    path.write_bytes(field(1, 6) + field(7, graph) + field(8, field(2, 11)))
    return path
