"""Small networks with random weights, made of the layers that YuNet and SFace have."""

import numpy as np

from support.onnx_files import node, write_model


class NetworkWriter:
    def __init__(self, seed=0):
        self.nodes, self.weights = [], {}
        self._rng = np.random.default_rng(seed)

    def add(self, operator, *inputs, **attributes):
        """Inputs are the names of earlier results, or weights. Returns the result's name."""
        names = [each if isinstance(each, str) else self._named(each) for each in inputs]
        self.nodes.append(node(operator, names, f"t{len(self.nodes)}", **attributes))
        return f"t{len(self.nodes) - 1}"

    def random(self, *shape):
        return self._rng.normal(0, np.prod(shape[1:]) ** -0.5, shape)

    def convolve(self, source, channels, per_group, side, stride=1, group=1, **attributes):
        weights = self.random(channels, per_group, side, side), self.random(channels) / 10
        shape = {"kernel_shape": [side] * 2, "pads": [side // 2] * 4, "strides": [stride] * 2}
        return self.add("Conv", source, *weights, group=group, **shape | attributes)

    def separable(self, source, given, channels, stride=1):
        mixed = self.convolve(source, channels, given, 1)
        return self.convolve(mixed, channels, 1, 3, stride, group=channels)

    def normalise(self, source, channels):
        gain = 1 + self.random(channels) / 2
        bias, mean = (self.random(channels) / 10 for _ in range(2))
        variance = self._rng.uniform(0.01, 2, channels)
        return self.add("BatchNormalization", source, gain, bias, mean, variance, epsilon=0.01)

    def write(self, path, size, outputs):
        return write_model(path, self.nodes, {"in": (1, 3, *size)}, outputs, self.weights)

    def _named(self, values):
        self.weights[name := f"w{len(self.weights)}"] = values
        return name


def write_detector(path, height, width, channels=20):
    """Half of each side, rounded up, must be even."""
    net = NetworkWriter()
    scaled = net.add("Mul", "in", np.array([1 / 128]))
    fine = net.add("Relu", net.convolve(scaled, channels, 3, 3, stride=2))
    fine = net.add("Relu", net.separable(fine, channels, channels))
    pooled = net.add("MaxPool", fine, kernel_shape=[2, 2], strides=[2, 2])
    coarse = net.add("Relu", net.separable(pooled, channels, channels))
    rounding = {"coordinate_transformation_mode": "asymmetric", "nearest_mode": "floor"}
    scales = np.zeros(0), np.array([1.0, 1, 2, 2])
    both = net.add("Add", fine, net.add("Resize", coarse, *scales, mode="nearest", **rounding))
    outputs, pixels = {}, -(-height // 2) * -(-width // 2)
    for count in (1, 4, 10, 3):  # The last does not fit into the block of the others.
        head = net.add("Transpose", net.separable(both, channels, count), perm=[0, 2, 3, 1])
        rows = net.add("Reshape", head, np.array([1, -1, count]))
        outputs[net.add("Sigmoid", rows) if count == 1 else rows] = (1, pixels, count)
    return net.write(path, (height, width), outputs)


def write_embedder(path, height=112, width=112, channels=7, activation=None, **stem):
    net = NetworkWriter()
    scaled = net.add("Mul", net.add("Sub", "in", np.array([127.5])), np.array([1 / 128]))
    values = net.convolve(scaled, channels, 3, 3, **stem)
    for _ in range(3):
        values = net.normalise(net.separable(values, channels, channels, stride=2), channels)
        if activation:
            values = net.add(activation, values)
        else:
            values = net.add("PRelu", values, net.random(channels, 1, 1))
    values = net.add("Flatten", net.add("Dropout", net.normalise(values, channels)))
    weights = net.random(70, channels * -(-height // 8) * -(-width // 8))
    embedding = net.normalise(net.add("Gemm", values, weights, net.random(70), transB=1), 70)
    return net.write(path, (height, width), {embedding: (1, 70)})
