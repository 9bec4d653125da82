"""The yardstick: a Python node that only answers every image with an empty array.

It ends when its standard input does. `rclpy.spin` now and then sleeps through a signal: rclpy wakes
the executor first, and shuts the context down later.
"""

import sys
import threading
from collections.abc import Callable

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import Image
from vision_msgs.msg import Detection2DArray


def serve(answer: Callable[[Image], Detection2DArray]) -> None:
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node("echo")
    answers = node.create_publisher(Detection2DArray, "faces/tracks", 10)
    node.create_subscription(Image, "image_raw", lambda image: answers.publish(answer(image)), 5)
    executor, ended = SingleThreadedExecutor(), threading.Event()
    executor.add_node(node)

    def end_with_the_input() -> None:
        sys.stdin.read()
        executor.create_task(ended.set)

    watcher = threading.Thread(target=end_with_the_input)
    watcher.start()
    try:
        while not ended.is_set():
            executor.spin_once()
    finally:  # Without this, Fast DDS leaves its shared memory behind.
        watcher.join()
        node.destroy_node()
        rclpy.shutdown()


if __name__ == "__main__":
    serve(lambda image: Detection2DArray(header=image.header))
