// Integral images, laid out so that eight windows can be read at once.

#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "arrays.h"

// Eight windows go through the cascade side by side, until the last of them is rejected.
constexpr int kLanes = 8;

// Images are integrated in tiles of one stride, so every corner's offset is known beforehand.
constexpr int kTile = 192;
constexpr int kStride = kTile + 4 * kLanes + 2;  // With room for lanes past the last window.
constexpr int kPlane = kStride * (kTile + 1);
constexpr int kLargestWindow = 128;

// Where the eight windows' values for one corner lie next to each other.
enum Layout {
  kAdjacent,     // Neighbours in a row of the plain integral images.
  kEveryOther,   // Two pixels apart: each row holds its even columns, then its odd ones.
  kInterleaved,  // Any eight windows, their values alternating.
  kLayouts
};

// Three planes, of upright sums, sums tilted by 45 degrees, and sums of squares, for `kImages`
// images whose values alternate. Steps are in pixels.
template <int kImages>
void integrate(const uint8_t* pixels, py::ssize_t step, int width, int height, bool tilted,
               uint32_t* planes, int row_step, int plane_step) {
  const auto row_of = [=](int plane, int y) {
    return planes + (plane * plane_step + y * row_step) * kImages;
  };
  for (int plane = 0; plane < 3; ++plane) std::fill_n(row_of(plane, 0), (width + 2) * kImages, 0);
  for (int y = 1; y <= height; ++y) {
    const uint8_t* __restrict row = pixels + (y - 1) * step * kImages;
    const uint32_t* __restrict sums_above = row_of(0, y - 1), * __restrict squares_above =
                                                                  row_of(2, y - 1);
    uint32_t* __restrict sums = row_of(0, y), * __restrict squares = row_of(2, y);
    uint32_t sum[kImages] = {}, square[kImages] = {};
    std::fill_n(sums, kImages, 0), std::fill_n(squares, kImages, 0);
    for (int at = kImages; at <= width * kImages; at += kImages, row += kImages) {
#pragma GCC unroll 1  // Left whole, this loop becomes a few vector instructions.
      for (int n = 0; n < kImages; ++n) {
        sums[at + n] = sums_above[at + n] + (sum[n] += row[n]);
        squares[at + n] = squares_above[at + n] + (square[n] += row[n] * row[n]);
      }
    }
  }
  // The triangle above a point is the difference of row sums taken along its two sides.
  for (int n = 0; tilted && n < kImages; ++n) {
    uint32_t right_side[kStride] = {}, left_side[kStride] = {};
    for (int y = 1; y <= height; ++y) {
      const auto row_sum = [&](int x) {
        return row_of(0, y)[x * kImages + n] - row_of(0, y - 1)[x * kImages + n];
      };
      for (int x = 0; x <= width + 1; ++x)
        right_side[x] = right_side[std::min(x + 1, width + 1)] + row_sum(std::min(x, width));
      for (int x = width + 1; x > 0; --x) left_side[x] = left_side[x - 1] + row_sum(x - 1);
      for (int x = 0; x <= width + 1; ++x)
        row_of(1, y)[x * kImages + n] = right_side[x] - left_side[x];
    }
  }
}

// Each method returns where the first window starts, in its layout.
class Integrals {
 public:
  static Integrals& of_this_thread() {
    thread_local Integrals integrals;
    return integrals;
  }

  const uint32_t* of_tile(const uint8_t* pixels, py::ssize_t step, int width, int height,
                          bool tilted, Layout layout) {
    planes_.resize(std::max<size_t>(planes_.size(), 6 * kPlane));
    integrate<1>(pixels, step, width, height, tilted, planes_.data(), kStride, kPlane);
    if (layout == kAdjacent) return planes_.data();
    for (int plane = 0; plane < 3; plane += tilted ? 1 : 2) {
      for (int y = 0; y <= height; ++y) {
        const uint32_t* from = planes_.data() + plane * kPlane + y * kStride;
        uint32_t* to = planes_.data() + (3 + plane) * kPlane + y * kStride;
        for (int x = 0; 2 * x <= width + 1; ++x)
          to[x] = from[2 * x], to[kStride / 2 + x] = from[2 * x + 1];
      }
    }
    return planes_.data() + 3 * kPlane;
  }

  const uint32_t* of_windows(const uint8_t* interleaved, int width, int height, bool tilted) {
    const int plane_step = (height + 1) * (width + 2);
    planes_.resize(std::max<size_t>(planes_.size(), 3 * plane_step * kLanes));
    integrate<kLanes>(interleaved, width, width, height, tilted, planes_.data(), width + 2,
                      plane_step);
    return planes_.data();
  }

 private:
  std::vector<uint32_t> planes_;
};
