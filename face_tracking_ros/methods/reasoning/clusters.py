"""Re-identify a track by the modes of its appearance: clusters of normalised faces."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box
from face_tracking_ros.management.memories.base import Absence, Memory
from face_tracking_ros.parameters.settings import Settings


class ClusterMemory(Memory):
    """A mixture of Gaussians in which a face updates only the pixels that fit, so none fades."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._options = settings.clusters
        self._faces_seen = 0
        self.weights: Array = np.empty(0)
        self.means: Array = np.empty((0, self._options.side**2))
        self.variances: Array = np.empty_like(self.means)

    def learn(self, descriptor: Array) -> None:
        if descriptor.shape != self.means.shape[1:]:
            return  # From a tracker node that was started with other parameters.
        self._faces_seen += 1
        rate = 1 / self._faces_seen
        self.weights *= 1 - rate
        fits = self._fits(descriptor)
        if self._belongs(fits.mean(axis=1).max(initial=-1)):
            best = int(fits.sum(axis=1).argmax())
            self.weights[best] += rate
            rates = fits[best] * (rate / self.weights[best])
            difference = descriptor - self.means[best]
            self.variances[best] = (1 - rates) * (self.variances[best] + rates * difference**2)
            self.means[best] += rates * difference
        else:
            self._add_cluster(descriptor, rate)

    def evidence(self, absence: Absence, box: Box, descriptors: Sequence[Array]) -> float:
        """Where several lost tracks fit, the one with the most fitting pixels wins."""
        usable = [each for each in descriptors if each.shape == self.means.shape[1:]]
        share = max((self._fits(each).mean(axis=1).max(initial=-1) for each in usable), default=-1)
        return float(share) if self._belongs(share) else -math.inf

    def _fits(self, face: Array) -> Array:
        deviations = np.maximum(np.sqrt(self.variances), self._options.min_deviation)
        return np.abs(face - self.means) <= self._options.tolerance * deviations

    def _belongs(self, fitting_share: float) -> bool:
        return bool(fitting_share >= 1 - self._options.max_violations - 1e-9)

    def _add_cluster(self, face: Array, weight: float) -> None:
        kept = np.ones(len(self.weights), bool)
        if len(kept) >= self._options.max_count:
            kept[self.weights.argmin()] = False
        variance = np.full(len(face), self._options.initial_deviation**2)
        self.means = np.vstack([self.means[kept], face])
        self.variances = np.vstack([self.variances[kept], variance])
        self.weights = np.append(self.weights[kept], weight)
        self.weights /= self.weights.sum()
