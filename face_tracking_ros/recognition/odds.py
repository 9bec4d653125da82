"""From the cosine between two faces to the log odds that they are one person.

With SFace, strangers' cosines lie around 0.1 with a deviation of 0.1, however good the views are.
One person's lie around 0.68 in good views, and fall to 0.4 in poor ones. So a high cosine always
speaks for, and a low one speaks against only as far as both views are good.
"""

from __future__ import annotations

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class OddsTuning:
    """Pairs are for the poorest and for the best views. Lower cosines: more ids, right or wrong."""

    for_above: tuple[float, float] = (0.42, 0.39)
    against_below: tuple[float, float] = (0.08, 0.33)
    slope: float = 35.0  # Log odds per unit of cosine: a stranger's chance halves every 0.02.
    max_odds: float = 15.0
    min_odds: float = -10.0
    unseen_people: int = 3  # Added to those remembered: even beside one, a newcomer is likely.


_TUNING = OddsTuning()


def face_odds(cosine: float, quality: float) -> float:
    """`quality` is that of the poorer face."""
    high, low = (
        poor + quality * (good - poor) for poor, good in (_TUNING.for_above, _TUNING.against_below)
    )
    excess = max(cosine - high, 0.0) + min(cosine - low, 0.0)
    return min(max(_TUNING.slope * excess, _TUNING.min_odds), _TUNING.max_odds)


def return_odds(remembered: int) -> float:
    """That a new face is one given person. The more there are, the more look alike by chance."""
    return -math.log(remembered + _TUNING.unseen_people)
