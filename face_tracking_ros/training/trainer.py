"""From samples to a model: select features, train, and calibrate on what was held out."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from tqdm import tqdm

from face_tracking_ros.core.arrays import Array, Image
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.detection.classifier_model import (
    BoostedStumps,
    ClassifierModel,
    SupportVectors,
)
from face_tracking_ros.detection.haar_filters import FeatureExtractor, Integrals, all_features
from face_tracking_ros.training.boosting import select_features
from face_tracking_ros.training.fitting import fit_adaboost, fit_sigmoid, fit_svm
from face_tracking_ros.training.motion import fit_dynamics, tracks_of
from face_tracking_ros.training.samples import Sampler, Samples, Sources, choose_window, varied

CLASSIFIERS: dict[str, Callable[[Array, Array], BoostedStumps | SupportVectors]] = {
    "adaboost": fit_adaboost,
    "svm": fit_svm,
}
_HELD_OUT = 0.3
_FALSE_ALARMS = 0.01

_LEAST_SAMPLES = 20  # Of each class.
_ENOUGH_POSITIVES = 1000  # Fewer are made up to this with varied copies.
_MOST_IN_SELECTION = 2000  # Of each class: it holds every feature of each in memory.
_RANDOM_NEGATIVES, _HARD_NEGATIVES = 2000, 1000
_WINDOWS_AT_ONCE = 1024


class Scores(NamedTuple):
    """A classifier's output on samples that it was not trained on."""

    positives: Array
    backgrounds: Array
    near_misses: Array

    def detection_rate(self) -> float:
        """At the threshold that at most 1% of the backgrounds exceed."""
        allowed = int(_FALSE_ALARMS * len(self.backgrounds))
        return float((self.positives > np.sort(self.backgrounds)[-1 - allowed]).mean())

    def labelled(self) -> tuple[Array, Array]:
        scores = np.concatenate(self)
        return scores, np.arange(len(scores)) < len(self.positives)


class Trainer:
    """Constructing one cuts the samples and selects the features."""

    def __init__(self, sources: Sources, feature_count: int, use_signs: bool, seed: int) -> None:
        self._sources, self._rng = sources, np.random.default_rng(seed)
        self._window = choose_window(sources)
        parts = Sampler(self._window, self._rng).collect(sources)
        _check_counts(Samples.joined(parts))
        halves = zip(*(part.split(_HELD_OUT) for part in parts), strict=True)
        self.training, self.held_out = (Samples.joined(each) for each in halves)
        if not self.held_out.positives or not self.held_out.backgrounds:
            raise FaceTrackingError("too few samples in each folder to hold 30% of them out")
        # Only now, so that no twin of a training sample is held out.
        originals = self.training.positives
        copies = max(1, _ENOUGH_POSITIVES // len(originals))
        self._positives = originals + [varied(each, self._rng) for each in originals * copies]
        self._negatives = self.training.backgrounds + self.training.near_misses
        self._select(feature_count, use_signs)

    def train(self, classifier: str, class_id: str) -> ClassifierModel:
        features = tuple(self._features)
        extract = FeatureExtractor(features, self._window.columns, self._window.rows)
        positives, pool = (features_of(e, extract) for e in (self._positives, self._negatives))
        used = self._rng.permutation(len(pool))[:_RANDOM_NEGATIVES]
        # A scan meets far more windows than fit in a training set: add those that fool it most.
        for _ in tqdm(range(2), "training", leave=False, disable=None):
            score = CLASSIFIERS[classifier](*_stacked(positives, pool[used]))
            used = np.union1d(used, np.argsort(-score(pool))[:_HARD_NEGATIVES])
        held_out = Scores(*(score(features_of(e, extract)) for e in vars(self.held_out).values()))
        sigmoid = fit_sigmoid(*held_out.labelled())
        if sigmoid.slope >= 0:
            raise FaceTrackingError(
                "the classifier does no better than chance on the held-out samples; "
                "check the labels, or add more"
            )
        tracks = (t for each in self._sources.sequences for t in tracks_of(each, self._window))
        return ClassifierModel(
            class_id, self._window, features, score, sigmoid, fit_dynamics(tracks)
        )

    def _select(self, count: int, use_signs: bool) -> None:
        columns, rows, _ = self._window
        candidates = all_features(columns, rows)
        extract = FeatureExtractor(candidates, columns, rows)
        drawn = (
            [each[index] for index in self._rng.permutation(len(each))[:_MOST_IN_SELECTION]]
            for each in (self._positives, self._negatives)
        )
        responses, labels = _stacked(*(features_of(each, extract) for each in drawn))
        chosen = select_features(responses, labels, count, use_signs)
        self._features = [candidates[index]._replace(signed=signed) for index, signed in chosen]


def samples_for_test(sources: Sources, model: ClassifierModel, seed: int) -> Samples:
    samples = Samples.joined(Sampler(model.window, np.random.default_rng(seed)).collect(sources))
    _check_counts(samples, " in the test sequences")
    return samples


def scores_of(model: ClassifierModel, samples: Samples) -> Scores:
    return Scores(*(model.score(features_of(e, model.extract)) for e in vars(samples).values()))


def features_of(windows: Sequence[Image], extract: FeatureExtractor) -> Array:
    """Windows are stacked into tall images, so that one call of the kernel serves many."""
    rows = [extract(Integrals.of(np.zeros((1, 1), np.uint8)), np.empty((0, 4)))]
    for first in range(0, len(windows), _WINDOWS_AT_ONCE):
        batch = windows[first : first + _WINDOWS_AT_ONCE]
        height, width = batch[0].shape
        boxes = [(width / 2, (n + 0.5) * height, width, height) for n in range(len(batch))]
        rows.append(extract(Integrals.of(np.concatenate(batch)), np.array(boxes)))
    return np.concatenate(rows)


def _stacked(positives: Array, negatives: Array) -> tuple[Array, Array]:
    values = np.concatenate([positives, negatives])
    return values, np.arange(len(values)) < len(positives)


def _check_counts(samples: Samples, where: str = "") -> None:
    counts = {"positive": len(samples.positives), "negative": len(samples.backgrounds)}
    for kind, count in counts.items():
        if not count:
            raise FaceTrackingError(f"there is one class only{where}: no {kind} sample was found")
        if count < _LEAST_SAMPLES:
            raise FaceTrackingError(
                f"too few samples{where}: {count} {kind}, and at least {_LEAST_SAMPLES} are needed"
            )
