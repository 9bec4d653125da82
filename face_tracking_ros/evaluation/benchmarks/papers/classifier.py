"""Chateau et al.: pedestrians found at 1% false alarms (table 1), and followed beside CamShift."""

from __future__ import annotations

import tempfile
from collections.abc import Iterable
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from face_tracking_ros.core.boxes import Box, iou
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.evaluation.benchmarks.bench import Bench, settings_for
from face_tracking_ros.evaluation.benchmarks.papers.following import (
    Passage,
    by_camshift,
    by_particle_filter,
    passages,
)
from face_tracking_ros.evaluation.runs import frames_of
from face_tracking_ros.evaluation.tables import markdown_table
from face_tracking_ros.io.sources.sequences import Sequence
from face_tracking_ros.methods.classifier.model import ClassifierModel
from face_tracking_ros.methods.classifier.model_file import model_as_text
from face_tracking_ros.methods.classifier.training.fitting import scikit_learn
from face_tracking_ros.methods.classifier.training.samples import Sources
from face_tracking_ros.methods.classifier.training.trainer import (
    Trainer,
    samples_for_test,
    scores_of,
)

_PAPER_RATES = {30: "85%", 40: "90%", 80: "92%"}  # By the number of features.
_TRACKING_FEATURES = 40
_TITLES = {"adaboost": "AdaBoost", "svm": "SVM"}
_CAMSHIFT_LIMITS = (30, 10), (60, 32)  # Of saturation and value. It is scored with the better.


class _Trained(NamedTuple):
    model: ClassifierModel
    rates: list[float]  # Of detection: on held-out people, and in the other street.


_ByClassifier = dict[str, list[_Trained]]  # One for each seed.


def report(bench: Bench) -> str:
    """The longest street trains, and the shortest is the other street."""
    if len(bench.pedestrians) < 2:
        return "Left out: it needs two labelled streets in data/pedestrians, and no --data."
    try:
        scikit_learn("svm")
    except FaceTrackingError as error:  # The other papers' experiments train nothing.
        return f"Left out: {error}"
    other, *_, street = sorted(bench.pedestrians, key=lambda each: len(each.truth))
    counts = [_TRACKING_FEATURES] if bench.quick else list(_PAPER_RATES)
    trained = {count: _trained(street, other, count, bench.seeds) for count in counts}
    tracking = _tracking_table(trained[_TRACKING_FEATURES], (street, other), bench.seeds)
    return f"{_detection_table(trained, street, other)}\n\n{tracking}"


def classifier_overlap(followed: list[Passage], model_file: Path, seeds: int) -> float:
    settings = settings_for({"preset": "classifier", "classifier.model": str(model_file)})
    return _mean_overlap(
        (each, by_particle_filter(each, settings, seed))
        for each in followed
        for seed in range(seeds)
    )


def camshift_overlap(followed: list[Passage]) -> float:
    return max(
        _mean_overlap((each, by_camshift(each, *limits)) for each in followed)
        for limits in _CAMSHIFT_LIMITS
    )


def _trained(street: Sequence, other: Sequence, features: int, seeds: int) -> _ByClassifier:
    trained: _ByClassifier = {name: [] for name in _TITLES}
    for seed in range(seeds):
        trainer = Trainer(Sources([street]), features, use_signs=False, seed=seed)
        for name, models in trained.items():
            model = trainer.train(name, "person")
            tests = trainer.held_out, samples_for_test(Sources([other]), model, seed)
            models.append(_Trained(model, [scores_of(model, t).detection_rate() for t in tests]))
    return trained


def _detection_table(trained: dict[int, _ByClassifier], street: Sequence, other: Sequence) -> str:
    rows = [["The paper: AdaBoost, MIT pedestrians", *(_PAPER_RATES[count] for count in trained)]]
    for test, source in enumerate((f"held-out people of {street.name}", other.name)):
        for name, title in _TITLES.items():
            rates = (fmean(each.rates[test] for each in runs[name]) for runs in trained.values())
            rows.append([f"{title}, {source}", *(f"{rate:.0%}" for rate in rates)])
    return markdown_table(["Found at 1% false alarms", *(f"{n} features" for n in trained)], rows)


def _tracking_table(trained: _ByClassifier, streets: Iterable[Sequence], seeds: int) -> str:
    rows = [["The paper, in pictures", "Follows", "Much the same", "Fails before like colours"]]
    for street in streets:
        followed = list(passages(street, frames_of(street)))
        means = [
            fmean(_overlap_of(each.model, followed, seeds) for each in runs)
            for runs in trained.values()
        ]
        means.append(camshift_overlap(followed))
        rows.append([street.name, *(f"{each:.2f}" for each in means)])
    return markdown_table(["Mean overlap", *_TITLES.values(), "CamShift"], rows)


def _overlap_of(model: ClassifierModel, followed: list[Passage], seeds: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "person.json"
        path.write_text(model_as_text(model))
        return classifier_overlap(followed, path, seeds)


def _mean_overlap(runs: Iterable[tuple[Passage, list[Box]]]) -> float:
    return fmean(
        iou(*pair)
        for passage, found in runs
        for pair in zip(found, passage.labels[1:], strict=True)
    )
