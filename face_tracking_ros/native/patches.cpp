// Resample a small, maybe turned, region of a frame, straight into the form that its reader needs.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <stdexcept>
#include <vector>

#include "arrays.h"
#include "wide_vectors.h"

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

// Blue, green and red in 256ths of a level, 16 bits each from the lowest up. The rest is unused.
using Colour = uint64_t;
using Bytes [[gnu::vector_size(8)]] = uint8_t;
using Words [[gnu::vector_size(16)]] = uint16_t;

constexpr int kCacheLine = 64;  // Bytes.
constexpr Colour kToAllChannels = 0x100010001;

int channel(Colour colour, int index) { return static_cast<uint16_t>(colour >> 16 * index); }

// Beyond its ends an axis repeats its last pixel, or first shows its mirror image.
struct Axis {
  int length;
  bool is_mirrored;

  int pixel_at(int64_t place) const {
    if (is_mirrored)
      place = place < 0 ? -1 - place : std::min(place, 2 * int64_t{length} - 1 - place);
    return static_cast<int>(std::clamp<int64_t>(place, 0, length - 1));
  }
};

// Two neighbouring pixels along one axis, and the second's share in sixteenths.
struct Tap {
  Tap(int64_t place, Axis axis)
      : first(axis.pixel_at(place >> 16)),
        second(axis.pixel_at((place >> 16) + 1)),
        share((place >> 12) & 15) {}
  int first, second;
  uint16_t share;
};

template <int kChannels>
struct Source {
  const uint8_t* pixels;
  Axis width, height;

  const uint8_t* row(int y) const {
    return pixels + static_cast<size_t>(y) * width.length * kChannels;
  }

  // With 16 bits for each channel, they share each multiplication; none overflows into the next.
  Colour pixel(const uint8_t* line, int x) const {
    const uint8_t* at = line + static_cast<size_t>(x) * kChannels;
    if constexpr (kChannels == 1) return *at * kToAllChannels;
    return at[0] | Colour{at[1]} << 16 | Colour{at[2]} << 32;
  }

  Colour sample(int64_t x, int64_t y) const {
    const Tap across(x, width), down(y, height);
    const auto along = [&](const uint8_t* line) {
      return pixel(line, across.first) * (16 - across.share) +
             pixel(line, across.second) * across.share;
    };
    return along(row(down.first)) * (16 - down.share) + along(row(down.second)) * down.share;
  }

  // Eight bytes are read there, which reach into a third pixel.
  bool is_inner(int64_t x, int64_t y) const {
    return kChannels == 3 && x >= 0 && y >= 0 && (x >> 16) + 2 < width.length &&
           (y >> 16) + 1 < height.length;
  }

  // The same bits as `sample`. Two neighbouring pixels fill one vector.
  Colour sample_inner(int64_t x, int64_t y) const {
    const auto pair_in = [&](int64_t line) {
      Bytes bytes;
      std::memcpy(&bytes, row(line) + (x >> 16) * kChannels, sizeof bytes);
      return __builtin_convertvector(bytes, Words);
    };
    const uint16_t right = (x >> 12) & 15, down = (y >> 12) & 15, up = 16 - down;
    const Words blend = pair_in(y >> 16) * up + pair_in((y >> 16) + 1) * down;
    Colour halves[2];
    std::memcpy(halves, &blend, sizeof halves);
    return halves[0] * (16 - right) + (halves[0] >> 48 | halves[1] << 16) * right;
  }
};

// Both walks hand each row of colours to `store`.
template <int kChannels, typename Store>
void walk_turned(const Source<kChannels> source, const Grid grid, int columns, int rows,
                 Store store) {
  std::vector<Colour> colours(columns);
  for (int64_t row = 0; row < rows; ++row) {
    int64_t x = grid.first_x + row * grid.down_x, y = grid.first_y + row * grid.down_y;
    for (Colour& colour : colours) {
      colour = source.is_inner(x, y) ? source.sample_inner(x, y) : source.sample(x, y);
      x += grid.along_x, y += grid.along_y;
    }
    store(row, colours.data());
  }
}

