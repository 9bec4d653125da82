// The template cue's loops. On a patch this small, cv2.matchTemplate spends its time setting up.

#include <pybind11/stl.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <stdexcept>
#include <utility>
#include <vector>

#include "arrays.h"
#include "wide_vectors.h"

namespace {

constexpr int kMaxArea = 1 << 15;  // Of a template, so that its products sum to less than 2^31.

int dot(const int16_t* first, const int16_t* second, int count) {
  int sum = 0;
  for (int n = 0; n < count; ++n) sum += first[n] * second[n];
  return sum;
}

struct Sums {
  int64_t values = 0, squares = 0;

  Sums operator+(Sums other) const { return {values + other.values, squares + other.squares}; }
  Sums operator-(Sums other) const { return {values - other.values, squares - other.squares}; }
  float variance(int count) const { return count * squares - values * values; }  // Times count^2.
};

Sums sums_of(const int16_t* values, int count) {
  return {std::accumulate(values, values + count, 0), dot(values, values, count)};
}

std::pair<Array<float>, float> match_template(Array<uint8_t> patch, Array<uint8_t> pattern) {
  if (patch.ndim() != 2 || pattern.ndim() != 2 || pattern.size() < 1 || pattern.size() > kMaxArea ||
      pattern.shape(0) > patch.shape(0) || pattern.shape(1) > patch.shape(1))
    throw std::invalid_argument("need a small grey template, and a grey patch that holds it");
  const py::ssize_t patch_height = patch.shape(0), patch_width = patch.shape(1);
  const int height = pattern.shape(0), width = pattern.shape(1), area = height * width;
  const py::ssize_t rows = patch_height - height + 1, columns = patch_width - width + 1;
  Array<float> result({rows, columns});
  const std::vector<int16_t> wanted(pattern.data(), pattern.data() + area);
  const std::vector<int16_t> given(patch.data(), patch.data() + patch.size());
  std::vector<int16_t> strip(patch_height * width);  // In it, each window's values are adjacent.
  std::vector<Sums> in_row(patch_height), above(patch_height + 1);
  float *out = result.mutable_data(), best = -1;
  with_wide_vectors([&] {
    const Sums own = sums_of(wanted.data(), area);
    for (py::ssize_t x = 0; x < columns; ++x) {
      for (py::ssize_t y = 0; y < patch_height; ++y) {
        const int16_t* row = given.data() + y * patch_width + x;
        std::copy_n(row, width, strip.data() + y * width);
        in_row[y] =
            x ? in_row[y] + sums_of(row + width - 1, 1) - sums_of(row - 1, 1) : sums_of(row, width);
        above[y + 1] = above[y] + in_row[y];
      }
      for (py::ssize_t y = 0; y < rows; ++y) {
        const Sums window = above[y + height] - above[y];
        const int64_t products = dot(strip.data() + y * width, wanted.data(), area);
        const float variances = window.variance(area) * own.variance(area);
        const float covariance = area * products - window.values * own.values;
        out[y * columns + x] = variances > 0 ? covariance / std::sqrt(variances) : 0;
        best = std::max(best, out[y * columns + x]);
      }
    }
  });
  return {result, best};
}

// A box's centre (x, y) falls on the map at ((x, y) - origin) * scale.
Array<double> values_at_centres(Array<float> map, Array<double> boxes, std::array<double, 2> origin,
                                std::array<double, 2> scale) {
  if (map.ndim() != 2 || boxes.ndim() != 2 || boxes.shape(1) != 4)
    throw std::invalid_argument("need a map, and rows of x, y, width and height");
  const py::ssize_t rows = map.shape(0), columns = map.shape(1);
  const auto at = [&, values = map.data()](py::ssize_t x, py::ssize_t y) {
    return x >= 0 && y >= 0 && x < columns && y < rows ? values[y * columns + x] : 0;
  };
  Array<double> result(boxes.shape(0));
  const double* box = boxes.data();
  for (double *out = result.mutable_data(), *end = out + result.size(); out != end; box += 4) {
    const double x = (box[0] - origin[0]) * scale[0], y = (box[1] - origin[1]) * scale[1];
    if (!(x > -1 && y > -1 && x < columns && y < rows)) {
      *out++ = 0;
      continue;
    }
    const auto left = static_cast<py::ssize_t>(x + 1) - 1,
               top = static_cast<py::ssize_t>(y + 1) - 1;
    const auto along = [&](py::ssize_t row) {
      return at(left, row) + (x - left) * (at(left + 1, row) - at(left, row));
    };
    *out++ = along(top) + (y - top) * (along(top + 1) - along(top));
  }
  return result;
}

}  // namespace

void bind_templates(py::module_& module) {
  module.def("match_template", &match_template,
             "Pearson's correlation at each place, 0 where either is flat, and the best of them.");
  module.def("values_at_centres", &values_at_centres, "Interpolated, with zeros around the map.");
}
