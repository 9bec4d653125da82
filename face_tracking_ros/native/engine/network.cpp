#include "network.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <stdexcept>
#include <utility>

#include "../wide_vectors.h"

namespace engine {
namespace {

constexpr int kMaxSide = 1 << 14, kMaxLayers = 1024;
// A map this wide is computed row by row as its reader needs it, so that it stays in the cache.
// In a narrower one, a row has too few pixels for the weights that must be fetched.
constexpr int kMinStreamedWidth = 24, kMaxStreamedWeights = 1 << 14;
constexpr int kStreamedRows = 4;

void require(bool holds, const char* otherwise) {
  if (!holds) throw std::invalid_argument(otherwise);
}

void check(const std::vector<Layer>& layers, int index, int planes) {
  const Layer& layer = layers[index];
  const bool is_stem = layer.kind == Kind::kStem || layer.kind == Kind::kCornerStem;
  const bool is_strided = is_stem || layer.kind == Kind::kDepthwise;
  require(layer.stride == 1 || (layer.stride == 2 && is_strided), "a layer has a wrong stride");
  if (layer.kind != Kind::kPointwise)
    require((layer.addend != -1) == (layer.kind == Kind::kAddUpsampled), "a wrong second source");
  if (is_stem)
    return require(layer.source == -1 && layer.tap_count == 9LL * planes, "a wrong first layer");
  const auto channels_of = [&](int source) {
    require(source >= 0 && source < index, "a layer's source must come before it");
    return layers[source].channels;
  };
  const int given = channels_of(layer.source);
  if (layer.kind == Kind::kPointwise) {
    require(layer.addend == -1 || channels_of(layer.addend) <= layer.channels, "too much to add");
    return require(layer.tap_count >= 1 && layer.tap_count <= given, "wrong taps");
  }
  if (layer.kind == Kind::kDownsampling)
    return require(layer.tap_count == 4LL * given, "wrong taps");
  if (layer.kind == Kind::kDense) return;  // Its taps are checked against each image's size.
  require(layer.channels == given, "a layer must keep its source's channels");
  require(layer.tap_count == (layer.kind == Kind::kDepthwise ? 9 : 0), "wrong taps");
  if (layer.addend != -1) require(channels_of(layer.addend) == given, "unlike channels to add");
}

float larger(float a, float b) { return a > b ? a : b; }

void pool_row(const float* __restrict upper, const float* __restrict lower, float* __restrict out,
              int width, int channels) {
  for (int x = 0; x < width; ++x, upper += 2 * channels, lower += 2 * channels, out += channels)
    for (int block = 0; block < channels; block += kBlock)
      for (int n = block; n < block + kBlock; ++n)
        out[n] =
            larger(larger(upper[n], upper[channels + n]), larger(lower[n], lower[channels + n]));
}

void add_row(const float* __restrict fine, const float* __restrict coarse, float* __restrict out,
             int width, int channels) {
  for (std::ptrdiff_t x = 0; x < width; ++x, fine += channels, out += channels)
    for (int n = 0; n < channels; ++n) out[n] = fine[n] + coarse[x / 2 * channels + n];
}

}  // namespace

// One image's way through the network. Each layer asks its source for the rows that it needs.
class Network::Pass {
 public:
  Pass(const Network& network, const float* image, Size size, Buffers& buffers)
      : network_(network), image_(image), size_(size), buffers_(buffers) {
    const std::vector<Size> sizes = network.layer_sizes(size);
    size_t longest_row = 0;
    maps_.resize(sizes.size());
    for (size_t n = 0; n < sizes.size(); ++n) {
      Map& map = maps_[n];
      map.size = sizes[n], map.kept_rows = map.size.height, map.readers = network.readers_[n];
      map.row_length = static_cast<size_t>(map.size.width) * network.layers[n].channels;
      longest_row = std::max(longest_row, map.row_length);
    }
    for (const Layer& reader : network.layers) {
      if (reader.source == -1 || reader.kind == Kind::kDense) continue;
      Map& map = maps_[reader.source];
      const size_t weights =
          std::max(reader.weights.size(), network.layers[reader.source].weights.size());
      if (map.readers == 1 && map.size.width >= kMinStreamedWidth && weights <= kMaxStreamedWeights)
        map.kept_rows = std::min(kStreamedRows, map.size.height);
    }
    zeros_.resize(longest_row);
  }

  // In the order of the layers, which keeps the recursion as short as a streamed chain.
  void compute_all() {
    for (size_t n = 0; n < maps_.size(); ++n)
      if (!maps_[n].is_streamed()) compute(static_cast<int>(n), maps_[n].size.height);
  }

