"""Run several systems in turns: a machine's speed drifts, so only such costs compare."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack

from face_tracking_ros.evaluation.benchmarks.peer_trackers import Peers
from face_tracking_ros.evaluation.runs import Frames, Run, timed_pipeline, track_frame
from face_tracking_ros.parameters.settings import Settings

_FRAMES_PER_TURN = 30


def take_turns(
    frames: Frames, ours: Mapping[str, Settings], peers: Sequence[Peers], seed_offset: int = 0
) -> dict[str, Run]:
    """Each system's run, by its title."""
    runs, remaining = {title: Run() for title in ours}, iter(frames)
    with ExitStack() as stack:
        pipelines = [
            stack.enter_context(timed_pipeline(each, seed_offset)) for each in ours.values()
        ]
        for each in pipelines:
            each.tracker.heads.wants_mesh = each.mesh is not None
        pairs = zip(pipelines, runs.values(), strict=True)
        updates: list[Callable[..., None]] = [
            functools.partial(track_frame, *each) for each in pairs
        ]
        updates += [each.update for each in peers]
        while block := list(itertools.islice(remaining, _FRAMES_PER_TURN)):
            for update in updates:
                for frame in block:
                    update(*frame)
            updates.append(updates.pop(0))  # Or one alone would find the frames out of the cache.
    return runs | {title: run for each in peers for title, run in each.runs.items()}
