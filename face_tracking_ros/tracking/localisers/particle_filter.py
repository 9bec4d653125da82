"""A particle filter over one face's box and yaw, composed of a motion model and cues."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box, best_iou, distance, grown
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.ramp import ramp
from face_tracking_ros.core.records import Detection
from face_tracking_ros.detection.base import Detector
from face_tracking_ros.native import _kernels
from face_tracking_ros.parameters.parts import CUES, DYNAMICS, load_part
from face_tracking_ros.parameters.settings import Settings
from face_tracking_ros.tracking.cues.base import Cue, Measurement, Observation, ObservationModel
from face_tracking_ros.tracking.dynamics.base import Dynamics
from face_tracking_ros.tracking.localisers.base import MIN_BOX_SIDE, Localiser
from face_tracking_ros.tracking.particles import (
    BOX,
    CENTRE,
    COLUMNS,
    SIZE,
    YAW,
    mean_and_spread,
    particles_at,
    systematic_resample,
    uniform_weights,
)
from face_tracking_ros.tracking.proposals import propose_at, scan_around
from face_tracking_ros.tracking.step import CROWD, Estimate, Step


@dataclass(frozen=True)
class DoubtTuning:
    """When the flow alone may carry a detected face. Looser values save CPU."""

    min_flow_inliers: float = 0.5  # Share of the flow's points.
    isolation_margin: float = 1.1  # In boxes. No neighbour may be nearer.
    max_shift: float = 0.25  # Face sizes. The flow's error grows with the way, as with the time.


@dataclass(frozen=True)
class TrustTuning:
    """Colour and template find a face, but a sure detection outlines it better than they do.

    Not beside another face, where a detection may be of the part that shows, or of both.
    """

    scores: tuple[float, float] = (0.7, 0.87)  # From no say in the box beyond its cue, to all.
    yaws: tuple[float, float] = (1.0, 0.4)  # Likewise. A turned face is only a part of the head.
    prediction_share: float = 0.25  # Of a flawless flow. Higher: a steadier box that lags more.


_DOUBT = DoubtTuning()
_TRUST = TrustTuning()
_YAW_GAIN = 0.5  # How far a particle's yaw moves towards each measurement.


class ParticleFilter(Localiser):
    def __init__(self, settings: Settings, detector: Detector, rng: np.random.Generator) -> None:
        super().__init__(settings, detector, rng)
        self._dynamics: Dynamics = load_part(DYNAMICS, settings.filter.dynamics, Dynamics)(settings)
        self._cues: list[ObservationModel] = [
            load_part(CUES, name, Cue)(settings, detector) for name in settings.filter.cues
        ]
        if not self._cues:
            raise FaceTrackingError("parameter 'filter.cues' must name at least one cue")
        self._particles: Array = np.zeros((settings.filter.particles, COLUMNS))
        self._weights = uniform_weights(len(self._particles))
        self._detected: Detection | None = None  # What confirmed the face in the last update.
        self._measured_at = -math.inf

    def start(self, frame: Frame, detection: Detection) -> None:
        box, count = detection.box, len(self._particles)
        self._detected = None
        self.learn(frame, box)
        self._particles, self._weights = particles_at(box, count), uniform_weights(count)
        if self._settings.filter.start == "scan":
            observations = [cue.observe(Step(frame, frame, box), box) for cue in self._cues]
            candidates = scan_around(box, count)
            _, scores = _measure(observations, candidates)
            best = np.argsort(-scores, kind="stable")[:count]
            self._particles = candidates[best]
            self._weights, _ = _kernels.reweigh(self._weights, scores[best])
        self._particles[:, YAW] = 0 if math.isnan(detection.yaw) else detection.yaw

    def update(self, step: Step) -> Estimate:
        """Predict. Then weigh by each cue, unless there is too little doubt to need that."""
        # A filter that is behind has no time for further steps.
        first, *further = step.divided(1 if step.is_behind else self._settings.filter.max_steps)
        flow_inliers = self._predict(first)
        predicted, spread = mean_and_spread(self._particles, self._weights)
        if self._doubt(step, predicted, flow_inliers) < 1:
            return Estimate(predicted, 0.0, spread, flow_inliers=flow_inliers, predicted_only=True)
        estimate = self._correct(first, predicted, flow_inliers)
        for part in further:
            self._predict(part)
            estimate = self._correct(part, self._mean(), flow_inliers)
        self._detected = estimate.confirming
        self._measured_at = step.frame.time
        return estimate

    def learn(self, frame: Frame, box: Box) -> None:
        for cue in self._cues:
            cue.learn(frame, box)

    def samples(self) -> Array:
        return self._particles[:, CENTRE].copy()

    def _predict(self, step: Step) -> float:
        """Move the particles, and return the flow's inlier share."""
        if _kernels.effective_share(self._weights) <= self._settings.filter.resample_below + 1e-9:
            self._resample()
        self._particles, flow_inliers = self._dynamics.predict(self._particles, step, self._rng)
        return flow_inliers

    def _doubt(self, step: Step, box: Box, flow_inliers: float) -> float:
        """It is 0 right after a sure detection. At 1 the next measurement is due."""
        is_held = flow_inliers >= _DOUBT.min_flow_inliers and _is_alone(box, step)
        if (last := self._detected) is None or step.in_doubt or not is_held:
            return 1.0
        # Among few there is time to spare, and each face matters more.
        interval = self._settings.filter.look_interval * min(step.faces / CROWD, 1) ** 2
        waited = (step.frame.time - self._measured_at) / interval if interval else 1
        shift = distance(box, last.box) * max(step.phi, 1)  # The flow errs more in a long step.
        faintness = 1 - ramp(last.score, _TRUST.scores)
        return faintness + waited + shift / (_DOUBT.max_shift * box.size)

    def _correct(self, step: Step, predicted: Box, flow_inliers: float) -> Estimate:
        self._confine(step.frame)
        measurements: list[Measurement] = []
        detection, observations, best = None, [], 0.0
        # One cue after another, so that each reads the frame where the earlier ones point.
        for cue in self._cues:
            observations.append(observation := cue.observe(step, self._mean()))
            if observation.detection is not None:
                detection = observation.detection
                self._resample()
                self._weights = propose_at(self._particles, detection.box, self._rng)
            measured, log_likelihood = self._weigh([observation])
            measurements, best = measurements + measured, best + log_likelihood
        for _ in range(self._settings.filter.rounds):
            self._resample()
            self._jitter(step.frame)
            measurements, best = self._weigh(observations)
        confidences = [each.confidence for each in measurements if each.confidence is not None]
        similarities = [each.similarity for each in measurements if each.similarity is not None]
        if detection is not None and self._detector.outlines_faces and _is_alone(predicted, step):
            trust = ramp(detection.score, _TRUST.scores) * ramp(abs(detection.yaw), _TRUST.yaws)
            lag = _TRUST.prediction_share * flow_inliers * np.subtract(predicted, detection.box)
            self._particles[:, BOX] += trust * (lag + detection.box - self._mean())
        box, spread = mean_and_spread(self._particles, self._weights)
        if self._settings.filter.estimate == "best":
            box = Box(*self._particles[self._weights.argmax(), BOX].tolist())
        return Estimate(
            box=box,
            confidence=max(confidences) if confidences else math.exp(min(best, 0.0)),
            spread=spread,
            yaw=self._update_yaw(measurements, detection),
            detection=detection,
            flow_inliers=flow_inliers,
            similarity=max(similarities, default=0.0),
        )

    def _mean(self) -> Box:
        return mean_and_spread(self._particles, self._weights)[0]

    def _weigh(self, observations: Sequence[Observation]) -> tuple[list[Measurement], float]:
        """Return the measurements, and the best particle's log likelihood."""
        measurements, log_likelihoods = _measure(observations, self._particles)
        self._weights, best = _kernels.reweigh(self._weights, log_likelihoods)
        return measurements, best

    def _resample(self) -> None:
        count = len(self._particles)
        survivors = systematic_resample(self._weights, self._rng, count)
        self._particles = self._particles.take(survivors, axis=0)
        self._weights = uniform_weights(count)

    def _jitter(self, frame: Frame) -> None:
        noise = self._rng.normal(0, self._settings.filter.round_noise, (len(self._particles), 2))
        self._particles[:, CENTRE] += noise * self._particles[:, SIZE]
        self._confine(frame)

    def _confine(self, frame: Frame) -> None:
        _kernels.confine(self._particles, frame.width, frame.height, MIN_BOX_SIDE)

    def _update_yaw(self, measured: Sequence[Measurement], detection: Detection | None) -> float:
        yaws = next((each.yaws for each in measured if each.yaws is not None), None)
        if yaws is None:
            return detection.yaw if detection else math.nan
        self._particles[:, YAW] += _YAW_GAIN * (yaws - self._particles[:, YAW])
        return float(self._weights @ self._particles[:, YAW])


def _is_alone(box: Box, step: Step) -> bool:
    return not (step.neighbours and best_iou(grown(box, _DOUBT.isolation_margin), step.neighbours))


def _measure(
    observations: Sequence[Observation], particles: Array
) -> tuple[list[Measurement], Array]:
    """Each observation's measurement, and the sum of their log likelihoods."""
    boxes = particles[:, BOX].copy()
    measurements = [observation.measure(boxes) for observation in observations]
    return measurements, functools.reduce(np.add, [each.log_likelihoods for each in measurements])
