"""Draw people who do not exist, well enough for face detectors to find them.

Lengths are half face widths, measured from the point between the eyes, with y downwards.
The bare numbers are the drawing itself: places, sizes and shades. Changing one changes every
generated scene, and so the results of the tests that use them.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from face_tracking_ros.core.arrays import Array, Image
from face_tracking_ros.core.boxes import Box

Colour = tuple[int, int, int]  # BGR.

_UNIT = 64  # Pixels in half a face width.
_LEFT, _TOP, _RIGHT, _CHEST, _FEET = -2.9, -1.9, 2.9, 3.2, 17.0
_FACE = Box.from_corner(-0.97, -0.98, 1.94, 2.42)
_EYE_X, _NOSE_Y, _MOUTH_Y = 0.43, 0.5, 0.88

# A person's number picks from each list in turn, so that consecutive people differ in everything.
_SKINS = ((160, 186, 234), (84, 116, 168), (138, 174, 216), (104, 146, 200), (176, 196, 240))
_HAIRS = ((32, 48, 78), (22, 22, 26), (30, 62, 138), (84, 140, 180), (26, 34, 50), (150, 150, 154))
_IRISES = ((30, 44, 70), (22, 26, 36), (96, 70, 44))
_SHIRTS = (
    *((150, 84, 40), (48, 52, 176), (76, 128, 52), (56, 184, 226), (128, 60, 112), (214, 216, 218)),
    *((140, 140, 32), (44, 116, 222), (58, 52, 50), (168, 140, 226), (222, 176, 120)),
)


@dataclass(frozen=True, eq=False)
class Portrait:
    """A BGR or BGRA picture of one person, and where in it the face is."""

    image: Image
    face: Box


@functools.lru_cache(maxsize=64)
def draw_portrait(number: int) -> Portrait:
    """The same number always gives the same standing person."""
    rng = np.random.default_rng(number)
    skin = np.array(_SKINS[number % len(_SKINS)]) * rng.uniform(0.96, 1.04, 3)
    hair = np.array(_HAIRS[number % len(_HAIRS)], float)
    figure, head = _Canvas(_FEET), _Canvas(_CHEST)
    _draw_body(figure, skin, _SHIRTS[number % len(_SHIRTS)], rng)
    strands = _strands(head, hair, rng)
    hair_length = (0.2, 0.1, 2.2, 1.3, 0.3, 0.1, 1.8)[number % 7]
    behind = head.oval(0, -0.35, 1.17, 1.25)
    if hair_length > 1:
        behind = np.maximum(behind, head.oval(0, hair_length / 2 - 0.4, 1.3, hair_length / 2 + 0.7))
    head.paint(behind, strands * 0.75)
    _draw_face(head, skin, rng)
    _draw_eyes(head, skin, hair, _IRISES[number % len(_IRISES)], rng)
    _draw_mouth(head, skin, rng)
    _draw_fringe(head, strands, rng)
    figure.lay_over(head)
    centre = figure.pixel(_FACE.x, _FACE.y)
    return Portrait(figure.picture(), Box(*centre, _FACE.width * _UNIT, _FACE.height * _UNIT))


class _Canvas:
    """Soft-edged masks, and paint through them."""

    def __init__(self, bottom: float) -> None:
        self.x = np.arange(_LEFT, _RIGHT, 1 / _UNIT, dtype=np.float32)[None, :]
        self.y = np.arange(_TOP, bottom, 1 / _UNIT, dtype=np.float32)[:, None]
        self.shape = (self.y.size, self.x.size)
        self._colour = np.zeros((*self.shape, 3), np.float32)  # Multiplied by the opacity.
        self._opacity = np.zeros((*self.shape, 1), np.float32)

    def pixel(self, x: float, y: float) -> tuple[float, float]:
        return (x - _LEFT) * _UNIT, (y - _TOP) * _UNIT

    def oval(self, x: float, y: float, across: float | Array, down: float) -> Array:
        radius = np.hypot((self.x - x) / across, (self.y - y) / down)
        return _inside((1 - radius) * np.minimum(across, down))

    def bump(self, x: float, y: float, across: float, down: float) -> Array:
        """A Gaussian of height 1."""
        return np.exp(-(((self.x - x) / across) ** 2)) * np.exp(-(((self.y - y) / down) ** 2))

    def pair(self, x: float, y: float, across: float, down: float) -> Array:
        """A bump on either side of the nose."""
        return self.bump(-x, y, across, down) + self.bump(x, y, across, down)

    def mirrored(self, right_half: Sequence[tuple[float, float]]) -> Array:
        """A rounded outline, symmetric about the nose."""
        outline = [*right_half, *((-x, y) for x, y in reversed(right_half))]
        mask = np.zeros(self.shape, np.float32)
        cv2.fillPoly(mask, [np.array([self.pixel(*corner) for corner in outline], np.int32)], 1)
        return np.clip((cv2.blur(mask, (13, 13)) - 0.5) * 8 + 0.5, 0, 1)

    def paint(self, mask: Array, colour: Array | Colour) -> None:
        mask = np.broadcast_to(mask, self.shape)
        left, top, width, height = cv2.boundingRect((mask > 0.004).astype(np.uint8))
        area = np.s_[top : top + height, left : left + width]
        paint = np.broadcast_to(np.asarray(colour, np.float32), self._colour.shape)[area]
        cover = mask[area][..., None]
        self._colour[area] += cover * (paint - self._colour[area])
        self._opacity[area] += cover * (1 - self._opacity[area])

    def lay_over(self, top: _Canvas) -> None:
        for own, other in ((self._colour, top._colour), (self._opacity, top._opacity)):
            own[: len(other)] = other + own[: len(other)] * (1 - top._opacity)

    def picture(self) -> Image:
        colour = self._colour / np.maximum(self._opacity, 1e-3)
        return np.clip(np.dstack([colour, self._opacity * 255]), 0, 255).astype(np.uint8)


def _inside(depth: Array, softness: float = 0.025) -> Array:
    """A mask that is 1 where `depth` is positive and 0 where it is negative, with a soft edge."""
    return np.clip(depth / softness + 0.5, 0, 1)


def _texture(canvas: _Canvas, across: float, down: float, rng: np.random.Generator) -> Array:
    """Smooth noise of about unit strength, with a grain of the given size."""
    rows, columns = canvas.shape
    coarse = rng.standard_normal((int(rows / down / _UNIT) + 2, int(columns / across / _UNIT) + 2))
    return cv2.resize(coarse.astype(np.float32), (columns, rows), interpolation=cv2.INTER_CUBIC)


def _shaded(colour: Array | Colour, light: Array) -> Array:
    return light[..., None].astype(np.float32) * np.asarray(colour, np.float32)


def _draw_body(canvas: _Canvas, skin: Array, shirt: Colour, rng: np.random.Generator) -> None:
    x, y = canvas.x, canvas.y
    light = 1 - 0.035 * x**2 - 0.04 * x + 0.035 * _texture(canvas, 0.3, 1.6, rng)
    legs = [(1.75, 8), (1.85, 10), (1.4, 16.2), (1.7, 16.9), (0.3, 16.9), (0.3, 13), (0.02, 10.2)]
    canvas.paint(canvas.mirrored(legs), _shaded((84, 62, 50), light * rng.uniform(0.6, 1.3)))
    hands = canvas.oval(-2.3, 9, 0.36, 0.75) + canvas.oval(2.3, 9, 0.36, 0.75)
    canvas.paint(hands, skin * 0.8)
    stripes = rng.choice([0, 0.12]) * np.tanh(4 * np.sin(y * rng.uniform(4, 9)))
    arm_shadows = 0.4 * canvas.pair(1.82, 7, 0.09, 2.8)
    torso = [(0.6, 1.65), (1.9, 2.15), (2.35, 2.6), (2.6, 3.6), (2.75, 8.5), (1.85, 8.6), (1.8, 9)]
    canvas.paint(canvas.mirrored(torso), _shaded(shirt, light + stripes - arm_shadows))
    canvas.paint(canvas.oval(0, 1.85, 0.78, 0.68) * _inside(y - 1.65), np.array(shirt) * 0.65)


def _strands(canvas: _Canvas, hair: Array, rng: np.random.Generator) -> Array:
    sheen = 0.45 * canvas.bump(-0.35, -1.2, 0.6, 0.25)
    return _shaded(hair + 6, 0.95 + sheen + 0.13 * _texture(canvas, 0.035, 0.6, rng))


def _draw_face(canvas: _Canvas, skin: Array, rng: np.random.Generator) -> None:
    """Light a relief of brow, sockets, nose, cheeks and chin."""
    x, y = canvas.x, canvas.y
    neck_light = 0.8 - 0.3 * x**2 - 0.3 * canvas.bump(0, 1.4, 0.8, 0.35)
    canvas.paint(canvas.oval(0, 1.85, 0.58, 0.52), _shaded(skin, neck_light))
    canvas.paint(canvas.oval(0, 1.2, 0.6, 1.0), _shaded(skin, neck_light))
    canvas.paint(canvas.oval(-1, 0.2, 0.14, 0.3) + canvas.oval(1, 0.2, 0.14, 0.3), skin * 0.72)
    half_width = 1 - rng.uniform(0.03, 0.1) * np.clip(y - 0.3, 0, 2)
    radius = np.hypot(x / half_width, (y - 0.05) / 1.4)
    nose = rng.uniform(0.9, 1.2)
    relief = (
        0.8 * np.sqrt(np.clip(1.08 - radius**2, 0.01, None))
        + 0.13 * canvas.bump(0, 0.22, 0.11 * nose, 0.36)
        + 0.14 * canvas.bump(0, _NOSE_Y - 0.04, 0.13 * nose, 0.12)
        + 0.055 * canvas.pair(0.16 * nose, _NOSE_Y, 0.07, 0.07)
        - 0.07 * canvas.pair(_EYE_X - 0.04, -0.02, 0.25, 0.16)
        + 0.05 * canvas.pair(0.5, 0.42, 0.26, 0.24)
        + 0.05 * canvas.bump(0, _MOUTH_Y, 0.32, 0.15)
        + 0.06 * canvas.bump(0, 1.24, 0.26, 0.13)
    )
    slope_y, slope_x = np.gradient(relief, 1 / _UNIT)
    facing = (0.9 + 0.16 * slope_x + 0.36 * slope_y) / np.sqrt(1 + slope_x**2 + slope_y**2)
    light = 0.42 + 0.64 * np.clip(facing, 0, 1) + 0.012 * _texture(canvas, 0.04, 0.04, rng)
    light *= 1 - 0.3 * canvas.pair(_EYE_X - 0.03, -0.02, 0.27, 0.17)
    light *= 1 - 0.65 * canvas.pair(0.11 * nose, _NOSE_Y + 0.065, 0.06, 0.035)
    blush = 1 - canvas.pair(0.55, 0.48, 0.3, 0.25)[..., None] * np.array([0.06, 0.08, 0])
    canvas.paint(_inside(1 - radius), _shaded(skin, light) * blush)


def _draw_eyes(
    canvas: _Canvas, skin: Array, hair: Array, iris: Colour, rng: np.random.Generator
) -> None:
    y = canvas.y
    opening, brow_height, brow_weight = rng.uniform((0.07, 0.25, 0.04), (0.09, 0.3, 0.06))
    for centre in (-_EYE_X, _EYE_X):
        along = (canvas.x - centre) / 0.2
        lid = opening * (1 - along**2)
        eye = _inside(y + lid) * _inside(0.75 * lid - y)
        canvas.paint(eye, 0.25 * skin + 140)
        canvas.paint(eye * canvas.oval(centre, -0.01, 0.088, 0.088), iris)
        canvas.paint(eye * canvas.oval(centre, -0.01, 0.04, 0.04), (10, 10, 12))
        canvas.paint(canvas.oval(centre - 0.03, -0.035, 0.016, 0.016), (240, 240, 240))
        canvas.paint(_inside(0.018 - abs(y + lid)) * _inside(1.1 - abs(along), 0.2), skin * 0.16)
        arch = y + brow_height - 0.035 * along**2
        brow = _inside(brow_weight * (1 - (along / 1.45) ** 4) - abs(arch), 0.045)
        canvas.paint(0.9 * brow, np.minimum(hair * 0.6, skin * 0.35))


def _draw_mouth(canvas: _Canvas, skin: Array, rng: np.random.Generator) -> None:
    half_width, fullness, smile, redness = rng.uniform(
        (0.32, 0.07, 0.01, 0), (0.4, 0.11, 0.07, 0.1)
    )
    along = canvas.x / half_width
    below = canvas.y - _MOUTH_Y + smile * (along**2 - 0.4)
    thickness = fullness * (1 - along**2)
    lips = skin * np.array([0.66 - redness, 0.6 - redness, 0.84])
    canvas.paint(_inside(below) * _inside(thickness - below, 0.04), lips)
    canvas.paint(_inside(0.02 - below) * _inside(0.75 * thickness + below, 0.04), lips * 0.8)
    canvas.paint(_inside(0.014 - abs(below)) * _inside(1.05 - abs(along), 0.2), lips * 0.35)


def _draw_fringe(canvas: _Canvas, strands: Array, rng: np.random.Generator) -> None:
    parting, height = rng.uniform((-0.5, 0.85), (0.5, 1.02))
    x = canvas.x
    hairline = -height + 0.16 * abs(x - parting) + 0.62 * x**6
    edge = hairline - canvas.y + 0.018 * _texture(canvas, 0.04, 0.5, rng)
    canvas.paint(canvas.oval(0, -0.35, 1.15, 1.23) * _inside(edge, 0.07), strands)
