"""Markdown tables, and the ratios in them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence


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
