// Median flow between two small patches. OpenCV's Lucas-Kanade spends more on setting up than this
// takes.

#include <pybind11/stl.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <optional>
#include <stdexcept>
#include <tuple>
#include <vector>

#include "arrays.h"

namespace {

using Point = std::complex<float>;

constexpr int kWindow = 8, kLevels = 3, kIterations = 6;
constexpr int kMargin = kWindow;    // Of repeated edge pixels, so that a window needs no checks.
constexpr float kLeastTexture = 8;  // Smaller eigenvalue of a window's gradient matrix.

struct Level {
  int side;
  std::vector<float> values;

  template <typename Read>
  Level(int side_, Read read) : side(side_), values((side + 2 * kMargin) * (side + 2 * kMargin)) {
    for (int y = 0; y < side; ++y) {
      float* line = row(y);
      for (int x = 0; x < side; ++x) line[x] = read(x, y);
      std::fill_n(line - kMargin, kMargin, line[0]),
          std::fill_n(line + side, kMargin, line[side - 1]);
    }
    for (int y = 1; y <= kMargin; ++y) {
      std::copy_n(row(0) - kMargin, side + 2 * kMargin, row(-y) - kMargin);
      std::copy_n(row(side - 1) - kMargin, side + 2 * kMargin, row(side - 1 + y) - kMargin);
    }
  }

  float* row(int y) { return values.data() + (y + kMargin) * (side + 2 * kMargin) + kMargin; }
  bool holds(Point at) const {
    return at.real() >= 0 && at.imag() >= 0 && at.real() < side && at.imag() < side;
  }

