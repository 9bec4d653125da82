"""Fit a score and its sigmoid with scikit-learn, and keep only the numbers."""

from __future__ import annotations

import importlib
import math
from types import ModuleType

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.errors import FaceTrackingError, import_optional
from face_tracking_ros.methods.classifier.model import BoostedStumps, Sigmoid, SupportVectors
from face_tracking_ros.methods.classifier.training.boosting import balanced_weights

_STUMPS_PER_FEATURE = 4  # More give a smoother score, at more cost for each window.
_SVM_PENALTY = 3.0  # Its C. Higher: it fits the training samples more closely.
# Noise on the training values, in their deviations. Without it boosting stops at the first stump
# that makes no error, and a score of one step cannot lead particles anywhere.
_DITHER = 0.4


def scikit_learn(part: str) -> ModuleType:
    import_optional("sklearn", needed_for="training", install="scikit-learn")
    return importlib.import_module(f"sklearn.{part}")


def fit_adaboost(values: Array, labels: Array) -> BoostedStumps:
    boosted = scikit_learn("ensemble").AdaBoostClassifier(
        n_estimators=_STUMPS_PER_FEATURE * values.shape[1], random_state=0
    )
    if boosted.get_params().get("algorithm") == "SAMME.R":  # Before 1.6, votes were not weighted.
        boosted.set_params(algorithm="SAMME")
    no_difference = FaceTrackingError("no feature tells the positives from the negatives")
    noise = np.random.default_rng(0).normal(0, _DITHER, values.shape) * values.std(axis=0)
    try:
        boosted.fit(values + noise, labels, balanced_weights(labels))
    except ValueError as error:
        raise no_difference from error
    stumps = []
    for stump, weight in zip(boosted.estimators_, boosted.estimator_weights_, strict=False):
        tree = stump.tree_
        if tree.node_count != 3:  # It did not split into two leaves.
            continue
        class_below, class_above = tree.value[1:, 0].argmax(axis=1).tolist()
        # A stump that gives one answer on both sides only shifts the score; the sigmoid does that.
        if sign := class_above - class_below:
            stumps.append((tree.feature[0], tree.threshold[0], sign * weight))
    if not stumps:
        raise no_difference
    features, thresholds, weights = np.array(stumps, np.float32).T
    return BoostedStumps(features.astype(int), thresholds, weights / np.abs(weights).sum())


def fit_svm(values: Array, labels: Array) -> SupportVectors:
    """The kernel is exp(-d²), for the mean squared difference d² of features of deviation 1."""
    scales = 1 / (np.maximum(values.std(axis=0), 1e-3) * math.sqrt(values.shape[1]))
    machine = scikit_learn("svm").SVC(C=_SVM_PENALTY, gamma=1.0, class_weight="balanced")
    machine.fit(values * scales, labels)
    arrays = scales, machine.support_vectors_, machine.dual_coef_[0]
    scales, vectors, weights = (each.astype(np.float32) for each in arrays)
    return SupportVectors(scales, vectors, weights, float(machine.intercept_[0]))


def fit_sigmoid(scores: Array, labels: Array) -> Sigmoid:
    """Platt scaling. Targets stop short of 0 and 1, or separable classes would have no fit."""
    positives, negatives = labels.sum(), (~labels).sum()
    targets = np.where(labels, (positives + 1) / (positives + 2), 1 / (negatives + 2))
    regression = scikit_learn("linear_model").LogisticRegression(C=1e12, tol=1e-10, max_iter=1000)
    # A soft target is the same as one sample of each class, weighted.
    regression.fit(
        np.tile(scores.astype(float), 2)[:, None],
        np.repeat([True, False], len(scores)),
        np.concatenate([targets, 1 - targets]),
    )
    return Sigmoid(-float(regression.coef_[0, 0]), -float(regression.intercept_[0]))
