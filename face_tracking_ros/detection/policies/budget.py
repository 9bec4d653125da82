"""Spend a small, even effort on every frame, where a face is likeliest to be missing."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from face_tracking_ros.core.boxes import Box, covered_fraction, head_around, square_around
from face_tracking_ros.core.clock import PAPER_FRAME_RATE, has_elapsed
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Attention, Detection
from face_tracking_ros.detection.policies.base import ScanArea, ScanPolicy
from face_tracking_ros.detection.policies.changes import Change, ChangeMap
from face_tracking_ros.parameters.settings import Settings


@dataclass(frozen=True)
class BudgetTuning:
    tile_side: float = 11.3  # In its smallest faces: YuNet's input is then 128 or 192 pixels.
    size_span: float = 2.5  # Largest over smallest face of a tile. Higher: tiles overlap more.

    # What the time since a tile's last scan is multiplied by. Higher: others wait longer.
    change_priorities: tuple[float, float] = (8.0, 12.0)  # Where something moved; appeared.
    entrance_priority: float = 5.0  # On top of those, where a face has turned up
    entrance_duration: float = 10.0  # within this many seconds.
    entrance_score: float = 0.85  # YuNet's. A hand scores less, and would set off needless scans.
    start_duration: float = 0.5  # Seconds in which a face may turn up anywhere.

    routine_interval: float = 0.2  # Seconds between two scans of tiles with no sign of a new face.
    backlog: int = 15  # Tiles where something appeared that may wait for each one scanned a frame.
    max_catch_up: float = 3  # Frames' worth of budget that a slow camera's frame may use.
    search_side: float = 3.4  # Of the scan for a lost face, in its sizes.
    search_sizes: tuple[float, float] = (0.6, 1.6)


_TUNING = BudgetTuning()


@dataclass
class _Tile:
    area: ScanArea
    scanned_at: float
    change: int = Change.APPEARED  # The highest since then.
    found_at: float = -math.inf  # When a new face last turned up here.

    def priority(self, now: float) -> float:
        waited = now - self.scanned_at
        if self.change < Change.MOVED:
            return waited
        # Doors, and the height of heads, are where the next face will turn up too.
        is_entrance = now - self.found_at < _TUNING.entrance_duration
        factor = _TUNING.entrance_priority if is_entrance else 1.0
        return waited * factor * _TUNING.change_priorities[self.change - Change.MOVED]

    def holds(self, face: Box) -> bool:
        area = self.area
        fits = area.min_size <= face.size <= area.max_size
        return fits and covered_fraction(face, area.region) > 0.9


class BudgetPolicy(ScanPolicy):
    """Cuts the frame into overlapping tiles of equal cost, at each of a few face sizes.

    A tile is scanned at once if something has appeared in it, or has moved where faces come in.
    The others take slow turns, by the time since their last scan and by what has changed.
    On every other frame, one more small scan goes to where a lost face should be.
    """

    def __init__(self, settings: Settings, first_frame: Frame) -> None:
        super().__init__(settings, first_frame)
        self._changes = ChangeMap(first_frame)
        self._tiles = list(_cut_tiles(first_frame, settings.scan.min_face))
        self._cells = np.array(
            [self._changes.tile_of(tile.area.region, tile.area.min_size) for tile in self._tiles],
            np.int32,
        )
        self._began = self._time = self._routine_at = first_frame.time
        self._search_frames = self._failures = 0
        self._found_at = -math.inf  # When someone last came in.

    def plan(self, frame: Frame, attention: Attention) -> list[ScanArea]:
        heads = [head_around(box) for box in attention.followed]
        threshold = self._settings.scan.motion_threshold
        changes = self._changes.grade(frame, threshold, heads, self._cells)
        # A face that was lost, or missed when it came out among others, now merely moves.
        is_busy = frame.time - self._found_at < _TUNING.entrance_duration
        is_missing = len(heads) > 1 and (self.misses_faces or is_busy)
        if attention.failures != self._failures:
            is_missing, self._failures = True, attention.failures
            if not heads:  # As after a cut: whoever shows next has been there all along.
                self._began = frame.time
        for tile, change in zip(self._tiles, changes, strict=True):
            tile.change = max(tile.change, change)
            if is_missing and tile.change == Change.MOVED:
                tile.change = Change.APPEARED
        return self._take_tiles(frame.time) + self._search(attention.expected)

    def record(self, found: Sequence[Detection]) -> None:
        if self._is_starting(self._time):
            return  # Those who were there from the start have come in nowhere.
        for detection in found:
            is_clear = self.misses_faces or detection.score >= _TUNING.entrance_score
            for tile in self._tiles:
                if is_clear and tile.holds(detection.box):
                    tile.found_at = self._found_at = self._time

    def _is_starting(self, now: float) -> bool:
        return not has_elapsed(self._began, now, _TUNING.start_duration)

    def _take_tiles(self, now: float) -> list[ScanArea]:
        frames = min(max((now - self._time) * PAPER_FRAME_RATE, 1), _TUNING.max_catch_up)
        self._time = now
        moved, lately = Change.MOVED, now - _TUNING.entrance_duration
        # These are due, but unlike an appearance they do not raise the tiles scanned a frame.
        least = moved if self.misses_faces or self._is_starting(now) else Change.APPEARED
        due = [
            tile
            for tile in self._tiles
            if tile.change >= least or (tile.change == moved and tile.found_at > lately)
        ]
        if has_elapsed(self._routine_at, now, _TUNING.routine_interval):
            due, self._routine_at = self._tiles, now
        if not due:
            return []
        needed = math.ceil([tile.change for tile in due].count(Change.APPEARED) / _TUNING.backlog)
        count = round(frames * min(max(needed, 1), self._settings.scan.max_tiles))
        chosen = sorted(due, key=lambda tile: tile.priority(now), reverse=True)[:count]
        areas = [replace(tile.area, is_first=tile.scanned_at < self._began) for tile in chosen]
        for tile in chosen:
            tile.scanned_at, tile.change = now, Change.NONE
        return areas

    def _search(self, expected: Sequence[Box]) -> list[ScanArea]:
        if not expected:
            return []
        self._search_frames += 1
        turn, is_odd = divmod(self._search_frames, 2)
        if is_odd:
            return []
        box = expected[turn % len(expected)]
        region = square_around(box, _TUNING.search_side * box.size)
        min_size, max_size = (box.size * each for each in _TUNING.search_sizes)
        return [ScanArea(region, min_size, max_size, new_only=True)]


def _cut_tiles(frame: Frame, min_face: float) -> Iterator[_Tile]:
    """Tiles for the largest faces come first: they are few, and near people matter most."""
    sizes = _size_levels(frame, min_face)
    for size in reversed(sizes):
        side, overlap = _TUNING.tile_side * size, _TUNING.size_span * size
        max_size = math.inf if size == sizes[-1] else overlap * 1.1  # The levels overlap a little.
        for y in _centres(frame.height, side, overlap):
            for x in _centres(frame.width, side, overlap):
                region = Box(x, y, min(side, frame.width), min(side, frame.height))
                area = ScanArea(region, size, max_size, new_only=True)
                yield _Tile(area, scanned_at=frame.time - 1)


def _size_levels(frame: Frame, min_face: float) -> list[float]:
    """Each level's smallest face, until one tile spans the frame and finds the largest faces."""
    shorter, longer = sorted((frame.width, frame.height))
    sizes = [min_face]
    while _TUNING.tile_side * sizes[-1] < longer or _TUNING.size_span**2 * sizes[-1] < shorter / 2:
        sizes.append(sizes[-1] * _TUNING.size_span)
    return sizes


def _centres(length: float, side: float, overlap: float) -> list[float]:
    if length <= side:
        return [length / 2]
    count = math.ceil((length - overlap) / (side - overlap) - 0.05)  # No tile for a mere sliver.
    centres: list[float] = np.linspace(side / 2, length - side / 2, max(count, 2)).tolist()
    return centres
