"""The peer as a node: YuNet at half size and OC-SORT on each bgr8 image, on one thread."""

import itertools

import cv2
import numpy as np
from sensor_msgs.msg import Image
from vision_msgs.msg import Detection2D, Detection2DArray

from face_tracking_ros.evaluation.benchmarks.nodes.echo import serve
from face_tracking_ros.evaluation.benchmarks.peer_trackers import HALF_SIZE, OC_SORT, Peers


def main() -> None:
    cv2.setNumThreads(0)  # A pool of threads would cost it more CPU.
    peer, numbers = Peers(HALF_SIZE, OC_SORT), itertools.count(1)
    (run,) = peer.runs.values()

    def answer(image: Image) -> Detection2DArray:
        pixels = np.frombuffer(image.data, np.uint8).reshape(image.height, image.width, 3)
        peer.update(number := next(numbers), pixels, 0.0)
        message = Detection2DArray(header=image.header)
        for track_id, box in run.tracks.pop(number).items():
            face = Detection2D(header=image.header, id=str(track_id))
            centre = face.bbox.center.position
            centre.x, centre.y, face.bbox.size_x, face.bbox.size_y = map(float, box)
            message.detections.append(face)
        return message

    serve(answer)


if __name__ == "__main__":
    main()
