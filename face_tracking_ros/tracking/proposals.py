"""Put particles where the evidence is, rather than where the motion model would."""

from __future__ import annotations

import math

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box
from face_tracking_ros.tracking.particles import BOX, CENTRE, SIZE, particles_at

_REDRAW_EVERY = 4  # One particle in this many. More of them: quicker to a detection, true or false.
_PROPOSAL_DEVIATION = 0.04  # Share of the box; a little wider than a detection's error.
_MIN_PREDICTED_DEVIATION = 0.01  # Share of the box, for a set that has collapsed to a point.
_DEGREES_OF_FREEDOM = 4  # Heads jerk: the prediction's error has heavy tails.
# The peak of Student's t over that of the normal distribution, in four dimensions.
_LOG_STUDENT_PEAK = math.log((_DEGREES_OF_FREEDOM + 2) / _DEGREES_OF_FREEDOM)


def propose_at(particles: Array, target: Box, rng: np.random.Generator) -> Array:
    """Redraw some equally weighted particles around `target`, and return importance weights.

    The weights are the prediction's density over that of the mixture really drawn from, so the
    detection is not counted twice. The prediction is taken as a Student's t fitted to the set.
    """
    boxes, count = particles[:, BOX], len(particles)
    scale = np.array([target.size, target.size, target.width, target.height])
    mean = boxes.sum(axis=0) / count
    predicted = (
        np.sqrt(((boxes - mean) ** 2).sum(axis=0) / count) + _MIN_PREDICTED_DEVIATION * scale
    )
    proposed = _PROPOSAL_DEVIATION * scale
    redrawn = boxes[::_REDRAW_EVERY]
    redrawn[:] = rng.standard_normal(redrawn.shape) * proposed + target
    from_prediction = (((boxes - mean) / predicted) ** 2).sum(axis=1)
    from_target = (((boxes - target) / proposed) ** 2).sum(axis=1)
    log_prediction = (
        -(_DEGREES_OF_FREEDOM + 4) / 2 * np.log1p(from_prediction / _DEGREES_OF_FREEDOM)
    )
    log_peaks = math.log((predicted / proposed).prod()) - _LOG_STUDENT_PEAK
    weights: Array = 1 / (_REDRAW_EVERY - 1 + np.exp(log_peaks - from_target / 2 - log_prediction))
    weights /= weights.sum()
    return weights


def scan_around(box: Box, count: int) -> Array:
    """Over five times `count` particles, up to a quarter of `box` away and at five sizes."""
    line = np.linspace(-0.25, 0.25, math.ceil(math.sqrt(count)) | 1)  # Odd, to hold 0.
    right, down, growth = (
        each.ravel() for each in np.meshgrid(line, line, 1.1 ** np.arange(-2.0, 3))
    )
    particles = particles_at(box, len(right))
    particles[:, CENTRE] += np.stack([right * box.width, down * box.height], axis=1)
    particles[:, SIZE] *= growth[:, None]
    return particles
