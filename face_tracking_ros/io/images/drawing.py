"""Draw tracks on the frame that they describe."""

from __future__ import annotations

import colorsys
import math
from collections import deque

import cv2
import numpy as np

from face_tracking_ros.core.arrays import Array, Image
from face_tracking_ros.core.names import in_ascii
from face_tracking_ros.core.records import Result, Track, TrackState
from face_tracking_ros.io.images.video_writer import to_bgr

Colour = tuple[int, int, int]

_TRAIL_LENGTH = 45  # Frames.
_GOLDEN_RATIO = (math.sqrt(5) - 1) / 2  # Steps of this keep any run of hues far apart.
_FONT = cv2.FONT_HERSHEY_SIMPLEX
_MAX_COORDINATE = 20_000  # Pixels. OpenCV's drawing overflows on much larger coordinates.
_DASHES_PER_SIDE = 4
# Lines and text grow with the image: its shorter side, in pixels, at which each has size 1.
_SIDE_PER_LINE_PIXEL, _SIDE_PER_FONT_SCALE = 300, 1100


def track_colour(track_id: int) -> Colour:
    """The id's colour as blue, green and red in 0..255: bright enough for black text."""
    red, green, blue = colorsys.hsv_to_rgb(track_id * _GOLDEN_RATIO % 1, 0.7, 1.0)
    return round(255 * blue), round(255 * green), round(255 * red)


class TrackPainter:
    """Paints one stream's frames in order, and keeps a short trail for each living track."""

    def __init__(self) -> None:
        self._trails: dict[int, deque[tuple[float, float]]] = {}
        self._shape: tuple[int, ...] = ()

    def paint(self, image: Image, result: Result) -> Image:
        """Return a new BGR image. A hidden track is dashed, and says so."""
        canvas = to_bgr(image).copy()
        self._extend_trails(result, canvas.shape)
        thickness = max(1, round(min(canvas.shape[:2]) / _SIDE_PER_LINE_PIXEL))
        for track in (*result.hidden, *result.tracks):
            colour = track_colour(track.id)
            if track.id in self._trails:
                trail = _whole_pixels(np.array(self._trails[track.id]))
                cv2.polylines(canvas, [trail], False, colour, thickness, cv2.LINE_AA)
            if track.particles is not None:
                for x, y in _whole_pixels(track.particles[:, :2]).tolist():
                    cv2.circle(canvas, (x, y), thickness // 2, colour, cv2.FILLED)
            _draw_box(canvas, track, colour, thickness)
            _draw_label(canvas, track, colour)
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


def _draw_box(canvas: Image, track: Track, colour: Colour, thickness: int) -> None:
    box = track.box
    left, top, right, bottom = box.left, box.top, box.right - 1, box.bottom - 1
    corners = np.array([(left, top), (right, top), (right, bottom), (left, bottom)])
    if track.state is TrackState.VISIBLE:
        cv2.polylines(canvas, [_whole_pixels(corners)], True, colour, thickness)
        return
    for start, end in zip(corners, np.roll(corners, -1, axis=0), strict=True):
        dashes = _whole_pixels(np.linspace(start, end, 2 * _DASHES_PER_SIDE)).reshape(-1, 2, 2)
        cv2.polylines(canvas, list(dashes), False, colour, max(1, thickness // 2))


def _draw_label(canvas: Image, track: Track, colour: Colour) -> None:
    rows, columns = canvas.shape[:2]
    box = track.box
    if not (box.right > 0 and box.left < columns and box.bottom > 0 and box.top < rows):
        return
    visible = track.state is TrackState.VISIBLE
    name = f" {in_ascii(track.name)}" if track.name else ""  # OpenCV 4's fonts have no more.
    text = f"#{track.id}{name} {f'{track.score:.0%}' if visible else 'hidden'}"
    scale = max(0.3, min(rows, columns) / _SIDE_PER_FONT_SCALE)
    weight = max(1, round(1.5 * scale))
    (width, height), margin = cv2.getTextSize(text, _FONT, scale, weight)
    width, height = width + 2, height + 2 * margin
    left = round(max(0, min(box.left, columns - width)))
    bottom = round(max(height, box.top))
    background, foreground = (colour, (0, 0, 0)) if visible else ((40, 40, 40), colour)
    cv2.rectangle(
        canvas, (left, bottom - height), (left + width, bottom - 1), background, cv2.FILLED
    )
    cv2.putText(
        canvas, text, (left + 1, bottom - margin - 1), _FONT, scale, foreground, weight, cv2.LINE_AA
    )
