"""An image with its time, and the views of it that several faces share."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import cv2
import numpy as np

from face_tracking_ros.core.arrays import Image
from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.native import _kernels

MAX_FRAME_SIDE = 8192  # 8K, either way up.
MAX_FRAME_PIXELS = 8192 * 4320
_THUMBNAIL_PIXELS = 80 * 60
_ALIASING_STEP = 2.5  # Frame pixels per patch pixel from which plain resampling skips some.

_Value = TypeVar("_Value")


def check_frame_size(width: int, height: int) -> None:
    """Refuse an empty frame, or one above 8K."""
    if width <= 0 or height <= 0:
        raise FaceTrackingError(f"the frame is empty ({width}x{height})")
    if max(width, height) > MAX_FRAME_SIDE or width * height > MAX_FRAME_PIXELS:
        raise FaceTrackingError(f"the frame is {width}x{height}, above the limit of 8192x4320")


class Frame:
    """`image` is 8-bit BGR or grey and is never written to; `time` is in seconds."""

    def __init__(self, image: Image, time: float) -> None:
        if not isinstance(image, np.ndarray):
            raise FaceTrackingError(f"a frame must be a NumPy array, not {type(image).__name__}")
        if image.dtype != np.uint8 or image.ndim < 2 or image.shape[2:] not in ((), (1,), (3,)):
            raise FaceTrackingError(
                "a frame must be uint8 and grey (rows, columns) or BGR (rows, columns, 3), "
                f"not {image.dtype} {image.shape}"
            )
        self.height: int = image.shape[0]
        self.width: int = image.shape[1]
        check_frame_size(self.width, self.height)
        self.image: Image = np.ascontiguousarray(
            image[..., 0] if image.shape[2:] == (1,) else image
        )
        self.time = time
        self.bounds = Box.from_corner(0, 0, self.width, self.height)
        self._shared: dict[Hashable, Any] = {}
        self._lock = threading.RLock()

    def shared(self, key: Hashable, compute: Callable[[], _Value]) -> _Value:
        """Compute a view of this frame at most once, whichever thread asks first."""
        with self._lock:
            if key not in self._shared:
                self._shared[key] = compute()
            value: _Value = self._shared[key]
            return value

    def patch(self, region: Box, width: int, height: int, tilt: float = 0.0) -> Image:
        """Resample `region` to BGR of the given size, repeating the edge where it sticks out.

        `tilt` turns the region clockwise about its centre, in radians.
        The cost follows the size asked for, not that of the frame.
        """
        return _kernels.resample(self.image, *region, tilt, width, height, _kernels.BGR)

    def grey_patch(self, region: Box, width: int, height: int, tilt: float = 0.0) -> Image:
        """As `patch`, in grey."""
        return _kernels.resample(self.image, *region, tilt, width, height, _kernels.GREY)

    def averaged_patch(self, region: Box, width: int, height: int) -> Image:
        """As `grey_patch`, for filters that aliasing upsets. It costs up to four times as much."""
        if region.width <= _ALIASING_STEP * width:
            return self.grey_patch(region, width, height)
        fine = self.grey_patch(region, 2 * width, 2 * height)
        return cv2.resize(fine, (width, height), interpolation=cv2.INTER_AREA)

    def thumbnail(self) -> Image:
        """The whole frame in grey, at about 80x60, for telling what moved."""

        def shrink() -> Image:
            step = max(1.0, math.sqrt(self.width * self.height / _THUMBNAIL_PIXELS))
            width, height = max(1, round(self.width / step)), max(1, round(self.height / step))
            return self.grey_patch(self.bounds, width, height)

        return self.shared("thumbnail", shrink)


def to_grey(image: Image) -> Image:
    return image if image.ndim == 2 else cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)
