"""Errors that a user can put right."""

from __future__ import annotations

import difflib
import importlib
import shlex
import sys
from collections.abc import Iterable
from types import ModuleType

_MAX_NAME_LENGTH = 200  # Comparing more would take long, and find nothing.


class FaceTrackingError(Exception):
    """Bad input or a missing prerequisite. The message is one line that names the cause."""


def suggest(name: str, known: Iterable[str]) -> str:
    """Return "; did you mean 'x'?" for the nearest known name, or nothing when none is near."""
    names, name = list(known), name[:_MAX_NAME_LENGTH]
    nearest = difflib.get_close_matches(name.lower(), names, n=1, cutoff=0.7)
    if not nearest:
        # The right word under the wrong group, or under none.
        by_last_word = {each.rpartition(".")[2]: each for each in reversed(names)}
        words = difflib.get_close_matches(name.rpartition(".")[2], by_last_word, n=1)
        nearest = [by_last_word[word] for word in words]
    return f"; did you mean '{nearest[0]}'?" if nearest else ""


def import_optional(module: str, *, needed_for: str, install: str) -> ModuleType:
    """Import an optional package, or say what to install."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise FaceTrackingError(
            f"{needed_for} needs the package '{install}': {_pip_command(install)} ({error})"
        ) from error


def _pip_command(package: str) -> str:
    command = f"{shlex.quote(sys.executable)} -m pip install {package}"
    if sys.prefix != sys.base_prefix:
        return command
    # Ubuntu 24.04's pip needs this variable, and 22.04's refuses the flag of that name. Another
    # NumPy would break the system's OpenCV.
    numpy = importlib.import_module("numpy").__version__
    return f"PIP_BREAK_SYSTEM_PACKAGES=1 {command} numpy=={numpy} --user"
