// Kernels on symmetric matrices that are held in less room than their tiles.
#pragma once

#include "kernels/kernels.hpp"
#include "kernels/ranks.hpp"
#include "kernels/simd.hpp"
#include "kernels/tiles.hpp"

namespace globalbalance::detail {
namespace {

/// The product with one column of tiles, each of which serves both triangles.
class ColumnProduct {
 public:
  GLOBALBALANCE_INLINE ColumnProduct(const double* x, size_t column) {
    GLOBALBALANCE_UNROLL
    for (size_t c = 0; c < W; ++c) {
      factor_[c] = splat(x[column * W + c]);
      across_[c] = Vec{};
    }
  }
  /// Takes in the tile whose column c is entry(c). `x` and `y` are those of its rows.
  template <class Entry>
  GLOBALBALANCE_INLINE void add(const Entry& entry, Vec x, Vec& y) {
    Vec down[2] = {y, Vec{}};
    GLOBALBALANCE_UNROLL
    for (size_t c = 0; c < W; ++c) {
      const Vec value = entry(c);
      across_[c] += value * x;
      down[c % 2] = c == 1 ? value * factor_[c] : down[c % 2] + value * factor_[c];
    }
    y = down[0] + down[1];
  }
  /// What the transposed tiles add to the column's own rows.
  GLOBALBALANCE_INLINE Vec finish() { return sums(across_); }

