"""Import the package's Python from the checkout, and its messages and kernels from the build.

Without this, Python started in the checkout finds the source folder first, which has neither.
A copy is loaded by every interpreter of the ./dev environment.
"""

# Importing pathlib would slow every start.
# ruff: noqa: PTH112, PTH118
from __future__ import annotations

import os
import sys
from importlib.machinery import ModuleSpec, PathFinder

_PACKAGE = "face_tracking_ros"
_KERNELS = f"{_PACKAGE}.native._kernels"


class CheckoutFinder:
    def __init__(self, checkout: str, install_prefix: str) -> None:
        self._checkout = checkout
        self._install_prefix = install_prefix

    def activate(self) -> None:
        sys.meta_path.insert(0, self)

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        if name not in (_PACKAGE, _KERNELS):
            return None
        packages = (os.path.join(folder, _PACKAGE) for folder in sys.path)
        built = next((each for each in packages if os.path.isdir(f"{each}/msg")), "")
        if not built.startswith(self._install_prefix):
            return None  # Another workspace was sourced over ours.
        if name == _KERNELS:
            return PathFinder.find_spec(name, [f"{built}/native"])
        spec = PathFinder.find_spec(name, [self._checkout])
        if spec and spec.submodule_search_locations:
            spec.submodule_search_locations.append(built)
        return spec
