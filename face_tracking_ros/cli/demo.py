"""`face-tracking demo`: the real nodes on a clip, seen as any subscriber sees them."""

from __future__ import annotations

import argparse
import contextlib
from pathlib import Path

from face_tracking_ros.cli.console import say
from face_tracking_ros.cli.options import add_settings_arguments, settings_from
from face_tracking_ros.cli.watcher import Watcher
from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.io.images.video_writer import VideoWriter
from face_tracking_ros.io.outputs.destinations import check_destinations
from face_tracking_ros.io.sources.playback import open_camera_source
from face_tracking_ros.parameters.settings import PARAMETERS
from face_tracking_ros.ros.startup.graph import describe_graph
from face_tracking_ros.ros.startup.middleware import isolated_from_robots
from face_tracking_ros.ros.startup.supervisor import Supervisor


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="INPUT", help="a video, folder, bag, camera number or URL")
    parser.add_argument(
        "-o",
        "--output",
        metavar="VIDEO",
        type=Path,
        default=Path("face_tracking_demo.mp4"),
        help="the annotated video (default: %(default)s)",
    )
    add_settings_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    settings = settings_from(arguments)
    settings.source, settings.autostart = arguments.input, True
    with open_camera_source(settings, warn=lambda text: None) as source:
        check_destinations([arguments.output], source.paths)
        settings.mode = "unsynchronized" if source.live else "synchronized"
        video = VideoWriter(arguments.output, source.frame_rate)
    watcher = Watcher(video)
    with isolated_from_robots(), video:
        supervisor = Supervisor(describe_graph({name: settings.get(name) for name in PARAMETERS}))
        _watch(supervisor, watcher)
    if watcher.frames:
        say(f"{watcher.frames} frames, {len(watcher.ids)} id(s); wrote {arguments.output}")
    elif not (supervisor.status or supervisor.interrupted):
        raise FaceTrackingError("no tracks arrived from the nodes: is loopback traffic blocked?")
    return supervisor.status


def _watch(supervisor: Supervisor, watcher: Watcher) -> None:
    # Imported only now: without ROS, making the supervisor has already said what to do.
    from face_tracking_ros.ros.subscriptions.results import ResultSubscriber

    subscriber = ResultSubscriber(watcher.print_tracks, watcher.write_image)
    with contextlib.closing(subscriber):
        with supervisor:
            subscriber.spin_while(supervisor.running)
        subscriber.drain()