  void write(const Output& output, float* result) {
    const Map& map = maps_[output.layer];
    const size_t step = network_.layers[output.layer].channels;
    const size_t end = map.row_length * map.size.height;
    for (size_t at = output.first_channel; at < end; at += step)
      for (int n = 0; n < output.channels; ++n)
        *result++ = output.sigmoid ? 1 / (1 + std::exp(-map.values[at + n])) : map.values[at + n];
    release(output.layer);
  }

 private:
  struct Map {
    Size size;
    size_t row_length;
    int kept_rows, readers, done_rows = 0;
    Floats values;

    bool is_streamed() const { return kept_rows < size.height; }
    float* row(int y) {
      return values.data() + (is_streamed() ? y % kStreamedRows : y) * row_length;
    }
  };

  void compute(int index, int until_row) {
    const Layer& layer = network_.layers[index];
    Map& map = maps_[index];
    if (map.done_rows >= until_row) return;
    if (map.done_rows == 0) map.values = take_buffer(map.row_length * map.kept_rows);
    if (layer.kind == Kind::kDense || (layer.kind == Kind::kPointwise && !map.is_streamed() &&
                                       !maps_[layer.source].is_streamed())) {
      convolve_pixels(layer, 0, map.row(0), map.size.height * map.size.width);
      map.done_rows = map.size.height;
    }
    for (; map.done_rows < until_row; ++map.done_rows)
      compute_row(layer, map.done_rows, map.size.width, map.row(map.done_rows));
    if (map.done_rows == map.size.height) release(layer.source), release(layer.addend);
  }

  void compute_row(const Layer& layer, int y, int width, float* out) {
    const int source = layer.source, middle = y * layer.stride;
    switch (layer.kind) {
      case Kind::kStem:
      case Kind::kCornerStem:
        return compute_stem_row(layer, y, width, out);
      case Kind::kDownsampling:
        return downsample_row(layer, y, width, out);
      case Kind::kDepthwise:
        return network_.instructions_.convolve_depthwise(
            {{row(source, middle - 1), row(source, middle), row(source, middle + 1)},
             maps_[source].size.width,
             layer.stride,
             out},
            layer.filters());
      case Kind::kMaxPool:
        return with_wide_vectors([&, upper = row(source, 2 * y), lower = row(source, 2 * y + 1)] {
          pool_row(upper, lower, out, width, layer.channels);
        });
      case Kind::kAddUpsampled:
        return add_row(row(source, y), row(layer.addend, y / 2), out, width, layer.channels);
      default:
        return convolve_pixels(layer, y, out, width);
    }
  }

  // From the start of row `y` on. A map that is an addend is never streamed.
  void convolve_pixels(const Layer& layer, int y, float* out, int pixels) {
    const float* in = row(layer.source, y);
    const int step = network_.layers[layer.source].channels;
    Convolution job{in, step, network_.in_order_.data(), layer.tap_count, out, pixels};
    if (layer.addend != -1)
      job.addend = row(layer.addend, y), job.addend_channels = network_.layers[layer.addend].channels;
    network_.instructions_.convolve(job, layer.filters());
  }

  // Rows 2y and 2y + 1 follow each other in memory, in a streamed map too.
  void downsample_row(const Layer& layer, int y, int width, float* out) {
    row(layer.source, 2 * y + 1);
    const int half = layer.tap_count / 2;
    taps_.resize(layer.tap_count);
    std::iota(taps_.begin(), taps_.begin() + half, 0);
    std::iota(taps_.begin() + half, taps_.end(), static_cast<int>(maps_[layer.source].row_length));
    network_.instructions_.convolve(
        {maps_[layer.source].row(2 * y), half, taps_.data(), layer.tap_count, out, width},
        layer.filters());
  }

  // From a copy of three rows of each plane, with zeros at either end. The copies take turns.
  void compute_stem_row(const Layer& layer, int row, int width, float* out) {
    const int shift = layer.kind == Kind::kCornerStem, middle = row * layer.stride + shift;
    const int planes = network_.input.planes, padded = size_.width + 3;
    stem_rows_.resize(static_cast<size_t>(3 * planes) * padded);
    taps_.resize(layer.tap_count);
    for (int dy = 0; dy < 3; ++dy) {
      const int y = middle + dy - 1, turn = (y + 3) % 3;
      for (int plane = 0; plane < planes; ++plane) {
        const int start = (3 * plane + turn) * padded;
        if (row == 0 || dy >= 3 - layer.stride) copy_image_row(plane, y, &stem_rows_[start + 1]);
        for (int dx = 0; dx < 3; ++dx) taps_[9 * plane + 3 * dy + dx] = start + dx + shift;
      }
    }
    network_.instructions_.convolve(
        {stem_rows_.data(), layer.stride, taps_.data(), layer.tap_count, out, width},
        layer.filters());
  }

