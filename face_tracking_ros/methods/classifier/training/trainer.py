"""From samples to a model: select features, train, and calibrate on what was held out."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from tqdm import tqdm

from face_tracking_ros.core.arrays import Array, Image
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.methods.classifier.haar_filters import (
    Feature,
    FeatureExtractor,
    Integrals,
    all_features,
)
from face_tracking_ros.methods.classifier.model import (
    BoostedStumps,
    ClassifierModel,
    SupportVectors,
)
from face_tracking_ros.methods.classifier.training.boosting import select_features
from face_tracking_ros.methods.classifier.training.fitting import fit_adaboost, fit_sigmoid, fit_svm
from face_tracking_ros.methods.classifier.training.motion import fit_dynamics, tracks_of
from face_tracking_ros.methods.classifier.training.samples import (
    Sampler,
    Samples,
    Sources,
    choose_window,
    varied,
)

CLASSIFIERS: dict[str, Callable[[Array, Array], BoostedStumps | SupportVectors]] = {
    "adaboost": fit_adaboost,
    "svm": fit_svm,
}
_FALSE_ALARMS = 0.01  # Share of the backgrounds, at which the detection rate is reported.
_WINDOWS_AT_ONCE = 1024


@dataclass(frozen=True)
class _TrainingTuning:
    held_out: float = 0.3  # Share of the samples, kept back to calibrate the score.
    min_samples: int = 20  # Of each class.
    wanted_positives: int = 1000  # Fewer are made up to about this many with varied copies.
    max_in_selection: int = 2000  # Of each class. Selection holds all their features in memory.
    random_negatives: int = 2000  # For the first round of training.
    hard_negatives: int = 1000  # The best-scoring negatives, added after a round.
    rounds: int = 2


_TUNING = _TrainingTuning()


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
        splits = [part.split(_TUNING.held_out) for part in parts]
        self.training = Samples.joined(training for training, _ in splits)
        self.held_out = Samples.joined(held_out for _, held_out in splits)
        if not self.held_out.positives or not self.held_out.backgrounds:
            raise FaceTrackingError(
                f"too few samples in each folder to hold {_TUNING.held_out:.0%} of them out"
            )
        # Copies are made after the split, so that none of a training sample is held out.
        originals = self.training.positives
        copies = max(1, _TUNING.wanted_positives // len(originals))
        self._positives = originals + [varied(each, self._rng) for each in originals * copies]
        self._negatives = self.training.negatives
        self._features = self._select_features(feature_count, use_signs)

    def train(self, classifier: str, class_id: str) -> ClassifierModel:
        extract = FeatureExtractor(self._features, self._window.columns, self._window.rows)
        positives = features_of(self._positives, extract)
        pool = features_of(self._negatives, extract)
        used = self._rng.permutation(len(pool))[: _TUNING.random_negatives]
        # A scan meets far more windows than fit in a training set: add those that fool it most.
        for _ in tqdm(range(_TUNING.rounds), "training", leave=False, disable=None):
            score = CLASSIFIERS[classifier](*_stacked(positives, pool[used]))
            used = np.union1d(used, np.argsort(-score(pool))[: _TUNING.hard_negatives])
        held_out = Scores(*(score(features_of(each, extract)) for each in self.held_out.by_kind()))
        sigmoid = fit_sigmoid(*held_out.labelled())
        if sigmoid.slope >= 0:
            raise FaceTrackingError(
                "the classifier does no better than chance on the held-out samples; "
                "check the labels, or add more"
            )
        tracks = (
            track for each in self._sources.sequences for track in tracks_of(each, self._window)
        )
        return ClassifierModel(
            class_id, self._window, self._features, score, sigmoid, fit_dynamics(tracks)
        )

    def _select_features(self, count: int, use_signs: bool) -> tuple[Feature, ...]:
        columns, rows, _ = self._window
        candidates = all_features(columns, rows)
        extract = FeatureExtractor(candidates, columns, rows)
        drawn = (
            [each[index] for index in self._rng.permutation(len(each))[: _TUNING.max_in_selection]]
            for each in (self._positives, self._negatives)
        )
        responses, labels = _stacked(*(features_of(each, extract) for each in drawn))
        chosen = select_features(responses, labels, count, use_signs)
        return tuple(candidates[index]._replace(signed=signed) for index, signed in chosen)


def samples_for_test(sources: Sources, model: ClassifierModel, seed: int) -> Samples:
    samples = Samples.joined(Sampler(model.window, np.random.default_rng(seed)).collect(sources))
    _check_counts(samples, " in the test sequences")
    return samples


def scores_of(model: ClassifierModel, samples: Samples) -> Scores:
    return Scores(*(model.score(features_of(each, model.extract)) for each in samples.by_kind()))


def features_of(windows: Sequence[Image], extract: FeatureExtractor) -> Array:
    """Windows are stacked into tall images, so that one call of the kernel serves many."""
    # No rows, but the right columns, for when there are no windows.
    rows = [extract(Integrals.of(np.zeros((1, 1), np.uint8)), np.empty((0, 4)))]
    for first in range(0, len(windows), _WINDOWS_AT_ONCE):
        batch = windows[first : first + _WINDOWS_AT_ONCE]
        height, width = batch[0].shape
        boxes = [(width / 2, (n + 0.5) * height, width, height) for n in range(len(batch))]
        rows.append(extract(Integrals.of(np.concatenate(batch)), np.array(boxes)))
    return np.concatenate(rows)


def _stacked(positives: Array, negatives: Array) -> tuple[Array, Array]:
    """All the rows, and which of them are positive."""
    values = np.concatenate([positives, negatives])
    return values, np.arange(len(values)) < len(positives)


def _check_counts(samples: Samples, where: str = "") -> None:
    counts = {"positive": len(samples.positives), "negative": len(samples.backgrounds)}
    for kind, count in counts.items():
        if not count:
            raise FaceTrackingError(f"there is one class only{where}: no {kind} sample was found")
        if count < _TUNING.min_samples:
            raise FaceTrackingError(
                f"too few samples{where}: {count} {kind}, "
                f"and at least {_TUNING.min_samples} are needed"
            )
