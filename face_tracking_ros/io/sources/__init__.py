"""Stamped frames from a video, images, a sequence, a bag, a camera or a stream."""

from face_tracking_ros.io.privacy import redact
from face_tracking_ros.io.sources.base import Source, SourceFrame, SourceLost
from face_tracking_ros.io.sources.live import reopening
from face_tracking_ros.io.sources.opening import is_live, open_source

__all__ = ["Source", "SourceFrame", "SourceLost", "is_live", "open_source", "redact", "reopening"]
