"""The yardstick: a Python node that only answers every image with an empty array."""

import rclpy
from sensor_msgs.msg import Image
from vision_msgs.msg import Detection2DArray


def main() -> None:
    rclpy.init()
    node = rclpy.create_node("echo")
    answers = node.create_publisher(Detection2DArray, "faces/tracks", 10)
    node.create_subscription(
        Image, "image_raw", lambda image: answers.publish(Detection2DArray(header=image.header)), 5
    )
    rclpy.spin(node)


if __name__ == "__main__":
    main()
