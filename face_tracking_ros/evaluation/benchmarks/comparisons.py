"""Our own variants side by side: the presets, and the default with one cue more or less."""

from __future__ import annotations

from collections.abc import Mapping

from face_tracking_ros.evaluation.benchmarks.bench import (
    DETECTORS,
    FIGURES,
    IDENTITY_FIGURES,
    Bench,
    shown,
)
from face_tracking_ros.evaluation.scores import Figures
from face_tracking_ros.evaluation.tables import markdown_table
from face_tracking_ros.parameters.files import read_parameter_file
from face_tracking_ros.parameters.loading import config_folder, load_settings, preset_names
from face_tracking_ros.parameters.settings import PARAMETERS


def report_presets(bench: Bench) -> str:
    variants: dict[str, Mapping[str, object]] = {
        f"default, {label}": {"detector": name} for label, name in DETECTORS.items()
    }
    for name in sorted(set(preset_names()) - {"default"}):
        variants |= {name: {"preset": name}, f"{name}, the paper's own": papers_own(name)}
    measured = {title: bench.measure(overrides) for title, overrides in variants.items()}
    return f"{figures_table('Preset', measured)}\n\n{bench.legend()}"


def papers_own(preset: str) -> dict[str, object]:
    """The parameters that take from a preset what we added to its paper."""
    return read_parameter_file(config_folder() / "papers" / f"{preset}.yaml")


def report_cues(bench: Bench) -> str:
    tables = []
    for label, detector in DETECTORS.items():
        measured = {
            title: bench.measure({"detector": detector, **overrides}, bench.with_faces)
            for title, overrides in _cue_variants().items()
        }
        tables.append(figures_table(f"With {label}", measured))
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


def figures_table(first_heading: str, measured: Mapping[str, Figures]) -> str:
    first_row = next(iter(measured.values()))
    names = [
        name for name in FIGURES if name not in ("peak", *IDENTITY_FIGURES) and name in first_row
    ]
    rows = [[title, *(shown(each, name) for name in names)] for title, each in measured.items()]
    return markdown_table([first_heading, *(FIGURES[name][0] for name in names)], rows)
