// How many stages of a Haar cascade a window passes. OpenCV only tells whether it passed all.

#include <pybind11/stl.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <stdexcept>
#include <vector>

#include "arrays.h"

// Both versions do the same arithmetic in the same order, so they give the same depths.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define WITH_WIDER_VECTORS __attribute__((target_clones("avx2", "default")))
#else
#define WITH_WIDER_VECTORS
#endif

namespace {

// Eight windows go through the cascade side by side, until the last of them is rejected.
constexpr int kLanes = 8;
typedef uint32_t Sums __attribute__((vector_size(4 * kLanes), aligned(4), may_alias));
typedef int32_t Integers __attribute__((vector_size(4 * kLanes)));
typedef float Floats __attribute__((vector_size(4 * kLanes), aligned(4), may_alias));
typedef double Doubles __attribute__((vector_size(8 * kLanes)));

// Images are integrated in tiles of one stride, so every corner's offset is known beforehand.
constexpr int kTile = 192;
constexpr int kStride = kTile + 4 * kLanes + 2;  // With room for lanes past the last window.
constexpr int kPlane = kStride * (kTile + 1);
constexpr int kLargestWindow = 128;

// Where the eight windows' values for one corner lie next to each other.
enum Layout {
  kAdjacent,  // Neighbours in a row of the plain integral images.
  kEveryOther,  // Two pixels apart: each row holds its even columns, then its odd ones.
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
        for (int x = 0; 2 * x <= width + 1; ++x) to[x] = from[2 * x], to[kStride / 2 + x] = from[2 * x + 1];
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
        leaves_(leaves.data(), leaves.data() + leaves.size()),
        min_contrast_(min_contrast) {
    require(std::min(width, height) > 2 && std::max(width, height) <= kLargestWindow,
            "its window must be 3 to 128 pixels");
    require(!stage_ends_.empty() && stage_ends_.size() < 256 && stage_ends_.front() > 0 &&
                std::is_sorted(stage_ends_.begin(), stage_ends_.end()) &&
                stage_ends_.back() == thresholds.size(),
            "its stages do not match its nodes");
    for (py::ssize_t stage = 0; stage < stage_ends.size(); ++stage)
      stage_thresholds_.push_back(stage_thresholds.at(stage) - 1e-5f);  // As OpenCV does.
    for (int layout = 0; layout < kLayouts; ++layout) {
      const int32_t inner[4] = {1, 1, width - 2, height - 2};
      inner_[layout][0] = corners_of(inner, 0, layout), inner_[layout][1] = corners_of(inner, 2, layout);
      for (int index = 0; index < thresholds.size(); ++index) {
        Node& node = nodes_[layout].emplace_back();
        for (int part = 0; part < 3; ++part) {
          node.rectangles[part] = corners_of(rectangles.data(index, part, 0), tilted.at(index), layout);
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
  std::vector<float> scratch() const { return std::vector<float>(kLanes * nodes_[0].size()); }

  WITH_WIDER_VECTORS
  void depths(const uint32_t* windows, Layout layout, int count, float* scratch, uint8_t* out) const {
#define SUM(corners)                                                            \
  (*reinterpret_cast<const Sums*>(windows + (corners)[0]) - *reinterpret_cast<const Sums*>(windows + (corners)[1]) - \
   *reinterpret_cast<const Sums*>(windows + (corners)[2]) + *reinterpret_cast<const Sums*>(windows + (corners)[3]))
#define PART(n) (node.weights[n] * __builtin_convertvector(reinterpret_cast<Integers>(SUM(node.rectangles[n])), Floats))
    const Sums sums = SUM(inner_[layout][0]), squares = SUM(inner_[layout][1]);
    const double area = (width - 2) * (height - 2);
    Floats normaliser = {};
    unsigned alive = 0;
    for (int lane = 0; lane < count; ++lane) {
      const double sum = sums[lane], deviation = std::sqrt(std::max(area * squares[lane] - sum * sum, 1.0));
      alive |= (deviation > std::max(area * min_contrast_, 1.0)) << lane;
      normaliser[lane] = static_cast<float>(1 / deviation);
      out[lane] = 0;
    }
    Floats* values = reinterpret_cast<Floats*>(scratch);
    const Node* nodes = nodes_[layout].data();
    const int first_leaf = static_cast<int>(nodes_[layout].size());
    int first = 0;
    for (size_t stage = 0; alive && stage < stage_ends_.size(); first = stage_ends_[stage++]) {
      Doubles votes = {};
      // Children before parents: the lanes take different paths, so every node is tried.
      for (int index = stage_ends_[stage] - 1; index >= first; --index) {
        const Node& node = nodes[index];
        Floats response = PART(0) + PART(1), sides[2];
        if (node.weights[2] != 0) response += PART(2);
        for (int side = 0; side < 2; ++side) {
          const int child = node.children[side];
          sides[side] = child < first_leaf ? values[child] : Floats{} + leaves_[child - first_leaf];
        }
        const Floats value = response * normaliser < node.threshold ? sides[0] : sides[1];
        if (node.is_root) votes += __builtin_convertvector(value, Doubles);
        else values[index] = value;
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
    const bool inside = x >= tilt * down && x + across <= width + tilt && y + down + tilt * across <= height;
    require(inside && std::min({x, y, across, down}) >= 0, "a feature lies outside its window");
    Corners corners;
    for (int corner = 0; corner < 4; ++corner) {
      const int along = corner & 1 ? across : 0, lower = corner & 2 ? down : 0;
      const int column = x + along - tilt * lower, row = y + lower + tilt * along;
      const int row_start = plane * kPlane + row * kStride;
      corners[corner] = layout == kAdjacent     ? row_start + column
                        : layout == kEveryOther ? row_start + column % 2 * (kStride / 2) + column / 2
                                                : ((plane * (height + 1) + row) * (width + 2) + column) * kLanes;
    }
    return corners;
  }

  std::vector<int32_t> stage_ends_;
  std::vector<float> leaves_, stage_thresholds_;
  std::vector<Node> nodes_[kLayouts];
  Corners inner_[kLayouts][2];
  double min_contrast_;
};

struct Grey {
  explicit Grey(const Array<uint8_t>& image) {
    if (image.ndim() != 2 || image.size() == 0) throw std::invalid_argument("need a grey image");
    pixels = image.data();
    height = static_cast<int>(image.shape(0)), width = static_cast<int>(image.shape(1));
  }
  const uint8_t* pixels;
  int width, height;
};

// Two neighbouring pixels along one axis, and the second's share in 256ths.
struct Tap {
  Tap() = default;
  Tap(double centre, double extent, int index, int count, int limit) {
    const double place = centre + extent * ((index + 0.5) / count - 0.5) - 0.5;
    const int fixed = place > 0 ? static_cast<int>(std::min(place, limit - 1.0) * 256 + 0.5) : 0;
    first = fixed >> 8, share = fixed & 255, second = std::min(first + 1, limit - 1);
  }
  int first, second, share;
};

void resample(const Grey& image, const double* box, int width, int height, uint8_t* window) {
  Tap columns[kLargestWindow];
  for (int x = 0; x < width; ++x) columns[x] = Tap(box[0], box[2], x, width, image.width);
  for (int y = 0; y < height; ++y) {
    const Tap row(box[1], box[3], y, height, image.height);
    const uint8_t* upper = image.pixels + static_cast<size_t>(row.first) * image.width;
    const uint8_t* lower = image.pixels + static_cast<size_t>(row.second) * image.width;
    for (int x = 0; x < width; ++x) {
      const Tap column = columns[x];
      const int above = upper[column.first] * (256 - column.share) + upper[column.second] * column.share;
      const int below = lower[column.first] * (256 - column.share) + lower[column.second] * column.share;
      *window++ = static_cast<uint8_t>((above * (256 - row.share) + below * row.share + 32768) >> 16);
    }
  }
}

Array<uint8_t> window_depths(const std::vector<const Cascade*>& cascades, Array<uint8_t> pixels,
                             Array<double> boxes) {
  const Grey image(pixels);
  if (boxes.ndim() != 2 || boxes.shape(1) != 4) throw std::invalid_argument("need rows of 4");
  const py::ssize_t count = boxes.shape(0);
  Array<uint8_t> result({static_cast<py::ssize_t>(cascades.size()), count});
  uint8_t* depths = result.mutable_data();
  const double* box = boxes.data();
  {
    py::gil_scoped_release released;
    Integrals& integrals = Integrals::of_this_thread();
    std::vector<std::vector<float>> slots;
    for (const Cascade* cascade : cascades) slots.push_back(cascade->scratch());
    uint8_t window[kLargestWindow * kLargestWindow];
    for (py::ssize_t first = 0; first < count; first += kLanes, box += 4 * kLanes) {
      const int lanes = static_cast<int>(std::min<py::ssize_t>(kLanes, count - first));
      const Cascade* filled_for = nullptr;
      for (size_t which = 0; which < cascades.size(); ++which) {
        const Cascade& cascade = *cascades[which];
        if (!filled_for || filled_for->width != cascade.width ||
            filled_for->height != cascade.height || filled_for->has_tilted < cascade.has_tilted) {
          for (int lane = 0; lane < lanes; ++lane) {
            resample(image, box + 4 * lane, cascade.width, cascade.height, window);
            integrals.fill(window, cascade.width, cascade.width, cascade.height, cascade.has_tilted);
            integrals.interleave(lane, cascade.width, cascade.height, cascade.has_tilted);
          }
          filled_for = &cascade;
        }
        cascade.depths(integrals.rearranged(), kInterleaved, lanes, slots[which].data(), depths + which * count + first);
      }
    }
  }
  return result;
}

Array<uint8_t> scan_depths(const Cascade& cascade, Array<uint8_t> pixels, int step) {
  const Grey image(pixels);
  if (step != 1 && step != 2) throw std::invalid_argument("the step must be 1 or 2");
  const auto places = [step](int room, int window) {
    return room < window ? 0 : (room - window) / step + 1;
  };
  const int columns = places(image.width, cascade.width), rows = places(image.height, cascade.height);
  Array<uint8_t> result({rows, columns});
  uint8_t* depths = result.mutable_data();
  {
    py::gil_scoped_release released;
    Integrals& integrals = Integrals::of_this_thread();
    std::vector<float> slots = cascade.scratch();
    const int tile_columns = places(kTile, cascade.width), tile_rows = places(kTile, cascade.height);
    for (int top = 0; top < rows; top += tile_rows) {
      for (int left = 0; left < columns; left += tile_columns) {
        const int across = std::min(tile_columns, columns - left);
        const int down = std::min(tile_rows, rows - top);
        const int width = (across - 1) * step + cascade.width, height = (down - 1) * step + cascade.height;
        integrals.fill(image.pixels + (static_cast<size_t>(top) * image.width + left) * step,
                       image.width, width, height, cascade.has_tilted);
        if (step == 2) integrals.split_columns(width, height, cascade.has_tilted);
        const uint32_t* origin = step == 2 ? integrals.rearranged() : integrals.at(0, 0);
        for (int y = 0; y < down; ++y)
          for (int x = 0; x < across; x += kLanes)
            cascade.depths(origin + y * step * kStride + x, step == 2 ? kEveryOther : kAdjacent,
                           std::min(kLanes, across - x), slots.data(),
                           depths + static_cast<size_t>(top + y) * columns + left + x);
      }
    }
  }
  return result;
}

}  // namespace

void bind_cascade(py::module_& module) {
  py::class_<Cascade>(module, "Cascade")
      .def(py::init<int, int, Array<int32_t>, Array<float>, Array<int32_t>, Array<float>,
                    Array<bool>, Array<float>, Array<int32_t>, Array<bool>, Array<float>, double>());
  module.def("window_depths", &window_depths,
             "Stages passed by each (x, y, width, height) box: one row per cascade.");
  module.def("scan_depths", &scan_depths,
             "Stages passed by the cascade's own window at every `step` pixels.");
}
