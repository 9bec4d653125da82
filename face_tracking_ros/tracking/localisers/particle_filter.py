"""A particle filter over one face's box and yaw, composed of a motion model and cues."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box, grown, moved, shared_area
from face_tracking_ros.core.clock import has_elapsed
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.records import Detection, moved_detection
from face_tracking_ros.detection.base import Detector
from face_tracking_ros.native import _kernels
from face_tracking_ros.parameters.parts import CUES, DYNAMICS, load_part
from face_tracking_ros.parameters.settings import Settings
from face_tracking_ros.tracking.cues.base import Cue
from face_tracking_ros.tracking.dynamics.base import Dynamics
from face_tracking_ros.tracking.localisers.base import Localiser
from face_tracking_ros.tracking.particles import (
    BOX,
    CENTRE,
    SIZE,
    YAW,
    effective_share,
    mean_and_spread,
    particles_at,
    reweigh,
    systematic_resample,
)
from face_tracking_ros.tracking.proposals import propose_at, scan_around
from face_tracking_ros.tracking.step import Estimate, Step

_SMALLEST_SIDE = 4.0
_PLAIN_SCORE, _SURE_FLOW = 0.83, 0.5
_BUSY = 3  # Fewer faces than this share out the looks that this many would get.
_ELBOW_ROOM = 1.1
_YAW_GAIN = 0.5  # How far a particle's yaw moves towards each measurement.


class ParticleFilter(Localiser):
    _particles: Array
    _weights: Array
    _last_look: tuple[float, Estimate] | None = None  # None unless a cue has detected the face.
    _best_fit = 0.0
    _is_plain = False

    def __init__(self, settings: Settings, detector: Detector, rng: np.random.Generator) -> None:
        super().__init__(settings, detector, rng)
        self._dynamics: Dynamics = load_part(DYNAMICS, settings.filter.dynamics, Dynamics)(settings)
        self._cues: list[Cue] = [
            load_part(CUES, name, Cue)(settings, detector) for name in settings.filter.cues
        ]
        if not self._cues:
            raise FaceTrackingError("parameter 'filter.cues' must name at least one cue")

    def start(self, frame: Frame, detection: Detection) -> None:
        count = self._settings.filter.particles
        self._last_look = None
        self.learn(frame, detection.box)
        self._particles = particles_at(detection.box, count)
        self._weights = np.full(count, 1 / count)
        if self._settings.filter.start == "scan":
            for cue in self._cues:
                cue.prepare(Step(frame, frame, detection.box), detection.box)
            candidates = scan_around(detection.box, count)
            scores = _log_likelihood(self._cues, frame, candidates)
            best = np.argsort(-scores, kind="stable")[:count]
            self._particles = candidates[best]
            self._weights, _ = reweigh(self._weights, scores[best])
        self._particles[:, YAW] = 0 if math.isnan(detection.yaw) else detection.yaw

    def update(self, step: Step) -> Estimate:
        """Advance the filter to this frame."""
        options = self._settings.filter
        if effective_share(self._weights) <= options.resample_below + 1e-9:
            self._resample()
        self._dynamics.predict(self._particles, step, self._rng)
        if carried := self._carry_last_look(step):
            return carried
        self._confine(step.frame)
        # One cue after another, so that each looks where the earlier ones point.
        detection, self._best_fit = None, 0.0
        for cue in self._cues:
            expected, _ = mean_and_spread(self._particles, self._weights)
            if (response := cue.prepare(step, expected)) is not None:
                detection = response
                self._resample()
                self._weights = propose_at(self._particles, detection.box, self._rng)
            self._best_fit += self._weigh(step.frame, [cue])
        for _ in range(options.rounds):
            self._resample()
            noise = self._rng.normal(0, options.round_noise, (len(self._particles), 2))
            self._particles[:, CENTRE] += noise * self._particles[:, SIZE]
            self._confine(step.frame)
            self._best_fit = self._weigh(step.frame, self._cues)
        estimate = self._estimate(detection)
        self._is_plain = detection is not None and detection.score >= _PLAIN_SCORE
        if detection is not None or self._last_look is not None:
            self._last_look = step.frame.time, estimate
        return estimate

    def learn(self, frame: Frame, box: Box) -> None:
        for cue in self._cues:
            cue.learn(frame, box)

    def samples(self) -> Array:
        return self._particles[:, CENTRE].copy()

    def _carry_last_look(self, step: Step) -> Estimate | None:
        """A face that the flow follows surely needs no weighing on every frame."""
        if self._last_look is None or self._dynamics.continuity < _SURE_FLOW:
            return None
        time, last = self._last_look
        interval = self._settings.filter.look_interval * min(step.faces / _BUSY, 1)
        if has_elapsed(time, step.frame.time, interval if self._is_plain else interval / 3):
            return None
        box, spread = mean_and_spread(self._particles, self._weights)
        if any(shared_area(grown(box, _ELBOW_ROOM), other) for other in step.neighbours):
            return None
        seen = last.detection
        if seen is not None:
            seen = moved_detection(seen, moved(seen.box, box.x - last.box.x, box.y - last.box.y))
        continuity = self._dynamics.continuity
        return Estimate(
            box, last.confidence, spread, last.yaw, seen, continuity, last.likeness, carried=True
        )

    def _resample(self) -> None:
        count = len(self._particles)
        self._particles = self._particles[systematic_resample(self._weights, self._rng, count)]
        self._weights = np.full(count, 1 / count)

    def _confine(self, frame: Frame) -> None:
        _kernels.confine(self._particles, frame.width, frame.height, _SMALLEST_SIDE)

    def _weigh(self, frame: Frame, cues: Sequence[Cue]) -> float:
        """Multiply the weights by the cues' likelihood, and return its largest logarithm."""
        values = _log_likelihood(cues, frame, self._particles)
        self._weights, best = reweigh(self._weights, values)
        return best

    def _estimate(self, detection: Detection | None) -> Estimate:
        box, spread = mean_and_spread(self._particles, self._weights)
        if self._settings.filter.estimate == "best":
            box = Box(*self._particles[self._weights.argmax(), BOX].tolist())
        confidences = [cue.confidence for cue in self._cues if cue.confidence is not None]
        likenesses = [cue.likeness for cue in self._cues if cue.likeness is not None]
        return Estimate(
            box=box,
            confidence=max(confidences) if confidences else math.exp(min(self._best_fit, 0.0)),
            spread=spread,
            yaw=self._update_yaw(detection),
            detection=detection,
            continuity=self._dynamics.continuity,
            likeness=max(likenesses, default=0.0),
        )

    def _update_yaw(self, detection: Detection | None) -> float:
        measured = next((cue.yaws for cue in self._cues if cue.yaws is not None), None)
        if measured is None:
            return detection.yaw if detection else math.nan
        self._particles[:, YAW] += _YAW_GAIN * (measured - self._particles[:, YAW])
        return float(self._weights @ self._particles[:, YAW])


def _log_likelihood(cues: Sequence[Cue], frame: Frame, particles: Array) -> Array:
    boxes, total = particles[:, BOX].copy(), np.zeros(len(particles))
    for cue in cues:
        values = cue.log_likelihood(frame, boxes)
        if np.shape(values) != total.shape:
            raise FaceTrackingError(
                f"{type(cue).__name__}.log_likelihood must return one value for each of the "
                f"{len(total)} boxes, not shape {np.shape(values)}"
            )
        total += values
    return total
