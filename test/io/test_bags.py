import itertools
import re
import shutil
import sqlite3
import sys

import numpy as np
import pytest
import yaml

from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.core.records import Result, Track
from face_tracking_ros.io.bags.salvage import salvage
from face_tracking_ros.io.outputs.bag import TracksBag
from face_tracking_ros.io.outputs.base import TrackedFrame
from face_tracking_ros.io.sources.base import SourceFrame
from face_tracking_ros.io.sources.opening import open_source
from support.bag_files import FIRST_STAMP, PERIOD, read_bag, rewrite_mcap, write_bag

# Noise does not compress, so half of a file holds half of them; together they fill several chunks.
IMAGES = list(np.random.default_rng(0).integers(0, 256, (24, 180, 240, 3), np.uint8))
KINDS = [
    ("mcap", ""),
    ("mcap", "storage"),
    ("mcap", "message"),
    ("mcap", "file"),
    ("sqlite3", ""),
    ("sqlite3", "message"),
    ("sqlite3", "file"),
    ("ros1", ""),
    ("ros1", "lz4"),
    ("ros1", "bz2"),
]


def bag_path(tmp_path, kind):
    return tmp_path / ("drive.bag" if kind == "ros1" else "drive")


def read_all(path, **options):
    warnings = []
    with open_source(str(path), warn=warnings.append, **options) as source:
        return list(source), warnings


def assert_are_the_first(frames):
    for index, frame in enumerate(frames):
        assert np.array_equal(frame.image, IMAGES[index])
        assert frame[1:] == (FIRST_STAMP + index * PERIOD, "camera_optical", index + 1)


