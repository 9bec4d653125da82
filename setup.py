"""The ROS-free product, for pip. colcon builds from CMakeLists.txt instead."""

from pathlib import Path
from xml.etree import ElementTree

from pybind11.setup_helpers import Pybind11Extension
from setuptools import find_packages, setup

manifest = ElementTree.parse("package.xml")
native = Path("face_tracking_ros/native")

setup(
    version=manifest.findtext("version"),
    description=manifest.findtext("description"),
    license=manifest.findtext("license"),
    packages=[
        *find_packages(include=["face_tracking_ros", "face_tracking_ros.*"]),
        "face_tracking_ros.config",
        "face_tracking_ros.config.presets",
    ],
    package_dir={"face_tracking_ros.config": "config"},
    include_package_data=False,
    package_data={
        "": ["py.typed", "*.pyi"],
        "face_tracking_ros.config": ["*.*"],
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
