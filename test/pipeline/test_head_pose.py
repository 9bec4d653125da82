"""The head's frame, from pixels: rendered heads at known angles."""

import numpy as np
import pytest

from face_tracking_ros import FaceTracker
from face_tracking_ros.space.camera_model import CameraModel
from face_tracking_ros.space.pose import at_sellion, locate
from support.heads import MATRIX, angles_of, head_rotation, render_head

CAMERA = CameraModel(640, 480, MATRIX)


def pose_in(image, model):
    tracker = FaceTracker(parameters={"head.model": model, "recognition.model": "none"})
    (track,) = [tracker.update(image) for _ in range(15)][-1].tracks
    return at_sellion(locate(track, CAMERA, None, 0.15), track, CAMERA)


@pytest.mark.parametrize("person", range(3))
@pytest.mark.parametrize(
    ("model", "axis", "degrees", "min_share"),
    [
        *[("none", 0, 30, 0.7), ("none", 1, 20, 0.25), ("none", 2, 30, 0.7)],
        *[("auto", 0, 30, 0.5), ("auto", 1, 20, 0.25), ("auto", 2, 30, 0.9)],
    ],
)
def test_each_axis_turns_the_right_way(mesh_file, model, person, axis, degrees, min_share):
    """A painted ball is no real head, so this holds only the signs and the rough size."""
    truth = degrees * np.eye(3)[axis]
    ahead, back = (
        angles_of(pose_in(render_head(head_rotation(*each), person=person), model).orientation)
        for each in (truth, -truth)
    )
    found = (ahead - back) / 2
    assert min_share * degrees < found[axis] < 1.2 * degrees
    assert np.abs(np.delete(found, axis)).max() < 8


def test_every_frame_is_within_ten_degrees(yunet_models):
    tracker, image = FaceTracker(), render_head(head_rotation(30, 0, 0))
    for _ in range(30):
        (track,) = tracker.update(image).tracks
        found = angles_of(locate(track, CAMERA, None, 0.15).orientation)
        assert found == pytest.approx((30, 0, 0), abs=10)


@pytest.mark.parametrize("model", ["none", "auto"])
@pytest.mark.parametrize("sellion", [(0, 0, 0.8), (0.3, -0.15, 1.2)])
def test_the_origin_is_between_the_eyes(mesh_file, model, sellion):
    found = np.array(pose_in(render_head(head_rotation(0, 0, 0), sellion), model).position)
    assert found[2] == pytest.approx(sellion[2], rel=0.15)
    assert found * sellion[2] / found[2] == pytest.approx(sellion, abs=0.008)
