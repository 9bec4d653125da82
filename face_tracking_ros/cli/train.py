"""`face-tracking train`: make a model for the classifier preset, of any class of object."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from pathlib import Path

from face_tracking_ros.cli.console import native_noise_hidden, say
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.files.folders import expand_home
from face_tracking_ros.files.whole_files import replacing
from face_tracking_ros.io.outputs.destinations import check_destinations
from face_tracking_ros.io.sources.sequences import find_sequences
from face_tracking_ros.methods.classifier.model_file import model_as_text
from face_tracking_ros.methods.classifier.training.calibration_plot import (
    calibration_png,
    new_figure,
)
from face_tracking_ros.methods.classifier.training.fitting import scikit_learn
from face_tracking_ros.methods.classifier.training.samples import Sources, images_in
from face_tracking_ros.methods.classifier.training.trainer import (
    CLASSIFIERS,
    Scores,
    Trainer,
    samples_for_test,
    scores_of,
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "sequences",
        metavar="SEQUENCES",
        nargs="*",
        type=expand_home,
        help="a labelled sequence, or a folder of them; their tracks also give the dynamics",
    )
    for name, meaning in (
        ("--positives", "images that each show one object, cropped alike"),
        ("--negatives", "images of any size that show none"),
        ("--test", "labelled sequences to measure the detection rate on"),
    ):
        parser.add_argument(
            name,
            metavar="FOLDER",
            type=expand_home,
            action="append",
            default=[],
            help=f"{meaning}; may be repeated",
        )
    parser.add_argument(
        "-o",
        "--output",
        metavar="MODEL.json",
        type=expand_home,
        required=True,
        help="the model; its plot goes to MODEL.calibration.png",
    )
    parser.add_argument(
        "--class-id", metavar="NAME", default="face", help="published with each track (face)"
    )
    parser.add_argument(
        "--classifier", choices=CLASSIFIERS, default="adaboost", help="what is trained (adaboost)"
    )
    parser.add_argument(
        "--features", metavar="N", type=_between(1, 500), default=40, help="how many to select (40)"
    )
    parser.add_argument(
        "--unsigned",
        action="store_true",
        help="use only the filters' magnitudes: for objects, such as people, that may be darker "
        "or lighter than what is behind them",
    )
    parser.add_argument(
        "--seed", metavar="N", type=_between(0, 2**31 - 1), default=0, help="of the sampling (0)"
    )


def _between(minimum: int, maximum: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not text.isdecimal() or not minimum <= int(text) <= maximum:
            raise argparse.ArgumentTypeError(
                f"must be a whole number from {minimum} to {maximum}, not '{text}'"
            )
        return int(text)

    return parse


def run(arguments: argparse.Namespace) -> int:
    model_path, plot_path = _destinations(arguments)
    sources = Sources(
        [each for folder in arguments.sequences for each in find_sequences(folder)],
        [images_in(folder) for folder in arguments.positives],
        [images_in(folder) for folder in arguments.negatives],
    )
    tests = Sources([each for folder in arguments.test for each in find_sequences(folder)])
    images = [path for paths in (*sources.positives, *sources.negatives) for path in paths]
    check_destinations([model_path, plot_path], images)
    scikit_learn("base")  # A missing package fails now, not after the reading.
    figure = new_figure()
    with native_noise_hidden():
        trainer = Trainer(sources, arguments.features, not arguments.unsigned, arguments.seed)
        positives, negatives = len(trainer.training.positives), len(trainer.training.negatives)
        say(f"training {arguments.classifier} on {positives} objects and {negatives} others")
        model = trainer.train(arguments.classifier, arguments.class_id.strip())
        held_out = scores_of(model, trainer.held_out)
        _write_whole(model_path, model_as_text(model).encode())
        _write_whole(plot_path, calibration_png(figure, model, held_out))
        say(f"wrote {model_path} and {plot_path}")
        if model.dynamics is None:
            say("no labelled tracks to fit the dynamics to; the autoregressive.* parameters apply")
        _report("held out", held_out)
        if tests.sequences:
            _report("test", scores_of(model, samples_for_test(tests, model, arguments.seed)))
    return 0


def _destinations(arguments: argparse.Namespace) -> tuple[Path, Path]:
    if not arguments.class_id.strip():
        raise FaceTrackingError("--class-id must not be empty")
    if not (arguments.sequences or arguments.positives or arguments.negatives):
        raise FaceTrackingError("give labelled sequences, or --positives and --negatives")
    if arguments.output.suffix.lower() != ".json":
        raise FaceTrackingError(f"the model's name must end in .json, not '{arguments.output}'")
    return arguments.output, arguments.output.with_suffix(".calibration.png")


def _write_whole(path: Path, data: bytes) -> None:
    """An interrupted run leaves the earlier file as it was. A link keeps pointing at the file."""
    with replacing(path) as file:
        file.write(data)


def _report(name: str, scores: Scores) -> None:
    print(
        f"{name}: {scores.detection_rate():.1%} of {len(scores.positives)} objects found "
        f"at 1% false alarms on {len(scores.backgrounds)} windows"
    )
