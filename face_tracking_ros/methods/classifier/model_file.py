"""The classifier's model as JSON: plain data, checked in full when it is read."""

from __future__ import annotations

import json
import os.path
import weakref
from pathlib import Path
from typing import Any

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.files.limits import MAX_MODEL_BYTES
from face_tracking_ros.files.text import UNREADABLE, read_text
from face_tracking_ros.methods.classifier.haar_filters import (
    FILTERS,
    LONGEST_SIDE,
    SHORT_SIDE,
    SIZES,
    Feature,
)
from face_tracking_ros.methods.classifier.model import (
    BoostedStumps,
    ClassifierModel,
    Sigmoid,
    StepModel,
    SupportVectors,
    Window,
)
from face_tracking_ros.parameters.methods import ClassifierSettings

FORMAT, VERSION = "face_tracking_ros classifier", 1

_MAX_MAGNITUDE = 1e9  # Sums and squares of these stay finite in float32.
_models_in_use: dict[tuple[int, str], ClassifierModel] = {}


def model_of(settings: ClassifierSettings) -> ClassifierModel | None:
    """Read once per run, so that every face sees one model whatever becomes of the file."""
    if not settings.model:
        return None
    key = id(settings), settings.model
    if key not in _models_in_use:
        _models_in_use[key] = read_model(Path(os.path.expanduser(settings.model)))  # noqa: PTH111
        weakref.finalize(settings, _models_in_use.pop, key, None)
    return _models_in_use[key]


def model_as_text(model: ClassifierModel) -> str:
    kind = "adaboost" if isinstance(model.score, BoostedStumps) else "svm"
    score = {name: value for name, value in vars(model.score).items() if not name.startswith("_")}
    fields = {
        "format": FORMAT,
        "version": VERSION,
        "class_id": model.class_id,
        "window": model.window._asdict(),
        "features": [feature._asdict() for feature in model.features],
        "score": {"kind": kind, **score},
        "sigmoid": model.sigmoid._asdict(),
        "dynamics": model.dynamics and model.dynamics._asdict(),
    }
    lines = (
        f' "{name}": {json.dumps(value, default=lambda array: array.tolist())}'
        for name, value in fields.items()
    )
    return "{\n" + ",\n".join(lines) + "\n}\n"


def read_model(path: Path) -> ClassifierModel:
    foreign = f"{path} is damaged, or is not a model from 'face-tracking train'"
    try:
        fields = json.loads(read_text(path, MAX_MODEL_BYTES))
    except RecursionError as error:
        raise FaceTrackingError(f"{foreign}: it is nested too deeply") from error
    except ValueError as error:
        raise FaceTrackingError(f"{foreign}: {error}") from error
    if not isinstance(fields, dict) or fields.get("format") != FORMAT:
        raise FaceTrackingError(f"{foreign}: its format is not '{FORMAT}'")
    if isinstance(version := fields.get("version"), int) and version > VERSION:
        raise FaceTrackingError(
            f"{path} is a model of version {version}, and this release reads up to {VERSION}; "
            "update face_tracking_ros or train the model again"
        )
    try:
        return _model(fields)
    except KeyError as error:
        raise FaceTrackingError(f"{path} is damaged: {error} is missing") from error
    except (TypeError, ValueError, OverflowError) as error:
        raise FaceTrackingError(f"{path} is damaged: {error}") from error


def _model(fields: dict[str, Any]) -> ClassifierModel:
    _require(fields["version"] == VERSION, "version")
    _require(isinstance(fields["class_id"], str) and fields["class_id"], "class_id")
    _require(UNREADABLE not in fields["class_id"], "class_id")
    window = _window(fields["window"])
    features = tuple(_feature(each, window) for each in fields["features"])
    _require(features, "features")
    sigmoid = Sigmoid(*(float(_numbers(fields["sigmoid"], name)) for name in Sigmoid._fields))
    score = _score(fields["score"], len(features))
    dynamics = None if fields["dynamics"] is None else _dynamics(fields["dynamics"])
    return ClassifierModel(fields["class_id"], window, features, score, sigmoid, dynamics)


def _window(fields: dict[str, Any]) -> Window:
    sides = fields["columns"], fields["rows"]
    _require(all(side in range(SHORT_SIDE, LONGEST_SIDE + 1) for side in sides), "window")
    _require(0.1 <= (share := float(_numbers(fields, "object_share"))) <= 1, "object_share")
    return Window(int(sides[0]), int(sides[1]), share)


def _feature(fields: dict[str, Any], window: Window) -> Feature:
    name, left, top, size, signed = (fields[each] for each in Feature._fields)
    _require(name in FILTERS, "filter")
    _require(size in SIZES, "size")
    _require(left in range(window.columns - int(size) + 1), "left")
    _require(top in range(window.rows - int(size) + 1), "top")
    _require(isinstance(signed, bool), "signed")
    return Feature(name, int(left), int(top), int(size), signed)


def _score(fields: dict[str, Any], feature_count: int) -> BoostedStumps | SupportVectors:
    _require(fields["kind"] in ("adaboost", "svm"), "kind")
    _require(isinstance(fields["weights"], list) and fields["weights"], "weights")
    count = len(fields["weights"])
    weights = _numbers(fields, "weights", count).astype(np.float32)
    if fields["kind"] == "adaboost":
        features = _numbers(fields, "features", count)
        _require(np.isin(features, range(feature_count)).all(), "features")
        thresholds = _numbers(fields, "thresholds", count).astype(np.float32)
        return BoostedStumps(features.astype(int), thresholds, weights)
    scales = _numbers(fields, "scales", feature_count).astype(np.float32)
    vectors = _numbers(fields, "vectors", count, feature_count).astype(np.float32)
    return SupportVectors(scales, vectors, weights, float(_numbers(fields, "bias")))


def _dynamics(fields: dict[str, Any]) -> StepModel:
    transition, noise = (_numbers(fields, name, 3, 3) for name in StepModel._fields)
    _require(np.linalg.norm(transition, 2) <= 1 + 1e-6, "transition")  # Or particles run away.
    return StepModel(transition, noise)


def _numbers(fields: dict[str, Any], name: str, *shape: int) -> Array:
    values = np.array(fields[name], dtype=object)
    _require(values.shape == shape, name)
    _require(all(type(each) in (int, float) for each in values.flat), name)
    numbers = values.astype(float)
    _require((np.abs(numbers) <= _MAX_MAGNITUDE).all(), name)
    return numbers


def _require(condition: object, name: str) -> None:
    if not condition:
        raise ValueError(f"'{name}' has a value that no model can have")
