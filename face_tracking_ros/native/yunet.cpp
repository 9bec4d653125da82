// Turn YuNet's grids of responses into one face per cluster of cells.

#include <pybind11/stl.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>
#include <vector>

#include "arrays.h"

namespace {

using Face = std::array<double, 15>;  // Score; centre x, y, width, height; five (x, y) landmarks.

constexpr double kSameFace = 0.45;

double iou(const Face& a, const Face& b) {
  const auto overlap = [&](int axis) {
    const double reach = (a[axis + 2] + b[axis + 2]) / 2 - std::abs(a[axis] - b[axis]);
    return std::max(0.0, std::min({reach, a[axis + 2], b[axis + 2]}));
  };
  const double shared = overlap(1) * overlap(2);
  return shared / (a[3] * a[4] + b[3] * b[4] - shared);
}

// `outputs` are class, objectness, box and landmarks, each at strides 8, 16 and 32.
std::vector<Face> responding_cells(const std::vector<Array<float>>& outputs, int width, int height,
                                   double min_score) {
  if (outputs.size() != 12) throw std::invalid_argument("it has not 12 outputs");
  std::vector<Face> cells;
  for (int level = 0; level < 3; ++level) {
    const int stride = 8 << level, columns = width / stride, count = columns * (height / stride);
    const auto values = [&](int kind, int per_cell) {
      const Array<float>& output = outputs[3 * kind + level];
      if (output.size() != count * per_cell)
        throw std::invalid_argument("its outputs have other shapes");
      return output.data();
    };
    const float *classes = values(0, 1), *objects = values(1, 1), *boxes = values(2, 4),
                *points = values(3, 10);
    for (int index = 0; index < count; ++index) {
      const double product = classes[index] * objects[index];
      if (!(product >= min_score * min_score)) continue;
      const int corner[2] = {index % columns, index / columns};
      Face& cell = cells.emplace_back();
      cell[0] = std::sqrt(std::min(product, 1.0));
      for (int axis = 0; axis < 2; ++axis) {
        cell[1 + axis] = (corner[axis] + boxes[4 * index + axis]) * stride;
        cell[3 + axis] = std::exp(std::clamp(boxes[4 * index + 2 + axis], -5.0f, 5.0f)) * stride;
      }
      for (int n = 0; n < 10; ++n) cell[5 + n] = (corner[n % 2] + points[10 * index + n]) * stride;
    }
  }
  return cells;
}

std::vector<Face> decode_yunet(const std::vector<Array<float>>& outputs, int width, int height,
                               double min_score) {
  std::vector<Face> cells = responding_cells(outputs, width, height, min_score), faces;
  std::stable_sort(cells.begin(), cells.end(),
                   [](const Face& a, const Face& b) { return a[0] > b[0]; });
  while (!cells.empty()) {
    const Face best = cells.front();
    const auto others =
        std::stable_partition(cells.begin() + 1, cells.end(),
                              [&](const Face& cell) { return iou(best, cell) > kSameFace; });
    // Neighbouring cells err independently; their mean is steadier than the best alone.
    Face& face = faces.emplace_back(best);
    double total = 0;
    for (auto cell = cells.begin(); cell != others; ++cell) {
      const double weight = std::pow((*cell)[0], 4);
      total += weight;
      for (int n = 1; n <= 4; ++n) face[n] += weight / total * ((*cell)[n] - face[n]);
    }
    cells.erase(cells.begin(), others);
  }
  return faces;
}

}  // namespace

void bind_yunet(py::module_& module) {
  module.def("decode_yunet", &decode_yunet, "Faces in the input's pixels, the best first.");
}
