"""A robot's side of the graph: its own rclpy node, and our executables as child processes."""

import contextlib
import fcntl
import itertools
import os
import re
import signal
import subprocess
import threading
import time
from pathlib import Path

import numpy as np
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from lifecycle_msgs.srv import ChangeState, GetState
from rcl_interfaces.srv import SetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import Image
from vision_msgs.msg import Detection2DArray

from face_tracking_ros.core.boxes import Box
from face_tracking_ros.ros.common.headers import make_header
from face_tracking_ros.ros.publishers.images import image_message
from face_tracking_ros.ros.startup.supervisor import find_executable
from support import preloaded

PATIENCE = 60.0
PERIOD_NS = 33_333_333
MODES = ("synchronized", "unsynchronized")
SEGMENT = re.compile(r"/dev/shm/fast(?:rtps|dds)_[0-9a-f]{16}")
PORT = re.compile(r"(?:sem\.)?(?:fastrtps|fastdds)_port(\d+)(?:_el|_sl|_mutex)?")
STAGES = ("manager_node", "detector_node", "tracker_node")


def wait_until(condition, what="a condition", meanwhile=None):
    began = time.monotonic()
    while not (outcome := condition()):
        waited = time.monotonic() - began
        assert waited < PATIENCE, f"waited in vain for {what}"
        if meanwhile:
            meanwhile()
        # A long wait checks less often, which leaves the cores to the nodes.
        time.sleep(0.003 if meanwhile else min(0.002 + waited / 20, 0.05))
    return outcome


def box_of(message):
    centre = message.bbox.center.position
    return Box(centre.x, centre.y, message.bbox.size_x, message.bbox.size_y)


def ids_of(message):
    return [face.id for face in message.detections]


def assignments(values):
    """`camera__speed=0` stands for camera.speed:=0."""
    return [f"{name.replace('__', '.')}:={value}" for name, value in values.items()]


def start_command(command, log_path, environment):
    with log_path.open("w") as log:
        return subprocess.Popen(
            [str(word) for word in command],
            env=environment,
            cwd=log_path.parent,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )


def all_segments():
    return {path for path in Path("/dev/shm").glob("fast*") if SEGMENT.fullmatch(str(path))}


def remove_if_abandoned(segment):
    """A process that is killed leaves its 32 MB behind."""
    lock = segment.with_name(f"{segment.name}_el")
    with contextlib.suppress(OSError), lock.open() as file:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)  # A living owner holds it.
        segment.unlink()
        lock.unlink()


def remove_ports_of(domain):
    """Those of killed processes stay, and the domain's next test should start without them."""
    for path in Path("/dev/shm").glob("*_port*"):
        if (port := PORT.fullmatch(path.name)) and (int(port[1]) - 7400) // 250 == domain:
            path.unlink(missing_ok=True)


def open_file_names(process_id):
    names = set()
    for descriptor in Path(f"/proc/{process_id}/fd").glob("*"):
        with contextlib.suppress(OSError):  # It was closed meanwhile.
            names.add(descriptor.readlink().name.removesuffix(" (deleted)"))
    return names


class Child:
    """A process that leads a session of its own."""

    def __init__(self, process, log_path):
        self.process = process
        self.log_path = log_path

    @property
    def log(self):
        return self.log_path.read_text(errors="replace")

    def wait_for_log(self, text, meanwhile=None):
        wait_until(lambda: text in self.log, f"'{text}' in the log", meanwhile)

    def wait(self):
        return self.process.wait(3 * PATIENCE)

    def press_ctrl_c(self):
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGINT)

    def family(self):
        """The living processes of this child's session, by process id: their command lines."""
        found = {}
        for folder in Path("/proc").glob("[0-9]*"):
            with contextlib.suppress(OSError):
                state, _, _, session = (folder / "stat").read_text().rpartition(")")[2].split()[:4]
                if int(session) == self.process.pid and state != "Z":
                    found[int(folder.name)] = (folder / "cmdline").read_text().replace("\0", " ")
        return found

    def own_segments(self):
        """The Fast DDS segments whose locks its processes hold."""
        names = {name for process_id in self.family() for name in open_file_names(process_id)}
        return {segment for segment in all_segments() if f"{segment.name}_el" in names}

    def stop(self):
        self.press_ctrl_c()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.process.wait(20)
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        return self.process.wait()


