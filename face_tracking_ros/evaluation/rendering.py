"""Turn people on paths into frames, with the exact box and visibility of every face."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from face_tracking_ros.core.arrays import Array, Image
from face_tracking_ros.core.boxes import Box, clipped
from face_tracking_ros.core.frame import to_grey
from face_tracking_ros.evaluation.portraits import Portrait, draw_portrait
from face_tracking_ros.evaluation.rooms import (
    ROOM_WIDTH,
    STAGE_HEIGHT,
    STAGE_WIDTH,
    draw_pillar,
    draw_room,
)

_SENSOR_NOISE = 1.5  # Standard deviation, in grey levels.
_NOISE_OFFSETS = 9973  # Places at which a frame's noise may start in the stored field.
_MIN_VISIBLE = 0.5  # Share of a face that must show for its label to count.


class Waypoint(NamedTuple):
    """A face's centre and width on the stage."""

    time: float
    x: float
    y: float
    width: float


@dataclass(frozen=True)
class Actor:
    """On stage from the first waypoint to the last. One waypoint means there for ever."""

    id: int
    path: Sequence[Waypoint]

    def at(self, time: float) -> Waypoint | None:
        times, *columns = zip(*self.path, strict=True)
        if time < times[0] or (len(times) > 1 and time > times[-1]):
            return None
        return Waypoint(time, *(float(np.interp(time, times, column)) for column in columns))


class TrueFace(NamedTuple):
    box: Box
    visible: float  # The share of the box that is inside the frame and behind nothing.


class SceneFrame(NamedTuple):
    image: Image
    time: float
    faces: dict[int, TrueFace]  # By actor id; hidden faces too, while they touch the frame.


@dataclass(frozen=True)
class Scene:
    """Iterate for the frames. Later actors pass in front of earlier ones."""

    actors: Callable[[float], Sequence[Actor]]
    duration: float  # Seconds; may be infinite.
    pillars: Sequence[tuple[float, float]] = ()  # Left and right edge, in front of everyone.
    pan: Callable[[float], float] = lambda _: 0.0  # How far the view has moved right, up to 640.
    cuts: Sequence[float] = ()  # Times at which the room changes.
    width: int = STAGE_WIDTH
    height: int = STAGE_HEIGHT
    frame_rate: float = 30.0
    grey: bool = False
    seed: int = 0  # Chooses the people, the room and the noise.
    portraits: Sequence[Portrait] = ()  # For actors 1, 2, ... in turn; drawn when there are none.

    def __iter__(self) -> Iterator[SceneFrame]:
        times = (index / self.frame_rate for index in itertools.count())
        return map(self.render, itertools.takewhile(lambda time: time < self.duration, times))

    def render(self, time: float) -> SceneFrame:
        across = self.width / STAGE_WIDTH
        shift = round(self.pan(time) * across)
        room_number = self.seed + sum(time >= cut for cut in self.cuts)
        room = draw_room(room_number, round(ROOM_WIDTH * across), self.height)
        image = room[:, shift : shift + self.width].copy()
        owners = np.zeros(image.shape[:2], np.int32)  # The actor that each pixel shows, or 0.
        bounds, boxes = Box.from_corner(0, 0, self.width, self.height), {}
        for actor in self.actors(time):
            if place := actor.at(time):
                portrait = self._portrait_of(actor)
                boxes[actor.id] = box = self._face_box(place, portrait, shift)
                _paste(portrait, box, image, owners, actor.id)
                owners[_pixels(clipped(box, bounds))] = actor.id
        for edges in self.pillars:
            draw_pillar(image, owners, *(round(edge * across) - shift for edge in edges))
        faces = {
            number: TrueFace(
                box, float((owners[_pixels(part)] == number).sum()) / _pixel_count(box)
            )
            for number, box in boxes.items()
            if (part := clipped(box, bounds)).area
        }
        image = _with_noise(image, np.random.default_rng([self.seed, round(time * 1000)]))
        return SceneFrame(to_grey(image) if self.grey else image, time, faces)

    def save(self, folder: Path) -> Path:
        """Write a MOTChallenge sequence, in which faces less than half visible are ignored."""
        (folder / "img1").mkdir(parents=True)
        (folder / "gt").mkdir()
        rows, people = [], set()
        for number, frame in enumerate(self, start=1):
            cv2.imwrite(str(folder / "img1" / f"{number:06d}.jpg"), frame.image)
            for person, (box, visible) in frame.faces.items():
                people.add(person)
                place = f"{box.left:.2f},{box.top:.2f},{box.width:.2f},{box.height:.2f}"
                counts = visible >= _MIN_VISIBLE
                rows.append((f"{number},{person},{place},{int(counts)},-1,-1,-1\n", counts))
        labels = ("none", "single", "multi")[min(len(people), 2)]
        # The scores of a single face take every row, so leave out those to ignore.
        lines = (line for line, counts in rows if counts or labels != "single")
        (folder / "gt" / "gt.txt").write_text("".join(lines))
        (folder / "seqinfo.ini").write_text(
            f"[Sequence]\nname={folder.name}\nframeRate={self.frame_rate:g}\nlabels={labels}\n"
            f"imDir=img1\nimExt=.jpg\nseqLength={number}\n"
        )
        return folder

    def _portrait_of(self, actor: Actor) -> Portrait:
        if self.portraits:
            return self.portraits[(actor.id - 1) % len(self.portraits)]
        return draw_portrait(3 * self.seed + (actor.id - 1) % 60)

    def _face_box(self, place: Waypoint, portrait: Portrait, shift: int) -> Box:
        across, down = self.width / STAGE_WIDTH, self.height / STAGE_HEIGHT
        width = place.width * min(across, down)
        height = width * portrait.face.height / portrait.face.width
        return Box(place.x * across - shift, place.y * down, width, height)