// Upright, two rows are blended in one vectorised sweep, which leaves two taps for each value.
template <int kChannels, typename Store>
void walk_upright(const Source<kChannels> source, const Grid grid, int columns, int rows,
                  Store store) {
  // Two adjacent pixels would alias far beyond that step. Take them further apart, in equal shares.
  const auto tap = [](int64_t place, int64_t step, Axis limit) {
    if (step < 3 << 16) return Tap(place, limit);
    Tap wide(place - step / 4 + (1 << 15), limit);
    wide.second = Tap(place + step / 4 + (1 << 15), limit).first, wide.share = 8;
    return wide;
  };
  std::vector<Tap> taps;
  taps.reserve(columns);
  for (int column = 0; column < columns; ++column)
    taps.push_back(tap(grid.first_x + column * grid.along_x, grid.along_x, source.width));
  int lowest = source.width.length, highest = 0;
  for (const Tap& each : taps) {
    lowest = std::min({lowest, each.first, each.second});
    highest = std::max({highest, each.first, each.second});
  }
  const int left = lowest * kChannels, length = (highest + 1) * kChannels - left;
  for (Tap& each : taps)
    each.first = each.first * kChannels - left, each.second = each.second * kChannels - left;
  std::vector<uint16_t> storage(length + 1);
  std::vector<Colour> colours(columns);
  uint16_t* __restrict blend = storage.data();
  for (int64_t row = 0; row < rows; ++row) {
    const Tap down = tap(grid.first_y + row * grid.down_y, grid.down_y, source.height);
    const uint8_t *upper = source.row(down.first) + left, *lower = source.row(down.second) + left;
    // The next rows are far away in memory, and rarely in the cache.
    const Tap next = tap(grid.first_y + (row + 2) * grid.down_y, grid.down_y, source.height);
    for (int n = 0; n < length; n += kCacheLine)
      for (const int y : {next.first, next.second}) __builtin_prefetch(source.row(y) + left + n);
    const uint16_t lower_share = down.share, upper_share = 16 - lower_share;
    for (int n = 0; n < length; ++n) blend[n] = upper[n] * upper_share + lower[n] * lower_share;
    Colour* out = colours.data();
    for (const Tap across : taps) {
      Colour first = blend[across.first] * kToAllChannels,
             second = blend[across.second] * kToAllChannels;
      if constexpr (kChannels == 3)
        std::memcpy(&first, blend + across.first, 8),
            std::memcpy(&second, blend + across.second, 8);
      *out++ = first * (16 - across.share) + second * across.share;
    }
    store(row, colours.data());
  }
}

enum Form { kGrey, kBgr, kPlanes, kMirrored = 4 };

py::array resample(Array<uint8_t> image, double x, double y, double width, double height,
                   double tilt, int columns, int rows, int form) {
  const bool is_mirrored = form & kMirrored;
  form &= ~kMirrored;
  const bool is_bgr = image.ndim() == 3 && image.shape(2) == 3;
  if (!(is_bgr || image.ndim() == 2) || image.size() == 0)
    throw std::invalid_argument("need a grey or BGR image");
  if (std::min(columns, rows) < 1 || std::max(columns, rows) > 32768)
    throw std::invalid_argument("bad patch size");
  const Grid grid(x, y, width, height, tilt, columns, rows);
  const auto fill = [&](auto store) {
    const uint8_t* pixels = image.data();
    const Axis image_height{static_cast<int>(image.shape(0)), is_mirrored},
        image_width{static_cast<int>(image.shape(1)), is_mirrored};
    py::gil_scoped_release released;
    const auto from = [&](auto source) {
      if (tilt == 0 && grid.along_x >= 0)
        walk_upright(source, grid, columns, rows, store);
      else
        walk_turned(source, grid, columns, rows, store);
    };
    with_wide_vectors([&] {
      is_bgr ? from(Source<3>{pixels, image_width, image_height})
             : from(Source<1>{pixels, image_width, image_height});
    });
  };
  if (form == kPlanes) {
    Array<float> result({1, 3, rows, columns});
    fill([=, planes = result.mutable_data()](int64_t row, const Colour* __restrict colours) {
      for (int64_t plane = 0; plane < 3; ++plane) {
        float* __restrict out = planes + (plane * rows + row) * columns;
        for (int x = 0; x < columns; ++x) out[x] = channel(colours[x], plane) / 256.0f;
      }
    });
    return result;
  }
  if (form == kBgr) {
    Array<uint8_t> result({rows, columns, 3});
    fill([=, pixels = result.mutable_data()](int64_t row, const Colour* __restrict colours) {
      uint8_t* __restrict out = pixels + 3 * row * columns;
      for (int x = 0; x < columns; ++x)
        for (int n = 0; n < 3; ++n) *out++ = (channel(colours[x], n) + 128) >> 8;
    });
    return result;
  }
  Array<uint8_t> result({rows, columns});
  fill([=, pixels = result.mutable_data()](int64_t row, const Colour* __restrict colours) {
    uint8_t* __restrict out = pixels + row * columns;
    for (int x = 0; x < columns; ++x) {
      const Colour each = colours[x];
      out[x] =
          (29 * channel(each, 0) + 150 * channel(each, 1) + 77 * channel(each, 2) + 32768) >> 16;
    }
  });
  return result;
}

}  // namespace

void bind_patches(py::module_& module) {
  module.attr("GREY") = int{kGrey}, module.attr("BGR") = int{kBgr},
  module.attr("PLANES") = int{kPlanes};
  module.attr("MIRRORED") = int{kMirrored};  // Added to a form, for what lies beyond the image.
  module.def("resample", &resample, "The region (x, y, width, height, tilt) at columns x rows.");
}
