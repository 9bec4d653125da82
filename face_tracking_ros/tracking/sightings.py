"""Where each face was last seen for sure, and whether it has gone out of sight since."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from face_tracking_ros.core.boxes import Box, coasted, covered_fraction, head_around
from face_tracking_ros.core.clock import has_elapsed

_CURRENT = 0.15  # Seconds for which a sighting holds. Shorter: one missed frame ends a face.


class Sighting(NamedTuple):
    time: float
    box: Box
    velocity: tuple[float, float] = (0.0, 0.0)

    def is_current(self, now: float) -> bool:
        return not has_elapsed(self.time, now, _CURRENT)

    def box_at(self, now: float) -> Box:
        return coasted(self.box, self.velocity, now - self.time)


def hidden_share(face: Sighting, everyone: Iterable[Sighting], now: float, bounds: Box) -> float:
    """The share of a face that should be outside the frame by now, or behind a larger head.

    Its filter cannot tell: that settles on whatever is left in view.
    """
    if face.is_current(now):
        return 0.0
    box = face.box_at(now)
    nearer = (each for each in everyone if each.is_current(now) and each.box.size > box.size)
    behind = (covered_fraction(box, head_around(each.box_at(now))) for each in nearer)
    return max([1 - covered_fraction(box, bounds), *behind])
