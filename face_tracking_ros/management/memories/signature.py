"""Know a track again by where it should be and by what it looked like.

Each kind of evidence is a log likelihood ratio between "the same person" and "someone else",
bounded so that none can overrule all others.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from face_tracking_ros.core import signature
from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box, distance, is_at_border, moved
from face_tracking_ros.management.memories.base import Absence, Memory
from face_tracking_ros.parameters.settings import Settings

_VIEWS = 16
_PRIOR = -0.5  # A new id is better than a wrong one.


class _Scale(NamedTuple):
    """From a similarity to log odds."""

    even: float
    slope: float
    lowest: float
    highest: float

    def odds(self, similarity: float) -> float:
        return _bounded(self.slope * (similarity - self.even), self.lowest, self.highest)


_TEXTURE = _Scale(0.62, 18.0, -4.0, 5.0)
_HEAD, _CLOTHES = _Scale(0.86, 15.0, -2.5, 0.7), _Scale(0.62, 8.0, -3.0, 2.0)
# In grey, most people are much alike: agreement tells little, and a small difference more.
_GREY_HEAD, _GREY_CLOTHES = _Scale(0.95, 25.0, -4.0, 0.3), _Scale(0.88, 10.0, -3.0, 0.3)

_ENTRY_ODDS = 1.5
_PLACE_ERROR, _WANDER = 0.4, 1.5  # Face sizes, and face sizes a second.
_SIZE_ERROR = 0.2
_BEST_PLACE, _WORST_PLACE = 5.0, -4.0
_SETTLES = 0.7  # Seconds of absence after which it matters who else could have come.
_ENTRANCE = 1.3  # Face sizes from either side.
_PLACE_FADES = 1.2  # Seconds in which someone else could have taken the place.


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
        return _prior(absence, box) + _place_evidence(absence, box)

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
        total = max(_TEXTURE.odds(texture), _TEXTURE.lowest * max(clarity, 0.15))
        in_colour = seen[:, signature.IN_COLOUR].any()
        total += (_HEAD if in_colour else _GREY_HEAD).odds(head)
        if clothes:
            total += (_CLOTHES if in_colour else _GREY_CLOTHES).odds(clothes)
        return total


def _prior(absence: Absence, box: Box) -> float:
    """Log odds of this person against a newcomer, before place and looks are compared."""
    settled = 1 - math.exp(-absence.elapsed / _SETTLES)
    # Where many people have passed, a newcomer is likelier yet another one.
    odds = -math.log(absence.people)
    if absence.same_view and not _is_at_entrance(absence.box, absence.bounds):
        # A face that vanished in mid-frame comes back there; newcomers come from the sides.
        soon = math.exp(-absence.elapsed / (2 * _PLACE_FADES))
        odds += _ENTRY_ODDS * (-1 if _is_at_entrance(box, absence.bounds) else soon)
    return _PRIOR + settled * odds


def _place_evidence(absence: Absence, box: Box) -> float:
    """How much likelier the new box is near the old one than anywhere in the frame."""
    if not absence.same_view:
        return 0.0
    last, elapsed = absence.box, absence.elapsed
    deviation = last.size * (_PLACE_ERROR + _WANDER * elapsed)
    # The person may have kept going, slowed down or stopped.
    miss = min(
        distance(box, moved(last, *(speed * time for speed in absence.velocity)))
        for time in (0, elapsed / 2, elapsed)
    )
    growth = math.log(box.size / last.size) / (_SIZE_ERROR * (1 + elapsed))
    peak = math.log1p(absence.bounds.area / (2 * math.pi * deviation**2)) + 1
    evidence = peak - 2 * math.log1p((miss / deviation) ** 2 / 2) - 2 * math.log1p(growth**2 / 3)
    # Where one person left the view is where the next will enter it.
    fades = _PLACE_FADES / 4 if _is_at_entrance(last, absence.bounds) else _PLACE_FADES
    fading = math.exp(-elapsed / fades) if evidence > 0 else 1.0
    # One face going just as another comes is a coincidence, however far apart they are.
    worst = _WORST_PLACE * (1 - math.exp(-elapsed / _SETTLES) / 2)
    return _bounded(evidence, worst, _BEST_PLACE) * fading


def _is_at_entrance(face: Box, bounds: Box) -> bool:
    return min(face.x, bounds.width - face.x) < _ENTRANCE * face.size or is_at_border(face, bounds)


def _bounded(value: float, lowest: float, highest: float) -> float:
    return min(max(value, lowest), highest)
