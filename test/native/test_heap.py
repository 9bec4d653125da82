"""Images that come and go reuse their memory."""

import platform
import subprocess
import sys

import pytest

STREAM = """
import resource
from face_tracking_ros.native import _kernels

def faults():
    before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
    copies = [b"x" * (1280 * 720 * 3) for _ in range(3)]
    return resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before

_kernels.keep_freed_memory()
faults()
print(sum(faults() for _ in range(20)))
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="needs glibc")
def test_a_stream_of_images_takes_no_fresh_pages():
    assert int(subprocess.check_output([sys.executable, "-c", STREAM])) < 20
