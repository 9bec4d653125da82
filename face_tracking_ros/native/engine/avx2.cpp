// x86-64 with AVX2 and FMA. Only this file is compiled for them, so the module loads on any CPU.

#if defined(__x86_64__)

#include <immintrin.h>

#include "convolutions.h"

#if defined(__clang__)
#pragma clang attribute push(__attribute__((target("avx2,fma"))), apply_to = function)
#else
#pragma GCC push_options
#pragma GCC target("avx2,fma")
#endif

namespace engine {
namespace {

using Vector = __m256;
constexpr int kLanes = 8, kTileSums = 6, kTileBlocks = 1;

inline Vector load(const float* from) { return _mm256_loadu_ps(from); }
inline void store(float* to, Vector value) { _mm256_storeu_ps(to, value); }
inline Vector splat(float value) { return _mm256_set1_ps(value); }
inline Vector multiply_add(Vector a, Vector b, Vector sum) { return _mm256_fmadd_ps(a, b, sum); }
inline Vector maximum(Vector a, Vector b) { return _mm256_max_ps(a, b); }
inline Vector minimum(Vector a, Vector b) { return _mm256_min_ps(a, b); }

#include "vector_convolutions.h"

}  // namespace
}  // namespace engine

#if defined(__clang__)
#pragma clang attribute pop
#else
#pragma GCC pop_options
#endif

const engine::InstructionSet engine::kAvx2 = {"AVX2", convolve, convolve_depthwise};

#endif