class Robot:
    def __init__(self, folder):
        self.folder = folder
        self.children = []
        self._earlier_segments = all_segments()
        self._context = rclpy.Context()
        rclpy.init(args=[], context=self._context, signal_handler_options=SignalHandlerOptions.NO)
        self.node = rclpy.create_node("robot", context=self._context)
        self._clients = {}
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._closed = False
        self._thread = threading.Thread(target=self._spin, daemon=True)
        self._thread.start()

    def _spin(self):
        while not self._closed:
            self._executor.spin_once()

    def close(self):
        for child in self.children:
            child.press_ctrl_c()
        for child in self.children:
            child.stop()
            print(f"--- {' '.join(child.process.args)}\n{child.log}")
        self._closed = True
        self._executor.create_task(lambda: None)  # `wake` would not end `spin_once`.
        self._thread.join()
        self.node.destroy_node()
        rclpy.shutdown(context=self._context)
        for segment in all_segments() - self._earlier_segments:
            remove_if_abandoned(segment)

    def start(self, *command, environment=None):
        return self._start_child(start_command, command, environment or {})

    def command(self, *words):
        return self.start(find_executable("face-tracking"), *words)

    def run(self, **arguments):
        """The graph of `face-tracking run`, from modules that are already loaded."""
        return self._start_child(preloaded.start_graph, assignments(arguments), {})

    def run_installed(self, **arguments):
        """`face-tracking run` itself, with the installed executables."""
        return self.command("run", *assignments(arguments))

    def _start_child(self, start, words, variables):
        # The test folder, for the classes in support.own_parts.
        path = os.pathsep.join([str(Path(__file__).parents[1]), os.environ.get("PYTHONPATH", "")])
        environment = {**os.environ, "PYTHONPATH": path.rstrip(os.pathsep), **variables}
        environment["ROS_LOG_DIR"] = str(self.folder / "ros_log")
        environment["ROS_PYTHON_CHECK_FIELDS"] = "1"  # As Humble always does.
        log_path = self.folder / f"child{len(self.children)}.log"
        self.children.append(Child(start(words, log_path, environment), log_path))
        return self.children[-1]

    def start_node(self, executable, *ros_arguments, **parameters):
        words = [word for each in assignments(parameters) for word in ("-p", each)]
        return self.start(find_executable(executable), "--ros-args", *ros_arguments, *words)

    def record(self, message_type, topic, qos=1000):
        messages = []
        self.node.create_subscription(message_type, topic, messages.append, qos)
        return messages

    def destroy_publisher(self, publisher):
        """On the executor's thread: rclpy is not safe against losing one while it waits."""
        done = self._executor.create_task(self.node.destroy_publisher, publisher).done
        wait_until(done, "the publisher's end")

    def diagnostics(self):
        """The newest status of each node, by name: its values, 'level' and 'message'."""
        newest = {}

        def note(message):
            for status in message.status:
                values = {each.key: each.value for each in status.values}
                newest[status.name] = {**values, "level": status.level, "message": status.message}

        self.node.create_subscription(DiagnosticArray, "/diagnostics", note, 100)
        return newest

    def call(self, service_type, name, /, **fields):
        if name not in self._clients:
            self._clients[name] = self.node.create_client(service_type, name)
            wait_until(self._clients[name].service_is_ready, name)
            time.sleep(0.3)  # The server may not have discovered the client yet.
        future = self._clients[name].call_async(service_type.Request(**fields))
        wait_until(future.done, f"an answer from {name}")
        return future.result()

    def forget_clients(self):
        """After a restart, the next call waits for its service again."""
        self._clients = {}

    def set_parameter(self, node, name, value):
        parameters = [Parameter(name, value=value).to_parameter_msg()]
        return self.call(SetParameters, f"{node}/set_parameters", parameters=parameters).results[0]

    def state_of(self, node):
        return self.call(GetState, f"{node}/get_state").current_state.label

    def change_state(self, node, transition_id):
        transition = type(ChangeState.Request().transition)(id=transition_id)
        return self.call(ChangeState, f"{node}/change_state", transition=transition).success


class Driver:
    """Publishes images as a camera driver would. Each frame's frame id is its own."""

    _numbers = itertools.count()

    def __init__(self, robot, topic="image_raw", message_type=Image, qos=10, namespace=""):
        self.publisher = robot.node.create_publisher(message_type, f"{namespace}/{topic}", qos)
        self.tracks = robot.record(Detection2DArray, f"{namespace}/faces/tracks")
        self.stamp_ns = 1_700_000_000 * 10**9
        self.period_ns = PERIOD_NS

    def send(self, image, stamp_ns=None):
        """`image` is an array or a message. Returns the header that it was given."""
        self.stamp_ns = self.stamp_ns + self.period_ns if stamp_ns is None else stamp_ns
        header = make_header(self.stamp_ns, f"frame{next(self._numbers)}")
        message = image_message(header, image) if isinstance(image, np.ndarray) else image
        message.header = header
        self.publisher.publish(message)
        return header

    def answer_to(self, header):
        return next((each for each in reversed(self.tracks) if each.header == header), None)

    def track(self, image, stamp_ns=None):
        header = self.send(image, stamp_ns)
        return wait_until(lambda: self.answer_to(header), f"the tracks of {header.frame_id}")

    def until(self, condition, image, what="the tracks"):
        """Send `image` at a camera's pace until a new answer meets `condition`; return that."""
        seen = len(self.tracks)

        def send():
            self.send(image)
            time.sleep(0.03)

        return wait_until(lambda: next(filter(condition, self.tracks[seen:]), None), what, send)

    def connect(self, image, readers=1):
        """Send `image` until the graph answers, and leave nothing in flight."""
        wait_until(lambda: self.publisher.get_subscription_count() >= readers, "the subscribers")
        self.until(lambda answer: True, image, "a first answer")
        self.track(image)

    def find_faces(self, image, count=1):
        self.until(lambda answer: len(answer.detections) == count, image, f"{count} face(s)")
        return self.track(image)
