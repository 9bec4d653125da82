"""Frames from the image topic of a bag."""

from __future__ import annotations

import contextlib
import itertools
import re
from collections.abc import Iterator
from enum import IntEnum
from pathlib import Path

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.io.bags.layout import METADATA_FILE, storage_files
from face_tracking_ros.io.bags.reader import BagReader
from face_tracking_ros.io.bags.records import IMAGE_TYPES, Record
from face_tracking_ros.io.images.encodings import ImageDecoder
from face_tracking_ros.io.sources.base import Source, SourceFrame, Warn, plausible_rate
from face_tracking_ros.space.camera_model import CameraModel, from_camera_info

_INFO_TYPE = "sensor_msgs/msg/CameraInfo"
_OUR_PICTURE = "faces/debug_image"
_FALSE_COLOURS = re.compile(
    r"/(depth|disparity)/|(depth|disparity|debug_image)[^/]*(/compressed)?$"
)
_MAX_TRIED_MESSAGES = 5
_STREAM_TYPES = ("FFMPEGPacket", "CompressedVideo", "theora_image_transport")


class _Content(IntEnum):
    """What an image topic carries. The higher, the better for finding faces."""

    UNDECODABLE = -1
    DEPTH = 0
    ANNOTATED = 1
    DEEP_GREY = 2  # Infrared, or depth that a driver labels so.
    GREY = 3
    COLOUR = 4


class BagSource(Source):
    def __init__(self, path: Path, topic: str, frame_rate: float, warn: Warn) -> None:
        self._reader = BagReader(path, warn)
        try:
            self._topic = _choose_topic(self._reader, topic)
        except FaceTrackingError as error:
            self._reader.close()
            damage = f" ({self._reader.damage})" if self._reader.damage else ""
            raise FaceTrackingError(f"{path}{damage} {error}") from error
        count = self._reader.topics[self._topic].messages
        if self._reader.damage:
            warn(f"{path}: {self._reader.damage}; using the {count} images that can be read")
        rate = frame_rate or plausible_rate((count - 1) / (self._reader.duration or 1.0))
        super().__init__(f"{path} ({self._topic})", rate, count, warn)
        self.paths = [*storage_files(path), path / METADATA_FILE]
        self._decoder = ImageDecoder(use_cv_bridge=False)  # Which would load ROS.
        self._clock_offset_ns = 0  # From the recorder's clock to the camera's.
        if not topic:
            self.notes.append(f"topic: {self._topic}")

    def __iter__(self) -> Iterator[SourceFrame]:
        return self._readable(self._reader.records(self._topic), self._decode)

    def calibration(self) -> CameraModel | None:
        """From the first `camera_info` beside the images."""
        beside = self._topic.removesuffix("/compressed").rpartition("/")[0].strip("/")
        for name, topic in self._reader.topics.items():
            if topic.type == _INFO_TYPE and name.strip("/") == f"{beside}/camera_info".strip("/"):
                try:
                    for record in itertools.islice(self._reader.records(name), _MAX_TRIED_MESSAGES):
                        if camera := from_camera_info(
                            self._reader.deserialize(record), self._topic
                        ):
                            return camera
                except FaceTrackingError as error:
                    self._warn(f"{name} is not used, so positions are unknown: {error}")
        return None

    def close(self) -> None:
        self._reader.close()

    def _decode(self, record: Record, number: int) -> SourceFrame:
        message = self._reader.deserialize(record)
        header = message.header
        stamp_ns = header.stamp.sec * 1_000_000_000 + header.stamp.nanosec
        if stamp_ns:
            self._clock_offset_ns = stamp_ns - record.time_ns
        else:
            stamp_ns = max(record.time_ns + self._clock_offset_ns, 0)
        return SourceFrame(self._decoder.decode(message), stamp_ns, header.frame_id, number)


def _choose_topic(reader: BagReader, wanted: str) -> str:
    topics = reader.topics
    images = sorted(name for name, topic in topics.items() if topic.type in IMAGE_TYPES)
    if not images:
        for name, topic in topics.items():
            if any(word in topic.type for word in _STREAM_TYPES):
                raise FaceTrackingError(
                    f"has video on {name} as {topic.type}, which cannot be decoded: play the bag "
                    "through 'ros2 run image_transport republish'"
                )
        raise FaceTrackingError(f"has no images; its topics are: {', '.join(topics) or 'none'}")
    listing = ", ".join(f"{name} ({topics[name].messages} images)" for name in images)
    if wanted:
        for candidate in (wanted.strip("/"), f"{wanted.strip('/')}/compressed"):
            for name in images:
                if name.strip("/") == candidate:
                    return name
        raise FaceTrackingError(f"has no images on the topic '{wanted}'; it has {listing}")
    contents = {name: _content_of(reader, name) for name in images} if len(images) > 1 else {}
    best = [name for name in images if contents.get(name) == max(contents.values(), default=None)]
    cameras = [
        name
        for name in best
        if not (name.endswith("/compressed") and name.removesuffix("/compressed") in best)
    ]
    if len(cameras) > 1:  # Depth in false colours has the encoding of a camera.
        cameras = [name for name in cameras if not _FALSE_COLOURS.search(name)] or cameras
    if len(cameras) > 1:
        raise FaceTrackingError(
            f"has several image topics: {listing}; choose one with --topic "
            "(camera.bag_topic for the nodes)"
        )
    return cameras[0]


def _content_of(reader: BagReader, topic: str) -> _Content:
    """By the encoding of its first message that can be decoded."""
    if topic.endswith(_OUR_PICTURE):
        return _Content.ANNOTATED
    for record in itertools.islice(reader.records(topic), _MAX_TRIED_MESSAGES):
        with contextlib.suppress(FaceTrackingError):
            message = reader.deserialize(record)
            label = (message.encoding if hasattr(message, "encoding") else message.format).lower()
            if label.startswith(("16uc1", "16sc1", "32fc1", "64fc1")) or "depth" in label:
                return _Content.DEPTH
            ImageDecoder(use_cv_bridge=False).decode(message)
            if label.startswith(("mono", "8uc1")):
                return _Content.DEEP_GREY if label.startswith("mono16") else _Content.GREY
            return _Content.COLOUR
    return _Content.UNDECODABLE
