"""Images and their calibration as sensor_msgs."""

from __future__ import annotations

import array
import contextlib
from typing import NamedTuple

import cv2
import numpy as np
from sensor_msgs.msg import CameraInfo, CompressedImage
from sensor_msgs.msg import Image as ImageMessage
from std_msgs.msg import Header

from face_tracking_ros.core.arrays import Image
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.space.camera_model import CameraModel

_JPEG_QUALITY = 90  # Of 100. Lower saves traffic, and blurs the texture that tracking uses.


class Shot(NamedTuple):
    """The image that the faces are in. Its pixels are there only if someone wanted them."""

    header: Header
    size: tuple[int, int]
    pixels: Image | None
    time: float


def image_message(header: Header, image: Image) -> ImageMessage:
    height, width = image.shape[:2]
    encoding, channels = ("mono8", 1) if image.ndim == 2 else ("bgr8", 3)
    message = ImageMessage(
        header=header, height=height, width=width, encoding=encoding, step=width * channels
    )
    message.data.frombytes(np.ascontiguousarray(image).reshape(-1).data)  # Assigning copies again.
    return message


def compressed_message(header: Header, image: Image) -> CompressedImage:
    encoding = "mono8" if image.ndim == 2 else "bgr8"
    data = cv2.imencode(".jpg", image, [cv2.IMWRITE_JPEG_QUALITY, _JPEG_QUALITY])[1]
    return CompressedImage(
        header=header,
        format=f"{encoding}; jpeg compressed {encoding}",
        data=array.array("B", data.tobytes()),
    )


def camera_info_message(header: Header, image: Image, camera: CameraModel | None) -> CameraInfo:
    """Without a calibration the matrices stay zero, which is how ROS says so."""
    message = CameraInfo(header=header, height=image.shape[0], width=image.shape[1])
    if camera:
        # One that does not fit goes out with its own size, so that every reader can tell.
        with contextlib.suppress(FaceTrackingError):
            camera = camera.fitted_to(message.width, message.height)
        message.width, message.height = camera.width, camera.height
        message.distortion_model = camera.distortion_model
        message.d = camera.distortion.tolist()
        message.k = camera.matrix.ravel().tolist()
        message.r = camera.rectification.ravel().tolist()
        message.p = camera.projection.ravel().tolist()
    return message
