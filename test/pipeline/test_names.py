"""Names from a folder of photos, on real faces and in every result."""

import csv
import functools
import json
import os
import shutil
import warnings
from collections import Counter

import cv2
import numpy as np
import pytest

from face_tracking_ros import Box, FaceTracker, FaceTrackingError
from face_tracking_ros.cli.main import main
from face_tracking_ros.core.boxes import grown, iou
from face_tracking_ros.core.records import Result, Track
from face_tracking_ros.evaluation import scenes
from face_tracking_ros.evaluation.runs import frames_of
from face_tracking_ros.io.images.drawing import TrackPainter
from face_tracking_ros.io.sources.sequences import read_sequence
from support.pictures import before_a_wall, phone_jpeg


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "people").mkdir()
    return tmp_path / "people"


@pytest.fixture
def load(recognition_model, folder):
    def tracker_and_warnings(**more):
        parameters = {"recognition.model": recognition_model, "recognition.people": folder}
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            tracker = FaceTracker(parameters=parameters | more)
        return tracker, [str(each.message) for each in caught]

    return tracker_and_warnings


@pytest.fixture
def orl(shared_data):
    return functools.partial(before_a_wall, shared_data, margins=(60, 100))


def names_in(tracker, image):
    return [track.name for track in tracker.update(image).tracks]


def save(path, image):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(cv2.imencode(path.suffix.lower(), image)[1].tobytes())


@pytest.mark.parametrize("half", [0, 1])
@pytest.mark.slow
def test_half_of_the_visitors_have_a_photo(shared_data, folder, load, half):
    sequence = read_sequence(shared_data / "returns/visits")
    truth, counts, last_names = sequence.truth, Counter(), {}
    known = {f"{each:.0f}": truth[truth[:, 1] == each][9] for each in np.unique(truth[:, 1])}
    known = dict(list(known.items())[half::2])
    for number, image, _ in frames_of(sequence):
        for name, row in known.items():
            if row[0] == number:
                box = grown(Box.from_corner(*row[2:6]), 1.6)
                rows = slice(max(int(box.top), 0), int(box.bottom))
                save(folder / f"{name}.jpg", image[rows, max(int(box.left), 0) : int(box.right)])
    tracker, skipped = load()
    for number, image, stamp in frames_of(sequence):
        tracks = tracker.update(image, stamp).tracks
        for track in tracks:
            assert last_names.get(track.id) in (None, track.name), "it flickers"
            last_names[track.id] = track.name
        for row in truth[truth[:, 0] == number]:
            person, box = f"{row[1]:.0f}", Box.from_corner(*row[2:6])
            names = {track.name for track in tracks if iou(track.box, box) > 0.3}
            assert names <= {None, person}
            counts.update(frames=person in known, named=person in names)
    assert not skipped and counts["named"] >= 0.9 * counts["frames"] > 0


@pytest.mark.parametrize("known", [range(5), (0, 2, 4), (1, 3)])
@pytest.mark.slow
def test_nobody_is_misnamed_in_other_light(shared_data, folder, load, known):
    photos = {n: sorted(shared_data.glob(f"stills/ros4hri/person_{n}/*/*.jpg")) for n in range(5)}
    for person in known:
        shutil.copy(photos[person][0], folder / f"p{person}.jpg")
    tracker, named = load(images="stills")[0], []
    for person, paths in photos.items():
        for path in paths:
            tracker.reset()
            names = names_in(tracker, np.pad(cv2.imread(str(path)), ((60, 60), (80, 80), (0, 0))))
            assert set(names) <= {None, f"p{person}"}
            named += [names == [f"p{person}"]] * (person in known)
    assert np.mean(named) >= 0.9


def test_photos_as_people_have_them(folder, load, orl):
    def larger(person, factor):
        return cv2.resize(orl(person), None, fx=factor, fy=factor, interpolation=cv2.INTER_CUBIC)

    (folder / "Ana María.JPG").write_bytes(phone_jpeg(larger(1, 12), 6))
    (folder / "Fifty megapixels.jpeg").write_bytes(phone_jpeg(larger(2, 29), 8))
    (folder / "Zoe\u0308.jpg").write_bytes(phone_jpeg(orl(3), 3))  # As macOS spells it.
    save(folder / "O'Neil Jr./holiday/1.PNG", cv2.cvtColor(orl(4), cv2.COLOR_BGR2BGRA))
    save(folder / "Small.png", cv2.resize(orl(5)[60:-60, 100:-100], (55, 67)))
    save(folder / "small/again.png", orl(5, 3))
    save(folder / os.fsdecode(b"Ren\xe9.png"), orl(6).astype(np.uint16) * 257)
    for stray in (".DS_Store", "._Small.png", "notes.txt", "__MACOSX/x.jpg", "small/Thumbs.db"):
        (folder / stray).parent.mkdir(exist_ok=True)
        (folder / stray).write_text("stray")
    before = {path: path.stat().st_mtime_ns for path in folder.rglob("*")}

    tracker, skipped = load(images="stills")

    assert skipped == []
    names = ["Ana María", "Fifty megapixels", "Zoë", "O'Neil Jr.", "Small", "René", None]
    assert [names_in(tracker, orl(n, 7)) for n in range(1, 8)] == [[each] for each in names]
    assert before == {path: path.stat().st_mtime_ns for path in folder.rglob("*")}


