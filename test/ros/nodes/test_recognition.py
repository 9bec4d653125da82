"""People who come back, through real nodes."""

import pytest
from std_srvs.srv import Trigger

from face_tracking_ros.inference.native_engine import INSTRUCTION_SET
from face_tracking_ros.msg import FaceEvent
from face_tracking_ros.ros.interprocess.channels import STATUS, TRACKED
from support.robot import MODES, Driver, ids_of, wait_until


def stay_away(driver, room, seconds):
    """Frames of the empty room, in steps too short to count as a jump in time."""
    driver.until(lambda answer: not answer.detections, room, "an empty room")
    for _ in range(seconds // 2):
        driver.track(room, driver.stamp_ns + 2 * 10**9)


def reading(diagnostics, key):
    return float(diagnostics.get("face_manager", {}).get(key, "nan"))


@pytest.mark.parametrize("composed", [True, False])
@pytest.mark.parametrize("mode", MODES)
@pytest.mark.slow
def test_the_old_id_after_a_minute_and_a_new_one_after_forget(
    robot, recognition_model, person, room, mode, composed
):
    events, diagnostics = robot.record(FaceEvent, "faces/events"), robot.diagnostics()
    driver = Driver(robot)
    graph = robot.run(mode=mode, composed=composed, recognition__model=recognition_model)
    driver.connect(room, readers=1 if composed else 2)
    (first,) = ids_of(driver.find_faces(person.image))
    for _ in range(15):
        driver.track(person.image)
    stay_away(driver, room, 60)
    assert [each.kind for each in events] == ["entered", "lost", "left"]

    driver.until(lambda answer: ids_of(answer) == [first], person.image, "the old id")

    wait_until(lambda: events[-1].kind == FaceEvent.RECOGNISED, "the event")
    assert [(each.kind, each.id) for each in events[-2:]] == [
        ("entered", first),
        ("recognised", first),
    ]
    stay_away(driver, room, 60)
    wait_until(lambda: reading(diagnostics, "embeddings") >= 2, "an embedding of each visit")
    wait_until(lambda: reading(diagnostics, "gallery_size") == 1, "the gallery's size")
    assert reading(diagnostics, "embedding_rate_hz") >= 0
    wait_until(lambda: "face_detector" in diagnostics, "the detector's diagnostics")
    engines = {diagnostics[node]["engine"] for node in ("face_detector", "face_manager")}
    assert engines == {f"native {INSTRUCTION_SET}"}

    answer = robot.call(Trigger, "faces/forget")

    assert answer.success and answer.message.endswith(": 1")
    driver.find_faces(person.image)
    (later,) = {name for _ in range(30) for name in ids_of(driver.track(person.image))}
    assert later != first
    assert graph.stop() == 0
    assert "Traceback" not in graph.log


@pytest.mark.parametrize("composed", [True, False])
def test_reset_erases_the_gallery_though_no_frame_follows(
    robot, recognition_model, person, room, composed
):
    driver, diagnostics = Driver(robot), robot.diagnostics()
    robot.run(composed=composed, recognition__model=recognition_model)
    driver.connect(room, readers=1 if composed else 2)
    driver.find_faces(person.image)
    for _ in range(15):
        driver.track(person.image)
    stay_away(driver, room, 12)
    wait_until(lambda: reading(diagnostics, "gallery_size") == 1, "a remembered person")

    assert robot.call(Trigger, "faces/reset").success

    wait_until(lambda: reading(diagnostics, "gallery_size") == 0, "an empty gallery")


@pytest.mark.parametrize("recognises", [True, False])
def test_views_do_not_wait_for_the_managers_status(
    robot, recognition_model, person, room, recognises
):
    driver = Driver(robot)
    model = recognition_model if recognises else "none"
    tracked = robot.record(TRACKED.message_type, TRACKED.topic)
    robot.start_node("detector_node", recognition__model=model)
    robot.start_node("tracker_node", recognition__model=model)
    unheard = "-r", f"{STATUS.topic}:=elsewhere"
    robot.start_node("manager_node", *unheard, recognition__model=model)
    driver.connect(room, readers=2)
    wait_until(lambda: tracked, "the tracker's results", lambda: driver.track(room))

    driver.find_faces(person.image)
    stay_away(driver, room, 2)

    wait_until(lambda: TRACKED.unpack(tracked[-1]).tag.stamp_ns == driver.stamp_ns, "the last")
    tracklets = [
        each for message in tracked for each in TRACKED.unpack(message).tracklets.tracklets
    ]
    assert tracklets
    assert any(each.view for each in tracklets) == recognises


def test_a_broken_model_stops_the_graph_before_it_starts(robot, tmp_path):
    (model := tmp_path / "model.onnx").write_text("not a network")
    graph = robot.run_installed(recognition__model=model)
    assert graph.wait() == 1
    (line,) = graph.log.splitlines()
    assert f"{model} is damaged" in line
