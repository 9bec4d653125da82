"""Run `face-tracking` as its users do: in a process of its own."""

import os
import subprocess
import sys
import time
from pathlib import Path

import face_tracking_ros.cli

COMMAND = [sys.executable, "-m", "face_tracking_ros.cli.main"]
PATIENCE = 180


def environment(**extra):
    """One in which the package that the tests import is found from any folder."""
    root = str(Path(face_tracking_ros.cli.__file__).parents[2])
    search = os.pathsep.join(filter(None, (root, os.environ.get("PYTHONPATH"))))
    return {**os.environ, "PYTHONPATH": search, "no_proxy": "127.0.0.1", **extra}


def start(*words, **variables):
    return subprocess.Popen(
        [*COMMAND, *map(str, words)],
        env=environment(**variables),
        text=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
    )


def finish(process):
    try:
        output, errors = process.communicate(timeout=PATIENCE)
    finally:
        process.kill()
    return subprocess.CompletedProcess(process.args, process.returncode, output, errors)


def run(*words, **variables):
    return finish(start(*words, **variables))


def wait_for(condition, process):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        if process.poll() is not None or time.monotonic() > deadline:
            process.kill()
            raise AssertionError(finish(process).stderr)
        time.sleep(0.02)
