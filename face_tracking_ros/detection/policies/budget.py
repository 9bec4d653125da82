"""Spend the same small effort on every frame, where a face is likeliest to be missing."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from face_tracking_ros.core.boxes import Box, covered_fraction, grown, square_around
from face_tracking_ros.core.clock import PAPER_FRAME_RATE
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Attention, Detection
from face_tracking_ros.detection.policies.base import Look, ScanPolicy
from face_tracking_ros.detection.policies.changes import ChangeMap

_TILE_SIDE = 11.3  # In the smallest faces that a tile is scanned for.
_SIZE_SPAN = 2.5  # Largest over smallest face of one level of tiles.
_BORDER_URGENCY = 1.5
_CHANGE_URGENCY = 8.0
_HABIT_URGENCY, _HABIT_TIME = 5.0, 10.0
_BACKLOG = 15  # Changed tiles that one tile a frame may have waiting.
_MOST_CATCH_UP = 3  # Frames' worth of budget that a slow camera's frame may use.
_SEARCH_SIDE = 3.4  # In sizes of the lost face.


@dataclass
class _Tile:
    look: Look
    cells: tuple[slice, slice]
    urgency: float
    scanned: float
    changed: bool = True
    found: float = -math.inf  # When a new face last turned up here.


class BudgetPolicy(ScanPolicy):
    """Cuts the frame into overlapping tiles of equal cost, at each of a few face sizes.

    A tile's turn comes by the time since its last look, which counts more at the border,
    where something changed and where faces have turned up before.
    On every other frame, one more small look goes to where a lost face should be.
    """

    _changes: ChangeMap | None = None
    _tiles: Sequence[_Tile] = ()
    _time = 0.0
    _turn = 0

    def plan(self, frame: Frame, attention: Attention) -> list[Look]:
        scan = self._settings.scan
        if self._changes is None:
            self._changes = ChangeMap(frame)
            self._tiles = list(_cut_tiles(frame, scan.min_face, self._changes))
            self._time = frame.time
        explained = [
            part for box in attention.followed for part in (grown(box, 1.5), _body_of(box))
        ]
        changed = self._changes.update(frame, scan.motion_threshold, explained)
        for tile in self._tiles:
            tile.changed = tile.changed or bool(np.count_nonzero(changed[tile.cells]))
        return self._take_tiles(frame.time) + self._search(attention.expected)

    def note(self, found: Sequence[Detection]) -> None:
        for tile in self._tiles if found else ():
            look = tile.look
            if any(
                look.min_size <= each.box.size <= look.max_size
                and covered_fraction(each.box, look.region) > 0.9
                for each in found
            ):
                tile.found = self._time

    def _take_tiles(self, now: float) -> list[Look]:
        frames = min(max((now - self._time) * PAPER_FRAME_RATE, 1), _MOST_CATCH_UP)
        self._time = now
        needed = math.ceil(sum(tile.changed for tile in self._tiles) / _BACKLOG)
        count = round(frames * min(max(needed, 1), self._settings.scan.max_tiles))

        def priority(tile: _Tile) -> float:
            # Doors, and the height of heads, are where the next face will turn up too.
            habit = _HABIT_URGENCY if now - tile.found < _HABIT_TIME else 1.0
            return (now - tile.scanned) * (
                habit * _CHANGE_URGENCY if tile.changed else tile.urgency
            )

        chosen = sorted(self._tiles, key=priority, reverse=True)[:count]
        for tile in chosen:
            tile.scanned, tile.changed = now, False
        return [tile.look for tile in chosen]

    def _search(self, expected: Sequence[Box]) -> list[Look]:
        if not expected:
            return []
        self._turn += 1
        turn, resting = divmod(self._turn, 2)
        if resting:
            return []
        box = expected[turn % len(expected)]
        region = square_around(box, _SEARCH_SIDE * box.size)
        return [Look(region, box.size * 0.6, box.size * 1.6, new_only=True)]


def _body_of(face: Box) -> Box:
    """A body moves with its face, which is no sign of a new one. The sweep still looks there."""
    return Box(face.x, face.y + 4 * face.height, 3.2 * face.width, 7 * face.height)


def _cut_tiles(frame: Frame, min_face: float, changes: ChangeMap) -> Iterator[_Tile]:
    """Tiles for the largest faces come first: they are few, and near people matter most."""
    sizes = [min_face]
    while _TILE_SIDE * sizes[-1] < max(frame.width, frame.height) or (
        _SIZE_SPAN**2 * sizes[-1] < min(frame.width, frame.height) / 2
    ):
        sizes.append(sizes[-1] * _SIZE_SPAN)
    interior = grown(frame.bounds, 0.99)
    for size in reversed(sizes):
        side, overlap = _TILE_SIDE * size, _SIZE_SPAN * size
        largest = math.inf if size == sizes[-1] else overlap * 1.1
        for y in _centres(frame.height, side, overlap):
            for x in _centres(frame.width, side, overlap):
                region = Box(x, y, min(side, frame.width), min(side, frame.height))
                urgency = 1.0 if covered_fraction(region, interior) > 0.999 else _BORDER_URGENCY
                look = Look(region, size, largest, new_only=True)
                yield _Tile(look, changes.cells_of(region), urgency, frame.time - 1)


def _centres(length: float, side: float, overlap: float) -> list[float]:
    if length <= side:
        return [length / 2]
    count = math.ceil((length - overlap) / (side - overlap) - 0.05)
    centres: list[float] = np.linspace(side / 2, length - side / 2, max(count, 2)).tolist()
    return centres
