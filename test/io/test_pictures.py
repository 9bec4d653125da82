import base64
import dataclasses
import itertools
import math
import re
import tracemalloc

import cv2
import numpy as np
import pytest

from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.core.records import Event, EventKind, Head, Result, Track, TrackState
from face_tracking_ros.io.images.drawing import TrackPainter, track_colour
from face_tracking_ros.io.images.labels import draw_labels, label_of
from face_tracking_ros.io.images.video_writer import VideoWriter
from face_tracking_ros.io.outputs.base import TrackedFrame
from face_tracking_ros.io.outputs.report import Report
from face_tracking_ros.io.sources.base import SourceFrame
from face_tracking_ros.io.sources.opening import open_source

BLACK = np.zeros((240, 320), np.uint8)
BLACK.flags.writeable = False
FACE = Track(3, Box.from_corner(100, 100, 70, 70), 0.9)


def test_box_and_particles_in_the_ids_colour():
    track = dataclasses.replace(FACE, particles=np.array([[120.0, 150.0], [1e12, np.nan]]))
    picture = TrackPainter().paint(BLACK, Result((track,)))
    assert (picture[169, 100:170] == track_colour(3)).all()
    assert tuple(picture[150, 120]) == track_colour(3)
    assert picture[88:100, 100:130].any() and not picture[170:].any()


def test_a_label_tells_engagement_and_speech_and_has_no_score():
    track = dataclasses.replace(FACE, name="Ana", head=Head(0.0, engaged=True, speaking=0.6))
    assert (label_of(FACE), label_of(track)) == ("#3", "#3 Ana, engaged, speaks")


@pytest.mark.parametrize("seed", range(10))
def test_no_label_covers_a_face_or_another_label(seed):
    corners = np.random.default_rng(seed).integers(0, (290, 200), (9, 2)).tolist()
    tracks = [
        (Track(n, Box.from_corner(x, y, 30, 40), 0.9, name="Alexandra"), (255, 25 * n, 255))
        for n, (x, y) in enumerate(corners)
    ]

    def painted(count):
        """With the labels of the first few."""
        canvas = np.zeros((240, 320, 3), np.uint8)
        nameless = [(track, (0, 0, 0)) for track, _ in tracks[count:]]
        draw_labels(canvas, tracks[:count] + nameless)
        return canvas

    canvas = painted(9)
    assert len({tuple(each) for each in canvas[canvas[..., 0] == 255]}) >= 7
    assert not any(canvas[y : y + 40, x : x + 30].any() for x, y in corners)
    for count in range(1, 10):  # A later label, in black, would erase some of an earlier one.
        first = painted(count)
        assert (canvas[first.any(axis=2)] == first[first.any(axis=2)]).all()
        rows, columns = np.nonzero((first == tracks[count - 1][1]).all(axis=2))
        assert not len(rows) or (np.ptp(rows) + 1) * (np.ptp(columns) + 1) < 2.5 * len(rows)


def test_an_arrow_shows_where_the_head_points():
    plain, right, left = (
        TrackPainter().paint(BLACK, Result((dataclasses.replace(FACE, head=head),)))
        for head in (None, Head(0.8, 0.0, 0.0), Head(-0.8, 0.0, 0.0))
    )
    to_right, to_left = (np.nonzero((each != plain).any(axis=2))[1] for each in (right, left))
    assert to_left.mean() + 10 < FACE.box.x < to_right.mean() - 10


def test_nearby_ids_have_distinct_colours():
    for first, second in itertools.combinations(range(1, 9), 2):
        assert np.abs(np.subtract(track_colour(first), track_colour(second))).max() > 50


def test_hidden_tracks_are_dashed():
    hidden = dataclasses.replace(FACE, state=TrackState.HIDDEN)
    edge = TrackPainter().paint(BLACK, Result(hidden=(hidden,)))[169, 100:170]
    assert 0.4 < edge.any(axis=1).mean() < 0.8


def test_trails_are_short_and_end_with_their_track():
    painter = TrackPainter()
    for x in range(20, 300, 2):
        picture = painter.paint(BLACK, Result((Track(1, Box(x, 120, 20, 20), 1.0),)))
    assert picture[120, 250].any() and not picture[120, 100].any()
    assert not painter.paint(BLACK, Result()).any()