  void copy_image_row(std::ptrdiff_t plane, int y, float* __restrict copy) const {
    const int length = size_.width;
    if (y < 0 || y >= size_.height) return void(std::fill_n(copy, length, 0.0f));
    const float* given = image_ + (plane * size_.height + y) * length;
    const float scale = network_.input.scale, shift = network_.input.shift;
    with_wide_vectors([=] {
      for (int x = 0; x < length; ++x) copy[x] = given[x] * scale + shift;
    });
  }

  const float* row(int index, int y) {
    Map& map = maps_[index];
    if (y < 0 || y >= map.size.height) return zeros_.data();
    if (y >= map.done_rows) compute(index, y + 1);
    return map.row(y);
  }

  // The last to be released is the likeliest to be in the cache.
  Floats take_buffer(size_t length) {
    if (buffers_.empty()) return Floats(length);
    Floats buffer = std::move(buffers_.back());
    buffers_.pop_back();
    return buffer.size() < length ? Floats(length) : std::move(buffer);
  }

  void release(int index) {
    if (index != -1 && --maps_[index].readers == 0)
      buffers_.push_back(std::move(maps_[index].values));
  }

  const Network& network_;
  const float* image_;
  const Size size_;
  Buffers& buffers_;
  std::vector<Map> maps_;
  Floats zeros_, stem_rows_;
  std::vector<int> taps_;
};

Network::Network(Input given_input, std::vector<Layer> given_layers,
                 std::vector<Output> given_outputs, const InstructionSet& instructions)
    : input(given_input),
      layers(std::move(given_layers)),
      outputs(std::move(given_outputs)),
      instructions_(instructions),
      readers_(layers.size()) {
  const int count = static_cast<int>(layers.size());
  require(input.planes >= 1 && input.planes <= kBlock, "an image has 1 to 16 planes");
  require(count <= kMaxLayers, "too many layers");
  for (int index = 0; index < count; ++index) {
    check(layers, index, input.planes);
    for (const int source : {layers[index].source, layers[index].addend})
      if (source != -1) ++readers_[source];
    in_order_.resize(std::max<size_t>(in_order_.size(), layers[index].tap_count));
  }
  std::iota(in_order_.begin(), in_order_.end(), 0);
  for (const Output& output : outputs) {
    require(output.layer >= 0 && output.layer < count && output.first_channel >= 0 &&
                output.channels >= 1 &&
                output.channels <= layers[output.layer].channels - output.first_channel,
            "an output is not within a layer");
    ++readers_[output.layer];
  }
}

std::vector<Size> Network::layer_sizes(Size image) const {
  require(std::min(image.height, image.width) >= 1, "the image is empty");
  require(std::max(image.height, image.width) <= kMaxSide, "the image is too large");
  std::vector<Size> sizes;
  sizes.reserve(layers.size());
  for (const Layer& layer : layers) {
    const auto [height, width] = layer.source == -1 ? image : sizes[layer.source];
    if (layer.kind == Kind::kDense) {
      require(int64_t{height} * width * layers[layer.source].channels == layer.tap_count,
              "the image has not the size that the network was made for");
      sizes.push_back({1, 1});
    } else if (layer.kind == Kind::kMaxPool || layer.kind == Kind::kDownsampling) {
      require(height >= 2 && width >= 2, "the image is too small");
      sizes.push_back({height / 2, width / 2});
    } else {
      sizes.push_back({(height - 1) / layer.stride + 1, (width - 1) / layer.stride + 1});
    }
    if (layer.addend != -1) {
      const int factor = layer.kind == Kind::kAddUpsampled ? 2 : 1;
      const Size added = sizes[layer.addend];
      require(factor * added.height == height && factor * added.width == width,
              "the image's sides are no multiples of the network's stride");
    }
  }
  return sizes;
}

void Network::run(const float* image, Size size, const std::vector<float*>& results) const {
  Buffers buffers;
  if (const std::lock_guard lock(mutex_); !idle_.empty()) {
    buffers = std::move(idle_.back());
    idle_.pop_back();
  }
  Pass pass(*this, image, size, buffers);
  pass.compute_all();
  for (size_t n = 0; n < outputs.size(); ++n) pass.write(outputs[n], results[n]);
  const std::lock_guard lock(mutex_);
  idle_.push_back(std::move(buffers));
}

}  // namespace engine
