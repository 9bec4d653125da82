"""Each preset's own paper's experiment, on our sequences, beside the figures of that paper."""

from __future__ import annotations

from face_tracking_ros.evaluation.benchmarks.bench import Bench
from face_tracking_ros.evaluation.benchmarks.papers import (
    cascade,
    classifier,
    colour,
    haklt,
    reasoning,
)

_EXPERIMENTS = {
    "cascade": cascade.report,
    "colour": colour.report,
    "classifier": classifier.report,
    "reasoning": reasoning.report,
    "haklt": haklt.report,
}


def report(bench: Bench) -> str:
    parts = [f"### {name}\n\n{experiment(bench)}" for name, experiment in _EXPERIMENTS.items()]
    return "\n\n".join([*parts, bench.seeds_legend()])
