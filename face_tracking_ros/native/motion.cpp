// The shift and scale that most pairs of points agree on.

#include <pybind11/stl.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <tuple>
#include <vector>

#include "arrays.h"

namespace {

double median(std::vector<double> values) {
  const auto middle = values.begin() + values.size() / 2;
  std::nth_element(values.begin(), middle, values.end());
  return values.size() % 2 ? *middle : (*middle + *std::max_element(values.begin(), middle)) / 2;
}

struct Pair {
  double x, y, new_x, new_y;
};

// Returns the shift of `middle`, the scale about it, and how many points fit them.
std::tuple<double, double, double, int> fit_motion(Array<float> before, Array<float> after, Array<bool> trusted,
                                                   double middle, double tolerance) {
  if (before.size() != 2 * trusted.size() || after.size() != before.size())
    throw std::invalid_argument("need as many points after as before");
  std::vector<Pair> pairs;
  const float *from = before.data(), *to = after.data();
  for (py::ssize_t n = 0; n < trusted.size(); ++n, from += 2, to += 2)
    if (trusted.data()[n]) pairs.push_back({from[0] - middle, from[1] - middle, to[0] - middle, to[1] - middle});
  std::vector<double> squared_ratios, right, down;
  const auto squared = [](double x, double y) { return x * x + y * y; };
  for (auto a = pairs.begin(); a != pairs.end(); ++a)
    for (auto b = pairs.begin(); b != a; ++b)
      if (const double old = squared(a->x - b->x, a->y - b->y))
        squared_ratios.push_back(squared(a->new_x - b->new_x, a->new_y - b->new_y) / old);
  if (squared_ratios.empty()) return {0, 0, 1, 0};
  const double scale = std::clamp(std::sqrt(median(squared_ratios)), 0.8, 1.25);
  for (const Pair& pair : pairs) {
    right.push_back(pair.new_x - scale * pair.x);
    down.push_back(pair.new_y - scale * pair.y);
  }
  const double x = median(right), y = median(down);
  int fitting = 0;
  for (size_t n = 0; n < pairs.size(); ++n) fitting += squared(right[n] - x, down[n] - y) < tolerance * tolerance;
  return {x, y, scale, fitting};
}

}  // namespace

void bind_motion(py::module_& module) { module.def("fit_motion", &fit_motion); }
