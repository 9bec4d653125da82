import dataclasses

from face_tracking_ros.core.frame_tags import Tagger


def test_frames_are_numbered_and_timed_from_the_first():
    tagger = Tagger()

    first, second = tagger.tag(100.0), tagger.tag(100.25, 100_250_000_000, "eye")

    assert (first.number, first.time, second.number, second.time) == (1, 0.0, 2, 0.25)
    assert (second.stamp_ns, second.frame_id) == (100_250_000_000, "eye")
    assert second.continues(first) and not first.continues(None)


def test_a_jump_a_request_and_a_new_tagger_each_break_the_sequence():
    jumps = []
    tagger = Tagger(on_jump=lambda: jumps.append("jump"))

    before, jumped = tagger.tag(100.0), tagger.tag(10.0)
    tagger.request_reset()
    requested, after = tagger.tag(10.1), tagger.tag(10.2)

    assert not jumped.continues(before) and not requested.continues(jumped)
    assert after.continues(requested) and jumps == ["jump"]
    assert not Tagger().tag(100.1).continues(before)


def test_a_rewind_and_a_request_erase_but_a_leap_forward_and_a_pause_do_not():
    tagger = Tagger()
    tagger.tag(100.0)

    leapt = tagger.tag(160.0)
    tagger.note_pause()
    paused, rewound = tagger.tag(160.1), tagger.tag(10.0)
    erasure = tagger.request_reset()
    requested = tagger.tag(10.1)

    tags = leapt, paused, rewound, requested
    assert [(tag.resets, tag.erasures) for tag in tags] == [(1, 0), (2, 0), (3, 1), (4, 2)]
    assert {tag.skipped for tag in tags} == {60}
    assert [erasure.is_done_by(tag) for tag in (None, rewound, requested)] == [False, False, True]


def test_order_counts_within_an_epoch_only():
    tagger = Tagger()
    first, second = tagger.tag(1.0), tagger.tag(1.1)

    assert first.is_out_of_order(second) and first.is_out_of_order(first)
    assert dataclasses.replace(second, time=first.time).is_out_of_order(first)
    assert not second.is_out_of_order(first) and not first.is_out_of_order(None)
    assert not Tagger().tag(1.0).is_out_of_order(second)


def test_frames_without_stamps_are_timed_by_their_arrival_until_stamps_come():
    tagger = Tagger()
    frames = [(0, 50.0), (0, 50.2), (0, 50.4), (1e9, 50.6), (1e9 + 0.1, 50.9)]
    tags = [tagger.tag(stamp, arrival=arrival) for stamp, arrival in frames]
    assert [round(tag.time, 3) for tag in tags] == [0, 0.2, 0.4, 0.6, 0.7]
    assert tags[-1].continues(tags[0])
