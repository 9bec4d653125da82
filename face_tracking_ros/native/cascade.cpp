// Run cascades on the windows of particles, or over a whole image.

#include "cascade.h"

#include <pybind11/stl.h>

namespace {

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
struct WindowTap {
  WindowTap() = default;
  WindowTap(double centre, double extent, int index, int count, int limit) {
    const double place = centre + extent * ((index + 0.5) / count - 0.5) - 0.5;
    const int fixed = place > 0 ? static_cast<int>(std::min(place, limit - 1.0) * 256 + 0.5) : 0;
    first = fixed >> 8, share = fixed & 255, second = std::min(first + 1, limit - 1);
  }
  int first, second, share;
};

// Writes to every eighth byte of `window`. `blend` has room for a row of the image.
void fill_window(const Grey& image, const double* box, int width, int height,
                 uint16_t* __restrict blend, uint8_t* __restrict window) {
  WindowTap columns[kLargestWindow];
  int left = image.width, right = 0;
  for (int x = 0; x < width; ++x) {
    columns[x] = WindowTap(box[0], box[2], x, width, image.width);
    left = std::min(left, columns[x].first), right = std::max(right, columns[x].second);
  }
  for (int y = 0; y < height; ++y) {
    const WindowTap row(box[1], box[3], y, height, image.height);
    const uint8_t* upper = image.pixels + static_cast<size_t>(row.first) * image.width;
    const uint8_t* lower = image.pixels + static_cast<size_t>(row.second) * image.width;
    const uint16_t lower_share = row.share, upper_share = 256 - lower_share;
    for (int x = left; x <= right; ++x) blend[x] = upper[x] * upper_share + lower[x] * lower_share;
    for (int x = 0; x < width; ++x, window += kLanes) {
      const int first = blend[columns[x].first];
      *window =
          ((first << 8) + (blend[columns[x].second] - first) * columns[x].share + 32768) >> 16;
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
    std::vector<std::vector<int32_t>> slots;
    for (const Cascade* cascade : cascades) slots.push_back(cascade->scratch());
    std::vector<uint8_t> windows;
    std::vector<uint16_t> blend(image.width);
    const uint32_t* sums = nullptr;
    for (py::ssize_t first = 0; first < count; first += kLanes, box += 4 * kLanes) {
      const int lanes = static_cast<int>(std::min<py::ssize_t>(kLanes, count - first));
      const Cascade* filled_for = nullptr;
      for (size_t which = 0; which < cascades.size(); ++which) {
        const Cascade& cascade = *cascades[which];
        if (!filled_for || filled_for->width != cascade.width ||
            filled_for->height != cascade.height || filled_for->has_tilted < cascade.has_tilted) {
          windows.resize(cascade.width * cascade.height * kLanes);
          for (int lane = 0; lane < lanes; ++lane)
            fill_window(image, box + 4 * lane, cascade.width, cascade.height, blend.data(),
                        &windows[lane]);
          sums = integrals.of_windows(windows.data(), cascade.width, cascade.height,
                                      cascade.has_tilted);
          filled_for = &cascade;
        }
        cascade.depths(sums, kInterleaved, lanes, slots[which].data(),
                       depths + which * count + first);
      }
    }
  }
  return result;
}

Array<uint8_t> scan_depths(const Cascade& cascade, Array<uint8_t> pixels, int step) {
  const Grey image(pixels);
  if (step != 1 && step != 2) throw std::invalid_argument("the step must be 1 or 2");
  const Layout layout = step == 2 ? kEveryOther : kAdjacent;
  const auto places = [step](int room, int window) {
    return room < window ? 0 : (room - window) / step + 1;
  };
  const int columns = places(image.width, cascade.width),
            rows = places(image.height, cascade.height);
  Array<uint8_t> result({rows, columns});
  uint8_t* depths = result.mutable_data();
  {
    py::gil_scoped_release released;
    Integrals& integrals = Integrals::of_this_thread();
    std::vector<int32_t> slots = cascade.scratch();
    const int tile_columns = places(kTile, cascade.width),
              tile_rows = places(kTile, cascade.height);
    for (int top = 0; top < rows; top += tile_rows) {
      for (int left = 0; left < columns; left += tile_columns) {
        const int across = std::min(tile_columns, columns - left);
        const int down = std::min(tile_rows, rows - top);
        const int width = (across - 1) * step + cascade.width,
                  height = (down - 1) * step + cascade.height;
        const uint8_t* tile = image.pixels + (static_cast<size_t>(top) * image.width + left) * step;
        const uint32_t* origin =
            integrals.of_tile(tile, image.width, width, height, cascade.has_tilted, layout);
        for (int y = 0; y < down; ++y)
          for (int x = 0; x < across; x += kLanes)
            cascade.depths(origin + y * step * kStride + x, layout, std::min(kLanes, across - x),
                           slots.data(),
                           depths + static_cast<size_t>(top + y) * columns + left + x);
      }
    }
  }
  return result;
}

}  // namespace

void bind_cascade(py::module_& module) {
  py::class_<Cascade>(module, "Cascade")
      .def(
          py::init<int, int, Array<int32_t>, Array<float>, Array<int32_t>, Array<float>,
                   Array<bool>, Array<float>, Array<int32_t>, Array<bool>, Array<float>, double>());
  module.def("window_depths", &window_depths,
             "Stages passed by each (x, y, width, height) box: one row per cascade.");
  module.def("scan_depths", &scan_depths,
             "Stages passed by the cascade's own window at every `step` pixels.");
}
