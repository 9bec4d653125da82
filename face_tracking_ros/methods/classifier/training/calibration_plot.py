"""Draw the held-out scores of both classes, and the sigmoid beside the shares that it models."""

from __future__ import annotations

import importlib
import io
from typing import Any

import numpy as np

from face_tracking_ros.core.errors import import_optional
from face_tracking_ros.methods.classifier.model import ClassifierModel
from face_tracking_ros.methods.classifier.training.trainer import Scores

_BINS = 30


def new_figure() -> Any:
    import_optional("matplotlib", needed_for="the calibration plot", install="matplotlib")
    return importlib.import_module("matplotlib.figure").Figure((10, 4), layout="constrained")


def calibration_png(figure: Any, model: ClassifierModel, held_out: Scores) -> bytes:
    scores, labels = held_out.labelled()
    edges = np.histogram_bin_edges(scores, _BINS)
    classes, calibration = figure.subplots(1, 2)
    for chosen, name in ((labels, "positives"), (~labels, "negatives")):
        classes.hist(scores[chosen], edges, density=True, alpha=0.6, label=f"{chosen.sum()} {name}")
    classes.set(title="Held-out samples", xlabel="score", ylabel="density")
    positives, totals = (np.histogram(each, edges)[0] for each in (scores[labels], scores))
    filled, line = totals > 0, np.linspace(edges[0], edges[-1], 200)
    middles = (edges[:-1] + edges[1:]) / 2
    calibration.plot(middles[filled], positives[filled] / totals[filled], "o", label="observed")
    fitted = "sigmoid, A = {:.3g}, B = {:.3g}".format(*model.sigmoid)
    calibration.plot(line, np.exp(model.sigmoid.log_probability(line)), label=fitted)
    calibration.set(title="Calibration", xlabel="score", ylabel="probability of the object")
    classes.legend()
    calibration.legend()
    picture = io.BytesIO()
    figure.savefig(picture, format="png")
    return picture.getvalue()
