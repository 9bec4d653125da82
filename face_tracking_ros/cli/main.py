"""Choose the subcommand, and turn the ways in which it can end into an exit status."""

from __future__ import annotations

import argparse
import importlib
import importlib.metadata
import os
import signal
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn
from xml.etree import ElementTree

# None of these may load NumPy or OpenCV: they read their environment once, as they load.
from face_tracking_ros.cli.console import PROGRAM, report_error
from face_tracking_ros.core import threads
from face_tracking_ros.core.errors import FaceTrackingError, suggest
from face_tracking_ros.io.sources.privacy import quiet_library_logs

_COMMANDS = {
    "track": "track the faces in a video, folder, bag, camera or stream, without ROS",
    "run": "start the nodes as the launch file does, where `ros2 launch` is not installed",
    "demo": "start the nodes on a clip, print the tracks and write an annotated video",
    "evaluate": "score tracks against labelled sequences",
    "benchmark": "measure accuracy and cost beside other trackers",
    "train": "train a model for the classifier preset",
    "models": "list or download the face detector's model files",
}
_FAILURE, _BAD_USAGE = 1, 2


class _UsageError(FaceTrackingError):
    pass


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a later option shares its start.
        super().__init__(**{**options, "allow_abbrev": False})

    def error(self, message: str) -> NoReturn:
        raise _UsageError(f"{message} (see '{self.prog} --help')")


def main(argv: Sequence[str] | None = None) -> int:
    """Run `face-tracking` and return its exit status."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        status = _run(list(sys.argv[1:] if argv is None else argv))
        sys.stdout.flush()
        return status
    except KeyboardInterrupt:
        return 0
    except BrokenPipeError:
        # The reader, such as `head`, has what it wants. Python's last flush must not complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (FaceTrackingError, OSError) as error:
        report_error(error)
        return _BAD_USAGE if isinstance(error, _UsageError) else _FAILURE


def _run(words: list[str]) -> int:
    if not words or words[0] in ("-h", "--help"):
        print(_overview(), file=sys.stdout if words else sys.stderr)
        return 0 if words else _BAD_USAGE
    name = words[0]
    if name == "--version":
        print(PROGRAM, _version())
        return 0
    if name not in _COMMANDS:
        raise _UsageError(
            f"unknown command '{name}' (there are {', '.join(_COMMANDS)}){suggest(name, _COMMANDS)}"
        )
    quiet_library_logs()
    threads.cap_library_threads()
    command = importlib.import_module(f"face_tracking_ros.cli.{name}")
    summary = _COMMANDS[name]
    parser = _Parser(prog=f"{PROGRAM} {name}", description=f"{summary[0].upper()}{summary[1:]}.")
    command.add_arguments(parser)
    status: int = command.run(parser.parse_args(words[1:]))
    return status


def _overview() -> str:
    commands = "\n".join(f"  {name:<10} {summary}" for name, summary in _COMMANDS.items())
    return (
        f"usage: {PROGRAM} COMMAND ... | --version\n\n{commands}\n\n"
        f"'{PROGRAM} COMMAND --help' describes one command."
    )


def _version() -> str:
    """From package.xml in a checkout or a colcon install, otherwise from pip's records."""
    # From a checkout's root up to the prefix above local/lib/pythonX.Y/dist-packages.
    for folder in Path(__file__).resolve().parents[2:7]:
        for manifest in (folder / "package.xml", folder / "share/face_tracking_ros/package.xml"):
            if manifest.is_file():
                package = ElementTree.parse(manifest)
                if package.findtext("name") == "face_tracking_ros":
                    return package.findtext("version", "")
        if any(folder.glob("face_tracking_ros-*.dist-info")):
            return importlib.metadata.version("face_tracking_ros")
    return "(not installed)"


if __name__ == "__main__":
    sys.exit(main())
