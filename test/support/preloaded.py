"""Start the real graph without paying for its imports, which are most of a short test's CPU time.

A fork server imports the nodes once. Each graph is then a fork of it, in which the supervisor of
`face-tracking run` forks the nodes instead of starting the installed executables. The tests in
test/ros/startup run those.
"""

import multiprocessing
import multiprocessing.forkserver
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from face_tracking_ros.core.threads import cap_library_threads
from face_tracking_ros.ros.startup import executables
from face_tracking_ros.ros.startup.configuration import split_assignment
from face_tracking_ros.ros.startup.graph import describe_graph
from face_tracking_ros.ros.startup.supervisor import Supervisor

# Libraries read these as they load.
IMPORT_TIME_VARIABLES = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "ORT_DISABLE_TELEMETRY": "1",
    "ROS_PYTHON_CHECK_FIELDS": "1",
}
NODES = ("camera", "detector", "tracker", "manager")
PRELOADED = [
    *(f"face_tracking_ros.ros.nodes.{node}" for node in NODES),
    "face_tracking_ros.ros.startup.executables",
    "face_tracking_ros.ros.startup.graph",
    "pytest",  # This module needs it.
]


class Fork:
    """A forked process with the methods of `subprocess.Popen`."""

    def __init__(self, method, args, target, *target_arguments):
        self.args = [str(word) for word in args]
        context = multiprocessing.get_context(method)
        self._process = context.Process(target=target, args=target_arguments)
        self._process.start()
        self.pid = self._process.pid

    def poll(self):
        return self._process.exitcode

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self.poll() is None:
            raise subprocess.TimeoutExpired(self.args, timeout)
        return self.poll()

    def send_signal(self, number):
        if self.poll() is None:
            os.kill(self.pid, number)

    def terminate(self):
        self._process.terminate()

    def kill(self):
        self._process.kill()


class ForkingSupervisor(Supervisor):
    def start_process(self, command, environment):
        return Fork("fork", command, _be_a_node, command, environment)


def start_graph(assignments, log_path, environment):
    """As `face-tracking run`, in a session of its own and in the folder of `log_path`."""
    with pytest.MonkeyPatch.context() as patch:
        for name, value in IMPORT_TIME_VARIABLES.items():
            patch.setenv(name, value)
        multiprocessing.set_forkserver_preload(PRELOADED)
        multiprocessing.forkserver.ensure_running()
    log_path.touch()
    command = ["run", *assignments]
    return Fork("forkserver", command, _be_the_supervisor, assignments, log_path, environment)


def _be_the_supervisor(assignments, log_path, environment):
    cap_library_threads()  # As the command does. A fork would wait for OpenCV's threads for ever.
    os.setsid()
    os.chdir(log_path.parent)
    os.environ.clear()
    os.environ.update(environment)
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Until the supervisor takes it over.
    with log_path.open("a") as log:
        os.dup2(log.fileno(), 1)
        os.dup2(log.fileno(), 2)
    with ForkingSupervisor(describe_graph(dict(map(split_assignment, assignments)))) as supervisor:
        while supervisor.running():
            time.sleep(0.05)
    sys.exit(supervisor.status)


def _be_a_node(command, environment):
    os.environ.update(environment)
    sys.argv = command
    sys.exit(getattr(executables, Path(command[0]).name)())
