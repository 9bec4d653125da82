import itertools
import os
import threading
from fractions import Fraction

import cv2
import numpy as np
import pytest

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.files.folders import list_files
from face_tracking_ros.io.images.video_writer import VideoWriter
from face_tracking_ros.io.sources.base import SourceLost
from face_tracking_ros.io.sources.live import reopening
from face_tracking_ros.io.sources.opening import open_source
from face_tracking_ros.io.sources.privacy import redact
from support.servers import send_file, send_mjpeg, serving


@pytest.fixture(autouse=True)
def _no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")


def shade(number):
    return np.full((48, 64, 3), 10 * number, np.uint8)


def shades(frames):
    return [round(frame.image.mean() / 10) for frame in frames]


def write_video(path, count=20, rate=25):
    with VideoWriter(path, rate) as video:
        for number in range(1, count + 1):
            video.write(shade(number))
    return path


def write_images(folder, numbers):
    folder.mkdir(parents=True, exist_ok=True)
    for number in numbers:
        cv2.imwrite(str(folder / f"frame{number}.png"), shade(number))
    return folder


def read_all(source, **options):
    warnings = []
    with open_source(str(source), warn=warnings.append, **options) as opened:
        return list(opened), warnings


@pytest.mark.parametrize("name", ["a.avi", "a.mp4", "with space:colon é.mkv", "100%d.avi"])
def test_video(tmp_path, name):
    path = write_video(tmp_path / name)
    for address in (path, path.as_uri()):
        frames, warnings = read_all(address)
        assert shades(frames) == [frame.number for frame in frames] == list(range(1, 21))
        assert [frame.stamp_ns for frame in frames[:2]] == [0, 40_000_000]
        assert not warnings


def test_a_damaged_frame_of_a_video_keeps_the_numbers(tmp_path):
    path = write_video(tmp_path / "a.avi")
    data = bytearray(path.read_bytes())
    start = [at for at in range(len(data)) if data[at : at + 3] == b"\xff\xd8\xff"][7]
    end = data.index(b"\xff\xd9", start) + 2
    data[start:end] = bytes(end - start)
    path.write_bytes(data)
    frames, warnings = read_all(path)
    assert shades(frames) == [frame.number for frame in frames] == [*range(1, 8), *range(9, 21)]
    assert warnings == [f"{path}: skipped frame 8: it cannot be decoded"]


def test_frames_that_a_container_drops_in_silence_keep_their_numbers(tmp_path):
    path, rng = tmp_path / "a.mkv", np.random.default_rng(0)
    with VideoWriter(path, 4) as video:
        for number in range(1, 101):
            video.write(shade(number % 24) + rng.integers(0, 9, (48, 64, 3), np.uint8))
    data = bytearray(path.read_bytes())
    start, length = len(data) // 3, len(data) // 4
    data[start : start + length] = bytes(length)
    path.write_bytes(data)
    frames, warnings = read_all(path)
    assert len(frames) < 90 and "skipped frame" in warnings[0]
    assert (frames[-1].number, shades(frames)[-1]) == (100, 4)


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv"])
@pytest.mark.parametrize("later", [np.arange(10) / 10 + 1, np.arange(10) / 30 + 3])
def test_a_video_has_its_own_times_and_a_pause_is_no_damage(tmp_path, name, later):
    av, times = pytest.importorskip("av"), [*np.arange(30) / 30, *later]
    with av.open(str(tmp_path / name), "w") as container:
        stream = container.add_stream("mpeg4", rate=30)
        stream.width, stream.height, stream.codec_context.time_base = 64, 48, Fraction(1, 600)
        for time in times:
            frame = av.VideoFrame.from_ndarray(shade(3), format="bgr24")
            frame.pts, frame.time_base = round(600 * time), Fraction(1, 600)
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    frames, warnings = read_all(tmp_path / name)
    assert [frame.stamp_ns / 1e9 for frame in frames] == pytest.approx(times, abs=0.002)
    assert (frames[-1].number, warnings) == (40, [])


