"""Put particles where the evidence is, rather than where the motion model would."""

from __future__ import annotations

import math

import numpy as np

from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box
from face_tracking_ros.native import _kernels
from face_tracking_ros.tracking.particles import CENTRE, SIZE, particles_at

_REDRAW_EVERY = 4  # One particle in this many. More of them: quicker to a detection, true or false.
_PROPOSAL_DEVIATION = 0.04  # Share of the box; a little wider than a detection's error.
_MIN_PREDICTED_DEVIATION = 0.01  # Share of the box, for a set that has collapsed to a point.


def propose_at(particles: Array, target: Box, rng: np.random.Generator) -> Array:
    """Redraw some equally weighted particles around `target`, and return importance weights.

    The weights are the prediction's density over that of the mixture really drawn from, so the
    detection is not counted twice. The prediction is taken as a Student's t fitted to the set:
    heads jerk, so its error has heavy tails.
    """
    scale = target.size, target.size, target.width, target.height
    proposed = [_PROPOSAL_DEVIATION * each for each in scale]
    min_predicted = [_MIN_PREDICTED_DEVIATION * each for each in scale]
    draws = rng.standard_normal((math.ceil(len(particles) / _REDRAW_EVERY), 4))
    return _kernels.propose(particles, draws, _REDRAW_EVERY, target, proposed, min_predicted)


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
