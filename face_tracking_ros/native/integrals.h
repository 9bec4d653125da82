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
  kInterleaved,  // Any eight windows, copied in value by value.
  kLayouts
};

// Three planes: upright sums, sums tilted by 45 degrees, and sums of squares.
class Integrals {
 public:
  static Integrals& of_this_thread() {
    thread_local Integrals integrals;
    return integrals;
  }

  const uint32_t* at(int x, int y, int plane = 0) const {
    return planes_.data() + plane * kPlane + y * kStride + x;
  }

  const uint32_t* rearranged() const { return rearranged_.data(); }

  void split_columns(int width, int height, bool tilted) {
    for (int plane = 0; plane < 3; plane += tilted ? 1 : 2) {
      for (int y = 0; y <= height; ++y) {
        const uint32_t* from = at(0, y, plane);
        uint32_t* to = rearranged_.data() + plane * kPlane + y * kStride;
        for (int x = 0; 2 * x <= width + 1; ++x)
          to[x] = from[2 * x], to[kStride / 2 + x] = from[2 * x + 1];
      }
    }
  }

  void interleave(int lane, int width, int height, bool tilted) {
    const int plane_size = (height + 1) * (width + 2);
    rearranged_.resize(std::max<size_t>(rearranged_.size(), 3 * plane_size * kLanes));
    for (int plane = 0; plane < 3; plane += tilted ? 1 : 2) {
      uint32_t* to = rearranged_.data() + plane * plane_size * kLanes + lane;
      // Of the squares, only the rows of the contrast's rectangle are read.
      for (int y = plane == 2; y <= height; y += plane == 2 ? height - 2 : 1) {
        const uint32_t* from = at(0, y, plane);
        for (int x = 0; x < width + 2; ++x) to[(y * (width + 2) + x) * kLanes] = from[x];
      }
    }
  }

  void fill(const uint8_t* pixels, py::ssize_t step, int width, int height, bool tilted) {
    for (int y = 0; y < height; ++y) {
      const uint8_t* row = pixels + y * step;
      uint32_t* sums = planes_.data() + (y + 1) * kStride + 1;
      uint32_t* squares = sums + 2 * kPlane;
      uint32_t sum = 0, square = 0;
      for (int x = 0; x < width; ++x) {
        sum += row[x];
        square += row[x] * row[x];
        sums[x] = sums[x - kStride] + sum;
        squares[x] = squares[x - kStride] + square;
      }
    }
    if (tilted) fill_tilted(width, height);
  }

 private:
  // The triangle above a point is the difference of row sums taken along its two sides.
  void fill_tilted(int width, int height) {
    uint32_t right_side[kStride] = {}, left_side[kStride] = {};
    for (int y = 1; y <= height; ++y) {
      const uint32_t* sums = at(0, y);
      const auto row_sum = [&](int x) { return sums[x] - sums[x - kStride]; };
      for (int x = 0; x <= width + 1; ++x)
        right_side[x] = right_side[std::min(x + 1, width + 1)] + row_sum(std::min(x, width));
      for (int x = width + 1; x > 0; --x) left_side[x] = left_side[x - 1] + row_sum(x - 1);
      uint32_t* tilted = planes_.data() + kPlane + y * kStride;
      for (int x = 0; x <= width + 1; ++x) tilted[x] = right_side[x] - left_side[x];
    }
  }

  std::vector<uint32_t> planes_ = std::vector<uint32_t>(3 * kPlane), rearranged_ = planes_;
};