def test_names_that_are_epoch_times_are_the_stamps(tmp_path):
    for name in ("1305031102.175304", "1305031102.5"):
        cv2.imwrite(str(tmp_path / f"{name}.png"), shade(1))
    stamps = [frame.stamp_ns for frame in read_all(tmp_path)[0]]
    assert stamps == [1305031102_175304000, 1305031102_500000000]


def test_a_video_cut_short_says_so(tmp_path):
    path = write_video(tmp_path / "a.avi")
    data = path.read_bytes()
    path.write_bytes(data[: (data.index(b"movi") + data.index(b"idx1")) // 2])
    frames, warnings = read_all(path)
    assert 8 <= len(frames) <= 11
    assert "of the 20 frames" in warnings[-1]


def test_gif(shared_data):
    frames, warnings = read_all(shared_data / "clips/face-demographics-walking.gif")
    assert (len(frames), frames[0].image.shape, warnings) == (35, (270, 480, 3), [])


def test_folder_in_peoples_order_without_strays(tmp_path):
    write_images(tmp_path, [10, 2, 1, 11])
    for stray in ("Thumbs.db", "._frame1.png", ".DS_Store", "notes.txt", "video.mp4", "out.mcap"):
        (tmp_path / stray).write_text("x")
    (tmp_path / "old.png").mkdir()
    (tmp_path / "frame11.png").rename(tmp_path / "Frame11.PNG")
    frames, warnings = read_all(tmp_path, frame_rate=10)
    assert (shades(frames), frames[3].stamp_ns, warnings) == ([1, 2, 10, 11], 300_000_000, [])
    assert shades(read_all(tmp_path / "frame2.png")[0]) == [2]


@pytest.mark.parametrize(
    "names",
    [
        ["1700000000.25", "1700000000.5", "1700000001.125"],
        ["take1.9", "take1.10", "take2.1"],
        ["img (2)", "img (10)"],
        ["9", "010", "a"],
    ],
)
def test_numbering(tmp_path, names):
    for name in names:
        (tmp_path / f"{name}.jpg").touch()
    assert [path.stem for path in list_files(tmp_path)] == names


def test_unreadable_images_are_named_and_keep_their_numbers(tmp_path):
    write_images(tmp_path, range(1, 6))
    (tmp_path / "frame1.png").write_bytes(b"")
    (tmp_path / "frame3.png").unlink()
    (tmp_path / "frame3.png").symlink_to("gone")
    frames, warnings = read_all(tmp_path)
    assert shades(frames) == [frame.number for frame in frames] == [2, 4, 5]
    assert frames[1].stamp_ns == 100_000_000
    assert "frame 1: frame1.png" in warnings[0] and "frame 3: frame3.png" in warnings[1]


@pytest.mark.parametrize("as_video", [False, True])
def test_sequence_has_its_own_rate(tmp_path, as_video):
    if as_video:
        write_video(tmp_path / "video.avi", 3)
    else:
        write_images(tmp_path / "img1", [1, 2, 3])
    (tmp_path / "seqinfo.ini").write_text("[Sequence]\r\nframeRate = 12.5\r\n", encoding="utf-16")
    frames, _ = read_all(tmp_path)
    assert (shades(frames), frames[1].stamp_ns) == ([1, 2, 3], 80_000_000)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("gone.mp4", None, "no such file"),
        ("empty.mp4", b"", "not a video"),
        ("notes.txt", b"Some words on a line.\n" * 500, "not a video"),
        ("broken.jpg", b"\xff\xd8\xff", "no readable frame .* JPEG image is corrupt"),
        (os.fsdecode(b"caf\xe9.mp4"), b"x", "rename it in UTF-8"),
        ("", None, "no images"),
    ],
)
def test_bad_input_is_one_error(tmp_path, name, content, cause, capfd):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with (
        pytest.raises(FaceTrackingError, match=cause),
        open_source(str(tmp_path / name), warn=pytest.fail) as source,
    ):
        list(source)
    if not cv2.__version__.startswith("4.5."):  # It has no switch for FFmpeg's log.
        assert capfd.readouterr().err == ""


