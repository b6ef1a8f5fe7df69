// Kernels on one symmetric matrix held as tiles.
#pragma once

#include "kernels/kernels.hpp"
#include "kernels/simd.hpp"

namespace globalbalance::detail {
namespace {

/// Where tile (row, column) starts, counted in vectors.
GLOBALBALANCE_INLINE size_t tile_at(size_t panels, size_t row, size_t column) {
  return (column * (2 * panels - column - 1) / 2 + row) * W;
}

constexpr size_t kStackedTiles = W == 2 ? 4 : 3;  // as many as the registers hold

template <size_t Count>
struct Stack {
  static constexpr size_t kCount = Count;
};

/// Covers the tiles of a column from `row` up to `end` with stacks of up to `Rows` tiles, one below
/// the other, calling visit(Stack<rows>, row, column).
template <size_t Rows, class Visit>
GLOBALBALANCE_INLINE void for_each_stack_in(size_t column, size_t row, size_t end,
                                            const Visit& visit) {
  for (; row + Rows <= end; row += Rows) visit(Stack<Rows>{}, row, column);
  if constexpr (Rows > 2) {
    for (; row + 2 <= end; row += 2) visit(Stack<2>{}, row, column);
  }
  if (row < end) visit(Stack<1>{}, row, column);
}

/// The same for the whole triangle of a product. A band of the factor stays in the first-level
/// cache while the columns stream past it.
template <size_t Rows, class Visit>
GLOBALBALANCE_INLINE void for_each_stack(size_t panels, size_t depth, const Visit& visit) {
  const size_t fit = 20480 / (Rows * sizeof(Vec) * (depth + 1));
  const size_t band = Rows * (fit > 0 ? fit : 1);
  for (size_t end = panels; end > 0; end -= lesser(band, end)) {
    const size_t begin = end - lesser(band, end);
    for (size_t column = 0; column < end; ++column) {
      for_each_stack_in<Rows>(column, begin > column ? begin : column, end, visit);
    }
  }
}

struct CrossPass {
  const Vec *y, *z;
  size_t stride, depth, panels;
  const Vec* base;
  const double* d;
  double cut;
  Vec* out;
};

// Adds Y'Z to a stack of tiles, which stays in registers for the whole depth and then goes to
// `out`. V is Vec or Singles, and Real its entry.
template <size_t Rows, class V, class Real>
GLOBALBALANCE_INLINE void accumulate(const V* left, const Real* right, size_t stride, size_t depth,
                                     [[maybe_unused]] const Vec* out, V (&acc)[Rows * W]) {
  GLOBALBALANCE_UNROLL_TWICE
  for (size_t t = 0; t < depth; ++t) {
    // The widest kernels outrun the cache at short depths, unless they fetch the lines to write.
    if constexpr (W == 8) __builtin_prefetch(out + t, 1);
    GLOBALBALANCE_UNROLL
    for (size_t c = 0; c < W; ++c) {
      const V b = right[t * W * kInLane<Real> + c] - V{};
      GLOBALBALANCE_UNROLL
      for (size_t r = 0; r < Rows; ++r) acc[r * W + c] += left[r * stride + t] * b;
    }
  }
}

template <size_t Rows>
GLOBALBALANCE_INLINE void cross_tiles(const CrossPass& pass, size_t row, size_t column) {
  const size_t at = tile_at(pass.panels, row, column);
  Vec acc[Rows * W];
  if (pass.base == nullptr) {
    GLOBALBALANCE_UNROLL
    for (size_t r = 0; r < Rows; ++r) {
      GLOBALBALANCE_UNROLL
      for (size_t c = 0; c < W; ++c) acc[r * W + c] = Vec{};
    }
  } else {
    GLOBALBALANCE_UNROLL
    for (size_t r = 0; r < Rows; ++r) {
      GLOBALBALANCE_UNROLL
      for (size_t c = 0; c < W; ++c) {
        acc[r * W + c] = pass.base[at + r * W + c];
        if (pass.d != nullptr) acc[r * W + c] *= vecs(pass.d)[row + r] * pass.d[column * W + c];
      }
    }
  }
  Vec* out = pass.out + at;
  accumulate<Rows>(pass.y + row * pass.stride,
                   reinterpret_cast<const double*>(pass.z + column * pass.stride), pass.stride,
                   pass.depth, out, acc);
  if (pass.cut >= 0) {
    const Vec cut = splat(pass.cut);
    GLOBALBALANCE_UNROLL
    for (size_t i = 0; i < Rows * W; ++i)
      out[i] = abs(acc[i]) > cut ? with_sign(splat(1), acc[i]) : Vec{};
  } else {
    GLOBALBALANCE_UNROLL
    for (size_t i = 0; i < Rows * W; ++i) out[i] = acc[i];
  }
}

GLOBALBALANCE_WHOLE void cross_pass(const CrossPass pass) {
  for_each_stack<kStackedTiles>(pass.panels, pass.depth, [&](auto rows, size_t row, size_t column) {
    cross_tiles<decltype(rows)::kCount>(pass, row, column);
  });
}

inline void cross(const double* y, const double* z, size_t stride, size_t depth, size_t panels,
                  const double* base, const double* d, double cut, double* tiles) {
  constexpr size_t kMaxDepth = 768 / W;
  CrossPass pass{vecs(y), vecs(z), stride, 0, panels, vecs(base), d, -1, vecs(tiles)};
  do {
    const size_t passes = (depth + kMaxDepth - 1) / kMaxDepth;
    pass.depth = passes > 1 ? depth / passes : depth;
    pass.cut = passes > 1 ? -1 : cut;
    cross_pass(pass);
    depth -= pass.depth;
    pass.y += pass.depth;
    pass.z += pass.depth;
    pass.base = pass.out;
    pass.d = nullptr;
  } while (depth > 0);
}

inline void unfold(const double* tiles, size_t panels, double* out) {
  const Vec* a = vecs(tiles);
  for (size_t column = 0; column < panels; ++column) {
    for (size_t row = column; row < panels; ++row, a += W) {
      Vec square[W];
      GLOBALBALANCE_UNROLL
      for (size_t c = 0; c < W; ++c) vecs(out)[(row * panels + column) * W + c] = square[c] = a[c];
      transpose_square(square);
      GLOBALBALANCE_UNROLL
      for (size_t c = 0; c < W; ++c) vecs(out)[(column * panels + row) * W + c] = square[c];
    }
  }
}

inline bool has_negative(const double* tiles, size_t panels, const double* s) {
  const Vec* a = vecs(tiles);
  for (size_t column = 0; column < panels; ++column) {
    Vec least{};
    for (size_t row = column; row < panels; ++row, a += W) {
      Vec tile{};
      GLOBALBALANCE_UNROLL
      for (size_t c = 0; c < W; ++c) tile = min(tile, a[c] * vecs(s)[row] * s[column * W + c]);
      least = min(least, tile);
    }
    if (any(least < 0)) return true;
  }
  return false;
}

// Entry j of `Rows` panels of the factor, before its division by the root of the pivot.
template <size_t Rows>
GLOBALBALANCE_INLINE void factor_entries(const Vec* column, const double* own, size_t j,
                                         size_t count, Vec* z) {
  Vec total[Rows];
  GLOBALBALANCE_UNROLL
  for (size_t r = 0; r < Rows; ++r) total[r] = -column[r * W];
  for (size_t t = 0; t < j; ++t) {
    GLOBALBALANCE_UNROLL
    for (size_t r = 0; r < Rows; ++r) total[r] -= z[r * count + t] * own[t * W];
  }
  GLOBALBALANCE_UNROLL
  for (size_t r = 0; r < Rows; ++r) z[r * count + j] = total[r];
}

inline size_t factor_rows(const double* tiles, size_t panels, size_t count, double* z,
                          double* pivots) {
  for (size_t j = 0; j < count; ++j) {
    const size_t first = j / W;
    const Vec* column = vecs(tiles) + tile_at(panels, 0, first) + j % W;
    const double* own = z + first * count * W + j % W;
    size_t row = first;
    for (; row + 6 <= panels; row += 6) {
      factor_entries<6>(column + row * W, own, j, count, vecs(z) + row * count);
    }
    for (; row < panels; ++row) {
      factor_entries<1>(column + row * W, own, j, count, vecs(z) + row * count);
    }
    pivots[j] = own[j * W];
    if (!(pivots[j] > 0)) return j;
    const double inverse = 1 / __builtin_sqrt(pivots[j]);
    for (row = first; row < panels; ++row) vecs(z)[row * count + j] *= inverse;
  }
  return count;
}

// Each tile is read once and serves both triangles.
template <bool Absolute, bool Squares>
double multiply_tiles(const Vec* tiles, size_t panels, bool backward, const double* x,
                      Vec* __restrict y) {
  for (size_t i = 0; i < panels; ++i) y[i] = Vec{};
  Vec diagonal_squares{}, squares[2] = {};
  for (size_t turn = 0; turn < panels; ++turn) {
    const size_t column = backward ? panels - 1 - turn : turn;
    const Vec* a = tiles + tile_at(panels, column, column);
    Vec across[W], factor[W];
    GLOBALBALANCE_UNROLL
    for (size_t c = 0; c < W; ++c) {
      factor[c] = splat(x[column * W + c]);
      across[c] = (Absolute ? abs(a[c]) : a[c]) * vecs(x)[column];
      if constexpr (Squares) diagonal_squares += a[c] * a[c];
    }
    a += W;
    GLOBALBALANCE_UNROLL_TWICE
    for (size_t row = column + 1; row < panels; ++row, a += W) {
      if constexpr (W == 4) {  // both lines of the fourth tile ahead
        __builtin_prefetch(a + 4 * W);
        __builtin_prefetch(a + 4 * W + 2);
      }
      const Vec below = vecs(x)[row];
      Vec down[2] = {y[row], Vec{}}, tile_squares{};
      GLOBALBALANCE_UNROLL
      for (size_t c = 0; c < W; ++c) {
        const Vec entry = Absolute ? abs(a[c]) : a[c];
        across[c] += entry * below;
        down[c % 2] = c == 1 ? entry * factor[c] : down[c % 2] + entry * factor[c];
        if constexpr (Squares) tile_squares += entry * entry;
      }
      y[row] = down[0] + down[1];
      if constexpr (Squares) squares[0] += tile_squares;
    }
    y[column] += sums(across);
    // Summing by columns keeps the rounding of the norm proportional to n.
    squares[1] += squares[0];
    squares[0] = Vec{};
  }
  return sum(diagonal_squares + 2 * squares[1]);
}

inline void multiply(const double* tiles, size_t panels, bool absolute, bool backward,
                     const double* x, double* y, double* squares) {
  if (squares != nullptr) {
    *squares = absolute ? multiply_tiles<true, true>(vecs(tiles), panels, backward, x, vecs(y))
                        : multiply_tiles<false, true>(vecs(tiles), panels, backward, x, vecs(y));
  } else if (absolute) {
    multiply_tiles<true, false>(vecs(tiles), panels, backward, x, vecs(y));
  } else {
    multiply_tiles<false, false>(vecs(tiles), panels, backward, x, vecs(y));
  }
}

inline void row_dots(const double* a, const double* b, size_t panels, double* out) {
  const Vec *left = vecs(a), *right = vecs(b);
  for (size_t i = 0; i < panels; ++i) vecs(out)[i] = Vec{};
  for (size_t column = 0; column < panels; ++column) {
    Vec across[W] = {};
    for (size_t row = column; row < panels; ++row, left += W, right += W) {
      Vec down{};
      GLOBALBALANCE_UNROLL
      for (size_t c = 0; c < W; ++c) {
        const Vec product = left[c] * right[c];
        across[c] += product;
        down += product;
      }
      if (row > column) vecs(out)[row] += down;
    }
    vecs(out)[column] += sums(across);
  }
}

// A -= v w' + w v' and then p = A u, in one trip through the tiles from `first` on.
inline void update_and_multiply(Vec* __restrict a, size_t first, size_t panels, const double* v,
                                const double* w, const double* u, Vec* __restrict p) {
  for (size_t i = first; i < panels; ++i) p[i] = Vec{};
  for (size_t column = first; column < panels; ++column) {
    const size_t j = column * W;
    Vec across[W];
    GLOBALBALANCE_UNROLL
    for (size_t c = 0; c < W; ++c) {
      a[c] = a[c] - vecs(v)[column] * w[j + c] - vecs(w)[column] * v[j + c];
      across[c] = a[c] * vecs(u)[column];
    }
    a += W;
    for (size_t row = column + 1; row < panels; ++row, a += W) {
      const Vec v_row = vecs(v)[row], w_row = vecs(w)[row], u_row = vecs(u)[row];
      Vec down = p[row];
      GLOBALBALANCE_UNROLL
      for (size_t c = 0; c < W; ++c) {
        const Vec entry = a[c] - v_row * w[j + c] - w_row * v[j + c];
        a[c] = entry;
        across[c] += entry * u_row;
        down += entry * u[j + c];
      }
      p[row] = down;
    }
    p[column] += sums(across);
  }
}

// A column shorter than this is left alone; matrices arrive scaled so that it is negligible.
constexpr double kNegligibleSquares = 1e-100;

// Each reflection is applied during the product that the next one needs, which halves the traffic.
inline void tridiagonalise(double* tiles, size_t n, double* d, double* e2, double* work,
                           double* reflections) {
  const size_t panels = (n + W - 1) / W, size = panels * W;
  double *v = work, *w = v + size, *u = w + size, *p = u + size;
  for (size_t i = 0; i < 2 * panels; ++i) vecs(work)[i] = Vec{};
  for (size_t k = 0; k < n; ++k) {
    const size_t own = k / W, first = (k + 1) / W;
    const Vec* column = vecs(tiles) + tile_at(panels, own, own) + k % W;
    const Mask below = lane_numbers() > k % W;
    const Vec top = column[0] - vecs(v)[own] * w[k] - vecs(w)[own] * v[k];
    d[k] = top[k % W];
    vecs(u)[own] = below ? top : Vec{};
    Vec squares = vecs(u)[own] * vecs(u)[own];
    for (size_t row = own + 1; row < panels; ++row) {
      const Vec x = column[(row - own) * W] - vecs(v)[row] * w[k] - vecs(w)[row] * v[k];
      vecs(u)[row] = x;
      squares += x * x;
    }
    e2[k] = sum(squares);
    if (k + 1 == n) break;

    const double head = u[k + 1], length = __builtin_copysign(__builtin_sqrt(e2[k]), head);
    const double tau = e2[k] > kNegligibleSquares ? 1 / (e2[k] + head * length) : 0;
    u[k + 1] = head + length;
    for (size_t row = first; reflections != nullptr && row < panels; ++row) {
      vecs(reflections)[k * panels + row] = tau > 0 ? vecs(u)[row] : Vec{};
    }
    update_and_multiply(vecs(tiles) + tile_at(panels, first, first), first, panels, v, w, u,
                        vecs(p));
    if (first == own) vecs(p)[own] = below ? vecs(p)[own] : Vec{};
    Vec dot{};
    for (size_t row = first; row < panels; ++row) dot += vecs(p)[row] * vecs(u)[row];
    const double half = 0.5 * tau * sum(dot);
    for (size_t row = first; row < panels; ++row) {
      vecs(w)[row] = tau * (vecs(p)[row] - half * vecs(u)[row]);
      vecs(v)[row] = vecs(u)[row];
    }
  }
}

}  // namespace
}  // namespace globalbalance::detail
