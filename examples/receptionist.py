#!/usr/bin/env python3
"""Greet whoever is engaged, and ask a stranger's name. The nodes need `recognition.people`."""

import contextlib

import rclpy
from rclpy.executors import ExternalShutdownException

from face_tracking_ros.msg import FaceHeadArray
from face_tracking_ros.srv import Enrol


def main() -> None:
    node = rclpy.create_node("receptionist")
    enrol = node.create_client(Enrol, "faces/enrol")
    heads, greeted = [], set()
    node.create_subscription(FaceHeadArray, "faces/heads", lambda each: heads.extend(each.heads), 1)
    while True:
        heads.clear()
        rclpy.spin_once(node)
        head = next((each for each in heads if each.engaged and each.id not in greeted), None)
        if head is None:
            continue
        greeted.add(head.id)
        if head.name:
            print(f"Hello, {head.name}", flush=True)
        elif name := input("Hello! What's your name? "):
            answer = enrol.call_async(Enrol.Request(id=head.id, name=name))
            rclpy.spin_until_future_complete(node, answer, timeout_sec=30)
            print(answer.result().message if answer.done() else "No answer", flush=True)


if __name__ == "__main__":
    rclpy.init()
    with contextlib.suppress(KeyboardInterrupt, EOFError, ExternalShutdownException):
        main()
