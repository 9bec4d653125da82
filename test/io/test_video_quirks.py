"""Video whose pixels, fields or times are not what a frame's size and number suggest."""

import itertools
import threading
import time
from fractions import Fraction

import cv2
import numpy as np
import pytest

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.evaluation import scenes
from face_tracking_ros.io.sources.base import SourceLost
from face_tracking_ros.io.sources.frame_times import StreamTimes, VideoTimes
from face_tracking_ros.io.sources.opening import open_source
from support import command
from support.servers import send_mjpeg, serving


@pytest.fixture(scope="module")
def images():
    scene = scenes.crowd(1)
    return [cv2.resize(scene.render(n / 25).image, (320, 240)) for n in range(30)]


def write(path, images, codec="libx264", pixel_shape=None, **options):
    av = pytest.importorskip("av")
    with av.open(str(path), "w") as container:
        stream = container.add_stream(codec, rate=25, options=options)
        stream.height, stream.width = images[0].shape[:2]
        stream.pix_fmt = "rgb8" if codec == "gif" else "yuv420p"
        if pixel_shape:
            stream.codec_context.sample_aspect_ratio = stream.sample_aspect_ratio = pixel_shape
        for image in images:
            container.mux(stream.encode(av.VideoFrame.from_ndarray(image, format="bgr24")))
        container.mux(stream.encode())
    return path


def read(path):
    warnings = []
    with open_source(path, warn=warnings.append) as source:
        return list(source), warnings


@pytest.mark.parametrize(("name", "codec"), [("a.mp4", "libx264"), ("a.ts", "mpeg2video")])
def test_interlaced_video_gives_its_pictures_or_the_cause(tmp_path, images, name, codec):
    path = write(tmp_path / name, images, codec, flags="+ildct+ilme")
    with open_source(path) as source:
        try:
            outcome = cv2.PSNR(next(iter(source)).image, images[0]) > 25
        except FaceTrackingError as error:
            outcome = "convert interlaced" in str(error)

    assert outcome


def test_a_video_that_stands_still_is_not_taken_for_garbage(tmp_path):
    frames, warnings = read(write(tmp_path / "a.mp4", [np.zeros((48, 64, 3), np.uint8)] * 30))

    assert len(frames) == 30 and not warnings


@pytest.mark.parametrize(("width", "ending"), [(160, "mp4"), (480, "mkv"), (240, "ts")])
def test_pixels_come_out_square(tmp_path, images, width, ending):
    stored = [cv2.resize(each, (width, 240)) for each in images]

    frames, _ = read(write(tmp_path / f"a.{ending}", stored, pixel_shape=Fraction(320, width)))

    assert frames[0].image.shape == (240, 320, 3) and cv2.PSNR(frames[0].image, images[0]) > 25


@pytest.mark.parametrize("share", [0.3, 0.97, 1])
def test_a_gif_that_is_cut_off_says_so(tmp_path, images, share):
    path = write(tmp_path / "a.gif", images, "gif")
    path.write_bytes(path.read_bytes()[: round(share * path.stat().st_size)])

    assert ["cut short" in each for each in read(path)[1]] == [True] * (share < 1)


def test_damage_that_the_decoder_conceals_is_reported(tmp_path, images):
    path = write(tmp_path / "a.ts", images, "mpeg2video")
    assert "warning" not in command.run("track", path).stderr
    data = bytearray(path.read_bytes())
    for start in range(188 * 20, len(data), 188 * 7):
        data[start + 60 : start + 180] = b"\xff" * 120
    path.write_bytes(data)

    assert "may have damaged frames: the decoder made" in command.run("track", path).stderr


def times_of(stated):
    times = VideoTimes(25)
    return np.array([times.advance(n, ms) for n, ms in enumerate(stated, start=1)]) / 1e6


@pytest.mark.parametrize("order", [(2, 1, 3, 0), (1, 0), (3, 1, 0, 2, 7, 5, 4, 6)])
def test_times_that_belong_to_other_frames(order):
    stated = [0, 40, *(40 * (start + n) for start in range(2, 402, len(order)) for n in order)]

    errors = times_of(stated) - 40 * np.arange(len(stated))

    assert np.abs(errors).max() <= 120 and not errors[20:].any()


@pytest.mark.parametrize(
    ("stated", "expected"),
    [
        ([500, 540, 2000, 2010, 2050], [0, 40, 1500, 1510, 1550]),
        ([0, 40, 2000, 2000, 2080], [0, 40, 2000, 2020, 2080]),
        ([0, 0, 0], [0, 40, 80]),
        ([0, 40, 80, 0, 0], [0, 40, 80, 120, 160]),
        ([80, 40, 80, 120], [0, 40, 80, 120]),
        ([0, 40, 9000, 40, 80], [0, 40, 9000, 9040, 9080]),
    ],
    ids=["variable", "repeated", "none", "none at the end", "a wrong first", "joined"],
)
def test_a_videos_times(stated, expected):
    assert times_of(stated).tolist() == expected


def stream_stamps(arrivals):
    times = StreamTimes(25, 0)
    stamps = [times.stamp(n + 1, 40.0 * n, round(at * 1e9)) for n, at in enumerate(arrivals)]
    return np.array(stamps) / 1e9


@pytest.mark.parametrize("burst", [0.04, 0.5, 3.0])
@pytest.mark.parametrize("drift", [0.999, 1.001])
def test_a_stream_in_bursts_keeps_its_own_pace_and_follows_the_clock(burst, drift):
    taken = 0.04 * np.arange(20_000)
    arrivals = drift * (np.ceil(taken / burst - 1e-6) * burst + 0.01) + 1e-6 * np.arange(20_000)

    stamps = stream_stamps(arrivals)

    assert np.percentile(np.diff(stamps), [5, 95]) == pytest.approx(0.04, rel=0.01)
    assert np.abs(stamps - drift * taken).max() < 0.1 and (stamps <= arrivals + 1e-9).all()


def test_times_that_were_made_up_give_way_to_the_clock():
    arrivals = 0.1 * np.arange(300)

    assert stream_stamps(arrivals)[-100:] == pytest.approx(arrivals[-100:])


@pytest.mark.slow
def test_a_real_stream_in_bursts(tmp_path, images):
    data = write(tmp_path / "a.ts", images * 8, tune="zerolatency", g="10").read_bytes()
    size = len(data) // 10

    def answer(request):
        request.send_response(200)
        request.end_headers()
        for start in range(0, len(data), size):
            time.sleep(0.96)
            request.wfile.write(data[start : start + size])

    with serving(answer) as address, open_source(f"http://{address}/") as source:
        stamps = [frame.stamp_ns / 1e9 for frame in itertools.islice(source, 200)]

    assert np.percentile(np.diff(stamps), [10, 90]) == pytest.approx(0.04, abs=0.002)
    assert stamps[-1] == pytest.approx(time.time(), abs=5)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["jpeg", "h264"])
def test_a_stream_that_falls_silent_is_lost_with_its_first_time_out(tmp_path, images, kind):
    data, done = write(tmp_path / "a.ts", images * 8).read_bytes(), threading.Event()

    def answer(request):
        if kind == "jpeg":
            send_mjpeg(request, images * 8)
        else:
            request.send_response(200)
            request.end_headers()
            request.wfile.write(data)
        done.wait()

    arrivals = []
    with serving(answer) as address, open_source(f"http://{address}/") as source:
        with pytest.raises(SourceLost):
            arrivals.extend(time.monotonic() for _ in source)
        done.set()

    assert len(arrivals) > 200 and np.diff(arrivals).max() < 5  # None came after a time-out.
