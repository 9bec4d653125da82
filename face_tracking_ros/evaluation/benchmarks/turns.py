"""Time our tracker in turns with a peer: a machine's speed drifts, so only such costs compare."""

from __future__ import annotations

import itertools

from face_tracking_ros.evaluation.runs import Frames, Run, cpu_time, timed_pipeline
from face_tracking_ros.parameters.settings import Settings

_FRAMES_PER_TURN = 30


def taking_turns(frames: Frames, settings: Settings, ours: Run) -> Frames:
    """Yield `frames` in blocks, each after adding our tracker's costs on it to `ours`."""
    remaining = iter(frames)
    with timed_pipeline(settings) as pipeline:
        while block := list(itertools.islice(remaining, _FRAMES_PER_TURN)):
            for _, image, stamp in block:
                started = cpu_time()
                pipeline.update(image, stamp)
                ours.costs.append(cpu_time() - started)
            yield from block
