"""A particle filter takes a long frame interval in several steps."""

import numpy as np
import pytest

from face_tracking_ros import Box, Detection
from face_tracking_ros.methods.cascade.diffusion import Diffusion
from face_tracking_ros.tracking.localisers.particle_filter import ParticleFilter
from support.presets import empty_step, settings_of, step_between, texture

FACE = Box(160, 120, 50, 50)


def estimate_after(step, settings):
    tracker = ParticleFilter(settings, None, np.random.default_rng(0))
    tracker.start(step.previous, Detection(FACE, 1.0))
    return tracker.update(step)


@pytest.mark.parametrize(
    ("frames", "is_behind", "phis"),
    [
        (0.5, False, [0.5]),
        (1.25, False, [1.25]),
        (3, False, [1] * 3),
        (12, False, [2] * 6),
        (3, True, [3]),
    ],
)
def test_there_is_a_step_for_each_thirtieth_of_a_second(monkeypatch, frames, is_behind, phis):
    taken, predict = [], Diffusion.predict

    def watched(self, particles, step, rng):
        taken.append(step.phi)
        return predict(self, particles, step, rng)

    monkeypatch.setattr(Diffusion, "predict", watched)
    estimate_after(empty_step(FACE, frames, is_behind=is_behind), settings_of("cascade"))
    assert taken == pytest.approx(phis)


def test_optical_flow_moves_a_face_only_once():
    before = texture(1)
    step = step_between(before, np.roll(before, 8, axis=1), FACE, frames=4)
    settings = settings_of("default", filter__max_steps=4, filter__cues=["repulsion"])
    assert estimate_after(step, settings).box.x == pytest.approx(FACE.x + 8, abs=1.5)
