// The convolutions for any vector type. An instruction set's file includes this inside its own
// unnamed namespace, after it has defined:
//
//   Vector, kLanes     the register, and the floats in it
//   kTileSums          how many sums of one block fit into the registers
//   kTileBlocks        how many blocks should share the value that was loaded for a pixel
//   load, store, splat, multiply_add, maximum, minimum
//
// Nothing here may use the standard library: the linker could keep a copy of its inline functions
// that was compiled for an instruction set which the CPU lacks.

constexpr int kVectors = kBlock / kLanes;

template <Activation kActivation>
inline Vector activated(Vector sum, const float* slopes) {
  if constexpr (kActivation == Activation::kNone) return sum;
  const Vector positive = maximum(sum, splat(0));
  if constexpr (kActivation == Activation::kRelu) return positive;
  return multiply_add(minimum(sum, splat(0)), load(slopes), positive);
}

// A few blocks of channels for a few pixels. The sums stay in registers throughout.
template <Activation kActivation, int kBlocks, int kPixels>
inline void convolve_tile(const Convolution& job, const Filters& filters, int pixel, int channel) {
  constexpr int kParts = kBlocks * kVectors;
  const float* weights = filters.weights + static_cast<std::ptrdiff_t>(channel) * job.tap_count;
  const std::ptrdiff_t block_step = std::ptrdiff_t{kBlock} * job.tap_count;
  const float* inputs[kPixels];
  Vector sums[kPixels][kParts];
#pragma GCC unroll 8
  for (int n = 0; n < kPixels; ++n) {
    inputs[n] = job.input + (pixel + n) * job.pixel_step;
#pragma GCC unroll 4
    for (int part = 0; part < kParts; ++part)
      sums[n][part] = load(filters.biases + channel + part * kLanes);
  }
#pragma GCC unroll 4
  for (int part = 0; part < kParts; ++part) {
    if (channel + part * kLanes >= job.addend_channels) continue;
    const float* addend = job.addend + std::ptrdiff_t{pixel} * job.addend_channels + channel;
#pragma GCC unroll 8
    for (int n = 0; n < kPixels; ++n, addend += job.addend_channels)
      sums[n][part] += load(addend + part * kLanes);
  }
  const int *tap = job.taps, *const end = tap + job.tap_count;
  do {
    const std::ptrdiff_t offset = *tap;
#pragma GCC unroll 8
    for (int n = 0; n < kPixels; ++n) {
      const Vector value = splat(inputs[n][offset]);
#pragma GCC unroll 4
      for (int part = 0; part < kParts; ++part) {
        const float* weight = weights + part / kVectors * block_step + part % kVectors * kLanes;
        sums[n][part] = multiply_add(value, load(weight), sums[n][part]);
      }
    }
    weights += kBlock;
  } while (++tap != end);
  float* output = job.output + static_cast<std::ptrdiff_t>(pixel) * filters.channels + channel;
#pragma GCC unroll 8
  for (int n = 0; n < kPixels; ++n, output += filters.channels)
#pragma GCC unroll 4
    for (int part = 0; part < kParts; ++part)
      store(output + part * kLanes,
            activated<kActivation>(sums[n][part], filters.slopes + channel + part * kLanes));
}

// The largest tiles that fit, and then smaller ones.
template <Activation kActivation, int kBlocks, int kPixels>
inline void convolve_pixels(const Convolution& job, const Filters& filters, int pixel, int channel) {
  // A tile of one or two pixels waits for its own sums, so two middling tiles are faster.
  const auto fits = [](int left) { return left == kPixels || left > kPixels + kPixels / 3; };
  for (; fits(job.pixels - pixel); pixel += kPixels)
    convolve_tile<kActivation, kBlocks, kPixels>(job, filters, pixel, channel);
  if constexpr (kPixels > 1)
    if (pixel < job.pixels)
      convolve_pixels<kActivation, kBlocks, kPixels - 1>(job, filters, pixel, channel);
}

