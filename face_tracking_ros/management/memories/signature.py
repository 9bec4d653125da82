"""Re-identify a track by where it should be and by its appearance.

Each kind of evidence is a log likelihood ratio between "the same person" and "someone else",
bounded so that none can overrule all others.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from face_tracking_ros.core import signature
from face_tracking_ros.core.arrays import Array
from face_tracking_ros.core.boxes import Box
from face_tracking_ros.management.memories.base import Absence, Memory
from face_tracking_ros.management.memories.place import place_odds, prior_odds
from face_tracking_ros.native import _kernels
from face_tracking_ros.parameters.settings import Settings


@dataclass(frozen=True)
class _Scale:
    """From a similarity to log odds."""

    neutral: float  # The similarity that speaks neither for nor against.
    slope: float
    minimum: float
    maximum: float

    def odds(self, similarity: float) -> float:
        return min(max(self.slope * (similarity - self.neutral), self.minimum), self.maximum)


@dataclass(frozen=True)
class AppearanceTuning:
    views: int = 16  # Descriptors kept per track. More: bears more poses, and matches more people.
    texture: _Scale = _Scale(0.62, 18.0, -4.0, 5.0)
    head: _Scale = _Scale(0.86, 15.0, -2.5, 0.7)
    clothes: _Scale = _Scale(0.62, 8.0, -3.0, 2.0)
    # In grey, most people are much alike: agreement tells little, and a small difference more.
    grey_texture: _Scale = _Scale(0.62, 18.0, -4.0, 1.0)
    grey_head: _Scale = _Scale(0.96, 40.0, -4.0, 0.4)
    grey_clothes: _Scale = _Scale(0.88, 10.0, -3.0, 0.3)
    min_clarity: float = 0.15  # Even an unclear view's texture counts this much against.


_TUNING = AppearanceTuning()
_COMPARED = [
    (part.start, part.stop)
    for part in (signature.TEXTURE, signature.CLOTHES_COLOUR, signature.HEAD_COLOUR)
]


class SignatureMemory(Memory):
    """Keeps a few views of the person that differ from each other."""

    overrules_coasting = True

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._views: Array = np.empty((0, signature.LENGTH), np.float32)

    def learn(self, descriptor: Array) -> None:
        if len(self._views) < _TUNING.views:
            self._views = np.vstack([self._views, descriptor])
            return
        # Of the two views that are most alike, the older one makes room.
        textures = self._views[:, signature.TEXTURE]
        older = int(np.triu(textures @ textures.T, 1).argmax()) // _TUNING.views
        self._views[older:-1] = self._views[older + 1 :]
        self._views[-1] = descriptor

    def evidence(self, absence: Absence, box: Box, descriptors: Sequence[Array]) -> float:
        if not absence.same_view and self._has_other_colours(descriptors):
            return -math.inf
        # In another light the colours cannot tell against anyone, so something must speak for them.
        if not absence.same_light and max(self._odds_by_part(descriptors)) <= 0:
            return -math.inf
        return prior_odds(absence, box) + place_odds(absence, box)

    def appearance_odds(self, descriptors: Sequence[Array], same_light: bool = True) -> float:
        texture, *colours = self._odds_by_part(descriptors)
        return texture + (sum(colours) if same_light else max(sum(colours), 0.0))

    def _has_other_colours(self, descriptors: Sequence[Array]) -> bool:
        """With no place to go by, a like outline must not overrule these."""
        _, head, clothes = self._odds_by_part(descriptors)
        if not descriptors or any(each[signature.IN_COLOUR] for each in descriptors):
            return max(head, clothes) < 0
        # In grey, like outlines and clothes are common. Only the head's own shades tell.
        return head < _TUNING.grey_head.maximum or clothes < 0

    def _odds_by_part(self, descriptors: Sequence[Array]) -> tuple[float, float, float]:
        """From the texture, the head's colours and the clothes'."""
        if not descriptors or not len(self._views):
            return 0.0, 0.0, 0.0
        seen = np.array(descriptors)
        texture, clothes, head = _kernels.best_products(self._views, seen, _COMPARED)
        # A turned or half-covered face is unlike itself; only two clear views can disagree.
        clarity = min(max(views[:, signature.CLARITY].tolist()) for views in (seen, self._views))
        floor = _TUNING.texture.minimum * max(clarity, _TUNING.min_clarity)
        has_clothes = all(each[:, signature.CLOTHES_COLOUR].any() for each in (seen, self._views))
        in_colour = any(seen[:, signature.IN_COLOUR].tolist())
        return (
            max((_TUNING.texture if in_colour else _TUNING.grey_texture).odds(texture), floor),
            (_TUNING.head if in_colour else _TUNING.grey_head).odds(head),
            (_TUNING.clothes if in_colour else _TUNING.grey_clothes).odds(clothes)
            if has_clothes
            else 0.0,
        )