def test_each_unusable_photo_is_reported_by_name_and_the_rest_work(folder, load, orl):
    save(folder / "Ana/good.jpg", orl(1))
    save(folder / "Ana/also good.jpg", orl(1, 3))
    save(folder / "Ana/misfiled.jpg", orl(8))
    save(folder / "Ana/room.jpg", scenes.empty().render(0).image)
    save(folder / "Couple.jpg", np.hstack([orl(2), orl(3)]))
    (folder / "Cut.jpg").write_bytes((folder / "Couple.jpg").read_bytes()[:2000])
    (folder / "Phone.HEIC").write_bytes(b"\0\0\0\x18ftypheic")
    (folder / "Gone.png").symlink_to("nowhere.png")
    os.mkfifo(folder / "Pipe.jpg")
    (folder / "Nobody").mkdir()
    causes = {
        "misfiled.jpg": "someone else",
        "room.jpg": "no face",
        "Couple.jpg": "2 faces",
        "Cut.jpg": "cut short",
        "Phone.HEIC": "is HEIC",
        "Gone.png": "broken link",
        "Pipe.jpg": "no regular file",
        "Nobody": "no photo",
    }

    tracker, skipped = load(images="stills")

    assert len(skipped) == len(causes)
    assert all(
        any(name in line and cause in line for line in skipped) for name, cause in causes.items()
    )
    assert [names_in(tracker, orl(n, 7)) for n in (1, 2, 8)] == [["Ana"], [None], [None]]


def test_one_person_under_two_names_is_reported(folder, load, orl):
    save(folder / "Ana.jpg", orl(1))
    save(folder / "Ana (2).jpg", orl(1, 3))
    (line,) = load()[1]
    assert "'Ana' and 'Ana (2)' look like one person" in line


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"recognition.people": "/no/such/folder"}, "there is none at /no/such/folder"),
        ({"recognition.model": "none"}, "needs face recognition"),
        ({"detector": "cascade"}, "needs the landmarks of YuNet"),
    ],
)
def test_names_that_cannot_work_are_refused(load, parameters, cause):
    with pytest.raises(FaceTrackingError, match=cause):
        load(**parameters)


def test_the_name_is_text_in_every_result(recognition_model, folder, orl, tmp_path):
    highlevel = pytest.importorskip("rosbags.highlevel")
    name = '=<img src=x>, "Zoë"'
    save(folder / f"{name}.png", orl(1))
    save(photo := tmp_path / "two.png", np.hstack([orl(1, 7), orl(2)]))
    out = {ending: tmp_path / f"out.{ending}" for ending in ("csv", "jsonl", "mcap", "html")}
    words = [photo, "--set", f"recognition.model={recognition_model}", "-o", out["csv"]]
    more = ["-o", out["jsonl"], "-o", out["mcap"], "--report", out["html"]]

    assert main(["track", *map(str, words + more), "--set", f"recognition.people={folder}"]) == 0

    rows = list(csv.DictReader(out["csv"].read_text().splitlines()))
    assert sorted(row["name"] for row in rows) == ["", f"'{name}"]
    tracks = json.loads(out["jsonl"].read_text())["tracks"]
    assert [each["name"] for each in tracks if "name" in each] == [name] and len(tracks) == 2
    page = out["html"].read_text()
    assert "=&lt;img src=x&gt;, &quot;Zoë&quot;" in page and "<img src=x" not in page
    with highlevel.AnyReader([out["mcap"]]) as bag:
        (message,) = (bag.deserialize(data, link.msgtype) for link, _, data in bag.messages())
    classes = [[each.hypothesis.class_id for each in face.results] for face in message.detections]
    assert sorted(classes) == [["face"], ["face", name]]
    assert main(["track", *map(str, words)]) == 0
    assert out["csv"].read_text().splitlines()[0].endswith(",score,yaw")


def test_the_picture_spells_the_name_without_accents():
    def picture(name):
        result = Result((Track(1, Box(100, 100, 60, 60), 0.9, name=name),))
        return TrackPainter().paint(np.zeros((240, 320, 3), np.uint8), result).tobytes()

    assert picture("Zoë") == picture("Zoe") != picture(None)
