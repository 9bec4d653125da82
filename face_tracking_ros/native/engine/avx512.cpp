// x86-64 with AVX-512. Only this file is compiled for it, so the module loads on any CPU.

#if defined(__x86_64__)

#include <immintrin.h>

#include "convolutions.h"

#if defined(__clang__)
#pragma clang attribute push(__attribute__((target("avx512f"))), apply_to = function)
#else
#pragma GCC push_options
#pragma GCC target("avx512f")
#endif

namespace engine {
namespace {

using Vector = __m512;
constexpr int kLanes = 16, kTileSums = 24, kTileBlocks = 4;

inline Vector load(const float* from) { return _mm512_loadu_ps(from); }
inline void store(float* to, Vector value) { _mm512_storeu_ps(to, value); }
inline Vector splat(float value) { return _mm512_set1_ps(value); }
inline Vector multiply_add(Vector a, Vector b, Vector sum) { return _mm512_fmadd_ps(a, b, sum); }
inline Vector maximum(Vector a, Vector b) { return _mm512_max_ps(a, b); }
inline Vector minimum(Vector a, Vector b) { return _mm512_min_ps(a, b); }

#include "vector_convolutions.h"

}  // namespace
}  // namespace engine

#if defined(__clang__)
#pragma clang attribute pop
#else
#pragma GCC pop_options
#endif

const engine::InstructionSet engine::kAvx512 = {"AVX-512", convolve, convolve_depthwise};

#endif
