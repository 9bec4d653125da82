"""A soft threshold."""

from __future__ import annotations


def ramp(value: float, ends: tuple[float, float]) -> float:
    """From 0 at the first end to 1 at the second, which may be the lower one; level beyond."""
    zero, one = ends
    return min(max((value - zero) / (one - zero), 0.0), 1.0)
