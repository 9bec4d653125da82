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
#include "wide_vectors.h"

namespace {

using Point = std::complex<float>;

struct Move {
  Point from, to;
};

constexpr int kWindow = 8, kLevels = 3, kIterations = 6;
constexpr int kMargin = kWindow;     // Of repeated edge pixels, so that a window needs no checks.
constexpr float kMinTexture = 8;     // Smaller eigenvalue of a window's gradient matrix.
constexpr float kMaxGrowth = 1.25f;  // Per frame. More is a failure of the flow.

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
std::optional<Point> lucas_kanade(Level& before, Level& after, Point at, Point shift) {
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
  if (!(determinant > kMinTexture * (xx + yy))) return {};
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

std::optional<Point> refine(Level& before, Level& after, Point at, Point shift) {
  return with_wide_vectors([&] { return lucas_kanade(before, after, at, shift); });
}

// On the coarsest level one window spans the whole face, so all points share its `shift`.
std::optional<Point> follow(Pyramid& before, Pyramid& after, Point at, Point shift) {
  shift = refine(before[1], after[1], at / 2.0f, 2.0f * shift).value_or(2.0f * shift);
  const auto found = refine(before[0], after[0], at, 2.0f * shift);
  return found ? std::optional(at + *found) : found;
}

float median(std::vector<float> values) {
  if (values.empty()) throw std::invalid_argument("need at least one value");
  const auto middle = values.begin() + values.size() / 2;
  std::nth_element(values.begin(), middle, values.end());
  return values.size() % 2 ? *middle : (*middle + *std::max_element(values.begin(), middle)) / 2;
}

// The median ratio of the distances from each point to those that stand `gaps` places after it.
std::optional<float> median_scale(const std::vector<Move>& moves, const std::vector<size_t>& gaps) {
  std::vector<float> squared_ratios;
  squared_ratios.reserve(moves.size() * gaps.size());
  for (size_t n = 0; n < moves.size(); ++n) {
    for (const size_t gap : gaps) {
      const Move &one = moves[n], &other = moves[(n + gap) % moves.size()];
      if (one.from != other.from)
        squared_ratios.push_back(std::norm(one.to - other.to) / std::norm(one.from - other.from));
    }
  }
  if (squared_ratios.empty()) return {};
  return std::sqrt(median(squared_ratios));
}

// The median shift that is left once the points have been scaled about the origin.
Point median_shift(const std::vector<Move>& moves, float scale) {
  std::vector<float> right, down;
  right.reserve(moves.size()), down.reserve(moves.size());
  for (const auto& [from, to] : moves) {
    right.push_back((to - scale * from).real());
    down.push_back((to - scale * from).imag());
  }
  return {median(right), median(down)};
}

std::vector<Point> points_of(const Array<float>& rows) {
  if (rows.ndim() != 2 || rows.shape(1) != 2) throw std::invalid_argument("need (x, y) rows");
  std::vector<Point> points;
  points.reserve(rows.shape(0));
  for (py::ssize_t n = 0; n < rows.size(); n += 2)
    points.emplace_back(rows.data()[n], rows.data()[n + 1]);
  return points;
}

// Returns the shift of the patch's middle, the scale about it, and how many points fit them.
std::tuple<float, float, float, int> median_flow(Array<uint8_t> first, Array<uint8_t> second,
                                                 Array<float> offsets, float max_return_error,
                                                 float max_residual) {
  Pyramid before = pyramid_of(first), after = pyramid_of(second);
  const Point middle(before[0].side / 2.0f, before[0].side / 2.0f);
  const Point forth = refine(before[2], after[2], middle / 4.0f, 0).value_or(0);
  const Point back = refine(after[2], before[2], middle / 4.0f + forth, 0).value_or(0);
  std::vector<Move> moves;
  moves.reserve(offsets.size() / 2);
  for (const Point offset : points_of(offsets)) {
    const auto there = follow(before, after, middle + offset, forth);
    const auto returned = there ? follow(after, before, *there, back) : there;
    if (returned && std::norm(*returned - middle - offset) < max_return_error * max_return_error)
      moves.push_back({offset, *there - middle});
  }
  // Each point with three others: all pairs would cost more than the flow, and tell no more.
  const size_t count = moves.size();
  const auto ratio = median_scale(moves, {count / 6 + 1, count / 3 + 1, count / 2 + 1});
  if (!ratio) return {0, 0, 1, 0};
  const float scale = std::clamp(*ratio, 1 / kMaxGrowth, kMaxGrowth);
  const Point shift = median_shift(moves, scale);
  int inliers = 0;
  for (const auto& [from, to] : moves)
    inliers += std::norm(to - scale * from - shift) < max_residual * max_residual;
  return {shift.real(), shift.imag(), scale, inliers};
}

std::tuple<float, float, float> median_motion(Array<float> before, Array<float> after) {
  const std::vector<Point> from = points_of(before), to = points_of(after);
  if (from.size() != to.size()) throw std::invalid_argument("need as many points after as before");
  std::vector<Move> moves;
  std::vector<size_t> gaps;
  for (size_t n = 0; n < from.size(); ++n) moves.push_back({from[n], to[n]}), gaps.push_back(n);
  const Point shift = median_shift(moves, 1);
  return {shift.real(), shift.imag(), median_scale(moves, gaps).value_or(1)};
}

}  // namespace

void bind_motion(py::module_& module) {
  module.def("median_flow", &median_flow);
  module.def("median_motion", &median_motion,
             "The median shift of points that were followed, and the median scale of all pairs.");
}
