// The histograms of the appearance descriptor: of colours, and of gradients.

#include <pybind11/stl.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>
#include <vector>

#include "arrays.h"

namespace {

constexpr int kCell = 8, kCellStep = 4, kMaxBins = 64;
constexpr float kMaxShare = 0.2f;  // Of one direction in a cell, as in Dalal and Triggs's L2-Hys.
constexpr float kPi = 3.14159265f;

// A value between two bins counts for both.
struct SoftBin {
  SoftBin(float place, int count) {
    place = place > 0 ? std::min(place, count - 1.0f) : 0;
    first = std::min(static_cast<int>(place), count - 2);
    shares[1] = place - first, shares[0] = 1 - shares[1];
  }
  int first;
  float shares[2];
};

Array<float> soft_colour_histogram(Array<uint8_t> patch, int luma_bins, int chroma_bins,
                                   float chroma_step) {
  if (patch.ndim() != 3 || patch.shape(2) != 3 || patch.size() == 0)
    throw std::invalid_argument("the patch must be BGR");
  if (std::min(luma_bins, chroma_bins) < 2 || std::max(luma_bins, chroma_bins) > kMaxBins)
    throw std::invalid_argument("need 2 to 64 bins");
  Array<float> result(luma_bins * chroma_bins * chroma_bins);
  float* shares = result.mutable_data();
  std::fill_n(shares, result.size(), 0.0f);
  const float middle = (chroma_bins - 1) / 2.0f, weight = 3.0f / patch.size();
  for (const uint8_t *pixel = patch.data(), *end = pixel + patch.size(); pixel != end; pixel += 3) {
    const float luma = 0.114f * pixel[0] + 0.587f * pixel[1] + 0.299f * pixel[2];
    // Chroma shrinks with the light; undo most of that, but not in the dark, where it is noise.
    const float step = chroma_step * (0.25f + luma / 170);
    const SoftBin light(std::sqrt(luma / 256) * luma_bins - 0.5f, luma_bins);
    const SoftBin red(0.713f * (pixel[2] - luma) / step + middle, chroma_bins);
    const SoftBin blue(0.564f * (pixel[0] - luma) / step + middle, chroma_bins);
    for (int l = 0; l < 2; ++l)
      for (int r = 0; r < 2; ++r)
        for (int b = 0; b < 2; ++b)
          shares[((light.first + l) * chroma_bins + red.first + r) * chroma_bins + blue.first +
                 b] += weight * light.shares[l] * red.shares[r] * blue.shares[b];
  }
  return result;
}

// atan2 in turns from 0 to 1, within a tenth of a degree.
float direction(float down, float across) {
  const float x = std::abs(across), y = std::abs(down);
  const float ratio = std::min(x, y) / (std::max(x, y) + 1e-12f);
  float turns = ratio * (kPi / 4 + (1 - ratio) * (0.2447f + 0.0663f * ratio)) / (2 * kPi);
  if (y > x) turns = 0.25f - turns;
  if (across < 0) turns = 0.5f - turns;
  return down < 0 ? 1 - turns : turns;
}

struct Gradient {
  int bins[2];
  float lengths[2];
};

// Of the square root of the grey level. The image is mirrored at its edges.
std::vector<Gradient> gradients_of(const uint8_t* grey, int rows, int columns, int directions) {
  std::vector<float> roots(static_cast<size_t>(rows) * columns);
  for (size_t n = 0; n < roots.size(); ++n) roots[n] = std::sqrt(static_cast<float>(grey[n]));
  std::vector<Gradient> gradients(roots.size());
  for (size_t y = 0, n = 0; y < static_cast<size_t>(rows); ++y) {
    for (int x = 0; x < columns; ++x, ++n) {
      const float across = x && x < columns - 1 ? roots[n + 1] - roots[n - 1] : 0;
      const float down = y && y < rows - 1u ? roots[n + columns] - roots[n - columns] : 0;
      const float length = std::sqrt(across * across + down * down);
      const float place = direction(down, across) * directions + 0.5f;
      const int second = static_cast<int>(place);
      const float share = place - second;
      gradients[n] = {{second ? second - 1 : directions - 1, second < directions ? second : 0},
                      {length * (1 - share), length * share}};
    }
  }
  return gradients;
}

void normalise(float* values, int count, float slack) {
  float squares = 0;
  for (int n = 0; n < count; ++n) squares += values[n] * values[n];
  const float scale = 1 / (std::sqrt(squares) + slack);
  for (int n = 0; n < count; ++n) values[n] *= scale;
}

Array<float> gradient_histograms(Array<uint8_t> grey, int directions) {
  if (grey.ndim() != 2 || std::min(grey.shape(0), grey.shape(1)) < kCell || grey.size() > 1 << 24)
    throw std::invalid_argument("need a grey patch of at least one cell");
  if (directions < 2 || directions > kMaxBins) throw std::invalid_argument("need 2 to 64 bins");
  static const auto window = [] {
    std::array<float, kCell> weights;  // A Gaussian, times the nearness to the cell's middle.
    for (int n = 0; n < kCell; ++n)
      weights[n] = std::exp(-(n - kCell / 2) * (n - kCell / 2) / 8.0f) *
                   (1 - std::abs((n + 0.5f) / kCell - 0.5f));
    return weights;
  }();
  const int rows = grey.shape(0), columns = grey.shape(1);
  const std::vector<Gradient> gradients = gradients_of(grey.data(), rows, columns, directions);
  Array<float> result(
      {(columns - kCell) / kCellStep + 1, (rows - kCell) / kCellStep + 1, directions});
  float* cell = result.mutable_data();
  std::fill_n(cell, result.size(), 0.0f);
  for (int left = 0; left + kCell <= columns; left += kCellStep) {
    for (int top = 0; top + kCell <= rows; top += kCellStep, cell += directions) {
      for (int y = 0; y < kCell; ++y) {
        for (int x = 0; x < kCell; ++x) {
          const auto& [bins, lengths] = gradients[(top + y) * columns + left + x];
          for (int n = 0; n < 2; ++n) cell[bins[n]] += lengths[n] * window[y] * window[x];
        }
      }
      normalise(cell, directions, 0.1f * directions);
      for (int n = 0; n < directions; ++n) cell[n] = std::min(cell[n], kMaxShare);
      normalise(cell, directions, 1e-3f);
    }
  }
  return result;
}

float dot(const float* first, const float* second, int length) {
  float lanes[8] = {}, total = 0;
  int n = 0;
  for (; n + 8 <= length; n += 8)
    for (int lane = 0; lane < 8; ++lane) lanes[lane] += first[n + lane] * second[n + lane];
  for (; n < length; ++n) total += first[n] * second[n];
  for (const float lane : lanes) total += lane;
  return total;
}

std::vector<float> best_products(Array<float> first, Array<float> second,
                                 const std::vector<std::pair<int, int>>& parts) {
  if (first.ndim() != 2 || second.ndim() != 2 || first.shape(1) != second.shape(1))
    throw std::invalid_argument("need rows of one length");
  const py::ssize_t length = first.shape(1);
  std::vector<float> best(parts.size(), -INFINITY);
  for (size_t part = 0; part < parts.size(); ++part) {
    const auto [start, stop] = parts[part];
    if (start < 0 || stop < start || stop > length) throw std::invalid_argument("bad columns");
    for (py::ssize_t one = start; one < first.size(); one += length)
      for (py::ssize_t other = start; other < second.size(); other += length)
        best[part] =
            std::max(best[part], dot(first.data() + one, second.data() + other, stop - start));
  }
  return best;
}

}  // namespace

void bind_signatures(py::module_& module) {
  module.def("best_products", &best_products,
             "For each range of columns, the highest dot product of a row of each.");
  module.def("soft_colour_histogram", &soft_colour_histogram,
             "The pixels' shares by luma, red chroma and blue chroma.");
  module.def("gradient_histograms", &gradient_histograms,
             "By column, row and signed direction, for cells of 8x8 pixels every 4.");
}
