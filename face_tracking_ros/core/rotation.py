"""Turn a camera's images upright, and what was found in them back into the camera's pixels."""

from __future__ import annotations

from dataclasses import dataclass, replace

import cv2
import numpy as np

from face_tracking_ros.core.arrays import Array, Image
from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Result, Track

_TURNS = {90: cv2.ROTATE_90_CLOCKWISE, 180: cv2.ROTATE_180, 270: cv2.ROTATE_90_COUNTERCLOCKWISE}
# A point as a complex number turns anticlockwise in the image when it is multiplied by these.
_TURNS_BACK = {0: 1, 90: -1j, 180: -1, 270: 1j}


def turned(image: Image, degrees: int) -> Image:
    """Clockwise, by a multiple of 90."""
    return cv2.rotate(image, _TURNS[degrees % 360]) if degrees % 360 else image


def upright_frame(image: Image, time: float, rotation: int) -> Frame:
    frame = Frame(image, time)  # It checks the image.
    return Frame(turned(frame.image, rotation), time) if rotation else frame


@dataclass(frozen=True)
class CameraView:
    """From an upright frame of `width` and `height` to the image as the camera sent it."""

    rotation: int
    width: int
    height: int

    @property
    def size(self) -> tuple[int, int]:
        return (self.height, self.width) if self.rotation % 180 else (self.width, self.height)

    def box(self, box: Box) -> Box:
        if not self.rotation:
            return box
        x, y = self._points(np.array([box[:2]]))[0].tolist()
        if self.rotation % 180:
            return Box(x, y, box.height, box.width)
        return Box(x, y, box.width, box.height)

    def result(self, result: Result) -> Result:
        if not self.rotation:
            return result
        return Result(
            tuple(map(self._track, result.tracks)),
            tuple(map(self._track, result.hidden)),
            tuple(replace(event, box=self.box(event.box)) for event in result.events),
        )

    def _track(self, track: Track) -> Track:
        velocity = complex(*track.velocity) * _TURNS_BACK[self.rotation % 360]
        x, y, size = track.spread
        if (head := track.head) and head.landmarks is not None:
            head = replace(head, landmarks=self._points(head.landmarks))
        return replace(
            track,
            box=self.box(track.box),
            velocity=(velocity.real, velocity.imag),
            spread=(y, x, size) if self.rotation % 180 else track.spread,
            landmarks=None if track.landmarks is None else self._points(track.landmarks),
            particles=None if track.particles is None else self._points(track.particles),
            head=head,
        )

    def _points(self, rows: Array) -> Array:
        offsets = np.asarray(rows, float) @ (1, 1j) - complex(self.width, self.height) / 2
        points = offsets * _TURNS_BACK[self.rotation % 360] + complex(*self.size) / 2
        return np.column_stack([points.real, points.imag])
