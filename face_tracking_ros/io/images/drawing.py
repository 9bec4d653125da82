"""Draw tracks on the frame that they describe."""

from __future__ import annotations

import colorsys
import math
from collections import deque
from collections.abc import Sequence

import cv2
import numpy as np

from face_tracking_ros.core.arrays import Array, Image
from face_tracking_ros.core.boxes import Box, in_pixels
from face_tracking_ros.core.records import Head, Result, Track, TrackState
from face_tracking_ros.head.angles import rotation_of
from face_tracking_ros.io.images.labels import Colour, draw_labels
from face_tracking_ros.io.images.video_writer import to_bgr

_TRAIL_LENGTH = 45  # Frames.
_GOLDEN_RATIO = (math.sqrt(5) - 1) / 2  # Steps of this keep any run of hues far apart.
_NOSE_TIP = 30
_MAX_COORDINATE = 20_000  # Pixels. OpenCV's drawing overflows on much larger coordinates.
_DASHES_PER_SIDE = 4
_IGNORED = (170, 170, 170)
_SIDE_PER_LINE_PIXEL = 300  # Lines grow with the image's shorter side.


def track_colour(track_id: int) -> Colour:
    """The id's colour as blue, green and red in 0..255: bright enough for black text."""
    red, green, blue = colorsys.hsv_to_rgb(track_id * _GOLDEN_RATIO % 1, 0.7, 1.0)
    return round(255 * blue), round(255 * green), round(255 * red)


class TrackPainter:
    """Paints one stream's frames in order, and keeps a short trail for each living track."""

    def __init__(self, rotation: int = 0) -> None:
        self._turn = math.radians(rotation)
        self._trails: dict[int, deque[tuple[float, float]]] = {}
        self._shape: tuple[int, ...] = ()

    def paint(self, image: Image, result: Result, ignored: Sequence[float] = ()) -> Image:
        """Return a new BGR image. A hidden track is dashed, and says so.

        `ignored` is the value of `scan.ignore`.
        """
        canvas = to_bgr(image).copy()
        self._extend_trails(result, canvas.shape)
        thickness = max(1, round(min(canvas.shape[:2]) / _SIDE_PER_LINE_PIXEL))
        for rectangle in in_pixels(ignored, canvas.shape[1], canvas.shape[0]):
            _cross_out(canvas, rectangle, thickness)
        for track in (*result.hidden, *result.tracks):
            colour = track_colour(track.id)
            if track.id in self._trails:
                trail = _whole_pixels(np.array(self._trails[track.id]))
                cv2.polylines(canvas, [trail], False, colour, thickness, cv2.LINE_AA)
            if track.particles is not None:
                for x, y in _whole_pixels(track.particles[:, :2]).tolist():
                    cv2.circle(canvas, (x, y), thickness // 2, colour, cv2.FILLED)
            _draw_box(canvas, track, colour, thickness)
            if track.head:
                _draw_direction(canvas, track.head, track.box, self._turn, colour, thickness)
        draw_labels(
            canvas, [(each, track_colour(each.id)) for each in (*result.tracks, *result.hidden)]
        )
        return canvas

    def _extend_trails(self, result: Result, shape: tuple[int, ...]) -> None:
        earlier = self._trails if shape == self._shape else {}
        self._shape = shape
        self._trails = {
            track.id: earlier.get(track.id, deque(maxlen=_TRAIL_LENGTH)) for track in result.tracks
        }
        for track in result.tracks:
            self._trails[track.id].append((track.box.x, track.box.y))


def _whole_pixels(points: Array) -> Array:
    return (
        np.clip(np.nan_to_num(points), -_MAX_COORDINATE, _MAX_COORDINATE).round().astype(np.int32)
    )


def _cross_out(canvas: Image, box: Box, thickness: int) -> None:
    left, top, right, bottom = (round(each) for each in (box.left, box.top, box.right, box.bottom))
    canvas[top:bottom, left:right] //= 2
    corners = [(left, top), (right - 1, top), (right - 1, bottom - 1), (left, bottom - 1)]
    lines = [np.array(each) for each in (corners, corners[::2], corners[1::2])]
    cv2.polylines(canvas, lines, True, _IGNORED, thickness, cv2.LINE_AA)


def _draw_box(canvas: Image, track: Track, colour: Colour, thickness: int) -> None:
    box = track.box
    left, top, right, bottom = box.left, box.top, box.right - 1, box.bottom - 1
    corners = np.array([(left, top), (right, top), (right, bottom), (left, bottom)])
    if track.state is TrackState.VISIBLE:
        is_engaged = bool(track.head and track.head.engaged)
        cv2.polylines(
            canvas, [_whole_pixels(corners)], True, colour, thickness + is_engaged * (thickness + 1)
        )
        return
    for start, end in zip(corners, np.roll(corners, -1, axis=0), strict=True):
        dashes = _whole_pixels(np.linspace(start, end, 2 * _DASHES_PER_SIDE)).reshape(-1, 2, 2)
        cv2.polylines(canvas, list(dashes), False, colour, max(1, thickness // 2))


def _draw_direction(
    canvas: Image, head: Head, box: Box, turn: float, colour: Colour, thickness: int
) -> None:
    """An arrow out of the nose. It shrinks to a dot for a head that points at the camera."""
    start = np.array(box[:2]) if head.landmarks is None else head.landmarks[_NOSE_TIP]
    upright = rotation_of(*np.nan_to_num((head.yaw, head.pitch, head.roll)))
    forward = -(rotation_of(0, 0, -turn) @ upright)[:2, 2]
    ends = [
        tuple(each)
        for each in _whole_pixels(np.array([start, start + box.size * forward])).tolist()
    ]
    for shade, width in (((0, 0, 0), thickness + 2), (colour, thickness)):
        cv2.arrowedLine(canvas, *ends, shade, width, cv2.LINE_AA, tipLength=0.25)
    cv2.circle(canvas, ends[0], thickness + 1, colour, cv2.FILLED, cv2.LINE_AA)
