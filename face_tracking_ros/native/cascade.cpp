// How many stages of a Haar cascade a window passes. OpenCV only tells whether it passed all.

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <stdexcept>
#include <vector>

namespace py = pybind11;

namespace {

template <typename T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;

// Images are integrated in tiles of one stride, so every corner's offset is known beforehand.
constexpr int kTile = 192;
constexpr int kStride = kTile + 5;  // Odd, so that rows do not share cache sets.
constexpr int kPlane = kStride * (kTile + 1);
constexpr int kLargestWindow = 128;

// Three planes: upright sums, sums tilted by 45 degrees, and sums of squares.
class Integrals {
 public:
  static Integrals& of_this_thread() {
    thread_local Integrals integrals;
    return integrals;
  }

  const uint32_t* at(int x, int y) const { return planes_.data() + y * kStride + x; }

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

  std::vector<uint32_t> planes_ = std::vector<uint32_t>(3 * kPlane);
};

struct Rectangle {
  int32_t corners[4];

  Rectangle() = default;
  Rectangle(int x, int y, int width, int height, bool tilted) {
    const int top = y * kStride + x + (tilted ? kPlane : 0);
    const int along = width * (tilted ? kStride + 1 : 1);
    const int down = height * (tilted ? kStride - 1 : kStride);
    corners[0] = top, corners[1] = top + along, corners[2] = top + down;
    corners[3] = top + along + down;
  }

  uint32_t sum(const uint32_t* window) const {
    return window[corners[0]] - window[corners[1]] - window[corners[2]] + window[corners[3]];
  }
};

struct Node {
  Rectangle rectangles[3];
  float weights[3];
  float threshold;
  int32_t children[2];  // Slots: the nodes come first, then the leaves.
  float is_root;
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
        nodes_(thresholds.size()),
        slots_(thresholds.size()),
        inner_(1, 1, window_width - 2, window_height - 2, false),
        min_contrast_(min_contrast) {
    require(std::min(width, height) > 2 && std::max(width, height) <= kLargestWindow,
            "its window must be 3 to 128 pixels");
    require(!stage_ends_.empty() && stage_ends_.size() < 256 && stage_ends_.front() > 0 &&
                std::is_sorted(stage_ends_.begin(), stage_ends_.end()) &&
                stage_ends_.back() == thresholds.size(),
            "its stages do not match its nodes");
    for (py::ssize_t stage = 0; stage < stage_ends.size(); ++stage)
      stage_thresholds_.push_back(stage_thresholds.at(stage) - 1e-5f);  // As OpenCV does.
    slots_.insert(slots_.end(), leaves.data(), leaves.data() + leaves.size());
    for (int index = 0; index < static_cast<int>(nodes_.size()); ++index) {
      Node& node = nodes_[index];
      for (int part = 0; part < 3; ++part) {
        node.rectangles[part] = checked(rectangles.data(index, part, 0), tilted.at(index));
        node.weights[part] = weights.at(index, part);
      }
      for (int side = 0; side < 2; ++side) {
        const int child = node.children[side] = children.at(index, side);
        require(child > index && child < static_cast<int>(slots_.size()), "a tree is broken");
      }
      node.threshold = thresholds.at(index);
      node.is_root = roots.at(index);
      has_tilted |= tilted.at(index);
    }
  }

  std::vector<float> scratch() const { return slots_; }

  uint8_t depth(const uint32_t* window, float* slots) const {
    const double area = (width - 2) * (height - 2), sum = inner_.sum(window);
    const double deviation = std::sqrt(area * inner_.sum(window + 2 * kPlane) - sum * sum);
    if (!(deviation > area * min_contrast_)) return 0;
    const float normaliser = static_cast<float>(1 / deviation);
    int first = 0;
    for (size_t stage = 0; stage < stage_ends_.size(); first = stage_ends_[stage++]) {
      double votes = 0;
      // Children before parents: trying every node is cheaper than mispredicting the path.
      for (int index = stage_ends_[stage] - 1; index >= first; --index) {
        const Node& node = nodes_[index];
        const auto part = [&](int n) {
          return node.weights[n] * static_cast<int32_t>(node.rectangles[n].sum(window));
        };
        float response = part(0) + part(1);
        if (node.weights[2] != 0) response += part(2);
        slots[index] = slots[node.children[response * normaliser >= node.threshold]];
        votes += slots[index] * node.is_root;
      }
      if (votes < stage_thresholds_[stage]) return static_cast<uint8_t>(stage);
    }
    return static_cast<uint8_t>(stage_ends_.size());
  }

  const int width, height;
  bool has_tilted = false;

 private:
  static void require(bool holds, const char* otherwise) {
    if (!holds) throw std::invalid_argument(otherwise);
  }

  Rectangle checked(const int32_t* values, bool tilted) const {
    const int64_t x = values[0], y = values[1], across = values[2], down = values[3];
    const bool inside = tilted ? x >= down && x + across <= width + 1 && y + across + down <= height
                               : x + across <= width && y + down <= height;
    require(inside && std::min({x, y, across, down}) >= 0, "a feature lies outside its window");
    return Rectangle(values[0], values[1], values[2], values[3], tilted);
  }

  std::vector<int32_t> stage_ends_;
  std::vector<float> stage_thresholds_;
  std::vector<Node> nodes_;
  std::vector<float> slots_;
  Rectangle inner_;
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
    for (py::ssize_t n = 0; n < count; ++n, box += 4) {
      const Cascade* filled_for = nullptr;
      for (size_t which = 0; which < cascades.size(); ++which) {
        const Cascade& cascade = *cascades[which];
        if (!filled_for || filled_for->width != cascade.width ||
            filled_for->height != cascade.height || filled_for->has_tilted < cascade.has_tilted) {
          resample(image, box, cascade.width, cascade.height, window);
          integrals.fill(window, cascade.width, cascade.width, cascade.height, cascade.has_tilted);
          filled_for = &cascade;
        }
        depths[which * count + n] = cascade.depth(integrals.at(0, 0), slots[which].data());
      }
    }
  }
  return result;
}

Array<uint8_t> scan_depths(const Cascade& cascade, Array<uint8_t> pixels, int step) {
  const Grey image(pixels);
  if (step < 1) throw std::invalid_argument("the step must be positive");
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
        integrals.fill(image.pixels + (static_cast<size_t>(top) * image.width + left) * step,
                       image.width, (across - 1) * step + cascade.width,
                       (down - 1) * step + cascade.height, cascade.has_tilted);
        for (int y = 0; y < down; ++y)
          for (int x = 0; x < across; ++x)
            depths[static_cast<size_t>(top + y) * columns + left + x] =
                cascade.depth(integrals.at(x * step, y * step), slots.data());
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
