// Sums over a particle set. In NumPy, a hundred values cost less than the calls around them.

#include <pybind11/stl.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "arrays.h"

namespace {

void require_rows(const py::array& particles, py::ssize_t count) {
  if (particles.ndim() != 2 || particles.shape(0) != count || particles.shape(1) < 4 || count == 0)
    throw std::invalid_argument("need a row of at least 4 values for each particle");
}

std::array<double, 8> moments(Array<double> particles, Array<double> weights) {
  require_rows(particles, weights.size());
  const auto rows = particles.unchecked<2>();
  std::array<double, 8> result = {};
  for (py::ssize_t n = 0; n < weights.size(); ++n) {
    for (int column = 0; column < 4; ++column) {
      const double offset = rows(n, column) - rows(0, column);
      result[column] += weights.data()[n] * offset,
          result[4 + column] += weights.data()[n] * offset * offset;
    }
  }
  for (int column = 0; column < 4; ++column) {
    result[4 + column] =
        std::sqrt(std::max(result[4 + column] - result[column] * result[column], 0.0));
    result[column] += rows(0, column);
  }
  return result;
}

std::pair<Array<double>, double> reweigh(Array<double> weights, Array<double> log_likelihoods) {
  if (weights.size() != log_likelihoods.size())
    throw std::invalid_argument("need a value for each weight");
  const auto value = [&](py::ssize_t n) {
    return std::fmin(std::fmax(log_likelihoods.data()[n], -1e300), 1e300);
  };
  double best = -1e300, total = 0;
  for (py::ssize_t n = 0; n < weights.size(); ++n) best = std::max(best, value(n));
  Array<double> result(weights.size());
  double* out = result.mutable_data();
  // No weight is ever quite zero, so the sum is not either.
  for (py::ssize_t n = 0; n < weights.size(); ++n)
    total += out[n] = (weights.data()[n] + 1e-300) * std::exp(value(n) - best);
  for (py::ssize_t n = 0; n < weights.size(); ++n) out[n] /= total;
  return {result, best};
}

void scatter(py::array_t<double> particles, Array<double> noise, double right, double down,
             double growth, double position, double size) {
  require_rows(particles, noise.size() / 4);
  auto rows = particles.mutable_unchecked<2>();
  const double* draw = noise.data();
  // exp(x) for the small x of one step, and positive for any.
  const auto factor = [](double x) { return 1 + x + x * x / 2; };
  for (py::ssize_t n = 0; n < rows.shape(0); ++n, draw += 4) {
    rows(n, 0) += right + position * draw[0];
    rows(n, 1) += down + position * draw[1];
    rows(n, 2) *= growth * factor(size * (draw[2] + draw[3] / 3));
    rows(n, 3) *= growth * factor(size * (draw[2] - draw[3] / 3));
  }
}

void confine(py::array_t<double> particles, double width, double height, double smallest) {
  require_rows(particles, particles.shape(0));
  auto rows = particles.mutable_unchecked<2>();
  const auto within = [](double value, double minimum, double maximum) {
    return value > minimum ? std::min(value, maximum) : minimum;
  };
  for (py::ssize_t n = 0; n < rows.shape(0); ++n) {
    for (int axis = 0; axis < 2; ++axis) {
      const double size = rows(n, axis + 2) =
          within(rows(n, axis + 2), smallest, 2 * std::max({width, height, smallest}));
      rows(n, axis) = within(rows(n, axis), -size / 2, (axis ? height : width) + size / 2);
    }
  }
}

}  // namespace

void bind_particles(py::module_& module) {
  module.def("moments", &moments,
             "The weighted mean of x, y, width and height, then their deviations.");
  module.def("reweigh", &reweigh,
             "Weights times likelihoods, summing to 1, and the best log likelihood.");
  module.def("confine", &confine, "In place, keep boxes touching the frame and at possible sizes.");
  module.def(
      "scatter", &scatter,
      "Move and scale boxes in place, with four normal draws each. Shape varies less than size.");
}
