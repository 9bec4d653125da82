"""`face-tracking models`: show the detector's model files, or download them."""

from __future__ import annotations

import argparse
import hashlib
import http.client
import os
import urllib.error
import urllib.request
from pathlib import Path
from typing import BinaryIO

from tqdm import tqdm

from face_tracking_ros.cli.console import report_error
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.detection.model_files import MODELS, ModelFile, find_model, model_folders

_TIME_OUT = 30.0  # Seconds without an answer.
_BLOCK = 2**16
_LARGEST_MODEL = 2**26  # Bytes. Whatever sends more is not sending one of ours.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "action",
        nargs="?",
        choices=("list", "download"),
        default="list",
        help="list shows each file's state (the default); download fetches those that are missing "
        "or damaged, into FACE_TRACKING_MODELS if that is set and else into the user's cache",
    )


def run(arguments: argparse.Namespace) -> int:
    if arguments.action == "list":
        _list()
        return 0
    status = 0
    for model in MODELS:  # They come from different hosts, and either is enough to track.
        try:
            print(_fetch_if_needed(model))
        except FaceTrackingError as error:
            report_error(error)
            status = 1
    return status


def _list() -> None:
    complete = True
    for model in MODELS:
        path = find_model(model.file_name)
        state = "missing" if path is None else "ready" if _is_intact(path, model) else "damaged"
        complete &= state == "ready"
        print(f"{model.file_name} ({model.licence}): {state}\n    {path or model.url}")
    print(f"Looked in {', then '.join(map(str, model_folders()))}")
    if not complete:
        print("To fetch what is missing or damaged: face-tracking models download")


def _is_intact(path: Path, model: ModelFile) -> bool:
    return hashlib.sha256(path.read_bytes()).hexdigest() == model.sha256


def _fetch_if_needed(model: ModelFile) -> str:
    found = find_model(model.file_name)
    if found and _is_intact(found, model):
        return f"Already have {found}"
    path = model_folders()[0] / model.file_name
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        _download(model, path)
    except OSError as error:
        raise FaceTrackingError(f"cannot write {path}: {error.strerror}") from error
    return f"Downloaded {path} ({model.licence})"


def _download(model: ModelFile, path: Path) -> None:
    """`path` changes in one step, and only to a whole and checked file."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        with partial.open("wb") as file:
            _write_durably(file, _receive(model, path.parent))
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _write_durably(file: BinaryIO, content: bytes) -> None:
    file.write(content)
    file.flush()
    os.fsync(file.fileno())


def _receive(model: ModelFile, folder: Path) -> bytes:
    content = bytearray()
    try:
        with urllib.request.urlopen(model.url, timeout=_TIME_OUT) as response:
            size = response.length
            with tqdm(
                desc=model.file_name,
                total=size,
                unit="B",
                unit_scale=True,
                leave=False,
                disable=None,
            ) as progress:
                while len(content) < _LARGEST_MODEL and (block := response.read(_BLOCK)):
                    content += block
                    progress.update(len(block))
    except (OSError, http.client.HTTPException) as error:
        plain = isinstance(error, urllib.error.HTTPError) or not hasattr(error, "reason")
        cause = str(error if plain else getattr(error, "reason", ""))
    else:
        if hashlib.sha256(content).hexdigest() == model.sha256:
            return bytes(content)
        cut_short = size and len(content) < size
        cause = f"it ended after {len(content)} of {size} bytes" if cut_short else "wrong checksum"
    raise FaceTrackingError(
        f"cannot download {model.url} ({cause}); try again, or copy the file into {folder}"
    )
