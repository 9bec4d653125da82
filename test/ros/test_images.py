"""Images as drivers send them, through real nodes."""

import array

import cv2
import numpy as np
import pytest
from sensor_msgs.msg import CompressedImage, Image
from std_srvs.srv import Trigger

from face_tracking_ros.core.boxes import iou
from face_tracking_ros.evaluation import scenes
from support.robot import Driver, box_of, wait_until


def raw(pixels, encoding, size=None, padding=0, big_endian=False):
    width, height = size or pixels.shape[1::-1]
    rows = np.ascontiguousarray(pixels).reshape(len(pixels), -1).view(np.uint8)
    rows = np.pad(rows, ((0, 0), (0, padding)), constant_values=255)
    data = array.array("B", rows.tobytes())
    layout = {"width": width, "height": height, "step": rows.shape[1]}
    return Image(encoding=encoding, is_bigendian=int(big_endian), data=data, **layout)


def compressed(bgr, suffix):
    data = array.array("B", cv2.imencode(f".{suffix}", bgr)[1].tobytes())
    return CompressedImage(format=suffix, data=data)


def every_encoding(bgr):
    height, width = bgr.shape[:2]
    grey = cv2.cvtColor(bgr, cv2.COLOR_BGR2GRAY)
    yield raw(bgr, "8UC3")
    yield raw(bgr, "bgr8", padding=7)
    yield raw(bgr[:-1, :-3], "bgr8")
    yield raw(bgr[..., ::-1], "rgb8")
    yield raw(cv2.cvtColor(bgr, cv2.COLOR_BGR2BGRA), "bgra8")
    yield raw(cv2.cvtColor(bgr, cv2.COLOR_BGR2RGBA), "rgba8")
    yield raw(grey, "mono8", padding=3)
    yield raw(grey, "8UC1")
    for bits in (10, 12, 16):
        for order in "<>":
            deep = (grey.astype(np.uint16) << (bits - 8)).astype(f"{order}u2")
            yield raw(deep, "mono16", big_endian=order == ">")
    planes = cv2.cvtColor(bgr, cv2.COLOR_BGR2YUV_I420)
    luma, (u, v) = planes[:height], planes[height:].reshape(2, height // 2, width // 2)
    chroma = np.dstack([u, v]).reshape(height // 2, width)
    for name in ("yuv422", "uyvy"):
        yield raw(np.dstack([chroma.repeat(2, axis=0), luma]), name)
    for name in ("yuv422_yuy2", "yuyv"):
        yield raw(np.dstack([luma, chroma.repeat(2, axis=0)]), name)
    yield raw(np.vstack([luma, chroma]), "nv12", (width, height))
    yield raw(np.vstack([luma, np.dstack([v, u]).reshape(-1, width)]), "nv21", (width, height))
    for pattern in ("rggb", "bggr", "gbrg", "grbg"):
        mosaic = np.empty_like(grey)
        for index, colour in enumerate(pattern):
            cells = np.s_[index // 2 :: 2, index % 2 :: 2]
            mosaic[cells] = bgr[..., "bgr".index(colour)][cells]
        yield raw(mosaic, f"bayer_{pattern}8")


def box_found_afresh(robot, driver, message):
    robot.call(Trigger, "faces/reset")
    answers = [driver.track(message) for _ in range(20)]
    assert len(answers[-1].detections) == 1, getattr(message, "encoding", None)
    return box_of(answers[-1].detections[0])


def test_every_encoding_gives_the_box_of_bgr8(robot, person):
    driver = Driver(robot)
    graph = robot.run(mode="synchronized")
    driver.connect(person.image)
    expected = box_found_afresh(robot, driver, raw(person.image, "bgr8"))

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
    truncated, wrong_step = raw(person.image, "bgr8"), raw(person.image, "bgr8")
    del truncated.data[-5000:]
    wrong_step.step = 100
    too_large = Image(encoding="mono8", width=20_000, height=20_000, step=20_000)
    bad = [raw(person.image, "quux9"), truncated, wrong_step, Image(encoding="bgr8"), too_large]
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
