// The array type that the kernels take: dense, converted if need be.

#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <array>

namespace py = pybind11;

using Box = std::array<double, 4>;  // Centre x and y, width and height.

template <typename T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;
