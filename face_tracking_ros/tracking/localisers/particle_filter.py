"""A particle filter over one face's box and yaw, composed of a motion model and cues."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box, grown, moved, shared_area
from face_tracking_ros.core.clock import has_elapsed
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.ramp import ramp
from face_tracking_ros.core.records import Detection, moved_detection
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
    effective_share,
    mean_and_spread,
    particles_at,
    reweigh,
    systematic_resample,
    uniform_weights,
)
from face_tracking_ros.tracking.proposals import propose_at, scan_around
from face_tracking_ros.tracking.step import Estimate, Step


@dataclass(frozen=True)
class SkipTuning:
    """When the prediction alone will do, for up to `filter.look_interval`. Looser saves CPU."""

    min_flow_inliers: float = 0.5  # Share of the flow's points.
    isolation_margin: float = 1.1  # In boxes. No neighbour may be nearer.
    clear_score: float = 0.83  # A face that was detected with a lower score
    faint_speedup: float = 3.0  # is measured this many times as often.
    crowd: int = 3  # Fewer faces than this share the updates that this many would get.


@dataclass(frozen=True)
class TrustTuning:
    """Colour and template find a face, but a sure detection outlines it better than they do.

    Not beside another face, where a detection may be of the part that shows, or of both.
    """

    scores: tuple[float, float] = (0.7, 0.87)  # From no say in the box beyond its cue, to all.
    yaws: tuple[float, float] = (1.0, 0.4)  # Likewise. A turned face is only a part of the head.
    prediction_share: float = 0.25  # Of a flawless flow. Higher: a steadier box that lags more.


_SKIP = SkipTuning()
_TRUST = TrustTuning()
_YAW_GAIN = 0.5  # How far a particle's yaw moves towards each measurement.


class _Update(NamedTuple):
    time: float
    estimate: Estimate


class _Weighing(NamedTuple):
    measurements: list[Measurement]
    best_log_likelihood: float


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
        self._last_update: _Update | None = None  # None until a cue has detected the face.

    def start(self, frame: Frame, detection: Detection) -> None:
        box, count = detection.box, len(self._particles)
        self._last_update = None
        self.learn(frame, box)
        self._particles, self._weights = particles_at(box, count), uniform_weights(count)
        if self._settings.filter.start == "scan":
            observations = [cue.observe(Step(frame, frame, box), box) for cue in self._cues]
            candidates = scan_around(box, count)
            _, scores = _measure(observations, candidates)
            best = np.argsort(-scores, kind="stable")[:count]
            self._particles = candidates[best]
            self._weights, _ = reweigh(self._weights, scores[best])
        self._particles[:, YAW] = 0 if math.isnan(detection.yaw) else detection.yaw

    def update(self, step: Step) -> Estimate:
        """Resample, predict, and weigh by each cue unless the prediction alone will do."""
        # A filter that is behind has no time for further steps.
        first, *further = step.divided(1 if step.is_behind else self._settings.filter.max_steps)
        flow_inliers = self._predict(first)
        if estimate := self._estimate_without_measuring(step, flow_inliers):
            return estimate
        estimate = self._measurement_update(first, flow_inliers)
        for part in further:
            self._predict(part)
            estimate = self._measurement_update(part, flow_inliers)
        if estimate.detection is not None or self._last_update is not None:
            self._last_update = _Update(step.frame.time, estimate)
        return estimate

    def learn(self, frame: Frame, box: Box) -> None:
        for cue in self._cues:
            cue.learn(frame, box)

    def samples(self) -> Array:
        return self._particles[:, CENTRE].copy()

    def _predict(self, step: Step) -> float:
        """Move the particles, and return the flow's inlier share."""
        if effective_share(self._weights) <= self._settings.filter.resample_below + 1e-9:
            self._resample()
        self._particles, flow_inliers = self._dynamics.predict(self._particles, step, self._rng)
        return flow_inliers

    def _estimate_without_measuring(self, step: Step, flow_inliers: float) -> Estimate | None:
        """The last update's estimate moved here, if the flow is sure and the face isolated."""
        if self._last_update is None or step.in_doubt or flow_inliers < _SKIP.min_flow_inliers:
            return None
        time, last = self._last_update
        detection = last.detection
        interval = self._settings.filter.look_interval * min(step.faces / _SKIP.crowd, 1)
        if detection is None or detection.score < _SKIP.clear_score:
            interval /= _SKIP.faint_speedup
        if has_elapsed(time, step.frame.time, interval):
            return None
        box, spread = mean_and_spread(self._particles, self._weights)
        if not _is_alone(box, step):
            return None
        if detection is not None:
            shift = box.x - last.box.x, box.y - last.box.y
            detection = moved_detection(detection, moved(detection.box, *shift))
        return Estimate(
            box,
            last.confidence,
            spread,
            last.yaw,
            detection,
            flow_inliers,
            last.similarity,
            predicted_only=True,
        )

    def _measurement_update(self, step: Step, flow_inliers: float) -> Estimate:
        self._confine(step.frame)
        predicted, _ = mean_and_spread(self._particles, self._weights)
        detection, observations, measurements, best = None, [], [], 0.0
        # One cue after another, so that each reads the frame where the earlier ones point.
        for cue in self._cues:
            expected, _ = mean_and_spread(self._particles, self._weights)
            observations.append(observation := cue.observe(step, expected))
            if observation.detection is not None:
                detection = observation.detection
                self._resample()
                self._weights = propose_at(self._particles, detection.box, self._rng)
            weighing = self._weigh([observation])
            measurements += weighing.measurements
            best += weighing.best_log_likelihood
        for _ in range(self._settings.filter.rounds):
            self._resample()
            self._jitter(step.frame)
            measurements, best = self._weigh(observations)
        confidences = [each.confidence for each in measurements if each.confidence is not None]
        similarities = [each.similarity for each in measurements if each.similarity is not None]
        if detection is not None and self._detector.outlines_faces and _is_alone(predicted, step):
            self._shift_towards(detection, predicted, flow_inliers)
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
            bystanders=tuple(each for seen in observations for each in seen.bystanders),
        )

    def _shift_towards(self, detection: Detection, predicted: Box, flow_inliers: float) -> None:
        trust = ramp(detection.score, _TRUST.scores) * ramp(abs(detection.yaw), _TRUST.yaws)
        share = _TRUST.prediction_share * flow_inliers
        mean, _ = mean_and_spread(self._particles, self._weights)
        self._particles[:, BOX] += [
            trust * ((1 - share) * detected + share * expected - now)
            for detected, expected, now in zip(detection.box, predicted, mean, strict=True)
        ]

    def _weigh(self, observations: Sequence[Observation]) -> _Weighing:
        measurements, log_likelihoods = _measure(observations, self._particles)
        self._weights, best = reweigh(self._weights, log_likelihoods)
        return _Weighing(measurements, best)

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
    return not any(shared_area(grown(box, _SKIP.isolation_margin), n) for n in step.neighbours)


def _measure(
    observations: Sequence[Observation], particles: Array
) -> tuple[list[Measurement], Array]:
    """Each observation's measurement, and the sum of their log likelihoods."""
    boxes = particles[:, BOX].copy()
    measurements = [observation.measure(boxes) for observation in observations]
    total = np.asarray(measurements[0].log_likelihoods, float)
    for measurement in measurements[1:]:
        total = total + measurement.log_likelihoods
    return measurements, total
