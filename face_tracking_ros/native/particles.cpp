// Sums over a particle set. In NumPy, a hundred values cost less than the calls around them.

#include <pybind11/stl.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <numeric>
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

// Nearly normal draws, each the sum of four uniform ones, which SplitMix64 gives at a stroke.
struct Noise {
  uint64_t state;

  double operator()() {
    uint64_t bits = state += 0x9e3779b97f4a7c15;
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
    bits ^= bits >> 31;
    const int sum = (bits & 0xffff) + (bits >> 16 & 0xffff) + (bits >> 32 & 0xffff) + (bits >> 48);
    return (sum - 2 * 0xffff) * (std::sqrt(3.0) / 0x10000);
  }
};

// `seed` is from 0 to 1. Every `leap_every`th particle goes `leap_factor` times as far.
Array<double> scatter(Array<double> particles, double seed, double right, double down,
                      double growth, double position, double size, py::ssize_t leap_every,
                      double leap_factor) {
  require_rows(particles, particles.ndim() ? particles.shape(0) : 0);
  if (!(seed >= 0 && seed < 1) || leap_every < 1) throw std::invalid_argument("bad seed or period");
  Array<double> result({particles.shape(0), particles.shape(1)});
  std::copy_n(particles.data(), particles.size(), result.mutable_data());
  auto rows = result.mutable_unchecked<2>();
  Noise draw{static_cast<uint64_t>(seed * 0x1p64)};
  // exp(x) for the small x of one step, and positive for any.
  const auto factor = [](double x) { return 1 + x + x * x / 2; };
  for (py::ssize_t n = 0, next_leap = 0; n < rows.shape(0); ++n) {
    double reach = position;
    if (n == next_leap) reach *= leap_factor, next_leap += leap_every;
    rows(n, 0) += right + reach * draw();
    rows(n, 1) += down + reach * draw();
    const double both = draw(), shape = draw() / 3;
    rows(n, 2) *= growth * factor(size * (both + shape));
    rows(n, 3) *= growth * factor(size * (both - shape));
  }
  return result;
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

Array<py::ssize_t> systematic_resample(Array<double> weights, double offset, py::ssize_t count) {
  if (weights.size() == 0 || count < 0) throw std::invalid_argument("need at least one weight");
  Array<py::ssize_t> survivors(count);
  py::ssize_t *out = survivors.mutable_data(), index = 0;
  const py::ssize_t last = weights.size() - 1;
  const double* weight = weights.data();
  double reached = weight[0];
  for (py::ssize_t n = 0; n < count; ++n) {
    while (index < last && reached <= (n + offset) / count) reached += weight[++index];
    out[n] = index;
  }
  return survivors;
}

template <typename Rows>
double squared_distance(const Rows& rows, py::ssize_t n, const Box& centre, const Box& deviations) {
  double sum = 0;
  for (int column = 0; column < 4; ++column) {
    const double error = (rows(n, column) - centre[column]) / deviations[column];
    sum += error * error;
  }
  return sum;
}

Array<double> peak(Array<double> boxes, Box centre, Box deviations, double log_floor) {
  require_rows(boxes, boxes.shape(0));
  Array<double> result(boxes.shape(0));
  double* out = result.mutable_data();
  const auto rows = boxes.unchecked<2>();
  const double floor = std::exp(log_floor);
  for (py::ssize_t n = 0; n < rows.shape(0); ++n) {
    const double exponent = -squared_distance(rows, n, centre, deviations) / 2;
    out[n] = exponent < log_floor - 40 ? log_floor : std::log(std::exp(exponent) + floor);
  }
  return result;
}

// See `propose_at` in tracking/proposals.py. The prediction is Student's t with four degrees of
// freedom, whose density falls with the fourth power.
Array<double> propose(py::array_t<double> particles, Array<double> noise, py::ssize_t every,
                      Box target, Box proposed, Box min_predicted) {
  const py::ssize_t count = particles.shape(0);
  require_rows(particles, count);
  if (every < 1 || noise.size() != 4 * ((count - 1) / every + 1))
    throw std::invalid_argument("need four draws for each particle that is redrawn");
  auto rows = particles.mutable_unchecked<2>();
  Box mean = {}, predicted = {};
  double peaks = 4.0 / 6;  // The normal distribution's peak over Student's, in four dimensions.
  for (int column = 0; column < 4; ++column) {
    for (py::ssize_t n = 0; n < count; ++n) mean[column] += rows(n, column);
    mean[column] /= count;
    for (py::ssize_t n = 0; n < count; ++n)
      predicted[column] += (rows(n, column) - mean[column]) * (rows(n, column) - mean[column]);
    predicted[column] = std::sqrt(predicted[column] / count) + min_predicted[column];
    peaks *= predicted[column] / proposed[column];
    for (py::ssize_t n = 0; n < count; n += every)
      rows(n, column) = target[column] + proposed[column] * noise.data()[n / every * 4 + column];
  }
  Array<double> weights(count);
  double *out = weights.mutable_data(), total = 0;
  for (py::ssize_t n = 0; n < count; ++n) {
    const double tail = 1 + squared_distance(rows, n, mean, predicted) / 4;
    const double at_target = std::exp(-squared_distance(rows, n, target, proposed) / 2);
    total += out[n] = 1 / (every - 1 + peaks * at_target * tail * tail * tail * tail);
  }
  for (py::ssize_t n = 0; n < count; ++n) out[n] /= total;
  return weights;
}

double effective_share(Array<double> weights) {
  const double *first = weights.data(), *last = first + weights.size();
  return 1 / std::inner_product(first, last, first, 0.0) / weights.size();
}

}  // namespace

void bind_particles(py::module_& module) {
  module.def("moments", &moments,
             "The weighted mean of x, y, width and height, then their deviations.");
  module.def("reweigh", &reweigh,
             "Weights times likelihoods, summing to 1, and the best log likelihood.");
  module.def("effective_share", &effective_share);
  module.def("systematic_resample", &systematic_resample);
  module.def("peak", &peak, "The log of a Gaussian of height 1 around a box, plus a floor.");
  module.def("propose", &propose, "Redraw some boxes in place, and return importance weights.");
  module.def("confine", &confine, "In place, keep boxes touching the frame and at possible sizes.");
  module.def("scatter", &scatter,
             "Boxes moved and scaled, with noise. Shape varies less than size.");
}
