// How many stages of a Haar cascade a window passes. OpenCV only tells whether it passed all.

#pragma once

#include <array>
#include <cmath>
#include <stdexcept>

#include "integrals.h"

// Both versions do the same arithmetic in the same order, so they give the same depths.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define WITH_WIDER_VECTORS __attribute__((target_clones("avx2", "default")))
#else
#define WITH_WIDER_VECTORS
#endif

typedef uint32_t Sums __attribute__((vector_size(4 * kLanes), aligned(4), may_alias));
typedef int32_t Integers __attribute__((vector_size(4 * kLanes), aligned(4), may_alias));
typedef float Floats __attribute__((vector_size(4 * kLanes), aligned(4), may_alias));

using Corners = std::array<int32_t, 4>;

struct Node {
  Corners rectangles[3];
  float weights[3];
  float threshold;
  int32_t children[2];  // Slots: the nodes come first, then the leaves.
  bool is_root;
};

class Cascade {
 public:
  Cascade(int window_width, int window_height, Array<int32_t> stage_ends,
          Array<float> stage_thresholds, Array<int32_t> rectangles, Array<float> weights,
          Array<bool> tilted, Array<float> thresholds, Array<int32_t> children, Array<bool> roots,
          Array<float> leaves, double min_contrast)
      : width(window_width),
        height(window_height),
        stage_ends_(stage_ends.data(), stage_ends.data() + stage_ends.size()),
        min_contrast_(min_contrast) {
    require(std::min(width, height) > 2 && std::max(width, height) <= kLargestWindow,
            "its window must be 3 to 128 pixels");
    require(!stage_ends_.empty() && stage_ends_.size() < 256 && stage_ends_.front() > 0 &&
                std::is_sorted(stage_ends_.begin(), stage_ends_.end()) &&
                stage_ends_.back() == thresholds.size(),
            "its stages do not match its nodes");
    // Votes are whole numbers, in as fine a unit as cannot overflow: floats would add up too
    // roughly.
    double largest = 1;
    for (py::ssize_t n = 0; n < leaves.size(); ++n)
      largest = std::fmax(largest, std::abs(leaves.at(n)));
    int longest = stage_ends_.front();
    for (size_t n = 1; n < stage_ends_.size(); ++n)
      longest = std::max(longest, stage_ends_[n] - stage_ends_[n - 1]);
    const auto in_units = [&](double votes) {
      return static_cast<int32_t>(
          std::lround(std::fmin(std::fmax(votes / largest / longest, -1.01), 1.01) * 2e9));
    };
    for (py::ssize_t n = 0; n < leaves.size(); ++n) leaves_.push_back(in_units(leaves.at(n)));
    for (py::ssize_t stage = 0; stage < stage_ends.size(); ++stage)
      stage_thresholds_.push_back(in_units(stage_thresholds.at(stage) - 1e-5f));  // As OpenCV does.
    for (int layout = 0; layout < kLayouts; ++layout) {
      const int32_t inner[4] = {1, 1, width - 2, height - 2};
      inner_[layout][0] = corners_of(inner, 0, layout),
      inner_[layout][1] = corners_of(inner, 2, layout);
      for (int index = 0; index < thresholds.size(); ++index) {
        Node& node = nodes_[layout].emplace_back();
        for (int part = 0; part < 3; ++part) {
          node.rectangles[part] =
              corners_of(rectangles.data(index, part, 0), tilted.at(index), layout);
          node.weights[part] = weights.at(index, part);
        }
        for (int side = 0; side < 2; ++side) {
          const int child = node.children[side] = children.at(index, side);
          require(child > index && child < thresholds.size() + leaves.size(), "a tree is broken");
        }
        node.threshold = thresholds.at(index);
        node.is_root = roots.at(index);
        has_tilted |= tilted.at(index);
      }
    }
  }

  // Working memory for `depths`: eight values for each node.
  std::vector<int32_t> scratch() const { return std::vector<int32_t>(kLanes * nodes_[0].size()); }

