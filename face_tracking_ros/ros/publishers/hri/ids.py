"""The ids of faces and persons in ROS4HRI. No ROS."""

from __future__ import annotations

import secrets
import string

from face_tracking_ros.core.names import as_ros_token
from face_tracking_ros.core.records import Track

_PREFIX_LENGTH = 8  # Letters. Of a thousand starts, two share them once in 400,000 times.


class HriIds:
    """A random prefix keeps them apart from another camera's, and from those before a restart."""

    def __init__(self) -> None:
        letters = (secrets.choice(string.ascii_lowercase) for _ in range(_PREFIX_LENGTH))
        self._prefix = "".join(letters)

    def face(self, track_id: int) -> str:
        return f"{self._prefix}_{track_id}"

    def person(self, track: Track) -> str:
        """Face recognition gives a track's id back, so that id stands for the person."""
        return as_ros_token(track.name) if track.name else f"person_{self.face(track.id)}"
