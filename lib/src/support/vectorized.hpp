#pragma once

// The function, with all that it calls inline, is built for AVX2 too and chosen at load time.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && \
    !defined(__SANITIZE_ADDRESS__)
#define PIPG_VECTORIZED __attribute__((target_clones("avx2", "default"), flatten))
#else
#define PIPG_VECTORIZED
#endif

namespace pipg {

// std::min and std::max return references, which keeps loops from vectorising.
constexpr double lesser(double a, double b) { return b < a ? b : a; }
constexpr double greater(double a, double b) { return a < b ? b : a; }

}  // namespace pipg
