"""A calibrated camera: which direction each pixel looks in."""

from __future__ import annotations

import dataclasses
import re
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.errors import FaceTrackingError

_FISHEYE = ("equidistant", "fisheye", "kannala_brandt")
_PINHOLE = ("plumb_bob", "rational_polynomial", "brown_conrady", "radtan", "")
_FISHEYE_COEFFICIENTS, _PINHOLE_COEFFICIENTS = 4, 14  # As many as OpenCV's models take.
# Up to 100 iterations, until the error is 0.001 px. OpenCV's own 5 fall short on a wide lens.
_UNDISTORT_CRITERIA = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 100, 1e-3)


@dataclass(frozen=True)
class _FitTuning:
    """What no camera has. A calibration that gives it was made for other images."""

    max_stretch: float = 1.07  # Of one focal length over the other, unless it was calibrated so.
    max_offset: float = 0.12  # Of the principal point from the centre, in both sides of the image.
    min_focal_length: float = 0.1  # In the image's widths. The widest fisheye has twice that.


_FIT = _FitTuning()


@dataclass(frozen=True, eq=False)
class CameraModel:
    """The fields of sensor_msgs/CameraInfo. Matrices may be given flat, row by row.

    A size of 0 is unknown, and is taken to be that of the images.
    """

    width: int
    height: int
    matrix: Any
    distortion: Any = ()
    distortion_model: str = "plumb_bob"
    rectification: Any = None  # These two are only passed on. They default to "not rectified".
    projection: Any = None
    is_window: bool = False  # Of a part of the sensor, which need not be its middle.

    def __post_init__(self) -> None:
        matrix = _numbers("the camera matrix", self.matrix, (3, 3))
        if not (matrix[0, 0] > 0 and matrix[1, 1] > 0 and min(self.width, self.height) >= 0):
            raise FaceTrackingError(
                "the camera is not calibrated: its focal length or size is not positive"
            )
        distortion = _numbers("the distortion", self.distortion, (-1,))
        if distortion.any() and self.distortion_model not in _FISHEYE + _PINHOLE:
            raise FaceTrackingError(
                f"unknown distortion model '{self.distortion_model}'; known are plumb_bob, "
                "rational_polynomial and equidistant"
            )
        is_fisheye = self.distortion_model in _FISHEYE
        if distortion[_FISHEYE_COEFFICIENTS if is_fisheye else _PINHOLE_COEFFICIENTS :].any():
            raise FaceTrackingError(f"too many coefficients for {self.distortion_model}")
        rectification = np.eye(3) if self.rectification is None else self.rectification
        projection = matrix @ np.eye(3, 4) if self.projection is None else self.projection
        for name, value in (
            ("matrix", matrix),
            ("distortion", distortion),
            ("rectification", _numbers("the rectification matrix", rectification, (3, 3))),
            ("projection", _numbers("the projection matrix", projection, (3, 4))),
        ):
            object.__setattr__(self, name, value)  # The class is frozen.

    def fitted_to(self, width: int, height: int) -> CameraModel:
        """As `scaled_to`, but it refuses a calibration that cannot be this image's."""
        scaled = self.scaled_to(width, height)
        (across, _, x), (_, down, y) = scaled.matrix[:2].tolist()
        # Pixels are square, or have the shape that was measured.
        stretches = across / down, across / down * self.matrix[1, 1] / self.matrix[0, 0]
        offsets = x / width - 0.5, y / height - 0.5
        # The matrix of a smaller or larger image lies along the diagonal.
        is_astray = min(offsets) > _FIT.max_offset or max(offsets) < -_FIT.max_offset
        if min(max(each, 1 / each) for each in stretches) > _FIT.max_stretch:
            flaw = f"it is for {self.width}x{self.height}, another shape"
        elif not self.is_window and (is_astray or max(map(abs, offsets)) > 0.5):
            flaw = f"its principal point would be at ({x:.0f}, {y:.0f}), far from the middle"
        elif across < _FIT.min_focal_length * width:
            flaw = f"its focal length would be {across:.3g} pixels"
        else:
            return scaled
        raise FaceTrackingError(f"the calibration does not fit images of {width}x{height}: {flaw}")

    def scaled_to(self, width: int, height: int) -> CameraModel:
        """The same view at another resolution."""
        if (width, height) == (self.width, self.height):
            return self
        if not (self.width and self.height):
            return dataclasses.replace(self, width=width, height=height)
        across, down = width / self.width, height / self.height
        # The matrix counts from the first pixel's centre; it is the image's corner that stays.
        scale = np.array([[across, 0, (across - 1) / 2], [0, down, (down - 1) / 2], [0, 0, 1]])
        matrix, projection = scale @ self.matrix, scale @ self.projection
        return dataclasses.replace(
            self, width=width, height=height, matrix=matrix, projection=projection
        )

    def rays(self, points: Array) -> Array:
        """Unit vectors in the optical frame for (x, y) rows that count from the image's corner."""
        pixels = np.column_stack([points - 0.5, np.ones(len(points))])
        plane = np.linalg.solve(self.matrix, pixels.T).T[:, :2]
        coefficients = np.pad(self.distortion, (0, _PINHOLE_COEFFICIENTS))[:_PINHOLE_COEFFICIENTS]
        if self.distortion_model in _FISHEYE:
            return _fisheye_rays(plane, coefficients[:_FISHEYE_COEFFICIENTS])
        if coefficients.any():
            plane = _undistorted(pixels[:, None, :2].copy(), self.matrix, coefficients)[:, 0]
        rays: Array = np.column_stack([plane, np.ones(len(plane))])
        rays /= np.linalg.norm(rays, axis=1, keepdims=True)
        return rays


