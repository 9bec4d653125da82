#include "layer.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace engine {
namespace {

// Weight decay leaves such weights, and many CPUs take a hundred times as long over their products.
constexpr float kNegligible = 1e-20f;

bool all_are(const Floats& values, float wanted) {
  return std::all_of(values.begin(), values.end(), [=](float each) { return each == wanted; });
}

}  // namespace

Layer::Layer(Kind kind, int source, int addend, int stride, int channels, int tap_count,
             const float* given, const float* biases, const float* slopes)
    : kind(kind),
      source(source),
      addend(addend),
      stride(stride),
      channels(channels),
      tap_count(tap_count),
      weights(static_cast<size_t>(channels) * tap_count),
      biases(biases, biases + channels),
      slopes(slopes, slopes + channels),
      activation(all_are(this->slopes, 1)   ? Activation::kNone
                 : all_are(this->slopes, 0) ? Activation::kRelu
                                            : Activation::kLeaky) {
  if (channels < 1 || channels % kBlock) throw std::invalid_argument("need whole blocks");
  float* packed = weights.data();
  for (size_t block = 0; block < static_cast<size_t>(channels); block += kBlock) {
    for (int tap = 0; tap < tap_count; ++tap) {
      for (size_t channel = block; channel < block + kBlock; ++channel) {
        const float weight = given[channel * tap_count + tap];
        *packed++ = std::abs(weight) < kNegligible ? 0 : weight;
      }
    }
  }
}

}  // namespace engine
