"""Parameters of the parts that come from the colour, classifier, reasoning and haklt papers."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass
class MethodSettings:
    pass
