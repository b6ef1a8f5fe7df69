// Counter-based random numbers: each is a function of (seed, draw, index, stream) alone.
#pragma once

#include "kernels/kernels.hpp"
#include "kernels/lanes.hpp"
#include "kernels/simd.hpp"

namespace globalbalance::detail {
namespace {

constexpr std::uint64_t kLow = 0xffffffff;

/// Four 32-bit words, each in the low half of its lanes.
struct Counter {
  Bits word[4];

  [[nodiscard]] Bits pair(size_t i) const { return (word[2 * i] << 32) | (word[2 * i + 1] & kLow); }
};

// Stream 0 holds the normals; attempt a at a chi-square uses streams 2a + 1 and 2a + 2.
GLOBALBALANCE_INLINE Counter counter(Bits draw, Bits index, std::uint64_t stream) {
  return {{draw, draw >> 32, index, (index >> 32 << 16) + stream}};
}

// Philox4x32-10 (Salmon, Moraes, Dror and Shaw, 2011). Several counters hide its latency.
template <size_t Count>
GLOBALBALANCE_INLINE void scramble(std::uint64_t seed, Counter (&counters)[Count]) {
  Bits key0 = Bits{} + seed, key1 = Bits{} + (seed >> 32);
  GLOBALBALANCE_UNROLL
  for (int round = 0; round < 10; ++round) {
    GLOBALBALANCE_UNROLL
    for (size_t i = 0; i < Count; ++i) {
      const Bits* word = counters[i].word;
      const Bits a = multiply_low(word[0], Bits{} + 0xD2511F53);
      const Bits b = multiply_low(word[2], Bits{} + 0xCD9E8D57);
      counters[i] = {{(b >> 32) ^ word[1] ^ key0, b, (a >> 32) ^ word[3] ^ key1, a}};
    }
    key0 += 0x9E3779B9;
    key1 += 0xBB67AE85;
  }
}

inline void philox(std::uint64_t seed, std::uint32_t* words) {
  Counter one[1];
  for (size_t i = 0; i < 4; ++i) one[0].word[i] = Bits{} + words[i];
  scramble(seed, one);
  for (size_t i = 0; i < 4; ++i) words[i] = static_cast<std::uint32_t>(one[0].word[i][W - 1]);
}

/// The top 52 bits as a number strictly between 0 and 1.
GLOBALBALANCE_INLINE Vec uniform(Bits bits) {
  return from_bits((bits >> 12) | 0x3ff0000000000000) - (1 - 0x1p-53);
}

/// 1/First! + x/(First + 2)! + x^2/(First + 4)! + ..., far enough for angles up to pi/4.
template <int First>
GLOBALBALANCE_INLINE Vec trigonometric_series(Vec x) {
  constexpr double kTerm = inverse_factorial(First);
  if constexpr (First >= 15) {
    return splat(kTerm);
  } else {
    return kTerm + x * trigonometric_series<First + 2>(x);
  }
}

GLOBALBALANCE_INLINE Vec squared_radius(Bits bits) { return -2 * log(uniform(bits)); }

// Box and Muller. The angle falls in one quadrant, and two spare bits choose which.
GLOBALBALANCE_INLINE void normal_pair(Vec squared, Bits turn, Vec& first, Vec& second) {
  const Vec radius = sqrt(squared);
  const Vec angle = (uniform(turn) - 0.5) * 1.57079632679489661923, x = -angle * angle;
  const Vec sine = radius * angle * trigonometric_series<1>(x);
  const Vec cosine = with_sign(radius * trigonometric_series<0>(x), from_bits(turn << 63));
  const Mask swap = (turn & 2) != 0;
  first = swap ? sine : cosine;
  second = swap ? cosine : sine;
}

/// Fills `count` vectors, rounded up to 4, with the bits of the indices index, index + step, ...
GLOBALBALANCE_WHOLE void fill_bits(std::uint64_t seed, Bits draw, Bits index, size_t step,
                                   std::uint64_t stream, size_t count, Vec* out) {
  size_t i = 0;
  const auto fill = [&](auto counters) {
    constexpr size_t kCount = decltype(counters)::kCount;
    Counter bits[kCount];
    GLOBALBALANCE_UNROLL
    for (size_t k = 0; k < kCount; ++k, index += step) bits[k] = counter(draw, index, stream);
    scramble(seed, bits);
    GLOBALBALANCE_UNROLL
    for (size_t k = 0; k < 2 * kCount; ++k, ++i) out[i] = from_bits(bits[k / 2].pair(k % 2));
  };
  while (W == 8 && i + 8 <= count) fill(Stack<4>{});  // only these have the registers
  while (i < count) fill(Stack<2>{});
}

/// The same with normal numbers; `count` is rounded up to 2. Each stage has a short loop of its
/// own, so that the processor overlaps its long chains.
GLOBALBALANCE_WHOLE void fill_normals(std::uint64_t seed, Bits draw, Bits index, size_t step,
                                      std::uint64_t stream, size_t count, Vec* out) {
  constexpr size_t kBlock = 128;
  for (size_t begin = 0; begin < count; begin += kBlock, index += kBlock / 2 * step) {
    const size_t end = lesser(count, begin + kBlock);
    fill_bits(seed, draw, index, step, stream, end - begin, out + begin);
    for (size_t i = begin; i < end; i += 2) out[i] = squared_radius(to_bits(out[i]));
    for (size_t i = begin; i < end; i += 2)
      normal_pair(out[i], to_bits(out[i + 1]), out[i], out[i + 1]);
  }
}

// Twice a gamma variate, by Marsaglia and Tsang's rejection; each lane keeps its first success.
GLOBALBALANCE_WHOLE Vec chi_square(std::uint64_t seed, Bits draw, Bits index, Vec degrees) {
  const Vec shape = 0.5 * degrees;
  const Mask small = shape < 1;
  const Vec d = (small ? shape + 1 : shape) - 1.0 / 3, c = 1 / sqrt(9 * d);
  Vec result{}, spare{};
  Mask open = result == 0;
  for (std::uint64_t stream = 1; any(open); stream += 2) {
    Counter bits[2] = {counter(draw, index, stream), counter(draw, index, stream + 1)};
    scramble(seed, bits);
    Vec x, unused;
    normal_pair(squared_radius(bits[0].pair(0)), bits[0].pair(1), x, unused);
    const Vec root = 1 + c * x, v = root * root * root;
    const Vec limit = 0.5 * x * x + d * (1 - v + log(max(v, splat(1e-300))));
    const Mask accept = open & (root > 0) & (log(uniform(bits[1].pair(0))) < limit);
    result = accept ? 2 * d * v : result;
    spare = accept ? uniform(bits[1].pair(1)) : spare;
    open &= ~accept;
  }
  if (any(small)) {
    for (size_t i = 0; i < W; ++i) {
      if (small[i] != 0) result[i] *= __builtin_pow(spare[i], 1 / shape[i]);
    }
  }
  return result;
}

// The same, given the normal number and the uniform bits of the first attempt. With t = c x, the
// limit above is 3 d (log(1 + t) - t + t^2 / 2 - t^3 / 3), and log u < u - 1. So a bound on that
// remainder accepts nearly all that the test would, with no logarithm.
GLOBALBALANCE_INLINE Vec chi_square_from(Vec x, Bits bits, std::uint64_t seed, Bits draw,
                                         Bits index, double degrees) {
  if (degrees < 2) return chi_square(seed, draw, index, splat(degrees));
  const double d = 0.5 * degrees - 1.0 / 3, c = 1 / __builtin_sqrt(9 * d), rounding = 1e-13 * d;
  const Vec root = 1 + c * x, t = root - 1, v = root * root * root;
  const Mask sure =
      (1 - uniform(bits)) * min(root, splat(1)) > 0.75 * d * (t * t) * (t * t) + rounding;
  if (!any(~sure)) return 2 * d * v;
  return sure ? 2 * d * v : chi_square(seed, draw, index, splat(degrees));
}

inline void normals(RandomKey key, size_t count, double* out) {
  // Number 2i and 2i + 1 come from index i, whatever the width.
  const size_t vectors = (count + W - 1) / W;
  fill_normals(key.seed, Bits{} + key.draw, lane_numbers(), W, 0, vectors, vecs(out));
  for (size_t i = 0; i < vectors; i += 2) {
    const Vec first = vecs(out)[i], second = vecs(out)[i + 1];
    GLOBALBALANCE_UNROLL
    for (size_t lane = 0; lane < W; ++lane) {
      out[i * W + 2 * lane] = first[lane];
      out[i * W + 2 * lane + 1] = second[lane];
    }
  }
}

inline void chi_squares(RandomKey key, const double* degrees, size_t count, double* out) {
  for (size_t i = 0; i < count; i += W) {
    const Bits index = lane_numbers() + i;
    const Vec wanted = index < count ? vecs(degrees)[i / W] : splat(2);
    vecs(out)[i / W] = chi_square(key.seed, Bits{} + key.draw, index, wanted);
  }
}

// Entries (i, j) to (i + Rows - 1, j + Count - 1) of L L', for a lower triangle L of `rank`
// columns. None of them is above the diagonal.
template <size_t Rows, size_t Count>
GLOBALBALANCE_INLINE void row_products(const Vec* l, size_t i, size_t j, size_t rank, Vec* a) {
  Vec total[Rows * Count];
  const auto each = [&](const auto& use) {
    GLOBALBALANCE_UNROLL
    for (size_t k = 0; k < Rows * Count; ++k) use(total[k], row_at(i + k % Rows), k / Rows);
  };
  each([](Vec& entry, size_t, size_t) { entry = Vec{}; });
  for (size_t k = 0; k < lesser(j + 1, rank); ++k) {
    each([&](Vec& entry, size_t row, size_t c) { entry += l[row + k] * l[row_at(j + c) + k]; });
  }
  each([&](Vec& entry, size_t row, size_t c) {
    GLOBALBALANCE_UNROLL
    for (size_t k = 1; k <= c; ++k) entry += l[row + j + k] * l[row_at(j + c) + j + k];
    a[row + j + c] = min(max(entry, splat(-1)), splat(1));
  });
}

// Bartlett's factor: normals below the diagonal, and chi with degrees - i at (i, i).
GLOBALBALANCE_WHOLE void lane_wishart(RandomKey key, size_t n, double degrees, double* work,
                                      double* lanes) {
  const Bits draw = lane_numbers() + key.draw;
  const size_t rank = degrees > static_cast<double>(n - 1) ? n : static_cast<size_t>(degrees);
  Vec *l = vecs(work), *tries = l + row_at(n), *tests = tries + 2 * n, *normal = tests + 2 * n;
  Vec* a = vecs(lanes);
  fill_normals(key.seed, draw, Bits{} + 1, 1, 1, 2 * (rank - 1), tries);
  fill_bits(key.seed, draw, Bits{} + 1, 1, 2, 2 * (rank - 1), tests);
  fill_normals(key.seed, draw, Bits{}, 1, 0, row_at(rank - 1) + (n - rank) * rank, normal);
  l[0] = splat(1);
  for (size_t i = 1; i < n; ++i) {
    Vec* row = l + row_at(i);
    const size_t count = lesser(i, rank);
    const Vec chi2 = i < rank
                         ? chi_square_from(tries[2 * i - 2], to_bits(tests[2 * i - 2]), key.seed,
                                           draw, Bits{} + i, degrees - static_cast<double>(i))
                         : Vec{};
    Vec squares = chi2;
    for (size_t j = 0; j < count; ++j) squares += normal[j] * normal[j];
    const Vec inverse = 1 / sqrt(squares);
    for (size_t j = 0; j < count; ++j) row[j] = normal[j] * inverse;
    for (size_t j = count; j < i; ++j) row[j] = Vec{};
    row[i] = sqrt(chi2) * inverse;
    normal += count;
  }
  // Rows go in pairs, from an odd one if that leaves none over. Row 0 has only its diagonal.
  for (size_t i = n % 2; i < n; i += 2) {
    size_t j = 0;
    for (; j < i % 4; ++j) row_products<2, 1>(l, i, j, rank, a);
    for (; j < i; j += 4) row_products<2, 4>(l, i, j, rank, a);
    row_products<1, 1>(l, i + 1, i, rank, a);
  }
  for (size_t i = 0; i < n; ++i) a[row_at(i) + i] = splat(1);
}

}  // namespace
}  // namespace globalbalance::detail
