// Kernels on the matrices A - a a', with one A and a vector a in each lane.
#pragma once

#include "kernels/kernels.hpp"
#include "kernels/panels.hpp"
#include "kernels/simd.hpp"
#include "kernels/tiles.hpp"

namespace globalbalance::detail {
namespace {

// Here and in lane_add the value for each lane may be a temporary, which need not be aligned.
inline void lane_dot(const double* x, const double* y, size_t n, double* out) {
  const Vec total = sum_rows(n, [&](size_t i) { return vecs(x)[i] * vecs(y)[i]; });
  __builtin_memcpy(out, &total, sizeof total);
}

inline void lane_scale(const double* x, const double* y, size_t n, double* out) {
  for (size_t i = 0; i < n; ++i) vecs(out)[i] = vecs(x)[i] * vecs(y)[i];
}

inline void lane_add(const double* base, const double* factor, const double* x, size_t n,
                     double* out) {
  Vec amount;
  __builtin_memcpy(&amount, factor, sizeof amount);
  for (size_t i = 0; i < n; ++i) vecs(out)[i] = vecs(base)[i] + amount * vecs(x)[i];
}

// Each sum is in two parts, which hides the latency of one. The last block of rows may overlap the
// one before.
inline void lane_multiply_factor(const double* z, size_t depth, size_t panels, const double* x,
                                 double* work, double* y) {
  constexpr size_t kRows = kLeastLaneDepth;
  for (size_t next = 0; next < depth; next += kRows) {
    const size_t first = lesser(next, depth - kRows);
    Vec total[2][kRows] = {};
    for (size_t panel = 0; panel < panels; ++panel) {
      const double* rows = z + (panel * depth + first) * W;
      GLOBALBALANCE_UNROLL
      for (size_t c = 0; c < W; ++c) {
        const Vec entry = vecs(x)[panel * W + c];
        GLOBALBALANCE_UNROLL
        for (size_t t = 0; t < kRows; ++t) total[c % 2][t] += rows[t * W + c] * entry;
      }
    }
    GLOBALBALANCE_UNROLL
    for (size_t t = 0; t < kRows; ++t) vecs(work)[first + t] = total[0][t] + total[1][t];
  }
  for (size_t panel = 0; panel < panels; ++panel) {
    const double* rows = z + panel * depth * W;
    Vec even[W] = {}, odd[W] = {};
    const auto add = [&](Vec(&total)[W], size_t t) {
      GLOBALBALANCE_UNROLL
      for (size_t c = 0; c < W; ++c) total[c] += rows[t * W + c] * vecs(work)[t];
    };
    for (size_t t = 0; t + 1 < depth; t += 2) {
      add(even, t);
      add(odd, t + 1);
    }
    if (depth % 2 == 1) add(even, depth - 1);
    GLOBALBALANCE_UNROLL
    for (size_t c = 0; c < W; ++c) vecs(y)[panel * W + c] = even[c] + odd[c];
  }
}

inline void lane_gram(const double* z, size_t depth, size_t panels, const double* weights,
                      double* out) {
  constexpr size_t kRows = 2, kColumns = kLeastLaneDepth;
  for (size_t next_row = 0; next_row < depth; next_row += kRows) {
    const size_t row = lesser(next_row, depth - kRows);
    for (size_t next = 0; next < row + kRows; next += kColumns) {
      const size_t column = lesser(next, depth - kColumns);
      Vec total[kRows][kColumns] = {};
      for (size_t panel = 0; panel < panels; ++panel) {
        const double *left = z + (panel * depth + row) * W,
                     *right = z + (panel * depth + column) * W;
        GLOBALBALANCE_UNROLL
        for (size_t c = 0; c < W; ++c) {
          const Vec weight = vecs(weights)[panel * W + c];
          const Vec upper = weight * left[c], lower = weight * left[W + c];
          GLOBALBALANCE_UNROLL
          for (size_t s = 0; s < kColumns; ++s) {
            total[0][s] += upper * right[s * W + c];
            total[1][s] += lower * right[s * W + c];
          }
        }
      }
      GLOBALBALANCE_UNROLL
      for (size_t r = 0; r < kRows; ++r) {
        GLOBALBALANCE_UNROLL
        for (size_t s = 0; s < kColumns; ++s) {
          const size_t i = row + r, j = column + s;
          if (j <= i) vecs(out)[i * (i + 1) / 2 + j] = total[r][s];
        }
      }
    }
  }
}

inline void lane_multiply_tiles(const double* tiles, size_t panels, const double* x, double* y) {
  for (size_t i = 0; i < panels * W; ++i) vecs(y)[i] = Vec{};
  for (size_t column = 0; column < panels; ++column) {
    Vec own[W], across[W] = {};
    GLOBALBALANCE_UNROLL
    for (size_t c = 0; c < W; ++c) {
      own[c] = vecs(x)[column * W + c];
      for (size_t r = 0; r < W; ++r) across[c] += tiles[c * W + r] * vecs(x)[column * W + r];
    }
    tiles += W * W;
    for (size_t row = column + 1; row < panels; ++row, tiles += W * W) {
      GLOBALBALANCE_UNROLL
      for (size_t r = 0; r < W; ++r) {
        const Vec below = vecs(x)[row * W + r];
        Vec down = vecs(y)[row * W + r];
        GLOBALBALANCE_UNROLL
        for (size_t c = 0; c < W; ++c) {
          const Vec entry = splat(tiles[c * W + r]);
          across[c] += entry * below;
          down += entry * own[c];
        }
        vecs(y)[row * W + r] = down;
      }
    }
    GLOBALBALANCE_UNROLL
    for (size_t c = 0; c < W; ++c) vecs(y)[column * W + c] += across[c];
  }
}

// Each column starts at the block of 2 W rows that has its diagonal, and fills whole words of 64.
inline void round_down(const double* tiles, size_t n, float* out) {
  constexpr double kRounding = 1e-6;
  constexpr float kNeverNegative = 2;
  const size_t panels = (n + W - 1) / W;
  for (size_t j = 0; j < n; ++j) {
    const size_t first = j / (2 * W) * (2 * W), size = (n - first + 63) / 64 * 64;
    const Vec* column = vecs(tiles) + tile_at(panels, 0, j / W) + j % W;
    for (size_t row = j / W; row < panels; ++row) {
      reinterpret_cast<Floats*>(out)[row - first / W] =
          __builtin_convertvector(column[row * W] - kRounding, Floats);
    }
    for (size_t i = first; i <= j; ++i) out[i - first] = kNeverNegative;
    for (size_t i = n - first; i < size; ++i) out[i] = kNeverNegative;
    out += size;
  }
}

inline void lane_list_negative(const double* tiles, const float* rounded, size_t n, const double* a,
                               float* work, const EntryList list) {
  using Block = float __attribute__((vector_size(2 * W * sizeof(float))));
  constexpr size_t kRows = 2 * W;
  const auto at = [](size_t i, size_t lane) { return (i / kRows * W + lane) * kRows + i % kRows; };
  for (size_t i = 0; i < n + 64; ++i) {
    GLOBALBALANCE_UNROLL
    for (size_t lane = 0; lane < W; ++lane) {
      work[at(i, lane)] = i < n ? static_cast<float>(a[i * W + lane]) : 0;
    }
  }
  const auto* entries = reinterpret_cast<const Block*>(rounded);
  size_t count = 0;
  for (size_t j = 0; j < n; ++j) {
    const size_t panels = (n + W - 1) / W, ahead = (panels - j / W - 1) * W * W;
    const double* column = tiles + (tile_at(panels, 0, j / W) + j % W) * W;
    Block factor[W];
    GLOBALBALANCE_UNROLL
    for (size_t lane = 0; lane < W; ++lane) factor[lane] = work[at(j, lane)] - Block{};
    for (size_t first = j / kRows * kRows; first < n; first += 64) {
      const auto* below = reinterpret_cast<const Block*>(work + first * W);
      std::uint64_t found = 0;
      GLOBALBALANCE_UNROLL
      for (size_t block = 0; block < 64 / kRows; ++block, ++entries) {
        Signed signs{};
        GLOBALBALANCE_UNROLL
        for (size_t lane = 0; lane < W; ++lane) {
          signs |= reinterpret_cast<Signed>(*entries - factor[lane] * below[block * W + lane]);
        }
        found |= std::uint64_t{sign_bits(signs)} << block * kRows;
      }
      for (; found != 0; found &= found - 1, ++count) {
        const size_t i = first + static_cast<unsigned>(__builtin_ctzll(found));
        list.places[count] = static_cast<std::uint32_t>(i * W);
        const double* entry = column + i / W * W * W + i % W;
        list.values[count] = *entry;
        __builtin_prefetch(entry + ahead);  // the next column of tiles will want much the same rows
      }
    }
    list.ends[j] = count;
  }
}

inline void lane_reflect_negative(const EntryList list, size_t n, const double* a, const double* x,
                                  double* y) {
  const Vec zero = *vecs(a) * 0;  // with a constant, GCC takes two instructions for the maximum
  size_t k = 0;
  for (size_t j = 0; j < n; ++j) {
    const Vec own = vecs(a)[j], doubled = 2 * vecs(x)[j];
    const auto visit = [&](size_t at) {
      const size_t place = list.places[at];
      const Vec size = max(own * *vecs(a + place) - list.values[at], zero);
      const Vec across = *vecs(x + place);
      *vecs(y + place) += size * doubled;
      return size * across;
    };
    Vec even{}, odd{};
    const size_t end = list.ends[j];
    for (; k + 1 < end; k += 2) {
      even += visit(k);
      odd += visit(k + 1);
    }
    if (k < end) even += visit(k++);
    vecs(y)[j] += 2 * (even + odd);
  }
}

}  // namespace
}  // namespace globalbalance::detail