@pytest.mark.parametrize("name", ["987", "/dev/video987"])
def test_missing_camera(name):
    with pytest.raises(FaceTrackingError, match="no camera at /dev/video987"):
        open_source(name)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("rtsp://bob:secret@cam/live", "rtsp://***@cam/live"),
        ("open rtsp://bob:se@c/r#e t@cam:554/a failed", "open rtsp://***@cam:554/a failed"),
        ("rtsp://secret@cam", "rtsp://***@cam"),
        ("'http://cam/v?user=bob&pwd=secret'", "'http://cam/v?user=***&pwd=***'"),
        ("rtsp://cam/user=bob_password=secret_channel=1", "rtsp://cam/user=***"),
        ("rtsp://a:b@one and rtsp://c:d@two", "rtsp://***@one and rtsp://***@two"),
        ("rtsp:/bob:secret@cam/live", "rtsp:/***@cam/live"),
        ("rtsp//bob:secret@cam/live", "rtsp//***@cam/live"),
        ("bob:secret@cam/live", "***@cam/live"),
        ("http://cam:80/v?pwd=se@cret", "http://cam:80/v?pwd=***"),
        ("http://bob:se=cret@cam/v", "http://***@cam/v"),
        ("http://cam:80/video", "http://cam:80/video"),
        ("/home/a@b/x=1.mp4", "/home/a@b/x=1.mp4"),
    ],
)
def test_redact(text, expected):
    assert redact(text) == redact(expected) == expected


def test_a_stream_that_ends_is_lost():
    with (
        serving(lambda request: send_mjpeg(request, [shade(5)] * 10)) as host,
        open_source(f"http://bob:secret@{host}/video") as source,
    ):
        assert source.live and source.name == f"http://***@{host}/video"
        frames = []
        with pytest.raises(SourceLost, match="stopped sending"):
            frames.extend(source)
    assert set(shades(frames)) == {5} and frames[0].stamp_ns > 10**18


def test_a_silent_server_times_out(monkeypatch):
    monkeypatch.setattr("face_tracking_ros.io.sources.captures._TIME_OUT_MS", 300)
    done = threading.Event()
    with serving(lambda _: done.wait(600)) as host:
        with pytest.raises(FaceTrackingError, match="cannot open the stream"):
            open_source(f"http://{host}/video")
        done.set()


def test_a_video_file_on_a_server_has_an_end(tmp_path):
    content = write_video(tmp_path / "a.avi").read_bytes()
    with serving(lambda request: send_file(request, content)) as host:
        frames, warnings = read_all(f"http://{host}/a.avi")
    assert (shades(frames), warnings) == (list(range(1, 21)), [])


class RecordedWaits(threading.Event):
    def __init__(self):
        super().__init__()
        self.waits = []

    def wait(self, timeout=None):
        self.waits.append(timeout)
        return self.is_set()


def test_reopening_backs_off_and_carries_on():
    visits, stop, warnings, frames = itertools.count(), RecordedWaits(), [], []

    def camera(request):
        visit = next(visits)
        if 1 <= visit <= 6:
            request.send_error(503)
        else:
            send_mjpeg(request, [shade(1 + visit)] * 10)

    with serving(camera) as host:
        url = f"http://bob:secret@{host}/video"
        for frame in reopening(open_source(url), lambda: open_source(url), warnings.append, stop):
            frames.append(frame)
            if shades([frame]) == [9]:
                stop.set()
    assert stop.waits == [0.25, 0.5, 1, 2, 4, 8, 8, 0.25]
    assert [frame.number for frame in frames] == list(range(1, len(frames) + 1))
    assert set(shades(frames)) == {1, 8, 9}
    assert len(warnings) == 8 and "secret" not in "".join(warnings)
