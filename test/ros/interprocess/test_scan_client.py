import dataclasses
import math

import numpy as np

from face_tracking_ros.core.frame import Frame
from face_tracking_ros.core.frame_tags import FrameTag
from face_tracking_ros.core.records import Attention, Scan
from face_tracking_ros.ros.common.troubles import Warnings
from face_tracking_ros.ros.interprocess.peers import Peers
from face_tracking_ros.ros.interprocess.records import DETECTOR, ScanReply, ScanRequest, Status
from face_tracking_ros.ros.interprocess.scan_client import ScanClient

TAG = FrameTag("epoch", 0, 1, 0.3, 0, "camera")


def test_an_unanswered_request_is_sent_again_with_its_frame_and_counts_once():
    peers, sent = Peers(math.inf), []
    peers.hear(Status(DETECTOR))
    reply = ScanReply(TAG, Scan(TAG.time, ()))

    def send(request):
        sent.append(request.frame is not None)
        if request.frame:
            client.receive(ScanReply(dataclasses.replace(TAG, epoch="earlier"), Scan(0, ())))
            client.receive(reply)
            client.receive(reply)

    client = ScanClient(send, peers, Warnings(print), by_reference=False)
    client.ask_and_wait(ScanRequest(TAG, Attention(), Frame(np.zeros((2, 2), np.uint8), 0)))

    assert sent == [False, True]
    assert client.collect(TAG) == [reply.scan]
