"""`face-tracking track`: the stages on a file, bag, camera or stream, without ROS."""

from __future__ import annotations

import argparse
import contextlib
import functools
import signal
import sys
import threading
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from tqdm import tqdm

from face_tracking_ros.cli.console import native_noise_hidden, say, warn
from face_tracking_ros.cli.options import add_settings_arguments, settings_from
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.core.records import count_new_ids
from face_tracking_ros.files.folders import expand_home
from face_tracking_ros.io.outputs.annotated_video import AnnotatedVideo
from face_tracking_ros.io.outputs.bag import BAG_STORAGES, TracksBag
from face_tracking_ros.io.outputs.base import Output, TrackedFrame
from face_tracking_ros.io.outputs.destinations import check_destinations
from face_tracking_ros.io.outputs.report import Report
from face_tracking_ros.io.outputs.tables import PrintedTable, Table, TableFile, tables
from face_tracking_ros.io.sources.base import Source, SourceFrame
from face_tracking_ros.io.sources.live import reopening
from face_tracking_ros.io.sources.opening import open_source
from face_tracking_ros.pipeline import Pipeline


@dataclass
class _Totals:
    frames: int = 0
    tracks: int = 0
    cost: float = 0.0  # Seconds.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "input",
        metavar="INPUT",
        help="a video, an image, a folder of images, a MOTChallenge sequence, a bag, "
        "a camera (0 or /dev/video0) or a stream's URL",
    )
    parser.add_argument("--topic", default="", help="the image topic, in a bag that has several")
    parser.add_argument(
        "--frame-rate",
        metavar="HZ",
        type=float,
        default=0.0,
        help="replaces the input's own rate; a folder of images counts as 30",
    )
    group = parser.add_argument_group("outputs", "With none, the tracks are printed as CSV.")
    group.add_argument(
        "-o",
        "--output",
        metavar="OUT",
        type=expand_home,
        action="append",
        default=[],
        help="the tracks, by ending: .txt (MOTChallenge), .csv, .jsonl, or a bag as .mcap, .db3 "
        "or a folder without an ending; may be repeated",
    )
    group.add_argument(
        "--video",
        metavar="FILE",
        type=expand_home,
        help="the frames with their tracks drawn on (.mp4, .avi, ...)",
    )
    group.add_argument("--particles", action="store_true", help="draw the particles in --video")
    group.add_argument(
        "--report",
        metavar="FILE",
        type=expand_home,
        help="an .html page with a timeline, pictures of each face, events and cost",
    )
    add_settings_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    settings = settings_from(arguments)
    if arguments.particles:
        if not arguments.video:
            raise FaceTrackingError("--particles draws into a video: add --video FILE")
        settings.set("show_particles", True)
    open_input = functools.partial(
        open_source,
        arguments.input,
        topic=arguments.topic,
        frame_rate=arguments.frame_rate,
        warn=warn,
    )
    with contextlib.ExitStack() as stack:
        complaints = stack.enter_context(native_noise_hidden())
        source = stack.enter_context(open_input())
        if settings.images == "auto" and source.holds_stills():
            settings.images = "stills"
            source.notes.append("images: stills, each scanned whole and on its own")
        pipeline = stack.enter_context(contextlib.closing(Pipeline(settings, warn)))
        pipeline.camera = pipeline.camera or source.calibration()
        outputs = _outputs(arguments, source, pipeline)
        if pipeline.mesh and (pipeline.camera or _shows_heads(arguments)):
            pipeline.tracker.heads.wants_mesh = True
            pipeline.descriptions.append(pipeline.mesh.description)
        stop = stack.enter_context(_stop_on_signals())
        for output in outputs:
            stack.callback(output.close)
        # Rows that scroll past on the same terminal show the progress already.
        prints_rows = isinstance(outputs[0], PrintedTable) and sys.stdout.isatty()
        frames = reopening(source, open_input, warn, stop)
        with tqdm(
            frames, total=source.length, unit=" frames", leave=False, disable=prints_rows or None
        ) as progress:
            totals = _track(progress, pipeline, outputs, source.notes)
    if complaints.count and not source.skipped:
        warn(
            f"{source.name} may have damaged frames: the decoder made "
            f"{_counted(complaints.count, 'complaint')}, first '{complaints.first}'"
        )
    _summarise(totals, source, interrupted=stop.is_set())
    if totals.frames:
        for path in _destinations(arguments):
            say(f"Wrote {path}")
    return 0


