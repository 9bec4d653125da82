"""Keep libraries from starting a thread per core on a robot that has none to spare."""

import os

import cv2


def cap_library_threads() -> None:
    """For a process that is ours alone; the Python API leaves its host's settings as they are."""
    cv2.setNumThreads(1)
    # Read by the BLAS libraries that load later, and by child processes.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
