"""Name the hardware and the libraries that a measurement depends on."""

from __future__ import annotations

import contextlib
import importlib.metadata
import os
import platform
import re
from pathlib import Path

import cv2


def describe_machine() -> str:
    versions = [f"Python {platform.python_version()}", f"OpenCV {cv2.__version__}"]
    for package in ("numpy", "onnxruntime", "trackers"):
        with contextlib.suppress(importlib.metadata.PackageNotFoundError):
            versions.append(f"{package} {importlib.metadata.version(package)}")
    return f"Measured on {_processor()}, {os.cpu_count()} cores, with {', '.join(versions)}."


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    text = info.read_text(errors="replace") if info.is_file() else ""
    model = re.search(r"^(?:model name|Model)\s*: (.+)", text, re.MULTILINE)
    return f"{model[1]} ({platform.machine()})" if model else platform.machine()