 private:
  Vec factor_[W], across_[W];
};

// A byte codes up to four signs: in each pair of bits, the upper marks 1 and the lower -1.
// Looking them up leaves the arithmetic units to the products.
constexpr size_t kCodesInVector = (W + 3) / 4;

struct alignas(64) SignTable {
  double entries[256][4] = {};
  constexpr explicit SignTable(double minus) {
    for (unsigned code = 0; code < 256; ++code) {
      for (unsigned i = 0; i < 4; ++i) {
        entries[code][i] =
            (code >> (2 * i) & 2) != 0 ? 1 : ((code >> (2 * i) & 1) != 0 ? minus : 0);
      }
    }
  }
};
constexpr SignTable kSignTable(-1), kAbsoluteTable(1);

GLOBALBALANCE_INLINE Vec decode(const SignTable& table, const std::uint8_t* codes) {
#if GLOBALBALANCE_WIDTH == 8
  return _mm512_maskz_insertf64x4(0xff,
                                  _mm512_castpd256_pd512(_mm256_load_pd(table.entries[codes[0]])),
                                  _mm256_load_pd(table.entries[codes[1]]), 1);
#else
  return *vecs(table.entries[*codes]);
#endif
}

/// Writes the codes of a vector. In each lane, the upper half marks 1 and the lower half -1.
GLOBALBALANCE_INLINE void encode(Signed marks, std::uint8_t* codes) {
  const unsigned bits = sign_bits(marks);
  GLOBALBALANCE_UNROLL
  for (size_t k = 0; k < kCodesInVector; ++k) codes[k] = static_cast<std::uint8_t>(bits >> (8 * k));
}

GLOBALBALANCE_INLINE void encode(Vec a, double cut, std::uint8_t* codes) {
  const Vec marks = join_halves(reinterpret_cast<Bits>(a > cut), reinterpret_cast<Bits>(a < -cut));
  encode(reinterpret_cast<Signed>(marks), codes);
}

inline void pack_sign_tiles(const double* tiles, size_t size, std::uint8_t* codes) {
  for (size_t i = 0; i < size / W; ++i) encode(vecs(tiles)[i], 0, codes + i * kCodesInVector);
}

inline void multiply_signs(const std::uint8_t* codes, size_t panels, bool absolute, const double* x,
                           double* product) {
  const SignTable& table = absolute ? kAbsoluteTable : kSignTable;
  const auto entry = [&](size_t c) { return decode(table, codes + c * kCodesInVector); };
  Vec* y = vecs(product);
  for (size_t i = 0; i < panels; ++i) y[i] = Vec{};
  for (size_t column = 0; column < panels; ++column) {
    ColumnProduct part(x, column);
    Vec twice{};  // a diagonal tile is its own transpose
    part.add(entry, vecs(x)[column], twice);
    codes += W * kCodesInVector;
    GLOBALBALANCE_UNROLL_TWICE
    for (size_t row = column + 1; row < panels; ++row, codes += W * kCodesInVector) {
      part.add(entry, vecs(x)[row], y[row]);
    }
    y[column] += part.finish();
  }
}

inline size_t count_signs(const std::uint8_t* codes, size_t size) {
  size_t count = 0, i = 0;
  for (std::uint64_t word = 0; i + sizeof word <= size; i += sizeof word) {
    __builtin_memcpy(&word, codes + i, sizeof word);
    count += static_cast<size_t>(__builtin_popcountll(word));
  }
  for (; i < size; ++i) count += static_cast<size_t>(__builtin_popcount(codes[i]));
  return count;
}

// Z is rounded to words, whose products are four times as fast. They decide every entry but those
// within `doubt` of the cut, and a tile that has one of these is formed again in doubles.
GLOBALBALANCE_WHOLE void cross_signs(const double* z, const double* words, size_t depth,
                                     size_t panels, double cut, double doubt, std::uint8_t* codes) {
  const size_t length = (depth + kRowsInWord - 1) / kRowsInWord;
  const auto bound = [](double x) {
    const double clamped = x < -1.5 ? -1.5 : (x > 1.5 ? 1.5 : x);
    return Signed{} + static_cast<std::int32_t>(clamped * kWordUnit * kWordUnit);
  };
  const Signed above = bound(cut + doubt), below = bound(cut - doubt);
  const auto in_doubles = [=](size_t row, size_t column, std::uint8_t* out) {
    Vec acc[W] = {};
    accumulate<1>(vecs(z) + row * depth, z + column * depth * W, depth, depth, vecs(z), acc);
    for (size_t c = 0; c < W; ++c) encode(acc[c], cut, out + c * kCodesInVector);
  };
  for_each_stack<kStackedWordTiles>(panels, length, [=](auto rows, size_t row, size_t column) {
    constexpr size_t kRows = decltype(rows)::kCount;
    Halves acc[kRows * W];
    word_products<kRows>(vecs(words) + row * length, words + column * length * W, length, length,
                         acc);
    GLOBALBALANCE_UNROLL
    for (size_t r = 0; r < kRows; ++r) {
      std::uint8_t* out = codes + tile_at(panels, row + r, column) * kCodesInVector;
      Signed unsure{};
      GLOBALBALANCE_UNROLL
      for (size_t c = 0; c < W; ++c) {
        // The sum goes to the upper half of each lane, and its complement to the lower.
        const Halves sum = acc[r * W + c] + swap_halves(acc[r * W + c]);
        const auto both = reinterpret_cast<Signed>(reinterpret_cast<Bits>(sum) ^ 0xffffffff);
        const Signed edge = both > above;
        unsure |= edge ^ (both > below);
        encode(edge, out + c * kCodesInVector);
      }
      if (sign_bits(unsure) != 0) in_doubles(row + r, column, out);
    }
  });
}

// A split tile has the upper 32 bits of its entries in one array and the lower in another, two
// columns to a vector. The upper halves alone give six digits for half of the memory traffic.
constexpr size_t kSplitVectors = W / 2;
constexpr size_t kAhead = 256 / W;  // vectors to prefetch

/// Every tile is written, and the next overwrites one that is not wanted: no branch to mispredict.
struct NegativeList {
  Vec *upper, *lower;
  TilePlace* places;
  float doubt;
  size_t count = 0;

