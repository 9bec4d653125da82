"""Filter the faces' positions in a frame that does not move with the camera."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.ramp import ramp
from face_tracking_ros.space.pose import FacePose, quaternion_of


@dataclass(frozen=True)
class PositionTuning:
    # Most of a pose's error stays from frame to frame. This share of its deviation is noise.
    noise_share: float = 0.3
    # Random acceleration in m²/s³ of someone who stands. Higher: less steady, and less lag.
    sway: float = 0.002
    # While the measurements keep to one side of the prediction, they accelerate that way.
    drift_time: float = 0.25  # Seconds of averaging.
    drift_gain: float = 400.0  # m²/s³ for each m² of that mean,
    surprises: tuple[float, float] = (4.0, 16.0)  # as its chi-square rises from chance to certain.
    first_speed: float = 1.0  # Metres a second: the deviation before any is measured.
    max_absence: float = 1.0  # Seconds. After it, a face's filter starts again.


_TUNING = PositionTuning()


class Transform(NamedTuple):
    """From one frame's coordinates to another's."""

    rotation: Array
    translation: Array

    @classmethod
    def from_quaternion(cls, quaternion: tuple[float, ...], shift: tuple[float, ...]) -> Transform:
        return cls(Rotation.from_quat(quaternion).as_matrix(), np.array(shift, float))

    def inverse(self) -> Transform:
        return Transform(self.rotation.T, -self.rotation.T @ self.translation)

    def apply(self, pose: FacePose) -> FacePose:
        """What is unknown of it stays so."""
        if not pose.is_known:
            return pose
        orientation, turn = pose.orientation, np.eye(6)
        turn[:3, :3] = self.rotation
        if pose.has_orientation:
            turn[3:, 3:] = self.rotation
            orientation = quaternion_of(self.rotation @ Rotation.from_quat(orientation).as_matrix())
        x, y, z = (self.rotation @ pose.position + self.translation).tolist()
        return FacePose((x, y, z), orientation, turn @ pose.covariance @ turn.T)


class PositionFilter:
    """A Kalman filter of position and velocity for each id."""

    def __init__(self) -> None:
        self._faces: dict[int, _Face] = {}

    def update(self, poses: Mapping[int, FacePose], time: float) -> dict[int, FacePose]:
        """The same poses with filtered positions, and with velocities from their second on."""
        self._faces = {
            key: face
            for key, face in self._faces.items()
            if 0 < time - face.time <= _TUNING.max_absence
        }
        filtered = dict(poses)
        for key, pose in poses.items():
            if not pose.is_known:
                continue
            noise = _TUNING.noise_share**2 * pose.covariance[:3, :3]
            if face := self._faces.get(key):
                x, y, z, vx, vy, vz = face.update(np.array(pose.position), noise, time).tolist()
                filtered[key] = pose._replace(position=(x, y, z), velocity=(vx, vy, vz))
            else:
                self._faces[key] = _Face(np.array(pose.position), noise, time)
        return filtered


class _Face:
    def __init__(self, position: Array, noise: Array, time: float) -> None:
        self.time = time
        self._state = np.concatenate([position, np.zeros(3)])
        self._covariance = _TUNING.first_speed**2 * np.eye(6)
        self._covariance[:3, :3] = noise
        self._drift = np.zeros(3)

    def update(self, position: Array, noise: Array, time: float) -> Array:
        elapsed, self.time = time - self.time, time
        motion = np.eye(6) + elapsed * np.eye(6, k=3)
        state = motion @ self._state
        innovation, share = position - state[:3], 1 - math.exp(-elapsed / _TUNING.drift_time)
        self._drift += share * (innovation - self._drift)
        surprise = self._drift @ np.linalg.solve(noise, self._drift) * (2 - share) / share
        weight = _TUNING.drift_gain * ramp(float(surprise), _TUNING.surprises)
        pushed = weight * np.outer(self._drift, self._drift)
        spread = np.array([(elapsed**3 / 3, elapsed**2 / 2), (elapsed**2 / 2, elapsed)])
        covariance = motion @ self._covariance @ motion.T
        covariance += np.kron(spread, _TUNING.sway * np.eye(3) + pushed)
        gain = np.linalg.solve(covariance[:3, :3] + noise, covariance[:3]).T
        self._state, self._covariance = (
            state + gain @ innovation,
            covariance - gain @ covariance[:3],
        )
        return self._state
