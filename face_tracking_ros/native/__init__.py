"""Per-window kernels in C++."""

import sys
from importlib.util import find_spec
from pathlib import Path

_KERNELS = f"{__name__}._kernels"

if not find_spec(_KERNELS):
    # Python that starts in a checkout finds this source folder before the installed package.
    __path__.extend(str(Path(folder, *__name__.split("."))) for folder in sys.path)
    if not find_spec(_KERNELS):
        raise ImportError(
            "face_tracking_ros is not built for this Python: run 'pip install .' or 'colcon build'"
        )
