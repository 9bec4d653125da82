// What has changed in a thumbnail, tile by tile.

#include <pybind11/stl.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstdlib>
#include <stdexcept>
#include <vector>

#include "arrays.h"

namespace {

enum Grade : uint8_t { kStill, kExplained, kMoved, kAppeared };  // As `Change` in changes.py.

using Cells = std::array<int, 4>;  // Left, top, right and bottom, the last two exclusive.

template <typename Visit>
void for_each_run(std::vector<uint8_t>& grades, int columns, int rows, const int* cells,
                  Visit visit) {
  const int left = std::clamp(cells[0], 0, columns), right = std::clamp(cells[2], left, columns);
  for (int y = std::max(cells[1], 0); y < std::min(cells[3], rows); ++y)
    visit(grades.data() + y * columns + left, right - left);
}

// A level that no neighbour had is no shift of the picture by up to a pixel.
bool has_appeared(int level, const uint8_t* reference, int columns, int rows, int x, int y,
                  int threshold) {
  int lowest = 255, highest = 0;
  for (int row = std::max(y - 1, 0); row < std::min(y + 2, rows); ++row) {
    for (int column = std::max(x - 1, 0); column < std::min(x + 2, columns); ++column) {
      const int old = reference[row * columns + column];
      lowest = std::min(lowest, old), highest = std::max(highest, old);
    }
  }
  return level < lowest - threshold || level > highest + threshold;
}

std::vector<int> grade_changes(Array<uint8_t> thumbnail,
                               py::array_t<uint8_t, py::array::c_style> reference, int threshold,
                               const std::vector<Cells>& explained, Array<int> tiles) {
  if (thumbnail.ndim() != 2 || reference.ndim() != 2 || thumbnail.size() > INT32_MAX ||
      thumbnail.shape(0) != reference.shape(0) || thumbnail.shape(1) != reference.shape(1))
    throw std::invalid_argument("need two grey images of one size");
  if (tiles.ndim() != 2 || tiles.shape(1) != 4) throw std::invalid_argument("need rows of 4");
  const int rows = thumbnail.shape(0), columns = thumbnail.shape(1), count = rows * columns;
  const uint8_t* levels = thumbnail.data();
  uint8_t* old = reference.mutable_data();
  std::vector<uint8_t> grades(count);
  uint8_t* grade = grades.data();
  for (int n = 0; n < count; ++n) grade[n] = std::abs(levels[n] - old[n]) > threshold ? kMoved : 0;
  for (const Cells& cells : explained) {
    for_each_run(grades, columns, rows, cells.data(), [](uint8_t* run, int length) {
      for (int n = 0; n < length; ++n) run[n] = std::min<uint8_t>(run[n], kExplained);
    });
  }
  for (int n = 0; n < count; ++n)
    if (grade[n] == kMoved &&
        has_appeared(levels[n], old, columns, rows, n % columns, n / columns, threshold))
      grade[n] = kAppeared;
  for (int n = 0; n < count; ++n) old[n] = grade[n] ? levels[n] : old[n];
  std::vector<int> highest(tiles.shape(0));
  for (size_t tile = 0; tile < highest.size(); ++tile) {
    uint8_t found = kStill;
    for_each_run(grades, columns, rows, tiles.data() + 4 * tile, [&](uint8_t* run, int length) {
      uint8_t in_run = kStill;
      for (int n = 0; n < length; ++n) in_run = std::max(in_run, run[n]);
      found = std::max(found, in_run);
    });
    highest[tile] = found;
  }
  return highest;
}

}  // namespace

void bind_changes(py::module_& module) {
  module.def("grade_changes", &grade_changes,
             "The highest grade of change in each tile. What changed is copied to the reference.");
}
