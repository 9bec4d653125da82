"""Our own variants side by side: the presets, and the default with one cue more or less."""

from __future__ import annotations

from collections.abc import Mapping

from face_tracking_ros.evaluation.benchmarks.bench import DETECTORS, FIGURES, Bench, shown
from face_tracking_ros.evaluation.scores import Figures
from face_tracking_ros.evaluation.tables import at_least, markdown_table
from face_tracking_ros.parameters.loading import load_settings, preset_names
from face_tracking_ros.parameters.settings import PARAMETERS

_PRESET_PRECISION = at_least(0.55)


def report_presets(bench: Bench) -> str:
    variants = {f"default, {way}": {"detector": name} for way, name in DETECTORS.items()}
    variants |= {name: {"preset": name} for name in preset_names() if name != "default"}
    measured = {title: bench.measure(overrides) for title, overrides in variants.items()}
    header, rows = _cells("Preset", measured)
    if "p20" in header:
        header.append("Target for p20")
        for row, figures in zip(rows, measured.values(), strict=True):
            row.append(_PRESET_PRECISION.verdict(figures["p20"]))
    return f"{markdown_table(header, rows)}\n\n{bench.legend()}"


def report_cues(bench: Bench) -> str:
    tables = []
    for way, detector in DETECTORS.items():
        measured = {
            title: bench.measure({"detector": detector, **overrides}, faces_only=True)
            for title, overrides in _cue_variants().items()
        }
        tables.append(markdown_table(*_cells(f"With {way}", measured)))
    return "\n\n".join([*tables, bench.legend()])


def _cue_variants() -> dict[str, dict[str, object]]:
    in_use = load_settings().filter.cues
    variants: dict[str, dict[str, object]] = {
        "default": {},
        "without flow": {"filter.dynamics": "diffusion"},
    }
    for cue in in_use:
        variants[f"without {cue}"] = {"filter.cues": [each for each in in_use if each != cue]}
    for cue in PARAMETERS["filter.cues"].choices:
        if cue not in in_use:
            variants[f"with {cue}"] = {"filter.cues": [*in_use, cue]}
    return variants


def _cells(corner: str, measured: Mapping[str, Figures]) -> tuple[list[str], list[list[str]]]:
    names = [name for name in FIGURES if name != "peak" and name in next(iter(measured.values()))]
    rows = [[title, *(shown(each, name) for name in names)] for title, each in measured.items()]
    return [corner, *(FIGURES[name][0] for name in names)], rows
