"""Telling a deaf process from a sender that has merely stopped."""

import pytest

from face_tracking_ros.ros.common.stalls import StallWatch


def unheard_after(seconds, stall=(5, 8), **sending):
    """Each sender is heard in its spans of time, unless the process stands still."""
    watch, unheard = StallWatch(), None
    for now in (tick / 2 for tick in range(2 * seconds + 1)):
        if not stall[0] < now < stall[1]:
            for name, spans in sending.items():
                if any(start <= now <= end for start, end in spans):
                    watch.hear(name, now)
            unheard = watch.unheard(now)
    return unheard


@pytest.mark.parametrize("last_heard", [5, 8.5])
def test_a_sender_that_ends_with_a_stall_is_named_after_ten_seconds(last_heard):
    sending = {"images": [(0, last_heard)], "peer": [(0, 60)]}
    assert unheard_after(18, **sending) == []
    assert unheard_after(19, **sending) == ["images"]


@pytest.mark.parametrize("spans", [[(0, 2)], [(0, 12)], [(0, 5), (25, 26)], []])
def test_one_that_stops_at_another_time_or_is_back_is_not(spans):
    assert unheard_after(40, images=spans) == []


def test_silence_without_a_stall_is_no_deafness():
    assert unheard_after(40, stall=(0, 0), images=[(0, 5)]) == []


def test_a_closed_subscription_is_not_awaited():
    watch = StallWatch()
    watch.hear("images", 0)
    watch.unheard(0), watch.unheard(3)
    watch.forget("images")
    assert not any(watch.unheard(tick / 2) for tick in range(7, 60))