def test_painter_forgets_old_ids():
    painter, tiny = TrackPainter(), BLACK[:20, :20]
    tracemalloc.start()
    for number in range(2000):
        painter.paint(tiny, Result((dataclasses.replace(FACE, id=number),)))
    kept = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert kept < 300_000


@pytest.mark.parametrize("suffix", [".mp4", ".avi", ".mkv", ".mov", ".webm"])
def test_video_keeps_every_frame_through_a_change_of_resolution(tmp_path, suffix):
    path = tmp_path / f"out{suffix}"
    with VideoWriter(path, 29.97002997) as video:
        for shape in [(47, 63, 3), (96, 128), (200, 100, 3)]:
            video.write(np.full(shape, 200, np.uint8))
    with open_source(path) as source:
        first, larger, upright = (frame.image for frame in source)
        assert source.frame_rate == pytest.approx(29.97, abs=0.01)
    assert first.shape == (48, 64, 3) and larger.min() > 170
    assert upright[:, :12].mean() < 30 and upright[:, 24:40].mean() > 170


@pytest.mark.parametrize("name", ["out.xyz", "missing/out.mp4"])
def test_video_that_cannot_be_written(tmp_path, name):
    with pytest.raises(FaceTrackingError, match=name):
        VideoWriter(tmp_path / name, 30).write(BLACK)


def write_report(path, results, image=BLACK, title="clip"):
    report = Report(path, title, {title: title})
    for index, result in enumerate(results):
        frame = SourceFrame(image, index * 100_000_000, "", index + 1)
        report.write(TrackedFrame(frame, result, 0.05 if index == 7 else 0.002))
    report.close()
    return path.read_text()


def test_report_shows_when_each_was_present(tmp_path):
    results = [Result(() if 3 <= index < 6 else (FACE,)) for index in range(11)]
    results[6] = Result((FACE,), events=(Event(EventKind.RESTORED, 3, FACE.box),))
    page = write_report(tmp_path / "a.html", results, title='<script>"&\udce9')
    assert re.findall(r'<i style="(.*?)"', page) == [
        "left:0.00%;width:20.00%",
        "left:60.00%;width:40.00%",
    ]
    assert re.search(r"<td>0:00.60</td><td>7</td>.*#3.*restored", page)
    assert "median 2.0 ms" in page and "worst 50.0 ms" in page
    assert "<script" not in page and "&lt;script&gt;&quot;&amp;" in page
    assert [source[:16] for source in re.findall(r'(?:src|href)="(.*?)"', page)] == [
        "data:image/jpeg;"
    ]


def test_report_shows_engagement_speech_and_a_change_of_person(tmp_path):
    def frame(index):
        head = Head(0.0, engaged=20 <= index < 61, speaking=0.9 if index >= 80 else math.nan)
        image = np.full((240, 320, 3), 40 if index < 50 else 200, np.uint8)
        result = Result((dataclasses.replace(FACE, head=head),))
        return TrackedFrame(SourceFrame(image, index * 100_000_000, "", index + 1), result, 0.002)

    report = Report(tmp_path / "a.html", "clip", {})
    for index in range(101):
        report.write(frame(index))
    report.close()

    page = (tmp_path / "a.html").read_text()
    assert "left:20.00%;width:40.00%" in page and "left:80.00%;width:20.00%" in page
    jpegs = (base64.b64decode(each) for each in re.findall(r'base64,(.*?)"', page))
    greys = [cv2.imdecode(np.frombuffer(each, np.uint8), 0).mean().round() for each in jpegs]
    assert len(greys) > 3 and (greys[0], greys[-1]) == (40, 200)


def test_report_of_one_empty_frame(tmp_path):
    assert "No face was found" in write_report(tmp_path / "a.html", [Result()])


def test_report_of_a_long_run_is_bounded(tmp_path):
    def results():
        for index in range(6000):
            passing = dataclasses.replace(FACE, id=10 + index // 4)
            events = (Event(EventKind.ENTERED, passing.id, FACE.box),) * (index % 4 == 0)
            yield Result((passing, FACE) if index % 2 else (passing,), (FACE,), events)

    image = cv2.blur(np.random.default_rng(0).integers(0, 256, (240, 320, 3), np.uint8), (5, 5))
    page = write_report(tmp_path / "a.html", results(), image)
    assert len(page) < 1_500_000
    assert page.count("<img") <= 200 + 8 and page.count("<i ") <= 263 and "3000 frames" in page
    assert "The first 1000 of 1500" in page and "mean of every 8 frames" in page
