// The convolutions as they are defined. Tests compare the vector versions with these.

#include "convolutions.h"

namespace engine {
namespace {

float weight(const Filters& filters, int channel, int tap, int tap_count) {
  const std::ptrdiff_t block = channel / kBlock;
  return filters.weights[(block * tap_count + tap) * kBlock + channel % kBlock];
}

float activated(float sum, const Filters& filters, int channel) {
  return sum < 0 ? sum * filters.slopes[channel] : sum;
}

void convolve(const Convolution& job, const Filters& filters) {
  float* output = job.output;
  for (int pixel = 0; pixel < job.pixels; ++pixel) {
    for (int channel = 0; channel < filters.channels; ++channel) {
      float sum = filters.biases[channel];
      if (channel < job.addend_channels)
        sum += job.addend[std::ptrdiff_t{pixel} * job.addend_channels + channel];
      for (int tap = 0; tap < job.tap_count; ++tap)
        sum += job.input[pixel * job.pixel_step + job.taps[tap]] *
               weight(filters, channel, tap, job.tap_count);
      *output++ = activated(sum, filters, channel);
    }
  }
}

void convolve_depthwise(const DepthwiseRow& job, const Filters& filters) {
  float* output = job.output;
  for (int x = 0; x < job.width; x += job.stride) {
    for (int channel = 0; channel < filters.channels; ++channel) {
      float sum = filters.biases[channel];
      for (int tap = 0; tap < 9; ++tap) {
        const std::ptrdiff_t column = x + tap % 3 - 1;
        if (column >= 0 && column < job.width)
          sum += job.input[tap / 3][column * filters.channels + channel] *
                 weight(filters, channel, tap, 9);
      }
      *output++ = activated(sum, filters, channel);
    }
  }
}

}  // namespace

const InstructionSet kScalar = {"scalar", convolve, convolve_depthwise};

std::vector<const InstructionSet*> instruction_sets() {
#if defined(__x86_64__)
  if (__builtin_cpu_supports("avx512f")) return {&kAvx512, &kAvx2, &kSse2, &kScalar};
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
    return {&kAvx2, &kSse2, &kScalar};
  return {&kSse2, &kScalar};
#elif defined(__aarch64__)
  return {&kNeon, &kScalar};  // Every 64-bit ARM has it.
#else
  return {&kScalar};
#endif
}

}  // namespace engine