  WITH_WIDER_VECTORS
  void depths(const uint32_t* windows, Layout layout, int count, int32_t* scratch,
              uint8_t* out) const {
#define SUM(corners)                                        \
  (*reinterpret_cast<const Sums*>(windows + (corners)[0]) - \
   *reinterpret_cast<const Sums*>(windows + (corners)[1]) - \
   *reinterpret_cast<const Sums*>(windows + (corners)[2]) + \
   *reinterpret_cast<const Sums*>(windows + (corners)[3]))
#define PART(n)      \
  (node.weights[n] * \
   __builtin_convertvector(reinterpret_cast<Integers>(SUM(node.rectangles[n])), Floats))
    const Sums sums = SUM(inner_[layout][0]), squares = SUM(inner_[layout][1]);
    const double area = (width - 2) * (height - 2);
    Floats normaliser = {};
    unsigned alive = 0;
    for (int lane = 0; lane < count; ++lane) {
      const double sum = sums[lane],
                   deviation = std::sqrt(std::max(area * squares[lane] - sum * sum, 1.0));
      alive |= (deviation > std::max(area * min_contrast_, 1.0)) << lane;
      normaliser[lane] = static_cast<float>(1 / deviation);
      out[lane] = 0;
    }
    Integers* values = reinterpret_cast<Integers*>(scratch);
    const Node* nodes = nodes_[layout].data();
    const int first_leaf = static_cast<int>(nodes_[layout].size());
    int first = 0;
    for (size_t stage = 0; alive && stage < stage_ends_.size(); first = stage_ends_[stage++]) {
      Integers votes = {};
      // Children before parents: the lanes take different paths, so every node is tried.
      for (int index = stage_ends_[stage] - 1; index >= first; --index) {
        const Node& node = nodes[index];
        Floats response = PART(0) + PART(1);
        Integers sides[2];
        if (node.weights[2] != 0) response += PART(2);
        for (int side = 0; side < 2; ++side) {
          const int child = node.children[side];
          sides[side] =
              child < first_leaf ? values[child] : Integers{} + leaves_[child - first_leaf];
        }
        const Integers value = response * normaliser < node.threshold ? sides[0] : sides[1];
        if (node.is_root)
          votes += value;
        else
          values[index] = value;
      }
      for (int lane = 0; lane < count; ++lane) {
        alive &= ~((votes[lane] < stage_thresholds_[stage]) << lane);
        out[lane] += (alive >> lane) & 1;
      }
    }
#undef PART
#undef SUM
  }

  const int width, height;
  bool has_tilted = false;

 private:
  static void require(bool holds, const char* otherwise) {
    if (!holds) throw std::invalid_argument(otherwise);
  }

  // Plane 1 holds the tilted sums.
  Corners corners_of(const int32_t* rectangle, int plane, int layout) const {
    const int64_t x = rectangle[0], y = rectangle[1], across = rectangle[2], down = rectangle[3];
    const int tilt = plane == 1;
    const bool inside =
        x >= tilt * down && x + across <= width + tilt && y + down + tilt * across <= height;
    require(inside && std::min({x, y, across, down}) >= 0, "a feature lies outside its window");
    Corners corners;
    for (int corner = 0; corner < 4; ++corner) {
      const int along = corner & 1 ? across : 0, lower = corner & 2 ? down : 0;
      const int column = x + along - tilt * lower, row = y + lower + tilt * along;
      const int row_start = plane * kPlane + row * kStride;
      corners[corner] = layout == kAdjacent ? row_start + column
                        : layout == kEveryOther
                            ? row_start + column % 2 * (kStride / 2) + column / 2
                            : ((plane * (height + 1) + row) * (width + 2) + column) * kLanes;
    }
    return corners;
  }

  std::vector<int32_t> stage_ends_, leaves_, stage_thresholds_;
  std::vector<Node> nodes_[kLayouts];
  Corners inner_[kLayouts][2];
  double min_contrast_;
};
