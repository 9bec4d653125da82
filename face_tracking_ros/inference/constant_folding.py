"""Compute the nodes of a graph that depend on no input, such as those that unpack its weights."""

from __future__ import annotations

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.inference.network import UnsupportedModelError
from face_tracking_ros.inference.onnx_file import Graph, Node


def fold_constants(graph: Graph) -> Graph:
    constants, nodes = dict(graph.constants), []
    for node in graph.nodes:
        if all(name in constants for name in node.inputs):
            constants[node.outputs[0]] = _computed(node, [constants[name] for name in node.inputs])
        else:
            nodes.append(node)
    # Some exporters list the weights among the inputs, even those that they have since replaced.
    variables = {name for node in nodes for name in node.inputs} - constants.keys()
    inputs = [name for name in graph.inputs if name in variables]
    return Graph(nodes, constants, inputs, graph.outputs)


def _computed(node: Node, inputs: list[Array]) -> Array:
    if node.operator == "Constant" and isinstance(
        value := node.attributes.get("value"), np.ndarray
    ):
        return value
    if node.operator == "Identity":
        return inputs[0]
    if node.operator == "Reshape":
        return inputs[0].reshape(inputs[1])
    if node.operator == "DequantizeLinear" and node.attributes.get("block_size"):
        values, axis = inputs[0], node.attributes.get("axis", 1)
        blocks = np.arange(values.shape[axis]) // node.attributes["block_size"]
        result: Array = values.astype(np.float32)
        if len(inputs) > 2:
            result -= inputs[2].take(blocks, axis)
        result *= inputs[1].take(blocks, axis)
        return result
    raise UnsupportedModelError(f"it has an unknown layer, {node.operator}")
