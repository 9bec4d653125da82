"""Facing and engagement, from made-up heads."""

import math

import pytest

from face_tracking_ros import Box, Event, Head, Result, Track
from face_tracking_ros.core.records import EventKind
from face_tracking_ros.management.engagement import Engagement
from face_tracking_ros.parameters.head import HeadSettings

AHEAD, ASIDE, AT_A_PHONE = Head(0.1, 0.0, 0.3), Head(0.9, 0.0, 0.0), Head(0.0, -0.6, 0.0)
BOX = Box(300, 200, 50, 60)


class Visit:
    def __init__(self, **settings):
        self.engagement, self.time, self.events = Engagement(HeadSettings(**settings)), 0.0, []

    def show(self, seconds, head, box_at=lambda _: BOX, metres=math.nan):
        for _ in range(round(30 * seconds)):
            self.take(Result((Track(1, box_at(self.time), 1.0, head=head),)), metres)
        return self.result.tracks[0].head

    def take(self, result, metres=math.nan):
        self.time += 1 / 30
        self.result = self.engagement.update(result, self.time, lambda _: metres)
        self.events += [each.kind.value for each in self.result.events]


def test_facing_comes_at_once_and_engagement_after_its_time():
    visit = Visit()
    early, late = visit.show(0.9, AHEAD), visit.show(0.2, AHEAD)
    assert (early.facing, early.engaged, late.engaged) == (True, False, True)
    early, late = visit.show(1.4, ASIDE), visit.show(0.2, ASIDE)
    assert (early.facing, early.engaged, late.engaged) == (False, True, False)
    assert visit.events == ["engaged", "disengaged"]


@pytest.mark.parametrize("lapse", [ASIDE, None], ids=["a look aside", "no face"])
def test_a_brief_lapse_does_not_end_it(lapse):
    visit = Visit()
    for _ in range(3):
        visit.show(1.2, AHEAD)
        visit.show(1.0, lapse)
    assert visit.events == ["engaged"]


def test_faint_landmarks_keep_someone_facing_but_do_not_make_them():
    visit, facing = Visit(), []
    for score in (0.62, 0.9, 0.62):
        visit.take(Result((Track(1, BOX, score, head=AHEAD),)))
        facing.append(visit.result.tracks[0].head.facing)
    assert facing == [False, True, True]


def test_glances_do_not_add_up_and_a_phone_is_not_the_robot():
    visit = Visit()
    for _ in range(5):
        visit.show(0.6, AHEAD)
        visit.show(0.5, ASIDE)
    assert not visit.show(5, AT_A_PHONE).facing and visit.events == []


@pytest.mark.parametrize(
    "box_at",
    [
        lambda time: Box(200 * time, 200, 50, 60),
        lambda time: Box(300, 200, 75 / (4 - time), 90 / (4 - time)),
    ],
    ids=["across", "towards"],
)
def test_someone_who_walks_is_engaged_only_after_stopping(box_at):
    visit = Visit()
    assert visit.show(3, AHEAD, box_at).facing and visit.events == []
    assert visit.show(1.1, AHEAD, lambda _: box_at(3)).engaged


def test_distance_counts_where_it_is_known_and_does_not_flicker():
    visit = Visit()
    assert not visit.show(3, AHEAD, metres=3.1).engaged
    assert visit.show(1.1, AHEAD, metres=2.9).engaged and visit.show(3, AHEAD, metres=3.1).engaged
    assert not visit.show(1.6, AHEAD, metres=4).engaged


def test_the_angle_and_the_times_are_parameters():
    visit = Visit(facing_angle=60, engagement_time=0.2, disengagement_time=0.1)
    assert visit.show(0.3, ASIDE).engaged
    visit.show(0.2, None)
    assert visit.events == ["engaged", "disengaged"]


def test_nobody_leaves_engaged():
    visit = Visit(disengagement_time=60)
    visit.show(2, AHEAD)
    visit.take(Result(events=(Event(EventKind.LEFT, 1, BOX),)))
    assert visit.events == ["engaged", "disengaged", "left"]