def _track(
    frames: Iterable[SourceFrame],
    pipeline: Pipeline,
    outputs: Sequence[Output],
    notes: Sequence[str],
) -> _Totals:
    totals = _Totals()
    for frame in frames:
        if not totals.frames:  # Not earlier: an input without a frame gives its error alone.
            for line in (*notes, *pipeline.descriptions):
                say(line)
        refused_before, start = pipeline.refused_faces, time.perf_counter()
        result = pipeline.update(frame.image, frame.stamp_ns / 1e9)
        cost = time.perf_counter() - start
        size = frame.image.shape[1], frame.image.shape[0]
        located = ((track.id, pipeline.locate(track, size)) for track in result.tracks)
        poses = {number: pose for number, pose in located if pose.is_known}
        for output in outputs:
            output.write(TrackedFrame(frame, result, cost, poses))
        if pipeline.refused_faces and not refused_before:
            warn(
                f"frame {frame.number} has more faces than max_faces "
                f"({pipeline.settings.max_faces}); the others are not followed"
            )
        totals.frames += 1
        totals.tracks += count_new_ids(result)
        totals.cost += cost
    return totals


def _shows_heads(arguments: argparse.Namespace) -> bool:
    has_json = any(path.suffix.lower() == ".jsonl" for path in arguments.output)
    return bool(has_json or arguments.video or arguments.report)


def _destinations(arguments: argparse.Namespace) -> list[Path]:
    return [path for path in (*arguments.output, arguments.video, arguments.report) if path]


def _outputs(arguments: argparse.Namespace, source: Source, pipeline: Pipeline) -> list[Output]:
    parameter_files = [expand_home(arguments.params)] if arguments.params else []
    check_destinations(_destinations(arguments), [*source.paths, *parameter_files])
    outputs: list[Output] = []
    if arguments.video:  # First, because a missing codec shows only with the first frame.
        outputs.append(
            AnnotatedVideo(
                arguments.video,
                source.frame_rate,
                pipeline.settings.rotation,
                pipeline.settings.scan.ignore,
            )
        )
    forms = tables(bool(pipeline.settings.recognition.people), pipeline.camera is not None)
    outputs += [_tracks_output(path, forms) for path in arguments.output]
    if arguments.report:
        if arguments.report.suffix.lower() not in (".html", ".htm"):
            raise FaceTrackingError(f"a report's name must end in .html: {arguments.report}")
        facts = {"Preset": pipeline.settings.preset, "Detector": pipeline.backend.name}
        outputs.append(Report(arguments.report, source.name, facts))
    return outputs or [PrintedTable(forms[".csv"])]


def _tracks_output(path: Path, forms: Mapping[str, Table]) -> Output:
    suffix = path.suffix.lower()
    if suffix in forms:
        return TableFile(path, forms[suffix])
    if suffix in BAG_STORAGES and path.name != "-":
        return TracksBag(path)
    endings = ", ".join(filter(None, (*forms, *BAG_STORAGES)))
    raise FaceTrackingError(
        f"no format for -o {path}: end it in {endings}, or in nothing for a bag folder "
        "(pictures come from --video and --report; without -o the tracks are printed)"
    )


@contextlib.contextmanager
def _stop_on_signals() -> Iterator[threading.Event]:
    """Stop between frames, so that no signal, first or repeated, lands in the midst of a write."""
    stop = threading.Event()
    numbers = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) is not signal.SIG_IGN:  # As it is under nohup.
        numbers.append(signal.SIGHUP)
    previous = {number: signal.signal(number, lambda *_: stop.set()) for number in numbers}
    try:
        yield stop
    finally:
        for number, handler in previous.items():
            signal.signal(number, signal.SIG_IGN if stop.is_set() else handler)


def _summarise(totals: _Totals, source: Source, *, interrupted: bool) -> None:
    line = f"{_counted(totals.tracks, 'track')} in {_counted(totals.frames, 'frame')}"
    if totals.frames:
        line += f", {1e3 * totals.cost / totals.frames:.1f} ms a frame"
    if source.skipped:
        line += f"; {_counted(source.skipped, 'unreadable frame')} skipped"
    say(f"Stopped early: {line}." if interrupted else f"{line}.")


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
