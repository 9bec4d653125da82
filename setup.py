"""The ROS-free product, for pip. colcon builds from CMakeLists.txt instead."""

from pathlib import Path
from xml.etree import ElementTree

from pybind11.setup_helpers import Pybind11Extension
from setuptools import __version__, find_packages, setup

# Ubuntu 22.04's own pip builds with such a one, which would install a package named UNKNOWN.
if int(__version__.partition(".")[0]) < 61:
    raise SystemExit(f"setuptools {__version__} is too old: install in a virtual environment")

manifest = ElementTree.parse("package.xml")
native = Path("face_tracking_ros/native")

setup(
    version=manifest.findtext("version"),
    description=manifest.findtext("description"),
    license=manifest.findtext("license"),
    packages=[
        *find_packages(include=["face_tracking_ros", "face_tracking_ros.*"]),
        "face_tracking_ros.config",
        "face_tracking_ros.config.papers",
        "face_tracking_ros.config.presets",
    ],
    package_dir={"face_tracking_ros.config": "config"},
    include_package_data=False,
    package_data={
        "": ["py.typed", "*.pyi"],
        "face_tracking_ros.config": ["*.*"],
        "face_tracking_ros.config.papers": ["*.yaml"],
        "face_tracking_ros.config.presets": ["*.yaml"],
    },
    ext_modules=[
        Pybind11Extension(
            "face_tracking_ros.native._kernels",
            sorted(map(str, [native / "module.cpp", *native.glob("engine/*.cpp")])),
            depends=sorted(map(str, [*native.glob("*.cpp"), *native.rglob("*.h")])),
            cxx_std=17,
            extra_compile_args=["-O3"],
        )
    ],
)
