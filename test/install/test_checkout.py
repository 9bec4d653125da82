"""Python that starts in the repository's root, where the source hides the installed package."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support.command import environment

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture
def checkout(tmp_path):
    for name in ("face_tracking_ros", "config"):
        unbuilt = shutil.ignore_patterns("*.so", "__pycache__")
        shutil.copytree(ROOT / name, tmp_path / name, ignore=unbuilt)
    return tmp_path


def python_in(folder, code, search=()):
    """-S leaves out the import hook of ./dev, which a user does not have."""
    command = [sys.executable, "-S", "-c", code]
    variables = environment(PYTHONPATH=os.pathsep.join(search))
    return subprocess.run(
        command, cwd=folder, env=variables, capture_output=True, text=True, check=False
    )


def test_the_source_tracks_with_the_installed_kernels(checkout):
    code = (
        "import numpy, face_tracking_ros as package;"
        "result = package.FaceTracker('cascade').update(numpy.zeros((120, 160), 'uint8'));"
        "print(package.__file__, len(result.tracks))"
    )
    done = python_in(checkout, code, sys.path)
    assert done.stdout == f"{checkout}/face_tracking_ros/__init__.py 0\n", done.stderr


def test_with_nothing_installed_the_error_says_how_to_build(checkout):
    done = python_in(checkout, "import face_tracking_ros.native")
    assert "is not built for this Python: run 'pip install .'" in done.stderr
