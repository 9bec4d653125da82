import threading

from face_tracking_ros.core.worker import Worker


def test_a_full_worker_drops_its_oldest():
    handled, started, release, done = [], *(threading.Event() for _ in range(3))

    def handle(item):
        started.set()
        release.wait()
        handled.append(item)
        if item == 9:
            done.set()

    worker = Worker("test", handle, capacity=3)
    worker.put(0)
    started.wait()
    for item in range(1, 10):
        worker.put(item)
    release.set()
    done.wait()
    worker.close()

    assert (handled, worker.dropped) == ([0, 7, 8, 9], 6)
