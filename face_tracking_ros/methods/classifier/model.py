"""A trained classifier: features, a score, Platt's sigmoid, and how its objects move."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.methods.classifier.haar_filters import Feature, FeatureExtractor, Integrals


@dataclass(frozen=True, eq=False)
class BoostedStumps:
    """The weighted share of stumps that vote for the object."""

    features: Array
    thresholds: Array
    weights: Array  # Negative for a stump that votes for the object below its threshold.

    def __call__(self, values: Array) -> Array:
        above = values[:, self.features] > self.thresholds
        return above @ self.weights - self.weights[self.weights < 0].sum()


@dataclass(frozen=True, eq=False)
class SupportVectors:
    """The margin of a support vector machine with a Gaussian kernel."""

    scales: Array  # Features are multiplied by these, which include the kernel's width.
    vectors: Array  # After that scaling.
    weights: Array
    bias: float

    def __call__(self, values: Array) -> Array:
        scaled = values * self.scales
        exponents = 2 * scaled @ self.vectors.T
        exponents -= self._squared_lengths
        exponents -= np.einsum("ij,ij->i", scaled, scaled)[:, None]
        return np.exp(exponents, out=exponents) @ self.weights + self.bias

    @functools.cached_property
    def _squared_lengths(self) -> Array:
        return np.einsum("ij,ij->i", self.vectors, self.vectors)


class Sigmoid(NamedTuple):
    """Platt's P(object | score) = 1 / (1 + exp(slope * score + offset))."""

    slope: float
    offset: float

    def log_probability(self, scores: Array) -> Array:
        return -np.logaddexp(0, self.slope * np.asarray(scores, float) + self.offset)


class StepModel(NamedTuple):
    """next step = transition @ step + noise @ N(0, I), at 30 steps a second.

    A step is the shift in x and y, in object sizes, and the logarithm of the growth.
    """

    transition: Array
    noise: Array


class Window(NamedTuple):
    """The classifier's view of an object: a grid of square cells, with the object in its middle."""

    columns: int
    rows: int
    object_share: float  # Of the window's width and of its height.

    def around(self, boxes: Array) -> Array:
        """The window for each box. It follows the box's longer side, as the other one swings."""
        lengths = boxes[:, 3:4] if self.rows >= self.columns else boxes[:, 2:3]
        cell = lengths / (self.object_share * max(self.columns, self.rows))
        return np.concatenate([boxes[:, :2], cell * (self.columns, self.rows)], axis=1)


@dataclass(frozen=True, eq=False)
class ClassifierModel:
    class_id: str
    window: Window
    features: tuple[Feature, ...]
    score: BoostedStumps | SupportVectors
    sigmoid: Sigmoid
    dynamics: StepModel | None

    def log_probability(self, integrals: Integrals, windows: Array) -> Array:
        return self.sigmoid.log_probability(self.score(self.extract(integrals, windows)))

    @functools.cached_property
    def extract(self) -> FeatureExtractor:
        return FeatureExtractor(self.features, self.window.columns, self.window.rows)
