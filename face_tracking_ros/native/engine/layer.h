// One layer of a network, with its weights in the order that the convolutions read them.

#pragma once

#include <cstddef>
#include <new>
#include <vector>

#include "convolutions.h"

namespace engine {

// On cache lines: a vector that straddles two takes twice as long to load.
template <typename T>
struct AlignedAllocator {
  using value_type = T;
  static constexpr std::align_val_t kAlignment{64};
  AlignedAllocator() = default;
  template <typename Other>
  AlignedAllocator(const AlignedAllocator<Other>&) {}
  T* allocate(size_t count) { return static_cast<T*>(operator new(count * sizeof(T), kAlignment)); }
  void deallocate(T* values, size_t) { operator delete(values, kAlignment); }
  bool operator==(const AlignedAllocator&) const { return true; }
  bool operator!=(const AlignedAllocator&) const { return false; }
};

using Floats = std::vector<float, AlignedAllocator<float>>;

enum class Kind {
  kStem,          // 3x3 over all planes of the network's input. Taps: plane, row, column.
  kCornerStem,    // The same with zeros only to the right and below, as TensorFlow pads stride 2.
  kPointwise,     // 1x1, plus `addend` if there is one. Taps: the source's first channels.
  kDownsampling,  // 2x2, with a stride of 2. Taps: row, column, channel.
  kDepthwise,     // 3x3 over each channel alone. Taps: row, column.
  kDense,         // All of a map to one pixel. Taps: row, column, channel.
  kMaxPool,       // 2x2, with a stride of 2.
  kAddUpsampled,  // The source plus `addend` at twice its size.
};

struct Layer {
  // `weights` has a row of taps for each channel. Sources are the indices of earlier layers.
  Layer(Kind kind, int source, int addend, int stride, int channels, int tap_count,
        const float* weights, const float* biases, const float* slopes);

  Filters filters() const {
    return {channels, weights.data(), biases.data(), slopes.data(), activation};
  }

  Kind kind;
  int source, addend;  // -1 for none.
  int stride, channels, tap_count;
  Floats weights, biases, slopes;
  Activation activation;
};

}  // namespace engine
