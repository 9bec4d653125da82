// The two loops in which a network spends its time, once for each instruction set.
//
// A feature map is stored pixel by pixel, each with all its channels. Channels come in whole
// blocks.

#pragma once

#include <cstddef>
#include <vector>

namespace engine {

constexpr int kBlock = 16;  // Channels.

enum class Activation { kNone, kRelu, kLeaky };

struct Filters {
  int channels;  // Of the output.
  const float *weights, *biases;
  const float* slopes;    // What each channel's negative values are multiplied by.
  Activation activation;  // What the slopes amount to: all 1, all 0, or anything else.
};

// Each output pixel weighs the values that lie `taps` after its place in the input.
// The weights are ordered by block, then tap, then channel.
struct Convolution {
  const float* input;
  std::ptrdiff_t pixel_step;
  const int* taps;
  int tap_count;
  float* output;
  int pixels;
  // For each pixel, values that are added to its first channels before the activation.
  const float* addend = nullptr;
  int addend_channels = 0;
};

// One output row of a 3x3 convolution of each channel alone, with zeros beside the input.
// The weights are ordered by block, then row, then column, then channel.
struct DepthwiseRow {
  const float* input[3];
  int width;   // Of the input.
  int stride;  // 1 or 2.
  float* output;
};

struct InstructionSet {
  const char* name;
  void (*convolve)(const Convolution&, const Filters&);
  void (*convolve_depthwise)(const DepthwiseRow&, const Filters&);
};

extern const InstructionSet kScalar, kSse2, kAvx2, kAvx512, kNeon;

// Those that this CPU has, the fastest first. The last is the scalar one.
std::vector<const InstructionSet*> instruction_sets();

}  // namespace engine
