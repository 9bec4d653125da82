"""Draw what surrounds the people in a generated scene.

The bare numbers are the drawing itself: pixels on the stage, and BGR colours.
"""

from __future__ import annotations

import functools

import cv2
import numpy as np

from face_tracking_ros.core.arrays import Array, Image

STAGE_WIDTH, STAGE_HEIGHT = 640, 480  # Scenes are laid out at this size, then scaled.
ROOM_WIDTH = 2 * STAGE_WIDTH  # Leaves the camera space to pan.


def draw_pillar(image: Image, owners: Array, left: int, right: int) -> None:
    columns = np.arange(max(left, 0), min(right, image.shape[1]))
    along = (columns - left) / (right - left)
    light = 0.62 + 0.38 * np.sin(np.pi * along**0.8) + 0.025 * np.cos(44 * along)
    image[:, columns] = light[:, None] * (196, 190, 182)
    owners[:, columns] = 0


@functools.lru_cache(maxsize=4)
def draw_room(number: int, width: int, height: int) -> Image:
    """A wall with windows and shelves: corners for optical flow, and nothing like a face."""
    rng = np.random.default_rng([1, number])
    wall = np.array(((216, 210, 200), (112, 124, 92), (190, 160, 140))[number % 3], float)
    room = np.full((STAGE_HEIGHT, ROOM_WIDTH, 3), wall, np.float32)
    room[330:] *= 0.8
    room[326:332] = wall * 1.1
    room[440:] = (92, 100, 108)
    for index, left in enumerate(range(int(rng.integers(10, 90)), ROOM_WIDTH - 150, 210)):
        top = int(rng.integers(24, 60))
        draw = _draw_shelves if (index + number) % 2 else _draw_window
        draw(room[top:, left:], rng)
    blotches = cv2.resize(rng.normal(0, 1.5, (60, 160)), room.shape[1::-1])
    light = np.linspace(1.04, 0.9, STAGE_HEIGHT)[:, None, None]
    room = cv2.GaussianBlur(room * light + blotches[..., None], (0, 0), 1.2)
    return cv2.resize(np.clip(room, 0, 255).astype(np.uint8), (width, height))


def _draw_window(wall: Array, rng: np.random.Generator) -> None:
    wall[:200, :140] = (238, 238, 236)
    wall[7:193, 7:133] = np.linspace((232, 190, 140), (240, 228, 208), 186)[:, None]
    for left in range(7, 133, 21):
        building = rng.uniform(0.85, 1) * np.array((196, 176, 160))
        wall[rng.integers(125, 175) : 193, left : left + 21] = building
    wall[:200, 67:73] = wall[70:75, :140] = (238, 238, 236)


def _draw_shelves(wall: Array, rng: np.random.Generator) -> None:
    for floor in (60, 130, 200):
        wall[floor : floor + 6, :140] = (104, 108, 112)
        for left in range(4, int(rng.integers(70, 130)), 9):
            wall[floor - rng.integers(30, 46) : floor, left : left + 8] = rng.uniform(90, 190, 3)
