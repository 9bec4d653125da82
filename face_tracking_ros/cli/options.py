"""Options that several commands share."""

from __future__ import annotations

import argparse

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.parameters.loading import load_settings, preset_names
from face_tracking_ros.parameters.settings import PARAMETERS, Settings


def add_settings_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "parameters", "--set overrides --params, which overrides the preset."
    )
    group.add_argument("--preset", metavar="NAME", help=f"one of {', '.join(preset_names())}")
    group.add_argument(
        "--detector", metavar="NAME", help=f"one of {', '.join(PARAMETERS['detector'].choices)}"
    )
    group.add_argument("--params", metavar="FILE", help="a YAML file of parameters")
    group.add_argument(
        "--set",
        metavar="KEY=VALUE",
        action="append",
        default=[],
        help="one parameter; may be repeated",
    )


def seed_count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number from 1, not '{text}'")
    return int(text)


def settings_from(arguments: argparse.Namespace) -> Settings:
    named = {"preset": arguments.preset, "detector": arguments.detector}
    overrides = {name: value for name, value in named.items() if value is not None}
    for assignment in arguments.set:
        name, equals, value = assignment.partition("=")
        if not equals:
            raise FaceTrackingError(f"--set takes KEY=VALUE, not '{assignment}'")
        overrides[name.strip().removesuffix(":")] = value.strip()  # ROS users type KEY:=VALUE.
    return load_settings(arguments.params, overrides)
