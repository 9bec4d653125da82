"""Frames from the image topic of a bag."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.io.bags.layout import METADATA_FILE, storage_files
from face_tracking_ros.io.bags.reader import BagReader, TopicSummary
from face_tracking_ros.io.bags.records import IMAGE_TYPES, Record
from face_tracking_ros.io.encodings import ImageDecoder
from face_tracking_ros.io.sources.base import Source, SourceFrame, Warn, plausible_rate

_NOT_A_CAMERA = ("depth", "disparity", "debug_image")


class BagSource(Source):
    def __init__(self, path: Path, topic: str, frame_rate: float, warn: Warn) -> None:
        self._reader = BagReader(path, warn)
        try:
            self._topic = _choose_topic(self._reader.topics, topic)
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

    def __iter__(self) -> Iterator[SourceFrame]:
        return self._readable(self._reader.records(self._topic), self._decode)

    def close(self) -> None:
        self._reader.close()

    def _decode(self, record: Record, number: int) -> SourceFrame:
        message = self._reader.deserialize(record)
        header = message.header
        stamp_ns = header.stamp.sec * 1_000_000_000 + header.stamp.nanosec
        return SourceFrame(self._decoder.decode(message), stamp_ns, header.frame_id, number)


def _choose_topic(topics: Mapping[str, TopicSummary], wanted: str) -> str:
    images = sorted(name for name, topic in topics.items() if topic.type in IMAGE_TYPES)
    if not images:
        raise FaceTrackingError(f"has no images; its topics are: {', '.join(topics) or 'none'}")
    listing = ", ".join(f"{name} ({topics[name].messages} images)" for name in images)
    if wanted:
        for candidate in (wanted.strip("/"), f"{wanted.strip('/')}/compressed"):
            for name in images:
                if name.strip("/") == candidate:
                    return name
        raise FaceTrackingError(f"has no images on the topic '{wanted}'; it has {listing}")
    cameras = [
        name
        for name in images
        if not any(word in name.lower() for word in _NOT_A_CAMERA)
        and not (name.endswith("/compressed") and name.removesuffix("/compressed") in images)
    ]
    if len(cameras or images) > 1:
        raise FaceTrackingError(
            f"has several image topics: {listing}; choose one with --topic "
            "(camera.bag_topic for the nodes)"
        )
    return (cameras or images)[0]
