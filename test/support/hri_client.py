"""A listener that knows REP-155 and nothing of this package."""

from collections import defaultdict

from hri_msgs.msg import FacialLandmarks, IdsList, IdsMatch, NormalizedRegionOfInterest2D
from rclpy.qos import qos_profile_system_default
from sensor_msgs.msg import Image
from tf2_msgs.msg import TFMessage

SUBTOPICS = {
    "roi": NormalizedRegionOfInterest2D,
    "cropped": Image,
    "aligned": Image,
    "landmarks": FacialLandmarks,
}


class HriClient:
    """Subscribes to a face's topics when it is first listed, with the QoS that libhri uses."""

    def __init__(self, node, subtopics=SUBTOPICS):
        self.lists, self.matches, self.frames = [], [], {}
        self.faces = {}  # By id, then by subtopic: the messages.
        self._node, self._subtopics = node, subtopics
        qos = qos_profile_system_default
        node.create_subscription(IdsList, "/humans/faces/tracked", self._on_list, qos)
        node.create_subscription(IdsMatch, "/humans/candidate_matches", self.matches.append, 10)
        node.create_subscription(TFMessage, "/tf", self._on_frames, 100)

    @property
    def tracked(self):
        return list(self.lists[-1].ids) if self.lists else []

    def persons(self):
        """By face id, as a person manager would have it."""
        latest = {(each.id1, each.id2): each.confidence for each in list(self.matches)}
        return {face: person for (face, person), confidence in latest.items() if confidence >= 0.5}

    def has_all_of(self, face):
        return all(self.faces[face][name] for name in self._subtopics)

    def _on_list(self, message):
        for face in set(message.ids) - self.faces.keys():
            received = self.faces[face] = defaultdict(list)
            for name in self._subtopics:
                topic, keep = f"/humans/faces/{face}/{name}", received[name].append
                self._node.create_subscription(
                    SUBTOPICS[name], topic, keep, qos_profile_system_default
                )
        self.lists.append(message)

    def _on_frames(self, message):
        self.frames.update({each.child_frame_id: each for each in message.transforms})
