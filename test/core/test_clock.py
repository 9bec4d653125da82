from itertools import pairwise

import pytest

from face_tracking_ros.core.clock import StampClock


def ticks(stamps):
    clock = StampClock()
    return [clock.advance(stamp) for stamp in stamps]


@pytest.mark.parametrize(
    "stamps",
    [
        [0] * 400,
        [7] * 400,
        [100, 100.1, 0, 100.3, 100.3, 100.5, 100.45, 100.7],
        [0, 0.04, 0.08, 3.0],
    ],
)
def test_time_goes_on_through_zero_repeated_and_late_stamps(stamps):
    times, jumps, _ = zip(*ticks(stamps), strict=True)
    assert all(later > earlier for earlier, later in pairwise(times))
    assert not any(jumps)


def test_guessed_frames_do_not_make_time_drift():
    assert ticks([100, 100.1, 0, 100.3, 100.3, 100.5])[-1].time == 0.5


@pytest.mark.parametrize("landing", [50.0, 1e9])
def test_a_rewind_or_a_long_gap_is_one_jump(landing):
    found = ticks([100, 100.1, landing, landing + 0.1])
    assert [each[:2] for each in found] == [(0, False), (0.1, False), (0.2, True), (0.3, False)]
    assert [each.leap for each in found] == pytest.approx([0, 0, landing - 100.1, 0])


@pytest.mark.parametrize("rate", [30, 25, 30000 / 1001, 24000 / 1001, 32])
def test_the_epoch_makes_no_difference(rate):
    stamps = [round(number / rate * 1e9) for number in range(500)]
    assert ticks(ns / 1e9 for ns in stamps) == ticks(
        (ns + 1_800_000_000 * 10**9) / 1e9 for ns in stamps
    )