  GLOBALBALANCE_INLINE void add(const Vec* tile, size_t row, size_t column) {
    Bits signs{};
    GLOBALBALANCE_UNROLL
    for (size_t c = 0; c < kSplitVectors; ++c) {
      const Bits a = to_bits(min(tile[2 * c], Vec{})), b = to_bits(min(tile[2 * c + 1], Vec{}));
      signs |= a | b;
      upper[count * kSplitVectors + c] = join_halves(a, b >> 32);
      lower[count * kSplitVectors + c] = join_halves(b << 32, a);
    }
    close(row, column, sign_bits(from_bits(signs)) != 0);
  }
  GLOBALBALANCE_INLINE void add(const Singles* tile, size_t row, size_t column) {
    Singles least = tile[0];
    GLOBALBALANCE_UNROLL
    for (size_t c = 0; c < W; ++c) {
      least = least < tile[c] ? least : tile[c];
      const auto bits = reinterpret_cast<Signed>(tile[c]);
      upper[count * W + c] = reinterpret_cast<Vec>(bits < 0 ? bits : Signed{});
    }
    close(row, column, sign_bits(reinterpret_cast<Signed>(least - doubt)) != 0);
  }
  GLOBALBALANCE_INLINE void close(size_t row, size_t column, bool wanted) {
    places[count] = {static_cast<std::uint32_t>(row), static_cast<std::uint32_t>(column)};
    count += wanted ? 1 : 0;
  }
};

template <class V, class Real>
GLOBALBALANCE_WHOLE size_t negative_tiles(const double* table, size_t depth, size_t panels,
                                          const std::uint32_t* first_rows, double doubt,
                                          const SplitTiles& out) {
  constexpr size_t kJoined = kInLane<Real>;  // panels in a vector
  const auto* z = reinterpret_cast<const V*>(table);
  NegativeList list{vecs(out.upper), vecs(out.lower), out.places, static_cast<float>(doubt)};
  const auto keep_negative = [&](auto rows, size_t row, size_t column) {
    constexpr size_t kRows = decltype(rows)::kCount;
    V acc[kRows * W];
    GLOBALBALANCE_UNROLL
    for (size_t i = 0; i < kRows * W; ++i) acc[i] = V{};
    const auto* right = reinterpret_cast<const Real*>(z + column / kJoined * depth);
    accumulate<kRows>(z + row * depth, right + column % kJoined * W, depth, depth,
                      list.upper + list.count * kSplitVectors * kJoined, acc);
    GLOBALBALANCE_UNROLL
    for (size_t r = 0; r < kRows; ++r) list.add(acc + r * W, row + r, column);
  };
  // A band of the factor stays in the second-level cache.
  const size_t band = kStackedTiles * (1 + 131072 / (kStackedTiles * sizeof(Vec) * depth));
  for (size_t end = (panels + kJoined - 1) / kJoined; end > 0; end -= lesser(band, end)) {
    const size_t begin = end - lesser(band, end);
    for (size_t column = 0; column < lesser(end * kJoined, panels); ++column) {
      const size_t first = first_rows[column] / kJoined;
      for_each_stack_in<kStackedTiles>(column, first > begin ? first : begin, end, keep_negative);
    }
  }
  return list.count;
}

inline size_t negative_cross(const double* z, size_t depth, size_t panels,
                             const std::uint32_t* first_rows, double doubt, const SplitTiles& out) {
  const auto run =
      out.lower != nullptr ? negative_tiles<Vec, double> : negative_tiles<Singles, float>;
  return run(z, depth, panels, first_rows, doubt, out);
}

template <bool Rough>
void multiply_split_tiles(const SplitTiles& a, size_t count, const double* x, Vec* y) {
  const TilePlace* places = a.places;
  const Vec *upper = vecs(a.upper), *lower = Rough ? upper : vecs(a.lower);
  const auto entry = [&](size_t c) {
    const Bits high = to_bits(upper[c / 2]);
    // Every entry of any weight has this bit already. Without it, a zero with its neighbour's bits
    // below it would be denormal, and some processors are slow to multiply those.
    constexpr std::uint64_t kNormal = std::uint64_t{1} << 61;
    if constexpr (Rough) return from_bits(c % 2 == 0 ? high | kNormal : high << 32);
    const Bits low = to_bits(lower[c / 2]);
    return c % 2 == 0 ? join_halves(high, low) : join_halves(high << 32, low >> 32);
  };
  const auto next = [&](size_t& i) {
    ++i, upper += kSplitVectors, lower += kSplitVectors;
    __builtin_prefetch(upper + kAhead);
    if constexpr (!Rough) __builtin_prefetch(lower + kAhead);
  };
  for (size_t i = 0; i < count;) {
    const size_t column = places[i].column;
    ColumnProduct part(x, column);
    if (places[i].row == column) {
      Vec twice{};
      part.add(entry, vecs(x)[column], twice);
      next(i);
    }
    // The next band may start on the diagonal of the column in which this one ends.
    for (; i < count && places[i].column == column && places[i].row != column; next(i)) {
      part.add(entry, vecs(x)[places[i].row], y[places[i].row]);
    }
    y[column] += part.finish();
  }
}

inline void multiply_split(const SplitTiles& a, size_t count, bool rough, const double* x,
                           double* y) {
  (rough ? multiply_split_tiles<true> : multiply_split_tiles<false>)(a, count, x, vecs(y));
}

}  // namespace
}  // namespace globalbalance::detail
