// Traces of the exponentials of W matrices, one in each lane, without eigenvalues.
#pragma once

#include "kernels/kernels.hpp"
#include "kernels/lanes.hpp"
#include "kernels/simd.hpp"

namespace globalbalance::detail {
namespace {

// The recurrences for det(z - T) below grow by at most 1e5 a step, and are rescaled this often.
constexpr size_t kRescaleEvery = 24;
constexpr double kLargestSpread = 1e4;

// An upper bound within 1/2 of the largest eigenvalue, or NaN. From above, Laguerre's iteration
// never passes the largest root; with G and H the sums of 1 / (x - root) and of their squares,
// that root is at least x - G / H.
GLOBALBALANCE_INLINE Vec bound_spectrum(const Vec* a, const Vec* b, size_t n) {
  const auto size = static_cast<double>(n);
  Vec mean{}, squares{};
  for (size_t i = 0; i < n; ++i) mean += a[i];
  mean *= 1 / size;
  for (size_t i = 0; i < n; ++i) squares += (a[i] - mean) * (a[i] - mean) + 2 * b[i];
  Vec x = mean + sqrt(squares), bound = splat(kNan);
  Mask active = squares < kLargestSpread * kLargestSpread;
  for (int iteration = 0; iteration < 60 && any(active); ++iteration) {
    x += 0.125;                                    // keeps clear of the root itself
    Vec p = splat(1), q{}, r{}, p0{}, q0{}, r0{};  // determinant, first and half second derivative
    for (size_t i = 0; i < n; ++i) {
      const Vec t = x - a[i];
      const Vec p1 = t * p - b[i] * p0, q1 = t * q + (p - b[i] * q0), r1 = t * r + (q - b[i] * r0);
      p0 = p, q0 = q, r0 = r, p = p1, q = q1, r = r1;
      if (i % kRescaleEvery == kRescaleEvery - 1) {
        const Vec unit = inverse_power(p);
        p *= unit, q *= unit, r *= unit, p0 *= unit, q0 *= unit, r0 *= unit;
      }
    }
    const Vec inverse = 1 / p, g = q * inverse, h = g * g - 2 * r * inverse;
    const Vec step = size / (g + sqrt(max((size - 1) * (size * h - g * g), Vec{})));
    x -= step;
    const Mask done = active & (g <= (step + 0.5) * h);
    bound = done ? x : bound;
    active &= ~done;
  }
  return bound;
}

struct Complex {
  Vec real, imag;

