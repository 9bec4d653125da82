import numpy as np
import pytest
from rclpy.serialization import deserialize_message
from vision_msgs.msg import Detection2DArray

from face_tracking_ros.core.boxes import Box
from face_tracking_ros.core.records import Track
from face_tracking_ros.io.bags.vision_messages import TrackMessages
from face_tracking_ros.ros.common.headers import make_header
from face_tracking_ros.ros.publishers.faces import tracks_message
from face_tracking_ros.space.pose import FacePose, unknown_pose


def test_a_result_bag_holds_the_message_that_the_manager_publishes():
    pytest.importorskip("rosbags")
    tracks = [Track(3, Box(1 / 3, 20, 30, 40), 0.7), Track(12, Box(5, 6, 7, 8), 1, class_id="sign")]
    stamp_ns = 1_700_000_000_123_456_789

    known = FacePose((0.1, 0.2, 1.5), (0.5, 0.5, -0.5, 0.5), np.diag(np.arange(1.0, 7)))

    published = tracks_message(make_header(stamp_ns, "eye"), tracks, [unknown_pose(), known])
    stored = TrackMessages().serialize(stamp_ns, "eye", tracks, {12: known})

    assert deserialize_message(stored, Detection2DArray) == published
    assert [(face.id, face.bbox.size_y) for face in published.detections] == [("3", 40), ("12", 8)]
