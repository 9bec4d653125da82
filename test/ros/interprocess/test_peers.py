import math
import threading

from face_tracking_ros.ros.interprocess.peers import Peers
from face_tracking_ros.ros.interprocess.records import MANAGER, TRACKER, Status


def test_only_a_later_status_of_that_node_ends_the_wait_even_an_equal_one():
    peers, done = Peers(math.inf), threading.Event()
    peers.hear(Status(MANAGER))
    nodes = [TRACKER]

    def announce():
        while not done.wait(0.005):
            peers.hear(Status(nodes[-1]))

    threading.Thread(target=announce, daemon=True).start()
    try:
        assert not peers.wait_for_status(MANAGER, 0.05)
        nodes.append(MANAGER)
        assert peers.wait_for_status(MANAGER, 60)
    finally:
        done.set()


def test_nobody_waits_for_the_status_of_a_paused_or_absent_node():
    peers = Peers(math.inf)
    peers.hear(Status(MANAGER, active=False))
    assert peers.wait_for_status(MANAGER, 0) and peers.wait_for_status(TRACKER, 0)