def from_parts(
    size: tuple[int, int],
    matrix: Any,
    distortion: Any = None,
    distortion_model: str = "",
    rectification: Any = None,
    projection: Any = None,
) -> CameraModel:
    """Make the most of a calibration in which parts are None, or zero as ROS leaves them."""
    projection = _filled_in("the projection matrix", projection, (3, 4))
    rectification = _filled_in("the rectification matrix", rectification, (3, 3))
    matrix = _filled_in("the camera matrix", matrix, (3, 3))
    if matrix is None and projection is not None:
        matrix = projection[:, :3].copy()
    if matrix is None or not (focal := matrix[0, 0] or matrix[1, 1]):
        raise FaceTrackingError("the camera is not calibrated: K and P give no focal length")
    if matrix[2, :2].any():
        raise FaceTrackingError("the camera matrix must be given row by row, ending in 0, 0, 1")
    matrix[0, 0], matrix[1, 1], matrix[2, 2] = focal, matrix[1, 1] or focal, 1.0
    if not matrix[:2, 2].any():
        if min(size) <= 0:
            raise FaceTrackingError("both the principal point and the image's size are missing")
        matrix[:2, 2] = (size[0] - 1) / 2, (size[1] - 1) / 2
    distortion = () if distortion is None else distortion
    model = re.sub("[- ]", "_", distortion_model.strip().lower())
    return CameraModel(*size, matrix, distortion, model, rectification, projection)


def from_camera_info(info: Any, image_topic: str) -> CameraModel | None:
    """Of the part of the sensor that the images show. Binning is a mere scale.

    `info` is ROS 2's or ROS 1's. None where it says that there is no calibration.
    """
    k, d, p = (getattr(info, name if hasattr(info, name) else name.upper()) for name in "kdp")
    if not (k.any() or p.any()):
        return None
    size, window = (info.width, info.height), info.roi
    words = image_topic.removesuffix("/compressed").rpartition("/")[2].split("_")
    if "rect" in words and p.any():  # As in image_rect_color.
        whole = from_parts(size, None, projection=p)
    else:
        whole = from_parts(size, k, d, info.distortion_model, projection=p)
    if not (window.width and window.height):
        return whole
    matrix = whole.matrix.copy()
    matrix[:2, 2] -= window.x_offset, window.y_offset
    return CameraModel(
        window.width,
        window.height,
        matrix,
        whole.distortion,
        whole.distortion_model,
        is_window=(window.width, window.height) != size,
    )


def _filled_in(name: str, values: Any, shape: tuple[int, int]) -> Array | None:
    if values is None or (isinstance(values, list) and not values):
        return None
    numbers = _numbers(name, values, shape)
    return numbers if numbers.any() else None


def _numbers(name: str, values: Any, shape: tuple[int, ...]) -> Array:
    try:
        numbers = np.array(values, dtype=float).reshape(shape)
    except (TypeError, ValueError, OverflowError):
        numbers = np.array(np.nan)
    if not np.isfinite(numbers).all():
        count = "" if -1 in shape else f"{np.prod(shape)} "
        raise FaceTrackingError(f"{name} must be {count}finite numbers")
    return numbers


def _undistorted(pixels: Array, matrix: Array, coefficients: Array) -> Array:
    # OpenCV 5 has merged the two functions.
    undistort = getattr(cv2, "undistortPointsIter", cv2.undistortPoints)
    eye = np.eye(3)
    return undistort(pixels, matrix, coefficients, R=eye, P=eye, criteria=_UNDISTORT_CRITERIA)


def _fisheye_rays(plane: Array, coefficients: Array) -> Array:
    """Solved here, because OpenCV's fisheye module ends at 90 degrees from the axis."""
    radius = np.hypot(plane[:, 0], plane[:, 1])
    # The lens maps an angle a to the radius a + k1 a^3 + k2 a^5 + k3 a^7 + k4 a^9.
    series = np.zeros(10)
    series[1], series[3::2] = 1.0, coefficients
    radius_at = np.polynomial.Polynomial(series)
    slope_at = radius_at.deriv()
    angle = radius
    for _ in range(8):  # Newton's method. The slope's floor keeps a step finite.
        correction = (radius_at(angle) - radius) / np.maximum(slope_at(angle), 0.05)
        angle = np.clip(angle - correction, 0, np.pi)
    sideways = np.sin(angle) / np.maximum(radius, 1e-12)
    return np.column_stack([plane * sideways[:, None], np.cos(angle)])
