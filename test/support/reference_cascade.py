"""A Haar cascade in plain NumPy, read straight from the XML. It sums pixels, with no integrals."""

from xml.etree import ElementTree

import numpy as np


def numbers(element, tag):
    return [float(word) for word in element.findtext(tag).split()]


def rectangle_mask(shape, x, y, width, height, tilted):
    rows, columns = np.indices(shape)
    if not tilted:
        return (columns >= x) & (columns < x + width) & (rows >= y) & (rows < y + height)
    # The rectangle hangs from pixel (x - 1, y): `width` steps down right, `height` down left.
    right, down = columns - (x - 1), rows - y
    return (
        (down + right >= 0)
        & (down + right < 2 * width)
        & (down - right >= 0)
        & (down - right < 2 * height)
    )


class ReferenceCascade:
    def __init__(self, path):
        root = ElementTree.parse(path).getroot()[0]
        self.shape = int(root.findtext("height")), int(root.findtext("width"))
        self.stages = root.findall("stages/_")
        self.filters = np.array([self._filter(each) for each in root.findall("features/_")])

    def _filter(self, feature):
        tilted = int(feature.findtext("tilted", "0"))
        parts = [[float(word) for word in each.text.split()] for each in feature.findall("rects/_")]
        masks = [part[4] * rectangle_mask(self.shape, *part[:4], tilted) for part in parts]
        return sum(masks).ravel()

    def depths(self, windows, min_contrast):
        inner = windows[:, 1:-1, 1:-1].reshape(len(windows), -1).astype(float)
        contrast = inner.std(axis=1)
        responses = windows.reshape(len(windows), -1) @ self.filters.T
        responses /= (inner.shape[1] * np.maximum(contrast, 1e-9))[:, None]
        alive, depths = contrast > min_contrast, np.zeros(len(windows), int)
        for stage in self.stages:
            votes = sum(self._votes(tree, responses) for tree in stage.findall("weakClassifiers/_"))
            alive &= votes >= numbers(stage, "stageThreshold")[0] - 1e-5
            depths += alive
        return depths

    @staticmethod
    def _votes(tree, responses):
        nodes = np.reshape(numbers(tree, "internalNodes"), (-1, 4))
        leaves = numbers(tree, "leafValues")

        def value(index):
            left, right, feature, threshold = nodes[index]
            sides = [value(int(side)) if side > 0 else leaves[-int(side)] for side in (left, right)]
            return np.where(responses[:, int(feature)] < threshold, *sides)

        return value(0)
