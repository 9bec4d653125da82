// Resample a small, maybe turned, region of a frame, straight into the form that its reader needs.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <stdexcept>
#include <vector>

#include "arrays.h"

namespace {

// The region's first sample, and the steps from it along a row and down a column, in 1/65536 px.
struct Grid {
  Grid(double x, double y, double width, double height, double tilt, int columns, int rows) {
    const double cos = std::cos(tilt), sin = std::sin(tilt);
    const double step_x = width / columns, step_y = height / rows;
    const double right = (step_x - width) / 2, down = (step_y - height) / 2;
    // The 1/32 rounds to the nearest sixteenth later on.
    first_x = fixed(x - 0.5 + 1.0 / 32 + right * cos - down * sin);
    first_y = fixed(y - 0.5 + 1.0 / 32 + right * sin + down * cos);
    along_x = fixed(step_x * cos), along_y = fixed(step_x * sin);
    down_x = fixed(-step_y * sin), down_y = fixed(step_y * cos);
  }
  static int64_t fixed(double value) {
    return std::llround(std::fmin(std::fmax(value, -1e7), 1e7) * 65536);
  }
  int64_t first_x, first_y, along_x, along_y, down_x, down_y;
};

struct Colour {
  uint32_t blue, green, red;  // In 256ths of a level.
};

// Two neighbouring pixels along one axis, and the second's share in sixteenths.
struct Tap {
  Tap(int64_t place, int limit)
      : first(static_cast<int>(std::clamp<int64_t>(place >> 16, 0, limit - 1))),
        second(static_cast<int>(std::clamp<int64_t>((place >> 16) + 1, 0, limit - 1))),
        share((place >> 12) & 15) {}
  int first, second;
  uint16_t share;
};

template <int kChannels>
struct Source {
  const uint8_t* pixels;
  int width, height;

  const uint8_t* row(int y) const { return pixels + static_cast<size_t>(y) * width * kChannels; }

