"""A subscription on a thread of its own, through rclpy's private API and without it."""

import threading

import pytest
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.serialization import deserialize_message
from std_msgs.msg import Int32

from face_tracking_ros.ros.common import private_api
from face_tracking_ros.ros.common.receiver import Receiver
from support.robot import wait_until

LATCHED = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
# Where the private API is looked for, and what that module holds.
PLACES = {
    "rclpy's own": None,
    "missing": None,
    "renamed": "implementation = None",
    "other_arguments": "class rclpy_implementation:\n    WaitSet = staticmethod(lambda size: None)",
    "other_methods": "class rclpy_implementation:\n    WaitSet = staticmethod(lambda *sizes: 0)",
}


@pytest.fixture(params=PLACES)
def has_private_api(request, monkeypatch, tmp_path):
    place = request.param
    if place == "rclpy's own":
        return True
    if PLACES[place]:
        (tmp_path / f"private_api_{place}.py").write_text(PLACES[place])
        monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(private_api, "PRIVATE_MODULE", f"private_api_{place}")
    return False


@pytest.mark.parametrize("raw", [False, True])
def test_every_message_comes_in_order_on_its_own_thread(robot, has_private_api, raw):
    heard, threads = [], set()

    def note(message, info):
        heard.append((deserialize_message(message, Int32) if raw else message).data)
        threads.add(threading.current_thread())

    publisher = robot.node.create_publisher(Int32, "numbers", LATCHED)
    publisher.publish(Int32(data=0))  # This one waits when the receiver is made.
    by_the_executor = robot.record(Int32, "numbers", LATCHED)
    receiver = Receiver(robot.node, Int32, "numbers", LATCHED, note, raw=raw)
    for number in range(1, 50):
        publisher.publish(Int32(data=number))
    wait_until(lambda: len(heard) == len(by_the_executor) == 50)
    receiver.close()

    assert receiver.uses_private_api == has_private_api
    assert heard == list(range(50))
    (thread,) = threads
    assert thread.name == "numbers" and not thread.is_alive()
    wait_until(lambda: publisher.get_subscription_count() == 1, "the subscription to end")
