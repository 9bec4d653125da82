"""Images as drivers send them, through real nodes."""

import array

import cv2
import pytest
from sensor_msgs.msg import CompressedImage, Image
from std_srvs.srv import Trigger

from face_tracking_ros.core.boxes import iou
from face_tracking_ros.evaluation import scenes
from support import pictures
from support.robot import Driver, box_of, wait_until

ENCODINGS = (
    *("8UC3", "rgb8", "bgra8", "rgba8", "mono8", "8UC1", "nv12", "nv21"),
    *("yuv422", "uyvy", "yuv422_yuy2", "yuyv", *pictures.BAYER),
)


def as_message(picture):
    return Image(**{**vars(picture), "is_bigendian": int(picture.is_bigendian)})


def raw(bgr, encoding="bgr8", padding=0):
    return as_message(pictures.image_message(bgr, encoding, padding))


def compressed(bgr, suffix):
    data = array.array("B", cv2.imencode(f".{suffix}", bgr)[1].tobytes())
    return CompressedImage(format=suffix, data=data)


def every_encoding(bgr):
    yield from (raw(bgr, encoding) for encoding in ENCODINGS)
    yield raw(bgr, padding=7)
    yield raw(bgr[:-1, :-3])
    for bits in (10, 12, 16):
        values = pictures.grey_of(bgr).astype(int) << (bits - 8)
        yield from (as_message(pictures.deep_message(values, big_endian=big)) for big in (0, 1))


def box_found_afresh(robot, driver, message):
    robot.call(Trigger, "faces/reset")
    answers = [driver.track(message) for _ in range(12)]
    assert len(answers[-1].detections) == 1, getattr(message, "encoding", None)
    return box_of(answers[-1].detections[0])


def test_every_encoding_gives_the_box_of_bgr8(robot, person):
    driver = Driver(robot)
    graph = robot.run(mode="synchronized")
    driver.connect(person.image)
    expected = box_found_afresh(robot, driver, raw(person.image))

    for message in every_encoding(person.image):
        assert iou(box_found_afresh(robot, driver, message), expected) > 0.75, message.encoding

    assert iou(expected, person.faces[1].box) > 0.5
    assert "Bad frame" not in graph.log


@pytest.mark.parametrize("composed", [True, False])
def test_jpeg_png_and_a_corrupt_one(robot, person, composed):
    driver = Driver(robot, "cam/image/compressed", CompressedImage)
    graph = robot.run(
        mode="synchronized", transport="compressed", image_topic="cam/image", composed=composed
    )
    driver.connect(compressed(person.image, "jpg"))

    for suffix in ("jpg", "png"):
        box = box_found_afresh(robot, driver, compressed(person.image, suffix))
        assert iou(box, person.faces[1].box) > 0.5
    corrupt = driver.send(CompressedImage(format="jpeg", data=b"\xff\xd8 not a picture"))

    assert driver.track(compressed(person.image, "jpg")).detections
    assert driver.answer_to(corrupt) is None
    assert "Bad frame dropped" in graph.log


def test_bad_frames_are_dropped_counted_and_named_once(robot, person):
    unknown, truncated, wrong_step = (raw(person.image) for _ in range(3))
    unknown.encoding = "quux9"
    del truncated.data[-5000:]
    wrong_step.step = 100
    too_large = Image(encoding="mono8", width=20_000, height=20_000, step=20_000)
    bad = [unknown, truncated, wrong_step, Image(encoding="bgr8"), too_large]
    driver, diagnostics = Driver(robot), robot.diagnostics()
    graph = robot.run(mode="synchronized")
    first = driver.find_faces(person.image)

    for message in bad:
        header = driver.send(message)
        assert driver.track(person.image).detections[0].id == first.detections[0].id
        assert driver.answer_to(header) is None

    wait_until(lambda: diagnostics.get("face_tracker", {}).get("bad_frames") == "5")
    assert "quux9" in graph.log
    assert graph.log.count("Bad frame dropped") < len(bad)


@pytest.mark.parametrize("mode", ["synchronized", "unsynchronized"])
def test_a_change_of_resolution(robot, person, mode):
    driver = Driver(robot)
    robot.run(mode=mode)
    driver.find_faces(person.image)

    for scale in (0.5, 1.5):
        truth = type(person.faces[1].box)(*(scale * each for each in person.faces[1].box))
        driver.until(
            lambda answer, truth=truth: (
                [iou(box_of(f), truth) > 0.5 for f in answer.detections] == [True]
            ),
            cv2.resize(person.image, None, fx=scale, fy=scale),
        )


def test_faces_over_the_maximum_are_reported(robot):
    image = scenes.crowd(4).render(0).image
    driver = Driver(robot)
    graph = robot.run(max_faces=2)

    driver.until(lambda answer: "Too many faces" in graph.log, image)

    assert len(driver.find_faces(image, 2).detections) == 2
    assert max(len(answer.detections) for answer in driver.tracks) == 2
