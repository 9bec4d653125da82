"""The situations that cost a tracker its ids, as generated scenes with exact truth.

`options` are fields of `Scene`, such as width, height, frame_rate, grey, seed and portraits.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from face_tracking_ros.evaluation.rendering import Actor, Scene, Waypoint
from face_tracking_ros.evaluation.rooms import STAGE_HEIGHT, STAGE_WIDTH

_OFF_LEFT, _OFF_RIGHT = -110, STAGE_WIDTH + 110  # Far enough for the shoulders too.


def actor(number: int, *path: tuple[float, float, float, float]) -> Actor:
    """Each waypoint is (time, x, y, face width) on a stage of 640x480."""
    return Actor(number, [Waypoint(*waypoint) for waypoint in path])


def staged(duration: float, *actors: Actor, **options: Any) -> Scene:
    return Scene(lambda _: actors, duration, **options)


def empty(duration: float = 2.0, **options: Any) -> Scene:
    return staged(duration, **options)


def still_person(duration: float = 2.0, face_width: float = 64, **options: Any) -> Scene:
    """Person 1 does not move, from the first frame on."""
    return staged(duration, actor(1, (0, 320, 200, face_width)), **options)


def crossing(**options: Any) -> Scene:
    """Person 2 passes in front of person 1 at 2 s, hiding the face."""
    behind = actor(1, (0, 120, 200, 58), (4, 520, 200, 58))
    in_front = actor(2, (0, 520, 204, 68), (4, 120, 204, 68))
    return staged(4, behind, in_front, **options)


def occlusion(**options: Any) -> Scene:
    """Person 1 walks behind a pillar and is wholly hidden for 0.7 s around 2 s."""
    walker = actor(1, (0, 100, 200, 62), (4, 540, 200, 62))
    return staged(4, walker, pillars=[(250, 390)], **options)


def leaving_and_returning(**options: Any) -> Scene:
    """Person 1 leaves to the right and is back a second later."""
    return staged(4.5, _leaving(1), _entering(1), **options)


def stranger(**options: Any) -> Scene:
    """Person 1 leaves to the right, where person 2 enters a second later."""
    return staged(4.5, _leaving(1), _entering(2), **options)


def camera_pan(**options: Any) -> Scene:
    """Two people stand still, always in view, while the camera swings right and back."""

    def pan(time: float) -> float:
        return 120 * (1 - math.cos(math.pi * time / 1.5))

    return staged(3, actor(1, (0, 330, 190, 60)), actor(2, (0, 540, 215, 66)), pan=pan, **options)


def scene_cut(**options: Any) -> Scene:
    """At 1.5 s the room changes, and person 2 stands just where person 1 stood."""
    before = actor(1, (0, 300, 200, 64), (1.5 - 1e-6, 320, 200, 64))
    after = actor(2, (1.5, 320, 200, 64), (3, 340, 200, 64))
    return staged(3, before, after, cuts=[1.5], **options)


def crowd(count: int, duration: float = 3.0, face_width: float = 0, **options: Any) -> Scene:
    """People sway in rows, every face in view. By default the faces are as large as fits."""
    columns = math.ceil(math.sqrt(count * STAGE_WIDTH / STAGE_HEIGHT))
    rows = math.ceil(count / columns)
    across, down = STAGE_WIDTH / columns, STAGE_HEIGHT / rows
    width = face_width or min(64, 0.4 * across, 0.4 * down)
    times = np.linspace(0, duration, math.ceil(duration * 10) + 1)

    def swaying(index: int) -> Actor:
        row, column = divmod(index, columns)
        x = (column + 0.5) * across + 0.3 * width * np.sin(2 * times + 2.4 * index)
        y = (row + 0.5) * down + 0.08 * width * np.sin(3 * times + index)
        return actor(index + 1, *((*place, width) for place in zip(times, x, y, strict=True)))

    return staged(duration, *map(swaying, range(count)), **options)


def passers_by(duration: float = math.inf, **options: Any) -> Scene:
    """Every 2 s a new person sets out to cross the view, from either side in turn."""
    interval, walk = 2.0, 6.0  # Seconds between people, and for one to cross.

    def walker(index: int) -> Actor:
        start, end = (_OFF_RIGHT, _OFF_LEFT) if index % 2 else (_OFF_LEFT, _OFF_RIGHT)
        y, width = np.random.default_rng(index).uniform((150, 44), (240, 70))
        begin = (index - 1) * interval
        return actor(index + 1, (begin, start, y, width), (begin + walk, end, y, width))

    def on_stage(time: float) -> list[Actor]:
        newest = int(time / interval) + 1
        walkers = map(walker, range(max(0, newest - int(walk / interval)), newest + 1))
        return sorted(walkers, key=lambda each: each.path[0].width)

    return Scene(on_stage, duration, **options)


def _leaving(number: int) -> Actor:
    return actor(number, (0, 450, 200, 64), (0.6, 470, 200, 64), (2, _OFF_RIGHT, 200, 64))


def _entering(number: int) -> Actor:
    return actor(number, (2.2, _OFF_RIGHT, 200, 64), (3.6, 470, 200, 64), (4.5, 450, 200, 64))
