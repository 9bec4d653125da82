"""What place and time say about whether a new face is a missing one, as log odds."""

from __future__ import annotations

import math
from dataclasses import dataclass

from face_tracking_ros.core.boxes import Box, distance, is_at_border, moved
from face_tracking_ros.management.memories.base import Absence


@dataclass(frozen=True)
class PlaceTuning:
    """Higher odds and wider errors give fewer new ids, and more wrong ones."""

    prior: float = -0.5  # A new id is better than a wrong one.
    entry_odds: float = 1.5  # For a face in mid-frame, or against one at an entrance.
    entrance_width: float = 1.3  # Face sizes from the left or right edge.
    settling_time: float = 0.7  # Seconds after which it matters who else could have come.

    position_error: float = 0.4  # Face sizes,
    wander: float = 1.5  # and this many more for each second of absence.
    size_error: float = 0.2  # Of the size's logarithm, and as much more for each second.
    max_odds: float = 5.0
    min_odds: float = -4.0
    fading_time: float = 1.2  # Seconds in which someone else could have taken the place.
    entrance_fading_time: float = 0.3  # Where one person left is where the next will enter.


_TUNING = PlaceTuning()


def prior_odds(absence: Absence, box: Box) -> float:
    """This person against a newcomer, before place and appearance are compared."""
    # After a cut, anyone can be there at once.
    settled = 1 - absence.same_view * math.exp(-absence.elapsed / _TUNING.settling_time)
    # Where many people have passed, a newcomer is likelier yet another one.
    odds = -math.log(absence.people)
    if absence.same_view and not _is_at_entrance(absence.box, absence.bounds):
        # A face that vanished in mid-frame comes back there; newcomers come from the sides.
        soon = math.exp(-absence.elapsed / (2 * _TUNING.fading_time))
        odds += _TUNING.entry_odds * (-1 if _is_at_entrance(box, absence.bounds) else soon)
    return _TUNING.prior + settled * odds


def place_odds(absence: Absence, box: Box) -> float:
    """How much likelier the new box is near the old one than anywhere in the frame."""
    if not absence.same_view:
        return 0.0
    last, elapsed = absence.box, absence.elapsed
    deviation = last.size * (_TUNING.position_error + _TUNING.wander * elapsed)
    # The person may have stopped, slowed down or kept going.
    miss = min(
        distance(box, moved(last, *(speed * time for speed in absence.velocity)))
        for time in (0, elapsed / 2, elapsed)
    )
    growth = math.log(box.size / last.size) / (_TUNING.size_error * (1 + elapsed))
    # Student's t in place and size, against a uniform density over the frame.
    peak = math.log1p(absence.bounds.area / (2 * math.pi * deviation**2)) + 1
    odds = peak - 2 * math.log1p((miss / deviation) ** 2 / 2) - 2 * math.log1p(growth**2 / 3)
    if odds <= 0:
        # One face going just as another comes is a coincidence, however far apart they are.
        return max(odds, _TUNING.min_odds * (1 - math.exp(-elapsed / _TUNING.settling_time) / 2))
    left_by_entrance = _is_at_entrance(last, absence.bounds)
    fading_time = _TUNING.entrance_fading_time if left_by_entrance else _TUNING.fading_time
    return min(odds, _TUNING.max_odds) * math.exp(-elapsed / fading_time)


def _is_at_entrance(face: Box, bounds: Box) -> bool:
    from_side = min(face.x, bounds.width - face.x)
    return from_side < _TUNING.entrance_width * face.size or is_at_border(face, bounds)
