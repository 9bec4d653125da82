"""Markdown tables, with targets and verdicts."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple


class Target(NamedTuple):
    limit: float
    is_ceiling: bool
    text: str

    def verdict(self, value: float) -> str:
        met = value <= self.limit if self.is_ceiling else value >= self.limit
        return f"{self.text}: {'met' if met else '**missed**'}"


def at_least(limit: float) -> Target:
    return Target(limit, False, f"≥ {limit:g}")


def at_most(limit: float, text: str = "") -> Target:
    return Target(limit, True, f"≤ {text or format(limit, 'g')}")


def fraction(share: float) -> str:
    """0.004 as 1/250."""
    if not 0 < share < 1:
        return f"{share:.2f}"
    return f"1/{1 / share:.{1 if share > 0.01 else 0}f}"


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    cells = [[cell.replace("|", r"\|") for cell in row] for row in (header, *rows)]
    widths = [max(3, *map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(map(str.ljust, row, widths))} |" for row in cells)
