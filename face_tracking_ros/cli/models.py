"""`face-tracking models`: show the model files, or download them."""

from __future__ import annotations

import argparse
import hashlib
import http.client
import urllib.error
import urllib.request
from collections.abc import Iterator, Sequence
from pathlib import Path

from tqdm import tqdm

from face_tracking_ros.cli.console import report_error
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.detection.yunet_model import load_yunet
from face_tracking_ros.files.whole_files import replacing
from face_tracking_ros.inference.model_files import (
    DETECTION_MODELS,
    MESH_MODELS,
    RECOGNITION_MODELS,
    ModelFile,
    find_model,
    model_folders,
)
from face_tracking_ros.parameters.loading import load_settings
from face_tracking_ros.recognition.embedder import load_embedder

_TIME_OUT = 30.0  # Seconds without an answer.
_BLOCK_BYTES = 2**16
_MAX_MODEL_BYTES = 2**26  # Whatever sends more is not sending one of ours.
PURPOSES = {"detection": DETECTION_MODELS, "recognition": RECOGNITION_MODELS, "mesh": MESH_MODELS}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "action",
        nargs="?",
        choices=("list", "download"),
        default="list",
        help="list shows each file's state and the engine that runs it (the default); download "
        "fetches those that are missing or damaged, into FACE_TRACKING_MODELS if that is set and "
        "else into the user's cache",
    )
    parser.add_argument(
        "purpose",
        nargs="?",
        choices=tuple(PURPOSES),
        default="detection",
        help="what to download: YuNet for detection (the default), SFace for recognition, or "
        "MediaPipe's face mesh for the heads. The last two are in use from then on",
    )


def run(arguments: argparse.Namespace) -> int:
    if arguments.action == "list":
        _list()
        return 0
    status = 0
    wanted = PURPOSES[arguments.purpose]
    for model in wanted:  # YuNet's come from different hosts, and either is enough to track.
        try:
            print(_fetch_if_needed(model))
        except FaceTrackingError as error:
            report_error(error)
            status = 1
    if not status and not any(find_model(each.file_name) for each in DETECTION_MODELS):
        need = "It works best with" if arguments.purpose == "mesh" else "Recognition also needs"
        print(f"{need} the detector's model: face-tracking models download")
    return status


def _list() -> None:
    can_detect, can_recognise, has_mesh = map(_show, PURPOSES.values())
    print(f"Looked in {', then '.join(map(str, model_folders()))}")
    for line in _engines_in_use():
        print(line)
    if not can_detect:
        print("To fetch what is missing or damaged: face-tracking models download")
    if not can_recognise:
        print("To turn on face recognition: face-tracking models download recognition")
    if not has_mesh:
        print("For exact head poses, landmarks and speaking: face-tracking models download mesh")


def _engines_in_use() -> Iterator[str]:
    """With default parameters. Each model is loaded, since that is what decides."""
    settings = load_settings()
    try:
        if network := load_yunet(settings.yunet.runtime):
            yield f"Engine for detection: {network.description}"
    except FaceTrackingError:
        yield "Engine for detection: none can run the file"
    try:
        if embedder := load_embedder(settings):
            yield f"Engine for recognition: {embedder.engine_description}"
    except FaceTrackingError:
        yield "Engine for recognition: none can run the file"


def _show(models: Sequence[ModelFile]) -> bool:
    """Print each file's state, and return whether all are ready."""
    complete = True
    for model in models:
        path = find_model(model.file_name)
        state = "missing" if path is None else "ready" if _is_intact(path, model) else "damaged"
        complete &= state == "ready"
        print(f"{model.file_name} ({model.licence}): {state}\n    {path or model.url}")
    return complete


def _is_intact(path: Path, model: ModelFile) -> bool:
    return hashlib.sha256(path.read_bytes()).hexdigest() == model.sha256


def _fetch_if_needed(model: ModelFile) -> str:
    found = find_model(model.file_name)
    if found and _is_intact(found, model):
        return f"Already have {found}"
    path = model_folders()[0] / model.file_name
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as file:
            file.write(_receive(model, path.parent))
    except OSError as error:
        raise FaceTrackingError(f"cannot write {path}: {error.strerror}") from error
    return f"Downloaded {path} ({model.licence})"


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
                while len(content) < _MAX_MODEL_BYTES and (block := response.read(_BLOCK_BYTES)):
                    content += block
                    progress.update(len(block))
    except (OSError, http.client.HTTPException) as error:
        # A bare URLError only wraps the cause; its subclass HTTPError names the status.
        cause = str(error.reason if type(error) is urllib.error.URLError else error)
    else:
        if hashlib.sha256(content).hexdigest() == model.sha256:
            return bytes(content)
        cut_short = size and len(content) < size
        cause = f"it ended after {len(content)} of {size} bytes" if cut_short else "wrong checksum"
    raise FaceTrackingError(
        f"cannot download {model.url} ({cause}); try again, or copy the file into {folder}"
    )