  Colour sample(int64_t x, int64_t y) const {
    const Tap across(x, width), down(y, height);
    const auto channel = [&](int n) -> uint32_t {
      const auto along = [&](const uint8_t* line) {
        return line[across.first * kChannels + n] * (16 - across.share) +
               line[across.second * kChannels + n] * across.share;
      };
      return along(row(down.first)) * (16 - down.share) + along(row(down.second)) * down.share;
    };
    return {channel(0), channel(1 % kChannels), channel(2 % kChannels)};
  }
};

template <int kChannels, typename Store>
void walk_turned(const Source<kChannels> source, const Grid grid, int columns, int rows,
                 Store store) {
  for (int64_t row = 0; row < rows; ++row)
    for (int64_t column = 0; column < columns; ++column)
      store(row * columns + column,
            source.sample(grid.first_x + row * grid.down_x + column * grid.along_x,
                          grid.first_y + row * grid.down_y + column * grid.along_y));
}

// Upright, two rows are blended in one vectorised sweep, which leaves two taps for each value.
template <int kChannels, typename Store>
void walk_upright(const Source<kChannels> source, const Grid grid, int columns, int rows,
                  Store store) {
  // Two adjacent pixels would alias far beyond that step. Take them further apart, in equal shares.
  const auto tap = [](int64_t place, int64_t step, int limit) {
    if (step < 3 << 16) return Tap(place, limit);
    Tap wide(place - step / 4 + (1 << 15), limit);
    wide.second = Tap(place + step / 4 + (1 << 15), limit).first, wide.share = 8;
    return wide;
  };
  std::vector<Tap> taps;
  for (int column = 0; column < columns; ++column)
    taps.push_back(tap(grid.first_x + column * grid.along_x, grid.along_x, source.width));
  const int left = taps.front().first * kChannels,
            length = (taps.back().second + 1) * kChannels - left;
  for (Tap& each : taps)
    each.first = each.first * kChannels - left, each.second = each.second * kChannels - left;
  std::vector<uint16_t> storage(length + 1);
  uint16_t* __restrict blend = storage.data();
  for (int64_t row = 0; row < rows; ++row) {
    const Tap down = tap(grid.first_y + row * grid.down_y, grid.down_y, source.height);
    const uint8_t *upper = source.row(down.first) + left, *lower = source.row(down.second) + left;
    const uint16_t lower_share = down.share, upper_share = 16 - lower_share;
    for (int n = 0; n < length; ++n) blend[n] = upper[n] * upper_share + lower[n] * lower_share;
    int64_t index = row * columns;
    for (const Tap across : taps) {
      if (kChannels == 1) {
        const uint32_t grey =
            blend[across.first] * (16 - across.share) + blend[across.second] * across.share;
        store(index++, Colour{grey, grey, grey});
      } else {
        // Four values of 16 bits share each multiplication; none overflows into the next.
        uint64_t first, second;
        std::memcpy(&first, blend + across.first, 8),
            std::memcpy(&second, blend + across.second, 8);
        first = first * (16 - across.share) + second * across.share;
        uint16_t channels[4];
        std::memcpy(channels, &first, 8);
        store(index++, Colour{channels[0], channels[1], channels[2]});
      }
    }
  }
}

enum Form { kGrey, kBgr, kPlanes };

py::array resample(Array<uint8_t> image, double x, double y, double width, double height,
                   double tilt, int columns, int rows, int form) {
  const bool is_bgr = image.ndim() == 3 && image.shape(2) == 3;
  if (!(is_bgr || image.ndim() == 2) || image.size() == 0)
    throw std::invalid_argument("need a grey or BGR image");
  if (std::min(columns, rows) < 1 || std::max(columns, rows) > 32768)
    throw std::invalid_argument("bad patch size");
  const Grid grid(x, y, width, height, tilt, columns, rows);
  const auto fill = [&](auto store) {
    const uint8_t* pixels = image.data();
    const int image_height = static_cast<int>(image.shape(0)),
              image_width = static_cast<int>(image.shape(1));
    py::gil_scoped_release released;
    const auto from = [&](auto source) {
      if (tilt == 0 && grid.along_x >= 0)
        walk_upright(source, grid, columns, rows, store);
      else
        walk_turned(source, grid, columns, rows, store);
    };
    is_bgr ? from(Source<3>{pixels, image_width, image_height})
           : from(Source<1>{pixels, image_width, image_height});
  };
  if (form == kPlanes) {
    Array<float> result({1, 3, rows, columns});
    fill([out = result.mutable_data(), plane = static_cast<size_t>(rows) * columns](size_t at,
                                                                                    Colour colour) {
      out[at] = static_cast<int>(colour.blue) / 256.0f;
      out[plane + at] = static_cast<int>(colour.green) / 256.0f;
      out[2 * plane + at] = static_cast<int>(colour.red) / 256.0f;
    });
    return result;
  }
  if (form == kBgr) {
    Array<uint8_t> result({rows, columns, 3});
    fill([out = result.mutable_data()](size_t at, Colour colour) {
      out[3 * at] = (colour.blue + 128) >> 8;
      out[3 * at + 1] = (colour.green + 128) >> 8;
      out[3 * at + 2] = (colour.red + 128) >> 8;
    });
    return result;
  }
  Array<uint8_t> result({rows, columns});
  fill([out = result.mutable_data()](size_t at, Colour colour) {
    out[at] = (29 * colour.blue + 150 * colour.green + 77 * colour.red + 32768) >> 16;
  });
  return result;
}

}  // namespace

void bind_patches(py::module_& module) {
  module.attr("GREY") = int{kGrey}, module.attr("BGR") = int{kBgr},
  module.attr("PLANES") = int{kPlanes};
  module.def("resample", &resample, "The region (x, y, width, height, tilt) at columns x rows.");
}
