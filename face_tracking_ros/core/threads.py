"""Keep libraries from starting a thread per core on a robot that has none to spare."""

import os


def cap_library_threads() -> None:
    """For a process that is ours alone; the Python API leaves its host's settings as they are."""
    # BLAS reads these when NumPy loads, so this comes before the import below.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    import cv2

    cv2.setNumThreads(1)
