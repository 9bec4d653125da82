from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.records import Result, Track
from face_tracking_ros.ros.publishers.hri.ids import HriIds
from face_tracking_ros.ros.publishers.hri.matches import Matches


def track(age, name=None):
    return Track(3, Box(0, 0, 1, 1), 1.0, age=age, name=name, name_score=0.75)


def test_a_match_is_sent_repeated_changed_and_taken_back():
    ids = HriIds()
    matches, face = Matches(ids), ids.face(3)
    stranger = f"person_{face}"
    assert matches.due(Result((track(0.5),)), 0.5) == []
    assert matches.due(Result((track(1.0),)), 1.0) == [(face, stranger, 1)]
    assert matches.due(Result((track(1.2),)), 1.2) == []
    assert matches.due(Result((track(1.5),)), 1.5) == [(face, stranger, 1)]
    named = Result((track(1.6, "Ana Maria"),))
    assert matches.due(named, 1.6) == [(face, stranger, 0), (face, "Ana_Maria", 0.75)]
    assert matches.due(Result(hidden=named.tracks), 3.0) == []
    assert matches.due(named, 0.0) == [(face, "Ana_Maria", 0.75)]  # A new tracker's time.
    assert matches.due(Result(), 0.1) == [(face, "Ana_Maria", 0)]
    assert matches.due(Result(), 0.2) == []


def test_anonymous_strangers_get_no_match():
    matches = Matches(ids := HriIds(), with_strangers=False)
    assert matches.due(Result((track(5.0),)), 5.0) == []
    assert matches.due(Result((track(6.0, "Ana"),)), 6.0) == [(ids.face(3), "Ana", 0.75)]
    assert matches.due(Result((track(7.0),)), 7.0) == [(ids.face(3), "Ana", 0)]
