"""Track a stream of frames, and keep the boxes and the CPU time of each frame."""

from __future__ import annotations

import contextlib
import copy
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import cv2

from face_tracking_ros.core.arrays import Image
from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.evaluation.rendering import Scene
from face_tracking_ros.io.sources.opening import open_source
from face_tracking_ros.io.sources.sequences import Sequence, read_mot_rows
from face_tracking_ros.parameters.settings import Settings
from face_tracking_ros.pipeline import Pipeline

Tracks = dict[int, dict[int, Box]]  # By frame number, then by id.
Frames = Iterable[tuple[int, Image, float]]  # Number from 1, image, seconds.

# Not the process's time, which would count a video decoder's threads too.
cpu_time = time.thread_time


@dataclass
class Run:
    tracks: Tracks = field(default_factory=dict)
    costs: list[float] = field(default_factory=list)  # Seconds of CPU per frame.


def frames_of(sequence: Sequence, scale: float = 1.0) -> Frames:
    with open_source(sequence.folder) as source:
        for frame in source:
            image = frame.image if scale == 1 else cv2.resize(frame.image, None, fx=scale, fy=scale)
            yield frame.number, image, frame.stamp_ns / 1e9


def frames_of_scene(scene: Scene) -> Frames:
    return ((number, frame.image, frame.time) for number, frame in enumerate(scene, start=1))


@contextlib.contextmanager
def timed_pipeline(settings: Settings, seed_offset: int = 0) -> Iterator[Pipeline]:
    """A pipeline that does all its work on the calling thread."""
    settings = copy.deepcopy(settings)
    settings.workers = 1
    settings.seed += seed_offset
    with contextlib.closing(Pipeline(settings)) as pipeline:
        yield pipeline


def track(settings: Settings, frames: Frames, seed_offset: int = 0) -> Run:
    run = Run()
    with timed_pipeline(settings, seed_offset) as pipeline:
        for frame in frames:
            track_frame(pipeline, run, *frame)
    return run


def track_frame(pipeline: Pipeline, run: Run, number: int, image: Image, stamp: float) -> None:
    started = cpu_time()
    result = pipeline.update(image, stamp)
    run.costs.append(cpu_time() - started)
    run.tracks[number] = {each.id: each.box for each in result.tracks}


def read_tracks(path: Path) -> Tracks:
    tracks: Tracks = {}
    for frame, number, *corner_and_size in read_mot_rows(path)[:, :6].tolist():
        boxes = tracks.setdefault(int(frame), {})
        if int(number) in boxes:
            raise FaceTrackingError(f"{path}: id {number:.0f} is twice in frame {frame:.0f}")
        boxes[int(number)] = Box.from_corner(*corner_and_size)
    return tracks


def scaled(tracks: Tracks, factor: float) -> Tracks:
    return {
        frame: {number: Box(*(value * factor for value in box)) for number, box in boxes.items()}
        for frame, boxes in tracks.items()
    }
