"""What recognition costs: an embedding, how many are made, and a match against a full gallery."""

from __future__ import annotations

from collections.abc import Callable
from statistics import median

import numpy as np

from face_tracking_ros.core.records import VIEW_SIDE
from face_tracking_ros.evaluation.benchmarks.bench import Bench, settings_for
from face_tracking_ros.evaluation.runs import cpu_time, timed_pipeline
from face_tracking_ros.evaluation.tables import markdown_table
from face_tracking_ros.io.sources.sequences import Sequence
from face_tracking_ros.recognition.faceprint import Faceprint
from face_tracking_ros.recognition.gallery import MAX_ABSENT, Gallery


def report(bench: Bench) -> str:
    embedder, rng, repeats = bench.embedder(), np.random.default_rng(0), 3 if bench.quick else 100
    view = rng.integers(0, 256, (VIEW_SIDE, VIEW_SIDE, 3), np.uint8)
    gallery, face = Gallery(), Faceprint()
    directions = rng.normal(size=(MAX_ABSENT, len(embedder.embed(view)))).astype(np.float32)
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    for person_id, direction in enumerate(directions):
        faceprint = Faceprint()
        faceprint.add(direction, 1.0)
        gallery.enrol(person_id, faceprint)
    face.add(directions[-1], 1.0)

    def match() -> float:
        comparison = gallery.compare(face, met=())
        return comparison.odds(comparison.likeliest(gallery.people) or 0)

    rows = [
        ["One embedding, ms of CPU", _milliseconds(lambda: embedder.embed(view), repeats)],
        [f"Matching a face against {MAX_ABSENT} people, ms of CPU", _milliseconds(match, repeats)],
    ]
    rows += [
        [f"Embeddings in a second of {each.name}", f"{_embedding_rate(bench, each):.1f}"]
        for each in bench.timed
    ]
    return f"{markdown_table(['Measure', 'Value'], rows)}\n\n{embedder.description}"


def _embedding_rate(bench: Bench, sequence: Sequence) -> float:
    with timed_pipeline(settings_for(bench.with_recognition)) as pipeline:
        results = [pipeline.update(image, stamp) for _, image, stamp in bench.frames(sequence)]
        recognition = pipeline.manager.recognition
        return (recognition.embeddings if recognition else 0) * sequence.frame_rate / len(results)


def _milliseconds(work: Callable[[], object], repeats: int) -> str:
    costs = []
    for _ in range(repeats):
        started = cpu_time()
        work()
        costs.append(cpu_time() - started)
    return f"{1000 * median(costs):.2f}"
