"""Face recognition as it is usually added to a tracker: each new track is matched once."""

from __future__ import annotations

import itertools

import numpy as np

from face_tracking_ros.core.arrays import Array, Image
from face_tracking_ros.core.boxes import Box, iou
from face_tracking_ros.core.frame import Frame
from face_tracking_ros.recognition.alignment import aligned, can_align
from face_tracking_ros.recognition.embedder import Embedder

_SAME_PERSON = 0.363  # The cosine that SFace's publisher gives.


class TrackMatcher:
    """Gives a new track the id of the most similar person who is not in view, or a new one."""

    def __init__(self, embedder: Embedder) -> None:
        self._embedder = embedder
        self._new_ids = itertools.count(1)
        self._people: dict[int, int] = {}  # By the tracker's id.
        self._sums: dict[int, Array] = {}  # Of each person's embeddings.

    def relabel(self, boxes: dict[int, Box], image: Image, found: Array) -> dict[int, Box]:
        """`found` has the rows of `WholeFrameYuNet` that the tracker made `boxes` from."""
        by_person: dict[int, Box] = {}
        for number in sorted(boxes, key=lambda each: each not in self._people):
            if number not in self._people or self._people[number] in by_person:
                row = max(found, key=lambda each: iou(Box.from_corner(*each[:4]), boxes[number]))
                self._people[number] = self._identify(image, row[5:].reshape(5, 2), set(by_person))
            by_person[self._people[number]] = boxes[number]
        return by_person

    def _identify(self, image: Image, landmarks: Array, in_view: set[int]) -> int:
        if not can_align(landmarks):
            return next(self._new_ids)
        embedding = self._embedder.embed(aligned(Frame(image, 0.0), landmarks))
        cosines = {
            person: float(total @ embedding / np.linalg.norm(total))
            for person, total in self._sums.items()
            if person not in in_view
        }
        person = max(cosines, key=cosines.__getitem__, default=None)
        if person is None or cosines[person] < _SAME_PERSON:
            person = next(self._new_ids)
        self._sums[person] = self._sums.get(person, 0) + embedding
        return person
