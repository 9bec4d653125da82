"""Write and read bags with `rosbags` alone, as a recorder and a player would."""

import cv2
import numpy as np
import pytest

pytest.importorskip("rosbags")

from rosbags import rosbag1, rosbag2
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_typestore

FIRST_STAMP, PERIOD = 1_700_000_000_123_456_789, 40_000_000


def write_bag(
    path,
    images,
    kind="mcap",
    *,
    compression="",
    topics=("/camera/image_raw",),
    stamped=True,
    focal=0,
):
    """`kind` is mcap, sqlite3 or ros1. Returns the file that holds the messages.

    With a `focal` length, /camera/camera_info comes once, after the last image.
    """
    is_ros1 = kind == "ros1"
    store = get_typestore(Stores.ROS1_NOETIC if is_ros1 else Stores.ROS2_HUMBLE)
    serialize = store.serialize_ros1 if is_ros1 else store.serialize_cdr
    with _writer(path, kind, compression) as writer:
        text = writer.add_connection("/chatter", "std_msgs/msg/String", typestore=store)
        connections = {}
        for index, image in enumerate(images):
            stamp = FIRST_STAMP + index * PERIOD
            hello = store.types[text.msgtype]("hello")
            writer.write(text, stamp, serialize(hello, text.msgtype))
            for topic in topics:
                message = _image_message(store.types, is_ros1, topic, image, stamp * stamped)
                name = message.__msgtype__
                if topic not in connections:
                    connections[topic] = writer.add_connection(topic, name, typestore=store)
                writer.write(connections[topic], stamp + 5000, serialize(message, name))
        if focal:
            info = _camera_info(store.types, message.header, image.shape, focal)
            to = writer.add_connection("/camera/camera_info", info.__msgtype__, typestore=store)
            writer.write(to, stamp + 6000, serialize(info, info.__msgtype__))
    return path if is_ros1 else next(f for f in path.iterdir() if f.name != "metadata.yaml")


def _writer(path, kind, compression):
    if kind == "ros1":
        writer = rosbag1.Writer(path)
        if compression:
            writer.set_compression(writer.CompressionFormat[compression.upper()])
        return writer
    writer = rosbag2.Writer(path, version=8, storage_plugin=rosbag2.StoragePlugin[kind.upper()])
    if compression:
        mode = rosbag2.CompressionMode[compression.upper()]
        writer.set_compression(mode, rosbag2.CompressionFormat.ZSTD)
    return writer


def _image_message(types, is_ros1, topic, image, stamp):
    time = types["builtin_interfaces/msg/Time"](*divmod(stamp, 10**9))
    header = types["std_msgs/msg/Header"](*[0] * is_ros1, time, "camera_optical")
    if topic.endswith("/compressed"):
        data = cv2.imencode(".png", image)[1].ravel()
        return types["sensor_msgs/msg/CompressedImage"](header, "png", data)
    if topic.endswith("/zstd"):
        return types["sensor_msgs/msg/CompressedImage"](header, "zstd", image.ravel())
    height, width = image.shape[:2]
    if topic.endswith("/range"):
        data = np.zeros(2 * width * height, np.uint8)
        return types["sensor_msgs/msg/Image"](header, height, width, "16UC1", 0, 2 * width, data)
    data = np.ascontiguousarray(image[..., ::-1]).ravel()
    return types["sensor_msgs/msg/Image"](header, height, width, "rgb8", 0, 3 * width, data)


def _camera_info(types, header, shape, focal):
    height, width = shape[:2]
    matrix = np.array([(focal, 0, (width - 1) / 2), (0, focal, (height - 1) / 2), (0, 0, 1)])
    matrices = np.zeros(5), matrix.ravel(), np.eye(3).ravel(), (matrix @ np.eye(3, 4)).ravel()
    whole = types["sensor_msgs/msg/RegionOfInterest"](0, 0, 0, 0, False)
    return types["sensor_msgs/msg/CameraInfo"](
        header, height, width, "plumb_bob", *matrices, 0, 0, whole
    )


def rewrite_mcap(source, target, compression, unknown="", **options):
    """Copy an MCAP file through the package `mcap`, which also writes lz4 chunks or no chunks."""
    reading, writing = (pytest.importorskip(f"mcap.{name}") for name in ("reader", "writer"))
    with source.open("rb") as original, target.open("wb") as copy:
        reader = reading.make_reader(original)
        method = writing.CompressionType[compression.upper() or "NONE"]
        writer = writing.Writer(copy, compression=method, **options)
        writer.start("ros2")
        channels = {}
        for schema, channel, message in reader.iter_messages():
            if channel.id not in channels:
                encoding = "unknown" if channel.topic == unknown else schema.encoding
                schema_id = writer.register_schema(schema.name, encoding, schema.data)
                channels[channel.id] = writer.register_channel(
                    channel.topic, channel.message_encoding, schema_id, channel.metadata
                )
            writer.add_message(
                channels[channel.id], message.log_time, message.data, message.publish_time
            )
        writer.finish()
    return target


def read_bag(path):
    """(connection, time, bytes, message) for each message, by the bag's own definitions."""
    with AnyReader([path]) as reader:
        return [
            (connection, time, data, reader.deserialize(data, connection.msgtype))
            for connection, time, data in reader.messages()
        ]
