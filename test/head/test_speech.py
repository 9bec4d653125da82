"""From the lips' motion to `speaking`."""

import math

import numpy as np
import pytest

from face_tracking_ros.head.lips import LipMotion
from face_tracking_ros.head.speech import Speech


def scores(gap_at, rate=30, seconds=3):
    """`gap_at` gives the millimetres between the lips. Pixels change as they move."""
    speech, found = Speech(), []
    for time in np.arange(1, seconds * rate) / rate:
        step = gap_at(time) - gap_at(time - 1 / rate)
        speech.add_motion(LipMotion(step, 0.0, abs(step) / 20), time, 1 / rate)
        found.append(speech.at(time))
    return np.array(found)


def syllables(time):
    return 3 * math.sin(4 * math.tau * time)


@pytest.mark.parametrize("rate", [15, 30])
def test_syllables_are_speech_from_soon_after_the_first_to_soon_after_the_last(rate):
    found = scores(lambda time: syllables(min(max(time, 1), 3)), rate, seconds=5)
    assert np.nanmax(found[: rate - 1]) < 0.5 and found[4 * rate :].max() < 0.5
    assert found[round(1.6 * rate) : 3 * rate].min() > 0.5


@pytest.mark.parametrize(("millimetres", "ramp"), [(8, 0.3), (35, 0.7)], ids=["smile", "yawn"])
def test_lips_that_open_once_and_close_again_do_not_speak(millimetres, ramp):
    times, gaps = (0.5, 0.5 + ramp, 1.6, 1.6 + ramp), (0, millimetres, millimetres, 0)
    assert np.nanmax(scores(lambda time: np.interp(time, times, gaps))) <= 0.5


def test_it_is_unknown_before_the_lips_are_seen_and_long_after():
    speech = Speech()
    assert math.isnan(speech.at(0.0))
    for frame in range(30):
        speech.add_motion(LipMotion(0.0, 0.0, 0.0), frame / 30, 1 / 30)
    assert speech.at(1.0) == 0 and math.isnan(speech.at(3.0))
