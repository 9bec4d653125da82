"""A generated portrait on a head in three dimensions, seen at known angles."""

import cv2
import numpy as np
from scipy.spatial.transform import Rotation

from face_tracking_ros.evaluation.portraits import draw_portrait

FOCAL = 600.0
MATRIX = np.array([[FOCAL, 0, 319.5], [0, FOCAL, 239.5], [0, 0, 1]])
HALF_WIDTH = 0.075  # Metres.
# Columns are the face's forward, left and up, when it looks into the camera.
FACING = Rotation.from_matrix([(0, 1, 0), (0, 0, -1), (-1, 0, 0)])


def head_rotation(yaw, pitch, roll):
    """Degrees as in REP 103: to the person's left, downwards, and towards their right shoulder."""
    return FACING * Rotation.from_euler("ZYX", (yaw, pitch, roll), degrees=True)


def angles_of(quaternion):
    return (FACING.inv() * Rotation.from_quat(quaternion)).as_euler("ZYX", degrees=True)


def render_head(rotation, sellion=(0.0, 0.0, 0.8), person=0):
    """A 640x480 image. `sellion` is the point between the eyes, in the camera's optical frame."""
    portrait, fineness = draw_portrait(person), 4
    unit = portrait.face.width / 1.94  # Pixels in half a face's width.
    left, down = np.meshgrid(*(np.arange(-1.9, 1.9, 1 / unit / fineness),) * 2)
    places = portrait.face.x + left * unit, portrait.face.y + (down - 0.23) * unit
    colours = cv2.remap(portrait.image, *(each.astype("f4") for each in places), cv2.INTER_LINEAR)
    skull = np.sqrt(np.maximum(1 - (left / 1.2) ** 2 - ((down - 0.25) / 1.9) ** 2, 0))
    nose = np.interp(down, (0, 0.48, 0.62), (0, 0.3, 0)) * np.exp(-((left / 0.15) ** 2))
    shown = (colours[..., 3] > 127) & (down < 1.5)
    points = np.stack([1.1 * (skull - 1) + nose, left, -down], axis=-1)[shown] * HALF_WIDTH
    seen = rotation.apply(points) + sellion
    far_to_near = np.argsort(-seen[:, 2])
    columns, rows, _ = (MATRIX @ (seen / seen[:, 2:])[far_to_near].T).round().astype(int)
    image = np.full((480, 640, 3), 120, np.uint8)
    image[rows.clip(0, 479), columns.clip(0, 639)] = colours[shown][far_to_near, :3]
    return cv2.medianBlur(image, 3)


def panned(image, radians):
    """What the camera of MATRIX sees after it has turned to the right."""
    turn = MATRIX @ Rotation.from_euler("y", -radians).as_matrix() @ np.linalg.inv(MATRIX)
    return cv2.warpPerspective(image, turn, (640, 480), borderMode=cv2.BORDER_REPLICATE)
