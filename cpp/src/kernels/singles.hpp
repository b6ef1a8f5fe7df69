// Kernels on a table in single precision, and on the list of its negative tiles.
#pragma once

#include "kernels/compact.hpp"
#include "kernels/panels.hpp"

namespace globalbalance::detail {
namespace {

GLOBALBALANCE_INLINE Floats* floats(double* p) { return reinterpret_cast<Floats*>(p); }
GLOBALBALANCE_INLINE const Floats* floats(const double* p) {
  return reinterpret_cast<const Floats*>(p);
}
GLOBALBALANCE_INLINE Floats narrow(Vec x) { return __builtin_convertvector(x, Floats); }

// GCC would convert each half by itself.
GLOBALBALANCE_INLINE Vec widen(Floats x) {
#if GLOBALBALANCE_WIDTH == 8
  return _mm512_maskz_cvtps_pd(0xff, x);
#elif GLOBALBALANCE_WIDTH == 4
  return _mm256_cvtps_pd(x);
#else
  return __builtin_convertvector(x, Vec);
#endif
}

inline void pack_singles(const double* z, size_t depth, size_t panels, double* singles) {
  for (size_t panel = 0; panel < panels + panels % 2; ++panel) {
    Floats* out = floats(singles) + panel / 2 * 2 * depth + panel % 2;
    for (size_t t = 0; t < depth; ++t) {
      out[2 * t] = panel < panels ? narrow(vecs(z)[panel * depth + t] * kSingleScale) : Floats{};
    }
  }
}

inline double single_errors(const double* z, size_t depth, size_t panels, const SplitTiles& a,
                            const size_t* strips, size_t count) {
  Vec squares{};
  for (size_t i = 0; i < count; ++i) {
    const size_t strip = strips[i], later = strips[lesser(i + 4, count - 1)];
    __builtin_prefetch(floats(a.upper) + later);
    __builtin_prefetch(a.places + later / (2 * W));
    const TilePlace place = a.places[strip / (2 * W)];
    const size_t row = size_t{2} * place.row + strip % 2;
    if (row == panels) continue;
    const Vec* left = vecs(z) + row * depth;
    const double* right = z + place.column * depth * W + strip / 2 % W;
    const Vec exact = sum_rows(depth, [&](size_t t) { return left[t] * right[t * W]; });
    const Vec error = min(exact, Vec{}) - widen(floats(a.upper)[strip]) * (1 / kSingleUnit);
    squares += error * error;
  }
  return sum(squares);
}

inline void multiply_singles(const SplitTiles& a, size_t count, const double* x, double* product) {
  const TilePlace* places = a.places;
  const Floats* tile = floats(a.upper);
  Vec* y = vecs(product);
  for (size_t i = 0; i < count;) {
    const size_t column = places[i].column;
    ColumnProduct part(x, column);
    const auto add = [&](size_t row, Vec* out) {
      __builtin_prefetch(tile + 2 * kAhead);
      __builtin_prefetch(tile + 2 * kAhead + W);
      part.add([&](size_t c) { return widen(tile[2 * c]); }, vecs(x)[2 * row], out[0]);
      part.add([&](size_t c) { return widen(tile[2 * c + 1]); }, vecs(x)[2 * row + 1], out[1]);
      ++i, tile += 2 * W;
    };
    if (places[i].row == column / 2) {  // its transpose is in the list too
      Vec twice[2] = {};
      add(column / 2, twice);
    }
    while (i < count && places[i].column == column && places[i].row != column / 2) {
      add(places[i].row, y + size_t{2} * places[i].row);
    }
    y[column] += part.finish();
  }
}

}  // namespace
}  // namespace globalbalance::detail
