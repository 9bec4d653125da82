"""Put the native engine's layers together, with as few as will do."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.native._kernels import CHANNEL_BLOCK, LayerKind

NO_LAYER = -1


class Layer(NamedTuple):
    """See native/engine/layer.h. Channels that fill up the last block are zero."""

    kind: LayerKind
    source: int
    addend: int
    stride: int
    weights: Array  # A row of taps for each channel.
    biases: Array
    slopes: Array  # For negative values: 1 is no activation, and 0 a ReLU.


class Channels(NamedTuple):
    """Where a tensor of the graph is. Narrow ones share a layer."""

    layer: int
    first: int
    length: int

    @property
    def span(self) -> slice:
        return slice(self.first, self.first + self.length)


class LayerStack:
    """Weights are given in ONNX's order: output channel, input channel, row, column."""

    def __init__(self) -> None:
        self.layers: list[Layer] = []
        self._used: list[Array] = []  # For each layer, which of its channels hold a tensor.

    def stem(self, weights: Array, stride: int, kind: LayerKind = LayerKind.STEM) -> Channels:
        layer = self._add(kind, NO_LAYER, len(weights), weights[0].size, stride)
        return self._fill(Channels(layer, 0, len(weights)), weights.reshape(len(weights), -1))

    def pointwise(self, source: Channels, weights: Array) -> Channels:
        """A detector's heads have a few channels each. In one block, they cost what one does."""
        count, taps = len(weights), self._width(source)
        spread = np.zeros((count, taps), np.float32)
        spread[:, source.span] = weights.reshape(count, source.length)
        for layer in self._readers(source, LayerKind.POINTWISE, 1):
            if (first := int(self._used[layer].sum())) + count <= len(self._used[layer]):
                return self._fill(Channels(layer, first, count), spread)
        layer = self._add(LayerKind.POINTWISE, source.layer, count, taps)
        return self._fill(Channels(layer, 0, count), spread)

    def own_pointwise(self, source: Channels, weights: Array) -> Channels:
        """In a layer of its own, which reads no spare channel. `source` begins its layer."""
        layer = self._add(LayerKind.POINTWISE, source.layer, len(weights), source.length)
        return self._fill(Channels(layer, 0, len(weights)), weights.reshape(-1, source.length))

    def add_residual(self, tensor: Channels, addend: Channels) -> None:
        """To what `own_pointwise` gave, before its activation. The addend may be narrower."""
        self.layers[tensor.layer] = self.layers[tensor.layer]._replace(addend=addend.layer)

    def depthwise(self, source: Channels, weights: Array, stride: int) -> Channels:
        readers = self._readers(source, LayerKind.DEPTHWISE, stride)
        layer = next((each for each in readers if not self._used[each][source.span].any()), None)
        if layer is None:
            layer = self._add(LayerKind.DEPTHWISE, source.layer, self._width(source), 9, stride)
        return self._fill(source._replace(layer=layer), weights.reshape(source.length, 9))

    def copy(self, source: Channels) -> Channels:
        """A layer that does nothing, until it is scaled or activated."""
        weights = np.zeros((source.length, 9), np.float32)
        weights[:, 4] = 1
        return self.depthwise(source, weights, 1)

    def dense(
        self, source: Channels, weights: Array, kind: LayerKind = LayerKind.DENSE
    ) -> Channels:
        """Over the whole map, or as DOWNSAMPLING over each 2x2 pixels."""
        count = len(weights)
        by_pixel = weights.reshape(count, source.length, -1).transpose(0, 2, 1)
        pixels, width = by_pixel.shape[1], self._width(source)
        layer = self._add(kind, source.layer, count, pixels * width)
        self.layers[layer].weights.reshape(-1, pixels, width)[:count, :, source.span] = by_pixel
        return Channels(layer, 0, count)

    def max_pool(self, source: Channels) -> Channels:
        layer = self._add(LayerKind.MAX_POOL, source.layer, self._width(source), 0)
        return source._replace(layer=layer)

    def add_upsampled(self, fine: Channels, coarse: Channels) -> Channels:
        layer = self._add(LayerKind.ADD_UPSAMPLED, fine.layer, self._width(fine), 0)
        self.layers[layer] = self.layers[layer]._replace(addend=coarse.layer)
        return fine._replace(layer=layer)

    def is_linear(self, tensor: Channels) -> bool:
        """Whether its layer can still take in a scaling or an activation."""
        layer = self.layers[tensor.layer]
        return bool(layer.weights.size and (layer.slopes[tensor.span] == 1).all())

    def scale(self, tensor: Channels, factors: Array | float, shifts: Array | float) -> None:
        layer = self.layers[tensor.layer]
        layer.weights[tensor.span] *= np.reshape(factors, (-1, 1))
        layer.biases[tensor.span] = layer.biases[tensor.span] * factors + shifts

    def activate(self, tensor: Channels, slopes: Array | float) -> None:
        self.layers[tensor.layer].slopes[tensor.span] = slopes

    def _width(self, tensor: Channels) -> int:
        return len(self._used[tensor.layer])

    def _readers(self, source: Channels, kind: LayerKind, stride: int) -> list[int]:
        wanted = kind, source.layer, NO_LAYER, stride
        return [index for index, layer in enumerate(self.layers) if layer[:4] == wanted]

    def _add(self, kind: LayerKind, source: int, channels: int, taps: int, stride: int = 1) -> int:
        channels += -channels % CHANNEL_BLOCK
        weights, biases = np.zeros((channels, taps), np.float32), np.zeros(channels, np.float32)
        self.layers.append(Layer(kind, source, NO_LAYER, stride, weights, biases, biases + 1))
        self._used.append(np.zeros(channels, bool))
        return len(self.layers) - 1

    def _fill(self, tensor: Channels, weights: Array) -> Channels:
        self.layers[tensor.layer].weights[tensor.span] = weights
        self._used[tensor.layer][tensor.span] = True
        return tensor