@pytest.mark.parametrize(("kind", "compression"), KINDS)
def test_whole_and_cut_short(tmp_path, kind, compression):
    bag = bag_path(tmp_path, kind)
    file = write_bag(bag, IMAGES, kind, compression=compression)
    for path in {bag, file}:
        frames, warnings = read_all(path)
        assert (len(frames), warnings) == (24, [])
        assert_are_the_first(frames)

    data = file.read_bytes()
    file.write_bytes(data[: len(data) * 9 // 16])  # In the midst of the 14th image.
    for remove_metadata in (False, True) if bag.is_dir() else (False,):
        if remove_metadata:
            (bag / "metadata.yaml").unlink()
        for path in {bag, file}:
            frames, warnings = read_all(path)
            # bzip2 yields nothing of an unfinished block, and zstd works in blocks of 128 KiB.
            assert (9 if compression == "bz2" else 12) <= len(frames) <= 13
            assert_are_the_first(frames)
            assert len(warnings) == 1 and "cut short" in warnings[0]


@pytest.mark.parametrize(("compression", "chunks"), [("lz4", True), ("zstd", True), ("", False)])
def test_mcap_of_another_writer_whole_and_cut_short(tmp_path, compression, chunks):
    original = write_bag(tmp_path / "drive", IMAGES)
    file = rewrite_mcap(original, tmp_path / "copy.mcap", compression, use_chunking=chunks)
    data = file.read_bytes()
    assert (b"\x03\0\0\0lz4" in data) == (compression == "lz4")
    frames, warnings = read_all(file)
    assert (len(frames), warnings) == (24, [])
    assert_are_the_first(frames)

    file.write_bytes(data[: len(data) * 9 // 16])  # In the second chunk; the first has 9 images.
    frames, warnings = read_all(file)
    assert 12 <= len(frames) <= 13
    assert_are_the_first(frames)
    assert len(warnings) == 1 and "cut short" in warnings[0]


def test_mcap_recorder_that_died_before_it_knew_its_chunks_length(tmp_path):
    """A recorder that streams a chunk to disk fills in both of its lengths afterwards."""
    file = write_bag(tmp_path / "drive", IMAGES[:4])
    data = bytearray(file.read_bytes())
    chunk = 8  # After the magic. A record is an opcode, 8 bytes of length, and its content.
    while data[chunk] != 6:
        chunk += 9 + int.from_bytes(data[chunk + 1 : chunk + 9], "little")
    data[chunk + 1 : chunk + 9] = data[chunk + 41 : chunk + 49] = b"\xff" * 8
    file.write_bytes(data[: len(data) * 7 // 8])
    frames, _ = read_all(file)
    assert len(frames) == 3
    assert_are_the_first(frames)


@pytest.mark.parametrize("kind", ["mcap", "sqlite3", "ros1"])
def test_a_tail_that_never_reached_the_disk(tmp_path, kind):
    file = write_bag(bag_path(tmp_path, kind), IMAGES, kind)
    data = file.read_bytes()
    file.write_bytes(data[: len(data) * 9 // 16].ljust(len(data), b"\0"))
    frames, warnings = read_all(file)
    assert len(frames) in (13, 14) and warnings
    assert_are_the_first(frames[:13])


@pytest.mark.parametrize("kind", ["mcap", "sqlite3", "ros1"])
def test_cut_anywhere_gives_frames_or_one_error(tmp_path, kind):
    file = write_bag(bag_path(tmp_path, kind), [image[:20, :20] for image in IMAGES[:9]], kind)
    data, counts = file.read_bytes(), []
    for size in range(0, len(data), len(data) // 60):
        file.write_bytes(data[:size])
        try:
            counts.append(len(read_all(file)[0]))
        except FaceTrackingError:
            counts.append(0)
    assert counts[0] == 0 and counts[-1] >= 6


def test_ros1_recorder_that_died_in_its_first_chunk(tmp_path):
    """It leaves no index position, and a chunk whose length is still 0."""
    data = bytearray(write_bag(tmp_path / "a.bag", IMAGES[:4], "ros1").read_bytes())
    at = data.index(b"index_pos=") + 10
    data[at : at + 8] = bytes(8)
    chunk = data.index(b"op=\x05") - 8
    at = chunk + 4 + int.from_bytes(data[chunk : chunk + 4], "little")
    data[at : at + 4] = bytes(4)
    (tmp_path / "a.bag.active").write_bytes(data[: len(data) * 7 // 8])
    frames, _ = read_all(tmp_path / "a.bag.active")
    assert len(frames) == 3
    assert_are_the_first(frames)


def test_sqlite_messages_still_in_the_write_ahead_log(tmp_path):
    file = write_bag(tmp_path / "drive", IMAGES[:2], "sqlite3")
    recorder = sqlite3.connect(file, isolation_level=None)
    recorder.execute("PRAGMA journal_mode = WAL")
    recorder.execute(
        "INSERT INTO messages SELECT NULL, topic_id, timestamp + 1e9, data FROM messages"
    )
    left = shutil.copytree(file.parent, tmp_path / "left", ignore=lambda *_: ["metadata.yaml"])
    recorder.close()
    before = {path: path.read_bytes() for path in left.iterdir()}
    assert len(read_all(left)[0]) == len(read_all(left / file.name)[0]) == 4
    assert {path: path.read_bytes() for path in left.iterdir()} == before


def test_a_damaged_sqlite_page_is_not_read_in_circles(tmp_path):
    """With a row's id zeroed, asking for the next row can give an earlier id."""
    file = write_bag(tmp_path / "drive", [image[:8, :8] for image in IMAGES[:4]], "sqlite3")
    data = file.read_bytes()
    for message in re.finditer(b"camera_optical", data):
        for at in range(message.start() - 40, message.start() - 16):  # The row's header.
            file.write_bytes(data[:at] + bytes(1) + data[at + 1 :])
            assert len(list(itertools.islice(salvage(file), 20))) <= 8


def test_split_bag_without_metadata_is_read_in_order(tmp_path):
    (tmp_path / "drive").mkdir()
    for index, number in enumerate((1, 2, 10)):
        part = write_bag(tmp_path / f"part{number}", [IMAGES[index]])
        part.rename(tmp_path / f"drive/drive_{number}.mcap")
    frames, _ = read_all(tmp_path / "drive")
    assert np.array_equal([frame.image for frame in frames], IMAGES[:3])


def test_a_damaged_chunk_in_a_whole_bag_costs_only_its_own_images(tmp_path):
    file = write_bag(tmp_path / "drive", IMAGES, compression="storage")
    data = bytearray(file.read_bytes())
    at = data.index(b"\x28\xb5\x2f\xfd", len(data) // 4)
    data[at : at + 4] = bytes(4)
    file.write_bytes(data)
    frames, warnings = read_all(file)
    assert len(frames) == 15 and np.array_equal(frames[-1].image, IMAGES[-1])
    assert "damaged after 9 images" in warnings[0]


@pytest.mark.parametrize(
    ("topics", "wanted", "chosen"),
    [
        (["/cam/image_raw/compressed"], "", "/cam/image_raw/compressed"),
        (["/cam/image_raw/compressed"], "cam/image_raw", "/cam/image_raw/compressed"),
        (["/image", "/image/compressed", "/depth/image", "/faces/debug_image"], "", "/image"),
        (["/left/image", "/right/image"], "right/image", "/right/image"),
    ],
)
def test_choice_of_topic(tmp_path, topics, wanted, chosen):
    write_bag(tmp_path / "drive", IMAGES[:2], topics=topics)
    with open_source(tmp_path / "drive", topic=wanted) as source:
        assert source.name.endswith(f"({chosen})")
        assert (source.length, round(source.frame_rate)) == (2, 25)
        assert_are_the_first(list(source))


@pytest.mark.parametrize(
    ("topics", "wanted", "cause"),
    [
        (["/left", "/right"], "", r"/left \(2 images\), /right \(2 images\); choose one"),
        (["/left"], "/chatter", "no images on the topic '/chatter'; it has /left"),
        ([], "", "no images; its topics are: /chatter"),
    ],
)
def test_no_choice_lists_the_candidates(tmp_path, topics, wanted, cause):
    write_bag(tmp_path / "drive", IMAGES[:2], topics=topics)
    with pytest.raises(FaceTrackingError, match=cause):
        open_source(tmp_path / "drive", topic=wanted)


def test_the_topic_is_chosen_by_its_encoding_and_named(tmp_path):
    write_bag(tmp_path / "drive", IMAGES[:2], topics=["/a/range", "/depth_camera/color/image_raw"])
    with open_source(tmp_path / "drive") as source:
        assert source.notes == ["topic: /depth_camera/color/image_raw"]
        assert_are_the_first(list(source))


@pytest.mark.parametrize("readable", ["/camera/image", "/camera/image/compressed"])
def test_a_transport_that_cannot_be_decoded_is_not_chosen(tmp_path, readable):
    write_bag(tmp_path / "drive", IMAGES[:2], topics=["/camera/image/zstd", readable])
    with open_source(tmp_path / "drive") as source:
        assert source.notes == [f"topic: {readable}"]


def test_images_without_stamps_get_their_recording_time(tmp_path):
    write_bag(tmp_path / "drive", IMAGES[:3], stamped=False)
    stamps = [frame.stamp_ns for frame in read_all(tmp_path / "drive")[0]]
    assert stamps == [FIRST_STAMP + 5000 + 40_000_000 * index for index in range(3)]


@pytest.mark.parametrize("whole", ["drive", "drive/drive.mcap"])
def test_a_topic_of_an_unknown_schema_is_no_damage(tmp_path, whole):
    file = write_bag(tmp_path / "drive", IMAGES[:3])
    rewrite_mcap(file, tmp_path / "copy.mcap", "zstd", unknown="/chatter").replace(file)
    frames, warnings = read_all(tmp_path / whole)
    assert (len(frames), warnings) == (3, [])


def test_real_ros1_bag(shared_data):
    (frame,), warnings = read_all(shared_data / "bags/realsense-ros1.bag")
    assert (frame.image.shape, warnings) == ((480, 640, 3), [])


def test_missing_rosbags_says_what_to_install(tmp_path, monkeypatch):
    write_bag(tmp_path / "drive", IMAGES[:1])
    monkeypatch.setitem(sys.modules, "rosbags.rosbag2", None)
    for attempt in (open_source, lambda path: TracksBag(path / "out.mcap")):
        with pytest.raises(FaceTrackingError, match="pip install rosbags"):
            attempt(tmp_path / "drive")


def test_only_a_damaged_mcap_file_needs_the_package_mcap(tmp_path, monkeypatch):
    file = write_bag(tmp_path / "drive", IMAGES[:2])
    monkeypatch.setitem(sys.modules, "mcap.records", None)
    assert len(read_all(file)[0]) == 2
    file.write_bytes(file.read_bytes()[:-100])
    with pytest.raises(FaceTrackingError, match=r"cut short.*pip install mcap"):
        read_all(file)


def write_tracks(path, stamps=(FIRST_STAMP, FIRST_STAMP, 0)):
    bag, tracks = TracksBag(path), (Track(7, Box(10.5, 20, 30, 40), 0.75),)
    for index, stamp in enumerate(stamps):
        frame = SourceFrame(IMAGES[0], stamp, "camera_optical", index + 1)
        bag.write(TrackedFrame(frame, Result(tracks[: index % 2]), 0.0))
    bag.close()
    return path


@pytest.mark.parametrize("name", ["out", "out.mcap", "out.db3", "take #1.db3"])
def test_written_bag(tmp_path, name):
    write_tracks(tmp_path / name, [5])
    path = write_tracks(tmp_path / name)
    assert list(tmp_path.iterdir()) == [path]
    messages = read_bag(path.rename(path.with_name("moved" + path.suffix)))
    assert {(each[0].topic, each[0].msgtype) for each in messages} == {
        ("/faces/tracks", "vision_msgs/msg/Detection2DArray")
    }
    headers = [message.header for *_, message in messages]
    stamps = [header.stamp.sec * 10**9 + header.stamp.nanosec for header in headers]
    assert stamps == [FIRST_STAMP, FIRST_STAMP, 0]
    assert [len(message.detections) for *_, message in messages] == [0, 1, 0]
    assert {header.frame_id for header in headers} == {"camera_optical"}


def test_metadata_suits_humble_and_has_the_real_type_hash(tmp_path):
    metadata = yaml.safe_load((write_tracks(tmp_path / "out") / "metadata.yaml").read_text())
    information = metadata["rosbag2_bagfile_information"]
    topic = information["topics_with_message_count"][0]["topic_metadata"]
    assert (information["version"], information["storage_identifier"]) == (8, "sqlite3")
    assert topic["offered_qos_profiles"] == ""
    assert topic["type_description_hash"] == (
        "RIHS01_214274120007f4a683866481336b70310268cfa107aebe9d594a6acf75bda968"
    )


def test_ros_itself_reads_the_written_messages(tmp_path):
    message_type = pytest.importorskip("vision_msgs.msg").Detection2DArray
    serialization = pytest.importorskip("rclpy.serialization")
    data = read_bag(write_tracks(tmp_path / "out.mcap"))[1][2]
    (face,) = serialization.deserialize_message(bytes(data), message_type).detections
    centre, result = face.bbox.center.position, face.results[0]
    assert (face.id, centre.x, centre.y, face.bbox.size_x, face.bbox.size_y) == (
        "7",
        10.5,
        20,
        30,
        40,
    )
    assert (result.hypothesis.class_id, result.hypothesis.score) == ("face", 0.75)
    assert result.pose.covariance[0] == -1


def test_a_recording_is_never_replaced(tmp_path):
    write_bag(tmp_path / "tracks", IMAGES[:1], "sqlite3")
    with pytest.raises(FaceTrackingError, match="not a bag of tracks"):
        TracksBag(tmp_path / "tracks")
