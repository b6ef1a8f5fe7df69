// The reduction of W correlation matrices and their absolute values together, in single precision.
#pragma once

#include "kernels/lanes.hpp"

namespace globalbalance::detail {
namespace {

/// Half of a vector of singles: A has the first, and |A| the second.
using Floats = float __attribute__((vector_size(W * sizeof(float))));

// The form T is exactly similar to B + E. This bounds the sum of the singular values of E, in units
// of 2^-24.
//
// A step reflects a row of length x, and an m x m block with the Frobenius norm f and the spectral
// norm s. Later steps keep those norms, so they are read from T. A term of a dot product is rounded
// at most c = m/4 + 4 times, with or without fused multiply-adds, and so tau is off by c/2 + 6.
// An error e in w adds u e' + e u' to E, of size 2 |u| |e|, and tau |u|^2 = 2. That gives:
//   the product p = A u                          4 (m/2 + 5) f
//   tau, the dot product and w itself            4 (1.5 c + 10) s
//   what the reflection leaves of the row        2 (0.71 c + 6.5) x
//   the update of the block, of any rank         sqrt(m) (2 f + 8.5 s)
// Rounding B adds sqrt(n) times its Frobenius norm.
GLOBALBALANCE_INLINE Singles bound_reduction(const Singles* d, const Singles* e2, size_t n) {
  Singles error{}, squares{}, radius{}, before{};
  for (size_t i = 0; i < n; ++i) {
    const auto m = static_cast<float>(i + 1), c = m / 4 + 4, root = __builtin_sqrtf(m);
    const Singles x = sqrt(e2[i]), reach = before + x + (d[i] > 0 ? d[i] : -d[i]);
    squares += d[i] * d[i] + 2 * before * before;
    radius = reach > radius ? reach : radius;  // Gershgorin's
    before = x;
    const Singles f = sqrt(squares), s = radius < f ? radius : f;
    error += i + 1 == n ? root * f
                        : (2 * m + 20 + 2 * root) * f + (6 * c + 40 + 8.5F * root) * s +
                              (1.42F * c + 13) * x;
  }
  return error;
}

// Taking the unit diagonal away leaves B, which has less to round.
inline void lane_reduce_singles(const double* lanes, size_t n, double* work, double* diagonals,
                                double* squares, double* errors) {
  auto *b = reinterpret_cast<Singles*>(work), *d = b + row_at(n), *e2 = d + n;
  auto* halves = reinterpret_cast<Floats*>(work);
  for (size_t k = 0; k < row_at(n); ++k) {
    halves[2 * k] = __builtin_convertvector(vecs(lanes)[k], Floats);
    halves[2 * k + 1] = __builtin_convertvector(abs(vecs(lanes)[k]), Floats);
  }
  for (size_t i = 0; i < n; ++i) b[row_at(i) + i] = Singles{};
  reduce_lanes<Singles, float>(b, n, d, e2, e2 + n);
  *b = bound_reduction(d, e2, n);
  for (size_t half = 0; half < 2; ++half) {
    const auto widen = [half](const Singles* x) {
      return __builtin_convertvector(reinterpret_cast<const Floats*>(x)[half], Vec);
    };
    Vec trace{};
    for (size_t i = 0; i < n; ++i) {
      trace += widen(d + i);
      vecs(diagonals)[half * n + i] = widen(d + i) + 1;
      vecs(squares)[half * n + i] = widen(e2 + i);
    }
    // A hundredth more covers the terms of second order, and the rounding of the bound itself.
    vecs(errors)[half] = 1.01 * 0x1p-24 * widen(b) + abs(trace);
  }
}

}  // namespace
}  // namespace globalbalance::detail
