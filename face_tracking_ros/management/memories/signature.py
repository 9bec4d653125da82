"""Know a track again by where it should be and by what it looked like.

Each kind of evidence is a log likelihood ratio between "the same person" and "someone else",
bounded so that none can overrule all others.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from face_tracking_ros.core import signature
from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box, covered_fraction, distance, grown, moved
from face_tracking_ros.management.memories.base import Absence, Memory
from face_tracking_ros.parameters.settings import Settings

_VIEWS = 16
_PRIOR = -0.5  # A new id is better than a wrong one.

# Similarity at even odds, and log odds per unit of similarity.
_TEXTURE_EVEN, _TEXTURE_SLOPE = 0.58, 18.0
_CLOTHES_EVEN, _CLOTHES_SLOPE = 0.62, 8.0
_HEAD_EVEN, _HEAD_SLOPE = 0.82, 10.0

_PLACE_ERROR, _WANDER = 0.4, 1.5  # Face sizes, and face sizes a second.
_SIZE_ERROR = 0.2
_BEST_PLACE, _WORST_PLACE = 5.0, -4.0
_PLACE_FADES = 0.7  # Seconds in which someone else could have taken the place.


class SignatureMemory(Memory):
    """Keeps a few views of the person that differ from each other."""

    overrules_drift = True

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._views: Array = np.empty((0, signature.LENGTH), np.float32)

    def learn(self, descriptor: Array) -> None:
        if len(self._views) < _VIEWS:
            self._views = np.vstack([self._views, descriptor])
            return
        textures = self._views[:, signature.TEXTURE]
        alike = np.triu(textures @ textures.T, 1)
        older = int(alike.argmax()) // _VIEWS
        self._views[older:-1] = self._views[older + 1 :]
        self._views[-1] = descriptor

    def evidence(self, absence: Absence, box: Box, descriptors: Sequence[Array]) -> float:
        # Where many people have passed, a newcomer is likelier yet another one.
        settled = 1 - math.exp(-absence.elapsed / _PLACE_FADES)
        return _PRIOR - settled * math.log(absence.people) + _place_evidence(absence, box)

    def resemblance(self, descriptors: Sequence[Array]) -> float:
        if not descriptors or not len(self._views):
            return 0.0
        seen = np.array(descriptors)
        texture, clothes, head = (
            float((self._views[:, part] @ seen[:, part].T).max())
            for part in (signature.TEXTURE, signature.CLOTHES_COLOUR, signature.HEAD_COLOUR)
        )
        # A turned or half-covered face looks unlike itself; only two clear views can disagree.
        clarity = float(min(views[:, signature.CLARITY].max() for views in (seen, self._views)))
        total = _bounded(_TEXTURE_SLOPE * (texture - _TEXTURE_EVEN), -0.5 - 3.5 * clarity, 5.0)
        # In grey, most people have much the same colours: agreement tells nothing.
        agreement = float(seen[:, signature.IN_COLOUR].max())
        total += _bounded(_HEAD_SLOPE * (head - _HEAD_EVEN), -3.0, 0.7 * agreement)
        if clothes:
            total += _bounded(_CLOTHES_SLOPE * (clothes - _CLOTHES_EVEN), -3.0, 2.0 * agreement)
        return total


def _place_evidence(absence: Absence, box: Box) -> float:
    """How much likelier the new box is near the old one than anywhere in the frame."""
    if not absence.same_view:
        return 0.0
    last, elapsed = absence.box, absence.elapsed
    coasted = [
        moved(last, *(speed * time for speed in absence.velocity))
        for time in (0, elapsed / 2, elapsed)
    ]
    deviation = last.size * (_PLACE_ERROR + _WANDER * elapsed)
    miss = min(distance(box, each) for each in coasted) / deviation
    growth = math.log(box.size / last.size) / (_SIZE_ERROR * (1 + elapsed))
    peak = math.log1p(absence.bounds.area / (2 * math.pi * deviation**2)) + 1
    evidence = peak - 2 * math.log1p(miss**2 / 2) - 2 * math.log1p(growth**2 / 3)
    # Where one person left the view is where the next will enter it.
    at_border = covered_fraction(grown(last, 1.1), absence.bounds) < 0.9
    fading = math.exp(-elapsed / (_PLACE_FADES / 3 if at_border else _PLACE_FADES))
    return _bounded(evidence, _WORST_PLACE, _BEST_PLACE * fading)


def _bounded(value: float, lowest: float, highest: float) -> float:
    return min(max(value, lowest), highest)
