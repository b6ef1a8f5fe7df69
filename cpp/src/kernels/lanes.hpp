// Kernels that work on W small matrices in lock step, one in each lane.
#pragma once

#include "kernels/kernels.hpp"
#include "kernels/simd.hpp"
#include "kernels/tiles.hpp"

namespace globalbalance::detail {
namespace {

GLOBALBALANCE_INLINE size_t row_at(size_t row) { return row * (row + 1) / 2; }

inline void lane_least_triangle(const double* lanes, size_t n, double* out) {
  const Vec* a = vecs(lanes);
  Vec least = splat(1);
  for (size_t i = 2; i < n && any(least >= 0); ++i) {
    const Vec* row = a + row_at(i);
    for (size_t j = 1; j < i; ++j) least = min(least, row[0] * row[j] * a[row_at(j)]);
  }
  *vecs(out) = least;
}

/// term(0) + ... + term(count - 1). No term passes through more than count / Chains + 3 additions.
template <size_t Chains, class V, class Term>
GLOBALBALANCE_INLINE V chained_sum(size_t count, const Term& term) {
  V parts[Chains] = {};
  size_t j = 0;
  for (; j + Chains <= count; j += Chains) {
    GLOBALBALANCE_UNROLL
    for (size_t c = 0; c < Chains; ++c) parts[c] += term(j + c);
  }
  if constexpr (Chains == 1) {
    return parts[0];
  } else {
    GLOBALBALANCE_UNROLL
    for (size_t c = 0; c + 1 < Chains; ++c) {
      if (j + c < count) parts[c] += term(j + c);
    }
    return (parts[0] + parts[1]) + (parts[2] + parts[3]);
  }
}

// For `Rows` rows from `first`: A -= v w' + w v', and their share of p = A u. `Shallow` halves the
// additions that a term of p passes through, and so the worst case of its rounding.
template <size_t Rows, bool Shallow, class V>
GLOBALBALANCE_INLINE void update_rows(V* __restrict a, size_t first, const V* __restrict v,
                                      const V* __restrict w, const V* __restrict u,
                                      V* __restrict p) {
  // Copies, since the compiler would load each value again after every store to the matrix.
  V* rows[Rows];
  V across[Rows], odd[Rows], v_row[Rows], w_row[Rows], u_row[Rows];
  GLOBALBALANCE_UNROLL
  for (size_t r = 0; r < Rows; ++r) {
    rows[r] = a + row_at(first + r);
    across[r] = odd[r] = V{};
    v_row[r] = v[first + r], w_row[r] = w[first + r], u_row[r] = u[first + r];
  }
  const auto update = [&](size_t r, size_t j, V v_j, V w_j, V u_j, V& total) {
    const V entry = rows[r][j] - v_row[r] * w_j - w_row[r] * v_j;
    rows[r][j] = entry;
    total += entry * u_j;
    return entry;
  };
  const auto column = [&](size_t j, V* totals) {
    const V v_j = v[j], w_j = w[j], u_j = u[j];
    V down = Shallow ? -V{} : p[j];  // adding -0 is free
    GLOBALBALANCE_UNROLL
    for (size_t r = 0; r < Rows; ++r) down += update(r, j, v_j, w_j, u_j, totals[r]) * u_row[r];
    p[j] = Shallow ? p[j] + down : down;
  };
  size_t j = 0;
  for (; Shallow && j + 2 <= first; j += 2) column(j, across), column(j + 1, odd);
  for (; j < first; ++j) column(j, across);
  GLOBALBALANCE_UNROLL
  for (size_t r = 0; r < Rows; ++r) {
    GLOBALBALANCE_UNROLL
    for (size_t c = 0; c < r; ++c) {
      across[c] += update(r, first + c, v_row[c], w_row[c], u_row[c], across[r]) * u_row[r];
    }
    update(r, first + r, v_row[r], w_row[r], u_row[r], across[r]);
  }
  GLOBALBALANCE_UNROLL
  for (size_t r = 0; r < Rows; ++r) p[first + r] = Shallow ? across[r] + odd[r] : across[r];
}

// Rows go last to first, each reflection applied during the next one's product. V is Vec or
// Singles, and Real its entry.
template <class V, class Real>
GLOBALBALANCE_WHOLE void reduce_lanes(V* a, size_t n, V* d, V* e2, V* work) {
  constexpr bool kSingle = kInLane<Real> == 2;
  constexpr size_t kRows = W == 8 ? 4 : 2, kLongestChain = kSingle ? 0 : 24;
  constexpr auto kNegligible = static_cast<Real>(kSingle ? 1e-30 : kNegligibleSquares);
  V *v = work, *w = v + n, *u = w + n, *p = u + n;
  for (size_t i = 0; i < 2 * n; ++i) v[i] = V{};
  e2[n - 1] = V{};
  for (size_t m = n - 1; m > 0; --m) {
    const auto sum_of = [m](const auto& term) {
      return m > kLongestChain ? chained_sum<4, V>(m, term) : chained_sum<1, V>(m, term);
    };
    const V *row = a + row_at(m), v_m = v[m], w_m = w[m];
    d[m] = row[m] - 2 * v_m * w_m;
    const V total = e2[m - 1] = sum_of([&](size_t j) {
      const V entry = u[j] = row[j] - v_m * w[j] - w_m * v[j];
      return entry * entry;
    });
    if (m == 1) break;

    const V head = u[m - 1], length = with_sign(sqrt(total), head);
    const V tau = total > kNegligible ? 1 / (total + head * length) : V{};
    u[m - 1] = head + length;
    size_t i = 0;
    for (; i < m % kRows; ++i) update_rows<1, kSingle>(a, i, v, w, u, p);
    for (; i < m; i += kRows) update_rows<kRows, kSingle>(a, i, v, w, u, p);
    const V half = Real{0.5} * tau * sum_of([&](size_t j) { return p[j] * u[j]; });
    for (size_t j = 0; j < m; ++j) {
      w[j] = tau * (p[j] - half * u[j]);
      v[j] = u[j];
    }
  }
  d[0] = a[0] - 2 * v[0] * w[0];
}

inline void lane_tridiagonalise(double* lanes, size_t n, double* diagonal, double* squares,
                                double* work) {
  reduce_lanes<Vec, double>(vecs(lanes), n, vecs(diagonal), vecs(squares), vecs(work));
}

// One root-free QL sweep (Pal, Walker and Kahan) from the last row up to `top`, in `active` lanes.
GLOBALBALANCE_INLINE void ql_sweep(Vec* d, Vec* e2, size_t top, size_t n, Vec negligible,
                                   Mask active) {
  const Vec half = 0.5 * (d[top + 1] - d[top]);
  const Vec wilkinson = d[top] - e2[top] / (half + with_sign(sqrt(half * half + e2[top]), half));
  const Vec shift = active ? wilkinson : Vec{};
  const Vec vanishing = negligible * 1e-60;
  Vec c = splat(1), s{}, gamma = d[n - 1] - shift, p = gamma * gamma;
  for (size_t i = n - 1; i-- > top;) {
    const Mask split = e2[i] <= negligible;
    const Vec b = split ? Vec{} : e2[i], r = p + b, inverse = 1 / r, growth = r / p;
    e2[i + 1] = active ? s * r : e2[i + 1];
    const Vec after_zero_pivot = c * b, previous = gamma;
    const Mask regular = p > vanishing;
    c = split ? splat(1) : p * inverse;
    s = split ? Vec{} : b * inverse;
    gamma = c * (d[i] - shift) - s * previous;
    d[i + 1] = active ? previous + (d[i] - gamma) : d[i + 1];
    p = split ? gamma * gamma : (regular ? gamma * gamma * growth : after_zero_pivot);
  }
  e2[top] = active ? s * p : e2[top];
  d[top] = active ? shift + gamma : d[top];
}

inline void lane_eigenvalues(double* diagonal, double* squares, size_t n) {
  constexpr int kMaxSweeps = 60;
  Vec *d = vecs(diagonal), *e2 = vecs(squares);
  Vec largest{};
  for (size_t i = 0; i < n; ++i) largest = max(largest, d[i] * d[i] + e2[i]);
  const Vec negligible = largest * 0x1p-106;
  for (size_t top = 0; top + 1 < n; ++top) {
    for (int sweep = 0; sweep < kMaxSweeps && any(e2[top] > negligible); ++sweep) {
      ql_sweep(d, e2, top, n, negligible, e2[top] > negligible);
    }
    d[top] = e2[top] <= negligible ? d[top] : splat(kNan);
  }
}

}  // namespace
}  // namespace globalbalance::detail
