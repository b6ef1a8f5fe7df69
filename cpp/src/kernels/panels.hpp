// Kernels on tables held as panels.
#pragma once

#include "kernels/kernels.hpp"
#include "kernels/simd.hpp"

namespace globalbalance::detail {
namespace {

/// The sum of term(t) over the rows, in four parts so that no addition waits for the one before.
template <class Term>
GLOBALBALANCE_INLINE Vec sum_rows(size_t depth, const Term& term) {
  Vec parts[4] = {};
  size_t t = 0;
  for (; t + 4 <= depth; t += 4) {
    GLOBALBALANCE_UNROLL
    for (size_t k = 0; k < 4; ++k) parts[k] += term(t + k);
  }
  for (; t < depth; ++t) parts[0] += term(t);
  return (parts[0] + parts[1]) + (parts[2] + parts[3]);
}

// `Whole` promises finite values, which spares the masks.
template <bool Whole, bool Weighted>
GLOBALBALANCE_INLINE void centre_panel(const Vec* __restrict x, size_t depth,
                                       const double* root_weights, Vec largest, Vec pivot,
                                       Vec* __restrict z, size_t panel,
                                       const ColumnMoments& moments) {
  // Measured from one of its own values, in units of a power of two, a column keeps every digit
  // under a large offset, cannot overflow, and is exactly zero if constant.
  const Vec unit = inverse_power(min(max(largest, splat(1e-300)), splat(1e300)));
  const Vec origin = pivot * unit;
  const auto root_weight = [&](size_t t) {
    const Vec root = splat(Weighted ? root_weights[t] : 1.0);
    if constexpr (Whole) return root;
    return finite(x[t]) ? root : Vec{};
  };
  const auto shifted = [&](size_t t) {
    if constexpr (Whole) return x[t] * unit - origin;
    return finite(x[t]) ? x[t] * unit - origin : Vec{};
  };
  const auto weight_of = [&](size_t t) { return root_weight(t) * root_weight(t); };
  const Vec weight =
      Whole && !Weighted ? splat(static_cast<double>(depth)) : sum_rows(depth, weight_of);
  const Vec total = sum_rows(depth, [&](size_t t) { return weight_of(t) * shifted(t); });
  const Vec mean = weight > 0 ? total / weight : Vec{};
  const auto centred = [&](size_t t) { return (shifted(t) - mean) * root_weight(t); };
  const Vec squares = sum_rows(depth, [&](size_t t) { return centred(t) * centred(t); });
  const Vec norm = squares > 1e-290 ? sqrt(squares) : Vec{};
  const Vec inverse = norm > 0 ? 1 / norm : Vec{};
  for (size_t t = 0; t < depth; ++t) z[t] = centred(t) * inverse;
  const Vec back = inverse_power(unit);
  vecs(moments.pivot)[panel] = pivot;
  vecs(moments.offset)[panel] = mean * back;
  vecs(moments.norm)[panel] = norm * back;
  vecs(moments.weight)[panel] = weight;
}

template <bool Weighted>
void standardise_panels(const double* table, size_t stride, size_t depth, size_t panels,
                        const double* root_weights, double* out, const ColumnMoments& moments) {
  for (size_t panel = 0; panel < panels; ++panel) {
    const Vec* x = vecs(table) + panel * stride;
    Vec* z = vecs(out) + panel * depth;
    Vec total = sum_rows(depth, [&](size_t t) { return x[t]; });
    Vec largest = sum_rows(depth, [&](size_t t) { return abs(x[t]); });  // a bound will do
    Vec count = splat(static_cast<double>(depth));
    if (!any(~finite(total))) {
      centre_panel<true, Weighted>(x, depth, root_weights, largest, x[depth - 1], z, panel,
                                   moments);
    } else {
      Vec pivot{};
      total = largest = count = Vec{};
      for (size_t t = 0; t < depth; ++t) {
        const Vec value = finite(x[t]) ? x[t] : Vec{};
        pivot = finite(x[t]) ? x[t] : pivot;
        count = finite(x[t]) ? count + 1 : count;
        total += value;
        largest = max(largest, abs(value));
      }
      centre_panel<false, Weighted>(x, depth, root_weights, largest, pivot, z, panel, moments);
    }
    vecs(moments.count)[panel] = count;
    vecs(moments.mean)[panel] = total / count;
  }
}

inline void standardise(const double* table, size_t stride, size_t depth, size_t panels,
                        const double* root_weights, double* out, const ColumnMoments& moments) {
  const auto run = root_weights != nullptr ? standardise_panels<true> : standardise_panels<false>;
  run(table, stride, depth, panels, root_weights, out, moments);
}

// The window's centre lies `shift` from that of the common rows, which adds one row for them all.
inline void standardise_others(const double* table, size_t stride, size_t depth, size_t panels,
                               const double* root_weights, const CommonRows& rows, double* out,
                               double* scales, double* norms) {
  const size_t first = rows.first, common = rows.common, others = depth - common;
  const auto row = [=](size_t t) { return t < first ? t : t + common; };
  const auto root = [=](size_t t) { return root_weights != nullptr ? root_weights[row(t)] : 1; };
  const double common_root = rows.ageing * __builtin_sqrt(rows.moments.weight[0]);
  double weight = common_root * common_root;
  for (size_t t = 0; t < others; ++t) weight += root(t) * root(t);
  for (size_t panel = 0; panel < panels; ++panel) {
    const Vec* x = vecs(table) + panel * stride;
    const Vec pivot = vecs(rows.moments.pivot)[panel], offset = vecs(rows.moments.offset)[panel];
    Vec *y = vecs(out) + panel * (others + 1), shift{};
    for (size_t t = 0; t < others; ++t) {
      y[t] = (x[row(t)] - pivot) - offset;
      shift += root(t) * root(t) * y[t];
    }
    shift *= 1 / weight;
    y[others] = common_root * shift;
    const Vec kept = rows.ageing * vecs(rows.moments.norm)[panel];
    Vec squares = kept * kept + y[others] * y[others];
    for (size_t t = 0; t < others; ++t) {
      y[t] = root(t) * (y[t] - shift);
      squares += y[t] * y[t];
    }
    vecs(norms)[panel] = sqrt(squares);
  }
  // A loop of its own, so that no panel waits for a root.
  for (size_t panel = 0; panel < panels; ++panel) {
    const Vec norm = vecs(norms)[panel], inverse = norm > 0 ? 1 / norm : Vec{};
    for (size_t t = 0; t <= others; ++t) vecs(out)[panel * (others + 1) + t] *= inverse;
    vecs(scales)[panel] = rows.ageing * vecs(rows.moments.norm)[panel] * inverse;
  }
}

inline void select(const double* table, size_t stride, size_t depth, const size_t* columns,
                   size_t count, double* out) {
  for (size_t left = 0; left < count; left += W) {
    const double* from[W];
    for (size_t i = 0; i < W; ++i) {
      const size_t column = columns[lesser(left + i, count - 1)];
      from[i] = table + column / W * stride * W + column % W;
    }
    const Mask listed = lane_numbers() < count - left;
    for (size_t t = 0; t < depth; ++t) {
      Vec row{};
      GLOBALBALANCE_UNROLL
      for (size_t i = 0; i < W; ++i) row[i] = from[i][t * W];
      vecs(out)[left / W * depth + t] = listed ? row : Vec{};
    }
  }
}

/// The sums of W rows from `first`, with a weight for each panel; zero past the last row.
template <class Weight>
GLOBALBALANCE_INLINE Vec row_sums(const double* z, size_t depth, size_t panels, size_t first,
                                  const Weight& weight) {
  Vec rows[W] = {};
  for (size_t panel = 0; panel < panels; ++panel) {
    GLOBALBALANCE_UNROLL
    for (size_t t = 0; t < W; ++t) {
      if (first + t < depth) rows[t] += vecs(z)[panel * depth + first + t] * weight(panel);
    }
  }
  return sums(rows);
}

inline double cross_sum(const double* z, size_t depth, size_t panels) {
  Vec total{};
  for (size_t first = 0; first < depth; first += W) {
    const Vec part = row_sums(z, depth, panels, first, [](size_t) { return splat(1); });
    total += part * part;
  }
  return sum(total);
}

inline void multiply_factor(const double* z, size_t depth, size_t panels, const double* x,
                            double* work, double* y) {
  for (size_t first = 0; first < depth; first += W) {
    vecs(work)[first / W] = row_sums(z, depth, panels, first, [&](size_t i) { return vecs(x)[i]; });
  }
  for (size_t panel = 0; panel < panels; ++panel) {
    const Vec* column = vecs(z) + panel * depth;
    vecs(y)[panel] = sum_rows(depth, [&](size_t t) { return column[t] * work[t]; });
  }
}

inline void add_column_dots(const double* y, const double* z, size_t stride, size_t depth,
                            size_t panels, double* out) {
  for (size_t panel = 0; panel < panels; ++panel) {
    const Vec *left = vecs(y) + panel * stride, *right = vecs(z) + panel * stride;
    vecs(out)[panel] += sum_rows(depth, [&](size_t t) { return left[t] * right[t]; });
  }
}

inline void transpose(const double* z, size_t depth, size_t panels, size_t stride, double* out) {
  for (size_t panel = 0; panel < panels; ++panel) {
    for (size_t first = 0; first < depth; first += W) {
      Vec square[W];
      GLOBALBALANCE_UNROLL
      for (size_t t = 0; t < W; ++t) {
        square[t] = first + t < depth ? vecs(z)[panel * depth + first + t] : Vec{};
      }
      transpose_square(square);
      GLOBALBALANCE_UNROLL
      for (size_t i = 0; i < W; ++i) vecs(out)[first / W * stride + panel * W + i] = square[i];
    }
  }
}

inline void quadratic_forms(const double* table, size_t depth, size_t panels, const double* m,
                            double* out) {
  for (size_t panel = 0; panel < panels; ++panel) {
    const Vec* z = vecs(table) + panel * depth;
    Vec total{};
    for (size_t row = 0; row < depth; ++row) {
      total += z[row] * sum_rows(row + 1, [&](size_t t) { return m[row * depth + t] * z[t]; });
    }
    vecs(out)[panel] = total;
  }
}

inline void projected_squares(const double* table, size_t depth, size_t panels, const double* m,
                              size_t rank, double* out) {
  for (size_t panel = 0; panel < panels; ++panel) {
    const Vec* z = vecs(table) + panel * depth;
    Vec total{};
    for (size_t row = 0; row < rank; row += 4) {
      Vec dot[4] = {};
      for (size_t t = 0; t < depth; ++t) {
        GLOBALBALANCE_UNROLL
        for (size_t r = 0; r < 4; ++r) dot[r] += m[(row + r) * depth + t] * z[t];
      }
      for (const Vec value : dot) total += value * value;
    }
    vecs(out)[panel] = total;
  }
}

}  // namespace
}  // namespace globalbalance::detail
