// What has changed in a thumbnail, tile by tile.

#include <pybind11/stl.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <stdexcept>
#include <vector>

#include "arrays.h"

namespace {

enum Grade : uint8_t { kStill, kExplained, kMoved, kAppeared };  // As `Change` in changes.py.

using Cells = std::array<int, 4>;  // Left, top, right and bottom, the last two exclusive.

// `steps` are the frame's pixels per cell.
Cells cells_of(const Box& box, std::array<double, 2> steps) {
  const auto edge = [&](int axis, double side) {
    return std::fmin(std::fmax((box[axis] + side * box[axis + 2]) / steps[axis], 0), 1e6);
  };
  const auto after = [&](int axis) { return static_cast<int>(std::ceil(edge(axis, 0.5))); };
  return {static_cast<int>(edge(0, -0.5)), static_cast<int>(edge(1, -0.5)), after(0), after(1)};
}

template <typename Visit>
void for_each_run(std::vector<uint8_t>& grades, int columns, int rows, const int* cells,
                  Visit visit) {
  const int left = std::clamp(cells[0], 0, columns), right = std::clamp(cells[2], left, columns);
  for (int y = std::max(cells[1], 0); y < std::min(cells[3], rows); ++y)
    visit(grades.data() + y * columns + left, right - left);
}

// The levels that each pixel has shown lately. The range closes in on the present one.
struct Range {
  uint8_t *lowest, *highest;

  // A level that no neighbour has shown is neither a small shift, nor a gesture seen before.
  bool excludes(int level, int columns, int rows, int x, int y, int threshold) const {
    int low = 255, high = 0;
    for (int row = std::max(y - 1, 0); row < std::min(y + 2, rows); ++row) {
      for (int column = std::max(x - 1, 0); column < std::min(x + 2, columns); ++column) {
        low = std::min<int>(low, lowest[row * columns + column]);
        high = std::max<int>(high, highest[row * columns + column]);
      }
    }
    return level < low - threshold || level > high + threshold;
  }

  void take(const uint8_t* __restrict levels, int count, int fading) const {
    uint8_t *__restrict low = lowest, *__restrict high = highest;
    for (int n = 0; n < count; ++n) {
      low[n] = std::min<int>(low[n] + fading, levels[n]);
      high[n] = std::max<int>(high[n] - fading, levels[n]);
    }
  }
};

// `memory` holds three images: each pixel's level at its last change, and its range.
// A row of `tiles` is its cells, and how many pixels must appear in it.
std::vector<int> grade_changes(Array<uint8_t> thumbnail,
                               py::array_t<uint8_t, py::array::c_style> memory, int threshold,
                               int fading, const std::vector<Box>& explained,
                               std::array<double, 2> steps, Array<int> tiles) {
  if (thumbnail.ndim() != 2 || memory.ndim() != 3 || thumbnail.size() > INT32_MAX / 3 ||
      memory.shape(0) != 3 || thumbnail.shape(0) != memory.shape(1) ||
      thumbnail.shape(1) != memory.shape(2))
    throw std::invalid_argument("need a grey image, and three more of its size");
  if (tiles.ndim() != 2 || tiles.shape(1) != 5) throw std::invalid_argument("need rows of 5");
  const int rows = thumbnail.shape(0), columns = thumbnail.shape(1), count = rows * columns;
  const uint8_t* levels = thumbnail.data();
  uint8_t* old = memory.mutable_data();
  const Range range{old + count, old + 2 * count};
  std::vector<uint8_t> grades(count);
  uint8_t* grade = grades.data();
  for (int n = 0; n < count; ++n) grade[n] = std::abs(levels[n] - old[n]) > threshold ? kMoved : 0;
  for (const Box& box : explained) {
    const Cells cells = cells_of(box, steps);
    for_each_run(grades, columns, rows, cells.data(), [](uint8_t* run, int length) {
      for (int n = 0; n < length; ++n) run[n] = std::min<uint8_t>(run[n], kExplained);
    });
  }
  for (int n = 0; n < count; ++n)
    if (grade[n] == kMoved &&
        range.excludes(levels[n], columns, rows, n % columns, n / columns, threshold))
      grade[n] = kAppeared;
  for (int n = 0; n < count; ++n) old[n] = grade[n] ? levels[n] : old[n];
  range.take(levels, count, std::clamp(fading, 0, 255));
  std::vector<int> highest(tiles.shape(0));
  for (size_t tile = 0; tile < highest.size(); ++tile) {
    const int* cells = tiles.data() + 5 * tile;
    uint8_t found = kStill;
    int appeared = 0;
    for_each_run(grades, columns, rows, cells, [&](const uint8_t* run, int length) {
      uint8_t in_run = kStill;
      for (int n = 0; n < length; ++n) in_run = std::max(in_run, run[n]);
      found = std::max(found, in_run);
      if (in_run == kAppeared) appeared += std::count(run, run + length, kAppeared);
    });
    highest[tile] = found == kAppeared && appeared < cells[4] ? kMoved : found;
  }
  return highest;
}

}  // namespace

void bind_changes(py::module_& module) {
  module.def("cells_of", &cells_of, "The left, top, right and bottom of a box in a thumbnail.");
  module.def("grade_changes", &grade_changes,
             "The highest grade of change in each tile. It updates the memory.");
}