def _pixels(box: Box) -> tuple[slice, slice]:
    return np.s_[round(box.top) : round(box.bottom), round(box.left) : round(box.right)]


def _pixel_count(box: Box) -> int:
    return math.prod(span.stop - span.start for span in _pixels(box))


@functools.lru_cache(maxsize=64)
def _sprite(portrait: Portrait, halvings: int) -> Image:
    """BGRA with the colour multiplied by the opacity, so that edges blend without a dark rim."""
    image = portrait.image
    if image.shape[2:] != (4,):
        image = cv2.cvtColor(image, cv2.COLOR_GRAY2BGRA if image.ndim == 2 else cv2.COLOR_BGR2BGRA)
    image = cv2.cvtColor(image, cv2.COLOR_RGBA2mRGBA)
    factor = 0.5**halvings
    return cv2.resize(image, None, fx=factor, fy=factor, interpolation=cv2.INTER_AREA)


def _paste(portrait: Portrait, face: Box, image: Image, owners: Array, number: int) -> None:
    """Blend the portrait into `image` with its face at `face`, and mark it in `owners`."""
    scale = face.width / portrait.face.width
    rows, columns = portrait.image.shape[:2]
    whole = Box.from_corner(
        face.x - portrait.face.x * scale,
        face.y - portrait.face.y * scale,
        columns * scale,
        rows * scale,
    )
    down, across = area = _pixels(clipped(whole, Box.from_corner(0, 0, *owners.shape[::-1])))
    if not owners[area].size:
        return
    # warpAffine does not average, so start from a copy that is nearly small enough.
    halvings = max(0, math.floor(0.3 - math.log2(scale)))
    step = scale * 2**halvings
    left, top = whole.left - across.start + (step - 1) / 2, whole.top - down.start + (step - 1) / 2
    placing = np.array([[step, 0, left], [0, step, top]])
    sprite = cv2.warpAffine(_sprite(portrait, halvings), placing, owners[area].shape[::-1])
    opacity = cv2.extractChannel(sprite, 3)
    behind = cv2.multiply(image[area], cv2.merge([255 - opacity] * 3), scale=1 / 255)
    image[area] = cv2.add(behind, cv2.cvtColor(sprite, cv2.COLOR_BGRA2BGR))
    np.copyto(owners[area], number, where=opacity > 127)


@functools.lru_cache(maxsize=2)
def _noise(size: int) -> Array:
    noise = np.random.default_rng(0).normal(0, _SENSOR_NOISE, size + _NOISE_OFFSETS)
    return noise.round().astype(np.int8)


def _with_noise(image: Image, rng: np.random.Generator) -> Image:
    """Shifting one stored field costs far less than drawing a new one."""
    start = int(rng.integers(_NOISE_OFFSETS))
    noise = _noise(image.size)[start : start + image.size].reshape(image.shape)
    return cv2.add(image, noise, dtype=cv2.CV_8U)
