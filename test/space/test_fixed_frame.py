"""Positions in a frame that does not move with the camera."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from face_tracking_ros.space.fixed_frame import PositionFilter, Transform
from face_tracking_ros.space.pose import FacePose, unknown_pose

COVARIANCE = np.diag(np.square([0.012, 0.012, 0.12, 0.05, 0.05, 0.05]))  # Of a face at 1.5 m.


def pose_at(position):
    return FacePose(tuple(position), (0.0, 0.0, 0.0, 1.0), COVARIANCE)


def filtered(place_at, seconds, seed):
    """Errors and velocities at 30 Hz, for measurements with 3 mm of noise and 3 cm in depth."""
    rng, positions, errors, velocities = np.random.default_rng(seed), PositionFilter(), [], []
    for time in np.arange(30 * seconds) / 30:
        measured = rng.normal(place_at(time), (0.003, 0.003, 0.03))
        pose = positions.update({1: pose_at(measured)}, time)[1]
        errors.append(math.dist(pose.position, place_at(time)))
        velocities.append(pose.velocity)
    return np.array(errors), np.array(velocities)


@pytest.mark.parametrize("seed", range(3))
def test_someone_who_stands_is_steadier_than_the_measurements(seed):
    errors, velocities = filtered(lambda _: (0, 0, 1.5), 8, seed)
    assert np.isnan(velocities[0]).all()
    assert np.sqrt(np.square(errors[30:]).mean()) < 0.015
    assert np.linalg.norm(velocities[30:], axis=1).mean() < 0.05


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("velocity", [(1.0, 0, 0), (0, 0, -1.0)])
def test_a_walk_that_starts_and_stops_is_followed(velocity, seed):
    def place_at(time):
        return np.add((0, 0, 3), np.multiply(velocity, np.clip(time - 2, 0, 2)))

    errors, velocities = filtered(place_at, 6, seed)
    assert errors.max() < 0.2 and errors[90:120].mean() < 0.04 and errors[150:].mean() < 0.04
    assert velocities[90:120].mean(axis=0) == pytest.approx(velocity, abs=0.1)


def test_a_filter_starts_again_after_an_absence_or_a_jump_back_in_time():
    for later in (5.0, -5.0):
        positions = PositionFilter()
        positions.update({1: pose_at((0, 0, 1))}, 0.0)
        pose = positions.update({1: pose_at((2, 0, 1)), 2: unknown_pose()}, later)
        assert pose[1].position == (2, 0, 1) and np.isnan(pose[1].velocity).all()
        assert not pose[2].is_known


def test_a_transform_moves_all_that_is_known_of_a_pose_and_no_more():
    quarter = Rotation.from_euler("y", 90, degrees=True).as_quat()
    transform, pose = Transform.from_quaternion(quarter, (1, 2, 3)), pose_at((0, 0, 1.5))
    moved = transform.apply(pose)
    assert moved.position == pytest.approx((2.5, 2, 3))
    assert moved.orientation == pytest.approx(quarter)
    assert moved.covariance[0, 0] == pytest.approx(0.12**2)
    assert transform.inverse().apply(moved).position == pytest.approx(pose.position)
    averted = pose._replace(covariance=COVARIANCE * [1, 1, 1, -400, 0, 0])
    assert not transform.apply(averted).has_orientation
    assert not transform.apply(unknown_pose()).is_known
