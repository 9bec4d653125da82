// How boxes overlap. The stages ask this some hundred times a frame.

#include <pybind11/stl.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "arrays.h"

namespace {

double area(const Box& box) { return box[2] * box[3]; }

double shared_area(const Box& first, const Box& second) {
  double shared = 1;
  for (int axis = 0; axis < 2; ++axis) {
    const double one = first[axis + 2], other = second[axis + 2];
    const double reach = (one + other) / 2 - std::abs(first[axis] - second[axis]);
    if (reach <= 0) return 0;
    shared *= std::min({reach, one, other});
  }
  return shared;
}

double iou(const Box& first, const Box& second) {
  const double shared = shared_area(first, second);
  return shared ? shared / (area(first) + area(second) - shared) : 0;
}

double covered_fraction(const Box& box, const Box& cover) {
  const double shared = shared_area(box, cover);
  return shared ? shared / area(box) : 0;
}

double mutual_cover(const Box& first, const Box& second) {
  return std::max(covered_fraction(first, second), covered_fraction(second, first));
}

double best_iou(const Box& box, const std::vector<Box>& others) {
  double best = 0;
  for (const Box& other : others) best = std::max(best, iou(box, other));
  return best;
}

std::vector<std::vector<size_t>> nearby(std::vector<Box> boxes, double reach) {
  for (Box& box : boxes) box[2] *= reach, box[3] *= reach;
  std::vector<std::vector<size_t>> near(boxes.size());
  for (size_t first = 0; first < boxes.size(); ++first)
    for (size_t second = 0; second < first; ++second)
      if (shared_area(boxes[first], boxes[second]) > 0)
        near[first].push_back(second), near[second].push_back(first);
  return near;
}

}  // namespace

void bind_boxes(py::module_& module) {
  module.def("shared_area", &shared_area);
  module.def("iou", &iou, "Intersection over union.");
  module.def("best_iou", &best_iou, "Of a box with any of the others.");
  module.def("covered_fraction", &covered_fraction, "The share of a box that lies in the other.");
  module.def("mutual_cover", &mutual_cover, "The larger of the two boxes' covered fractions.");
  module.def("nearby", &nearby, "For each box, those that it meets when all are grown by a factor.");
}