  template <int kSide>
  void sample(Point centre, float (&out)[kSide][kSide]) {
    const float left = centre.real() - kSide / 2.0f + kMargin,
                top = centre.imag() - kSide / 2.0f + kMargin;
    const int column = static_cast<int>(left), first_row = static_cast<int>(top);
    const float right = left - column, down = top - first_row;
    for (int y = 0; y < kSide; ++y) {
      const float* upper = row(first_row - kMargin + y) + column - kMargin;
      const float* lower = upper + side + 2 * kMargin;
      for (int x = 0; x < kSide; ++x) {
        const float above = upper[x] + right * (upper[x + 1] - upper[x]);
        out[y][x] = above + down * (lower[x] + right * (lower[x + 1] - lower[x]) - above);
      }
    }
  }
};

using Pyramid = std::vector<Level>;

Pyramid pyramid_of(const Array<uint8_t>& patch) {
  if (patch.ndim() != 2 || patch.shape(0) != patch.shape(1) || patch.shape(0) < 16)
    throw std::invalid_argument("need a square grey patch");
  const int side = static_cast<int>(patch.shape(0));
  Pyramid levels;
  levels.reserve(kLevels);
  levels.emplace_back(side,
                      [pixels = patch.data(), side](int x, int y) { return pixels[y * side + x]; });
  for (int level = 1; level < kLevels; ++level) {
    levels.emplace_back(side >> level, [&finer = levels.back()](int x, int y) {
      const float *upper = finer.row(2 * y) + 2 * x, *lower = finer.row(2 * y + 1) + 2 * x;
      return (upper[0] + upper[1] + lower[0] + lower[1]) / 4;
    });
  }
  return levels;
}

float dot(const float (&first)[kWindow][kWindow], const float (&second)[kWindow][kWindow]) {
  float columns[kWindow] = {}, total = 0;
  for (int y = 0; y < kWindow; ++y)
    for (int x = 0; x < kWindow; ++x) columns[x] += first[y][x] * second[y][x];
  for (const float value : columns) total += value;
  return total;
}

// Lucas-Kanade on one level. Gradients less their mean make it blind to a change of brightness.
std::optional<Point> refine(Level& before, Level& after, Point at, Point shift) {
  float around[kWindow + 2][kWindow + 2], window[kWindow][kWindow], across[kWindow][kWindow],
      down[kWindow][kWindow];
  if (!before.holds(at)) return {};
  before.sample(at, around);
  float means[2][kWindow] = {}, mean_across = 0, mean_down = 0;
  for (int y = 0; y < kWindow; ++y) {
    for (int x = 0; x < kWindow; ++x) {
      window[y][x] = around[y + 1][x + 1];
      means[0][x] += across[y][x] = (around[y + 1][x + 2] - around[y + 1][x]) / 2;
      means[1][x] += down[y][x] = (around[y + 2][x + 1] - around[y][x + 1]) / 2;
    }
  }
  for (int x = 0; x < kWindow; ++x) mean_across += means[0][x], mean_down += means[1][x];
  for (int y = 0; y < kWindow; ++y)
    for (int x = 0; x < kWindow; ++x)
      across[y][x] -= mean_across / (kWindow * kWindow),
          down[y][x] -= mean_down / (kWindow * kWindow);
  const float xx = dot(across, across), xy = dot(across, down), yy = dot(down, down);
  const float determinant = xx * yy - xy * xy, own_x = dot(across, window),
              own_y = dot(down, window);
  if (!(determinant > kLeastTexture * (xx + yy))) return {};
  for (int iteration = 0; iteration < kIterations; ++iteration) {
    if (!after.holds(at + shift)) return {};
    after.sample(at + shift, window);
    const float x = own_x - dot(across, window), y = own_y - dot(down, window);
    const Point step((yy * x - xy * y) / determinant, (xx * y - xy * x) / determinant);
    shift += step;
    if (std::norm(step) < 0.01f) break;
  }
  return shift;
}

// On the coarsest level one window spans the whole face, so all points share its `shift`.
std::optional<Point> follow(Pyramid& before, Pyramid& after, Point at, Point shift) {
  shift = refine(before[1], after[1], at / 2.0f, 2.0f * shift).value_or(2.0f * shift);
  const auto found = refine(before[0], after[0], at, 2.0f * shift);
  return found ? std::optional(at + *found) : found;
}

float median(std::vector<float> values) {
  const auto middle = values.begin() + values.size() / 2;
  std::nth_element(values.begin(), middle, values.end());
  return values.size() % 2 ? *middle : (*middle + *std::max_element(values.begin(), middle)) / 2;
}

// Returns the shift of the patch's middle, the scale about it, and how many points fit them.
std::tuple<float, float, float, int> median_flow(Array<uint8_t> first, Array<uint8_t> second,
                                                 Array<float> offsets, float return_tolerance,
                                                 float tolerance) {
  Pyramid before = pyramid_of(first), after = pyramid_of(second);
  const Point middle(before[0].side / 2.0f, before[0].side / 2.0f);
  const Point forth = refine(before[2], after[2], middle / 4.0f, 0).value_or(0);
  const Point back = refine(after[2], before[2], middle / 4.0f + forth, 0).value_or(0);
  std::vector<std::array<Point, 2>> pairs;
  for (py::ssize_t n = 0; n + 1 < offsets.size(); n += 2) {
    const Point offset(offsets.data()[n], offsets.data()[n + 1]);
    const auto there = follow(before, after, middle + offset, forth);
    const auto returned = there ? follow(after, before, *there, back) : there;
    if (returned && std::norm(*returned - middle - offset) < return_tolerance * return_tolerance)
      pairs.push_back({offset, *there - middle});
  }
  std::vector<float> squared_ratios, right, down;
  // Each point with a few others: all pairs would cost more than the flow, and tell no more.
  for (size_t n = 0; n < pairs.size(); ++n) {
    for (size_t part = 1; part <= 3; ++part) {
      const auto &one = pairs[n], &other = pairs[(n + part * pairs.size() / 6 + 1) % pairs.size()];
      if (one[0] != other[0])
        squared_ratios.push_back(std::norm(one[1] - other[1]) / std::norm(one[0] - other[0]));
    }
  }
  if (squared_ratios.empty()) return {0, 0, 1, 0};
  const float scale = std::clamp(std::sqrt(median(squared_ratios)), 0.8f, 1.25f);
  for (const auto& [from, to] : pairs) {
    right.push_back((to - scale * from).real());
    down.push_back((to - scale * from).imag());
  }
  const Point shift(median(right), median(down));
  int fitting = 0;
  for (const auto& [from, to] : pairs)
    fitting += std::norm(to - scale * from - shift) < tolerance * tolerance;
  return {shift.real(), shift.imag(), scale, fitting};
}

}  // namespace

void bind_motion(py::module_& module) { module.def("median_flow", &median_flow); }