// Arguments are copies, so that the compiler knows that no store changes them.
template <Activation kActivation, int kBlocks = kTileBlocks>
void convolve_with(const Convolution job, const Filters filters, int channel = 0) {
  constexpr int kPixels = kTileSums / kBlocks < 8 ? kTileSums / kBlocks : 8;  // Each takes a pointer.
  for (; channel + kBlocks * kBlock <= filters.channels; channel += kBlocks * kBlock)
    convolve_pixels<kActivation, kBlocks, kPixels>(job, filters, 0, channel);
  if constexpr (kBlocks > 1)
    if (channel < filters.channels) convolve_with<kActivation, kBlocks / 2>(job, filters, channel);
}

// Along the row for one vector of channels. Each input is read once, for all outputs that use it.
template <Activation kActivation, int kStride>
inline void convolve_channels(const DepthwiseRow job, const Filters filters, int channel) {
  const float* first = filters.weights + (channel / kBlock) * 9 * kBlock + channel % kBlock;
  Vector weights[9];
#pragma GCC unroll 9
  for (int tap = 0; tap < 9; ++tap) weights[tap] = load(first + tap * kBlock);
  const std::ptrdiff_t step = filters.channels, end = job.width * step;
  const float *biases = filters.biases + channel, *slopes = filters.slopes + channel;
  float* output = job.output + channel;
  Vector current = load(biases);  // Of the next output, with the column to its left in it.
  if constexpr (kStride == 1) {
    Vector previous = current;
    for (std::ptrdiff_t at = channel; at < end; at += step) {
      Vector next = load(biases);
#pragma GCC unroll 3
      for (int row = 0; row < 3; ++row) {
        const Vector value = load(job.input[row] + at);
        previous = multiply_add(value, weights[3 * row + 2], previous);
        current = multiply_add(value, weights[3 * row + 1], current);
        next = multiply_add(value, weights[3 * row], next);
      }
      // The first round has no output to its left. The second overwrites what it stores.
      store(output, activated<kActivation>(previous, slopes));
      output = job.output + at, previous = current, current = next;
    }
    store(output, activated<kActivation>(previous, slopes));
  } else {
    for (std::ptrdiff_t at = channel; at < end; at += 2 * step, output += step) {
      Vector next = load(biases);
#pragma GCC unroll 3
      for (int row = 0; row < 3; ++row) {
        current = multiply_add(load(job.input[row] + at), weights[3 * row + 1], current);
        const Vector right = at + step < end ? load(job.input[row] + at + step) : splat(0);
        current = multiply_add(right, weights[3 * row + 2], current);
        next = multiply_add(right, weights[3 * row], next);
      }
      store(output, activated<kActivation>(current, slopes));
      current = next;
    }
  }
}

template <Activation kActivation>
void convolve_depthwise_with(const DepthwiseRow job, const Filters filters) {
  for (int channel = 0; channel < filters.channels; channel += kLanes) {
    if (job.stride == 1)
      convolve_channels<kActivation, 1>(job, filters, channel);
    else
      convolve_channels<kActivation, 2>(job, filters, channel);
  }
}

void convolve(const Convolution& job, const Filters& filters) {
  switch (filters.activation) {
    case Activation::kNone:
      return convolve_with<Activation::kNone>(job, filters);
    case Activation::kRelu:
      return convolve_with<Activation::kRelu>(job, filters);
    case Activation::kLeaky:
      return convolve_with<Activation::kLeaky>(job, filters);
  }
}

void convolve_depthwise(const DepthwiseRow& job, const Filters& filters) {
  switch (filters.activation) {
    case Activation::kNone:
      return convolve_depthwise_with<Activation::kNone>(job, filters);
    case Activation::kRelu:
      return convolve_depthwise_with<Activation::kRelu>(job, filters);
    case Activation::kLeaky:
      return convolve_depthwise_with<Activation::kLeaky>(job, filters);
  }
}
