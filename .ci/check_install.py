"""check_install.py COMMAND CLIP: the installed command tracks with every preset, and no model."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from face_tracking_ros import FaceTracker
from face_tracking_ros.detection.cascade_file import find_cascade
from face_tracking_ros.native import _kernels
from face_tracking_ros.parameters.loading import config_folder

CHECKOUT = Path(__file__).resolve().parents[1]
MIN_FRAMES = 60  # Of the clip's 120.

command, clip = sys.argv[1:]
package = Path(_kernels.__file__).parents[1]
assert CHECKOUT not in package.parents, f"{package} is not an installed copy"
assert (package / "py.typed").is_file()
for source in (CHECKOUT / "config").rglob("*.*"):
    assert (config_folder() / source.relative_to(CHECKOUT / "config")).is_file(), source

# This machine's opencv-data must not hide that a plain install lacks the cascades.
assert Path(sys.prefix) in find_cascade("frontalface_alt2").parents

with tempfile.TemporaryDirectory() as scratch:
    os.environ.update(FACE_TRACKING_MODELS=scratch, XDG_CACHE_HOME=scratch)  # No model.
    for preset in sorted(path.stem for path in (CHECKOUT / "config/presets").glob("*.yaml")):
        FaceTracker(preset)
        output = Path(scratch, f"{preset}.txt")
        words = [command, "track", clip, "--preset", preset, "-o", str(output)]
        done = subprocess.run(words, capture_output=True, text=True, check=False)
        assert not done.returncode, done.stderr
        frames = {row.partition(",")[0] for row in output.read_text().splitlines()}
        assert len(frames) >= MIN_FRAMES, f"{preset} tracked only {len(frames)} frames"
        print(f"  {preset}: a face in {len(frames)} frames")