  /// The real part of the product with the pole's weight.
  [[nodiscard]] Vec weighted(const Pole& pole) const {
    return pole.c_real * real - pole.c_imag * imag;
  }
};

// tr (z - T)^-1, which is det' / det.
GLOBALBALANCE_INLINE Complex resolvent_trace(const Vec* a, const Vec* b, size_t n,
                                             const Pole& pole) {
  const double y = pole.z_imag;
  Vec pr = splat(1), pi{}, qr{}, qi{}, pr0{}, pi0{}, qr0{}, qi0{};
  for (size_t begin = 0; begin < n; begin += kRescaleEvery) {
    if (begin > 0) {
      const Vec unit = inverse_power(abs(pr) + abs(pi));
      pr *= unit, pi *= unit, qr *= unit, qi *= unit;
      pr0 *= unit, pi0 *= unit, qr0 *= unit, qi0 *= unit;
    }
    const size_t end = lesser(n, begin + kRescaleEvery);
    GLOBALBALANCE_UNROLL_TWICE
    for (size_t i = begin; i < end; ++i) {
      const Vec x = pole.z_real - a[i];
      const Vec pr1 = (-b[i] * pr0 - y * pi) + x * pr, pi1 = (-b[i] * pi0 + y * pr) + x * pi;
      const Vec qr1 = (pr - b[i] * qr0 - y * qi) + x * qr;
      const Vec qi1 = (pi - b[i] * qi0 + y * qr) + x * qi;
      pr0 = pr, pi0 = pi, qr0 = qr, qi0 = qi, pr = pr1, pi = pi1, qr = qr1, qi = qi1;
    }
  }
  const Vec inverse = 1 / (pr * pr + pi * pi);
  return {(qr * pr + qi * pi) * inverse, (qi * pr - qr * pi) * inverse};
}

// Leaves the scaled diagonal in `work`, and after it the squares above each of its entries.
inline void lane_top_bound(const double* d, const double* e2, size_t n, const double* scales,
                           double* work, double* out) {
  const Vec scale = *vecs(scales);
  Vec *a = vecs(work), *b = a + n;
  for (size_t i = 0; i < n; ++i) {
    a[i] = scale * vecs(d)[i];
    b[i] = i > 0 ? scale * scale * vecs(e2)[i - 1] : Vec{};
  }
  *vecs(out) = bound_spectrum(a, b, n);
}

// A contour integral gives the trace in O(n), where eigenvalues take O(n^2) divisions.
inline void lane_log_trace(const double* d, const double* e2, size_t n, const double* scales,
                           const Pole* poles, size_t pole_count, double* work, double* out) {
  lane_top_bound(d, e2, n, scales, work, out);
  Vec *a = vecs(work), *b = a + n;
  const Vec shift = *vecs(out);
  for (size_t i = 0; i < n; ++i) a[i] -= shift;
  Vec trace{};
  for (size_t k = 0; k < pole_count; ++k)
    trace += resolvent_trace(a, b, n, poles[k]).weighted(poles[k]);
  // The rule's error is absolute, so the shift must have left a trace that is not small.
  *vecs(out) = ((trace > 0.5) & finite(trace)) ? shift + log(trace) : splat(kNan);
}

// Around a narrow spectrum, one set of poles serves both signs.
inline void lane_narrow_traces(const double* d, const double* e2, size_t n, const double* scales,
                               const NarrowRule& rule, double* work, double* out) {
  const Vec scale = *vecs(scales);
  Vec *a = vecs(work), *b = a + n, centre{};
  for (size_t i = 0; i < n; ++i) centre += vecs(d)[i];
  centre = centre * (scale / static_cast<double>(n)) + kNarrowOffset;
  vecs(out)[0] = vecs(out)[1] = splat(kNan);
  // The spectrum is inside if the pivots of radius - T and of radius + T are all positive.
  Mask inside = abs(centre) <= 16;
  Vec above = splat(1), below = splat(1), coupling{};
  for (size_t i = n; i-- > 0;) {
    a[i] = scale * vecs(d)[i] - centre;
    above = kNarrowRadius - a[i] - coupling / above;
    below = kNarrowRadius + a[i] - coupling / below;
    inside &= (above > 0) & (below > 0);
    if (!any(inside)) return;
    b[i] = coupling = i > 0 ? scale * scale * vecs(e2)[i - 1] : Vec{};
  }
  Vec rising{}, falling{};
  for (size_t k = 0; k < rule.count; ++k) {
    const Complex trace = resolvent_trace(a, b, n, rule.rising[k]);
    rising += trace.weighted(rule.rising[k]);
    falling += trace.weighted(rule.falling[k]);
  }
  vecs(out)[0] = inside ? log(rising) + centre : splat(kNan);
  vecs(out)[1] = inside ? log(falling) - centre : splat(kNan);
}

// For a centred matrix of up to kLargestInSeries rows and this Frobenius norm, the terms left out
// are below 1e-16 of the trace, and Newton's identities magnify rounding to a few 1e-12 at worst.
constexpr double kSeriesNorm = 4;
constexpr size_t kSeriesTerms = 32;

struct InverseFactorials {
  double at[kSeriesTerms + 1] = {};
  constexpr InverseFactorials() {
    for (size_t k = 0; k <= kSeriesTerms; ++k) at[k] = inverse_factorial(static_cast<int>(k));
  }
};
constexpr InverseFactorials kInverseFactorials;

/// c[j] is the coefficient of x^(n - j) in det(x - T). `before` is workspace.
template <size_t N>
GLOBALBALANCE_INLINE Vec* characteristic_polynomial(const Vec* a, const Vec* b, Vec* c,
                                                    Vec* before) {
  c[0] = before[0] = splat(1);
  c[1] = -a[0];
  GLOBALBALANCE_UNROLL
  for (size_t i = 1; i < N; ++i) {
    c[i + 1] = Vec{};
    GLOBALBALANCE_UNROLL
    for (size_t j = i + 1; j > 1; --j) before[j] = c[j] - a[i] * c[j - 1] - b[i] * before[j - 2];
    before[1] = c[1] - a[i];
    Vec* const next = before;
    before = c;
    c = next;
  }
  return c;
}

/// The same for a dense matrix with a trace of zero, from the traces of its powers.
template <size_t N>
GLOBALBALANCE_INLINE void characteristic_polynomial(const Vec (&a)[N][N], Vec* c) {
  Vec square[N][N], cube[N][N];
  const auto each_entry = [](const auto& use) {
    GLOBALBALANCE_UNROLL
    for (size_t k = 0; k < N * N; ++k) {
      if (k / N >= k % N) use(k / N, k % N);
    }
  };
  const auto times_a = [&](const Vec(&x)[N][N], Vec(&out)[N][N]) {
    each_entry([&](size_t i, size_t j) {
      Vec total{};
      GLOBALBALANCE_UNROLL
      for (size_t k = 0; k < N; ++k) total += x[i][k] * a[k][j];
      out[i][j] = out[j][i] = total;
    });
  };
  const auto trace = [&](const Vec(&x)[N][N], const Vec(&y)[N][N]) {
    Vec parts[2] = {};
    each_entry([&](size_t i, size_t j) { parts[i == j ? 0 : 1] += x[i][j] * y[i][j]; });
    return parts[0] + 2 * parts[1];
  };
  times_a(a, square);
  times_a(square, cube);
  const Vec power[kLargestUnreduced + 1] = {{},
                                            {},
                                            trace(a, a),
                                            trace(a, square),
                                            trace(square, square),
                                            trace(square, cube),
                                            trace(cube, cube)};
  GLOBALBALANCE_UNROLL
  for (size_t k = 2; k <= N; ++k) {
    Vec total = power[k];
    GLOBALBALANCE_UNROLL
    for (size_t j = 2; j + 2 <= k; ++j) total += c[j] * power[k - j];
    c[k] = total * (-1 / static_cast<double>(k));
  }
}

// Taylor's series needs only the traces of the powers, which Newton's identities give from the
// coefficients c of the centred matrix. It gives both signs for the price of one.
template <size_t N>
GLOBALBALANCE_INLINE void sum_series(const Vec* c, Vec mean, Vec* out) {
  // A small mean leaves a centred trace of zero, to rounding. -2 c[2] is the squared norm.
  const Mask applies = (-2 * c[2] <= kSeriesNorm * kSeriesNorm) & (abs(mean) <= 16);
  if (!any(applies)) return;
  Vec power[kSeriesTerms + 1], parts[2] = {splat(static_cast<double>(N)), Vec{}};
  GLOBALBALANCE_UNROLL
  for (size_t k = 2; k <= kSeriesTerms; ++k) {
    Vec trace = k <= N ? -static_cast<double>(k) * c[k] : Vec{};
    GLOBALBALANCE_UNROLL
    for (size_t j = N; j > 1; --j) {
      if (j + 2 <= k) trace -= c[j] * power[k - j];
    }
    power[k] = trace;
    parts[k % 2] += trace * kInverseFactorials.at[k];
  }
  out[0] = applies ? log(parts[0] + parts[1]) + mean : splat(kNan);
  out[1] = applies ? log(parts[0] - parts[1]) - mean : splat(kNan);
}

// Each size has its own copy, in which the recurrences are unrolled.
template <size_t N = 2>
GLOBALBALANCE_WHOLE void lane_series_traces(const double* d, const double* e2, size_t n,
                                            const double* scales, double* out) {
  if constexpr (N < kLargestInSeries) {
    if (n > N) return lane_series_traces<N + 1>(d, e2, n, scales, out);
  }
  vecs(out)[0] = vecs(out)[1] = splat(kNan);
  if (n < N) return;
  const Vec scale = *vecs(scales);
  Vec a[N], b[N], mean{}, one[N + 1], other[N + 1];
  for (size_t i = 0; i < N; ++i) mean += vecs(d)[i];
  mean *= scale / static_cast<double>(N);
  for (size_t i = 0; i < N; ++i) {
    a[i] = scale * vecs(d)[i] - mean;
    b[i] = i > 0 ? scale * scale * vecs(e2)[i - 1] : Vec{};
  }
  sum_series<N>(characteristic_polynomial<N>(a, b, one, other), mean, vecs(out));
}

// The smallest matrices skip the reduction, which would spend its time waiting for square roots.
template <size_t N = 2>
GLOBALBALANCE_WHOLE void lane_unreduced_traces(const double* lanes, size_t n, const double* scales,
                                               double* out) {
  if constexpr (N < kLargestUnreduced) {
    if (n > N) return lane_unreduced_traces<N + 1>(lanes, n, scales, out);
  }
  vecs(out)[0] = vecs(out)[1] = splat(kNan);
  if (n < N) return;
  const Vec scale = *vecs(scales);
  Vec a[N][N], mean{}, c[N + 1];
  GLOBALBALANCE_UNROLL
  for (size_t k = 0; k < N * N; ++k) {
    const size_t i = k / N, j = k % N;
    if (i >= j) a[i][j] = a[j][i] = scale * vecs(lanes)[row_at(i) + j];
    if (i == j) mean += a[i][i];
  }
  mean *= 1 / static_cast<double>(N);
  for (size_t i = 0; i < N; ++i) a[i][i] -= mean;
  characteristic_polynomial<N>(a, c);
  sum_series<N>(c, mean, vecs(out));
}

}  // namespace
}  // namespace globalbalance::detail
