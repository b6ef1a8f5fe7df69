// Vectors of GLOBALBALANCE_WIDTH doubles, on the vector extensions of GCC and Clang.
//
// Everything in the kernels has internal linkage and uses no standard template: the linker keeps
// one copy of a shared inline function, and might pick the one compiled for AVX-512.
#pragma once

#include <cstddef>
#include <cstdint>

#if defined(__x86_64__)
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

#define GLOBALBALANCE_UNROLL _Pragma("GCC unroll 32")
#define GLOBALBALANCE_UNROLL_TWICE _Pragma("GCC unroll 2")
#define GLOBALBALANCE_INLINE inline __attribute__((always_inline))
// For a loop that needs every register: its callees are inlined, and it is kept out of its callers.
#define GLOBALBALANCE_WHOLE __attribute__((flatten, noinline))

namespace globalbalance::detail {
namespace {

constexpr std::size_t W = GLOBALBALANCE_WIDTH;
constexpr std::size_t kLogWidth = __builtin_ctzll(W);
constexpr double kInfinity = __builtin_inf();
constexpr double kNan = __builtin_nan("");
constexpr std::uint64_t kSignBit = std::uint64_t{1} << 63;
constexpr std::uint64_t kExponentBits = std::uint64_t{0x7ff} << 52;

using Vec = double __attribute__((vector_size(W * sizeof(double))));
using Singles = float __attribute__((vector_size(W * sizeof(double))));
using Bits = std::uint64_t __attribute__((vector_size(W * sizeof(double))));
using Halves = std::uint32_t __attribute__((vector_size(W * sizeof(double))));
using Signed = std::int32_t __attribute__((vector_size(W * sizeof(double))));
using Mask = decltype(Vec{} < Vec{1});

/// How many doubles or floats a lane holds.
template <class Real>
constexpr std::size_t kInLane = 8 / sizeof(Real);

GLOBALBALANCE_INLINE Vec* vecs(double* p) { return reinterpret_cast<Vec*>(p); }
GLOBALBALANCE_INLINE const Vec* vecs(const double* p) { return reinterpret_cast<const Vec*>(p); }
GLOBALBALANCE_INLINE Bits to_bits(Vec x) { return reinterpret_cast<Bits>(x); }
GLOBALBALANCE_INLINE Vec from_bits(Bits x) { return reinterpret_cast<Vec>(x); }
GLOBALBALANCE_INLINE Vec splat(double x) { return x - Vec{}; }
GLOBALBALANCE_INLINE Vec abs(Vec x) { return from_bits(to_bits(x) & ~kSignBit); }
GLOBALBALANCE_INLINE Vec max(Vec a, Vec b) { return a > b ? a : b; }
GLOBALBALANCE_INLINE Vec min(Vec a, Vec b) { return a < b ? a : b; }
GLOBALBALANCE_INLINE Mask finite(Vec x) { return abs(x) < kInfinity; }
GLOBALBALANCE_INLINE std::size_t lesser(std::size_t a, std::size_t b) { return a < b ? a : b; }

constexpr double inverse_factorial(int k) { return k < 2 ? 1.0 : inverse_factorial(k - 1) / k; }

/// The non-negative `magnitude` with the sign of `sign`.
GLOBALBALANCE_INLINE Vec with_sign(Vec magnitude, Vec sign) {
  return from_bits(to_bits(magnitude) | (to_bits(sign) & kSignBit));
}

GLOBALBALANCE_INLINE Singles with_sign(Singles magnitude, Singles sign) {
  const Bits signs = reinterpret_cast<Bits>(sign) & (kSignBit | kSignBit >> 32);
  return reinterpret_cast<Singles>(reinterpret_cast<Bits>(magnitude) | signs);
}

/// The power of two that takes a normal x below 2^1023 into [1, 2): scaling by it is exact.
GLOBALBALANCE_INLINE Vec inverse_power(Vec x) {
  return from_bits((std::uint64_t{2046} << 52) - (to_bits(x) & kExponentBits));
}

GLOBALBALANCE_INLINE Bits lane_numbers() {
  Bits numbers{};
  for (std::size_t i = 0; i < W; ++i) numbers[i] = i;
  return numbers;
}

GLOBALBALANCE_INLINE double sum(Vec x) {
#if GLOBALBALANCE_WIDTH == 8
  return ((x[0] + x[4]) + (x[2] + x[6])) + ((x[1] + x[5]) + (x[3] + x[7]));
#elif GLOBALBALANCE_WIDTH == 4
  return (x[0] + x[2]) + (x[1] + x[3]);
#else
  return x[0] + x[1];
#endif
}

/// Bit i is the sign bit of lane i.
GLOBALBALANCE_INLINE unsigned sign_bits(Vec x) {
#if GLOBALBALANCE_WIDTH == 8
  return _mm512_movepi64_mask(reinterpret_cast<__m512i>(x));
#elif GLOBALBALANCE_WIDTH == 4
  return static_cast<unsigned>(_mm256_movemask_pd(x));
#elif defined(__x86_64__)
  return static_cast<unsigned>(_mm_movemask_pd(x));
#else
  return static_cast<unsigned>(to_bits(x)[0] >> 63 | to_bits(x)[1] >> 63 << 1);
#endif
}

/// The same for each half of a lane.
GLOBALBALANCE_INLINE unsigned sign_bits(Signed x) {
#if GLOBALBALANCE_WIDTH == 8
  return _mm512_movepi32_mask(reinterpret_cast<__m512i>(x));
#elif GLOBALBALANCE_WIDTH == 4
  return static_cast<unsigned>(_mm256_movemask_ps(reinterpret_cast<__m256>(x)));
#elif defined(__x86_64__)
  return static_cast<unsigned>(_mm_movemask_ps(reinterpret_cast<__m128>(x)));
#else
  const Bits signs = reinterpret_cast<Bits>(x) >> 31;
  const Bits pairs = (signs & 1) | (signs >> 31 & 2);
  return static_cast<unsigned>(pairs[0] | pairs[1] << 2);
#endif
}

GLOBALBALANCE_INLINE bool any(Mask mask) { return sign_bits(reinterpret_cast<Vec>(mask)) != 0; }

GLOBALBALANCE_INLINE Vec sqrt(Vec x) {
#if GLOBALBALANCE_WIDTH == 8
  return _mm512_maskz_sqrt_pd(0xff, x);
#elif GLOBALBALANCE_WIDTH == 4
  return _mm256_sqrt_pd(x);
#elif defined(__x86_64__)
  return _mm_sqrt_pd(x);
#elif defined(__aarch64__)
  return vsqrtq_f64(x);
#else
  return Vec{__builtin_sqrt(x[0]), __builtin_sqrt(x[1])};
#endif
}

GLOBALBALANCE_INLINE Singles sqrt(Singles x) {
#if GLOBALBALANCE_WIDTH == 8
  return _mm512_maskz_sqrt_ps(0xffff, x);
#elif GLOBALBALANCE_WIDTH == 4
  return _mm256_sqrt_ps(x);
#elif defined(__x86_64__)
  return _mm_sqrt_ps(x);
#elif defined(__aarch64__)
  return vsqrtq_f32(x);
#else
  for (std::size_t i = 0; i < 2 * W; ++i) x[i] = __builtin_sqrtf(x[i]);
  return x;
#endif
}

/// The 64-bit products of the low 32 bits of each lane.
GLOBALBALANCE_INLINE Bits multiply_low(Bits a, Bits b) {
#if GLOBALBALANCE_WIDTH == 8
  return reinterpret_cast<Bits>(
      _mm512_maskz_mul_epu32(0xff, reinterpret_cast<__m512i>(a), reinterpret_cast<__m512i>(b)));
#elif GLOBALBALANCE_WIDTH == 4
  return reinterpret_cast<Bits>(
      _mm256_mul_epu32(reinterpret_cast<__m256i>(a), reinterpret_cast<__m256i>(b)));
#elif defined(__x86_64__)
  return reinterpret_cast<Bits>(
      _mm_mul_epu32(reinterpret_cast<__m128i>(a), reinterpret_cast<__m128i>(b)));
#else
  return (a & 0xffffffffU) * (b & 0xffffffffU);
#endif
}

/// Multiplies signed 16-bit numbers, and adds each two neighbouring products.
GLOBALBALANCE_INLINE Halves multiply_pairs(Bits a, Bits b) {
#if GLOBALBALANCE_WIDTH == 8
  return reinterpret_cast<Halves>(
      _mm512_madd_epi16(reinterpret_cast<__m512i>(a), reinterpret_cast<__m512i>(b)));
#elif GLOBALBALANCE_WIDTH == 4
  return reinterpret_cast<Halves>(
      _mm256_madd_epi16(reinterpret_cast<__m256i>(a), reinterpret_cast<__m256i>(b)));
#elif defined(__x86_64__)
  return reinterpret_cast<Halves>(
      _mm_madd_epi16(reinterpret_cast<__m128i>(a), reinterpret_cast<__m128i>(b)));
#else
  const auto high = [](Halves x) { return reinterpret_cast<Signed>(x) >> 16; };
  const auto x = reinterpret_cast<Halves>(a), y = reinterpret_cast<Halves>(b);
  return reinterpret_cast<Halves>(high(x) * high(y) + high(x << 16) * high(y << 16));
#endif
}

#if defined(__clang__)
#define GLOBALBALANCE_SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define GLOBALBALANCE_SHUFFLE(a, b, ...) __builtin_shuffle(a, b, Mask{__VA_ARGS__})
#endif

/// With a and b cut into blocks of `size` entries: the blocks at even places, from a and b in turn,
/// and those at odd places. Each is one cheap instruction.
GLOBALBALANCE_INLINE void zip(Vec a, Vec b, [[maybe_unused]] std::size_t size, Vec& even,
                              Vec& odd) {
#if GLOBALBALANCE_WIDTH == 8
  if (size == 1) {
    even = GLOBALBALANCE_SHUFFLE(a, b, 0, 8, 2, 10, 4, 12, 6, 14);
    odd = GLOBALBALANCE_SHUFFLE(a, b, 1, 9, 3, 11, 5, 13, 7, 15);
  } else if (size == 2) {
    even = GLOBALBALANCE_SHUFFLE(a, b, 0, 1, 8, 9, 4, 5, 12, 13);
    odd = GLOBALBALANCE_SHUFFLE(a, b, 2, 3, 10, 11, 6, 7, 14, 15);
  } else {
    even = GLOBALBALANCE_SHUFFLE(a, b, 0, 1, 2, 3, 8, 9, 10, 11);
    odd = GLOBALBALANCE_SHUFFLE(a, b, 4, 5, 6, 7, 12, 13, 14, 15);
  }
#elif GLOBALBALANCE_WIDTH == 4
  even =
      size == 1 ? GLOBALBALANCE_SHUFFLE(a, b, 0, 4, 2, 6) : GLOBALBALANCE_SHUFFLE(a, b, 0, 1, 4, 5);
  odd =
      size == 1 ? GLOBALBALANCE_SHUFFLE(a, b, 1, 5, 3, 7) : GLOBALBALANCE_SHUFFLE(a, b, 2, 3, 6, 7);
#else
  even = GLOBALBALANCE_SHUFFLE(a, b, 0, 2);
  odd = GLOBALBALANCE_SHUFFLE(a, b, 1, 3);
#endif
}

GLOBALBALANCE_INLINE Halves swap_halves(Halves x) {
#if GLOBALBALANCE_WIDTH == 4
  return reinterpret_cast<Halves>(_mm256_shuffle_epi32(reinterpret_cast<__m256i>(x), 0xb1));
#else
  const auto bits = reinterpret_cast<Bits>(x);
  return reinterpret_cast<Halves>(bits << 32 | bits >> 32);
#endif
}

/// In each lane, the upper 32 bits of one and the lower 32 bits of the other.
GLOBALBALANCE_INLINE Vec join_halves(Bits upper, Bits lower) {
#if GLOBALBALANCE_WIDTH == 4
  return reinterpret_cast<Vec>(
      _mm256_blend_epi32(reinterpret_cast<__m256i>(upper), reinterpret_cast<__m256i>(lower), 0x55));
#else
  return from_bits((upper & 0xffffffff00000000) | (lower & 0xffffffff));
#endif
}

GLOBALBALANCE_INLINE void transpose_square(Vec (&rows)[W]) {
  GLOBALBALANCE_UNROLL
  for (std::size_t round = 0; round < kLogWidth; ++round) {
    const std::size_t size = std::size_t{1} << round;
    GLOBALBALANCE_UNROLL
    for (std::size_t i = 0; i < W; ++i) {
      if ((i & size) == 0) zip(rows[i], rows[i + size], size, rows[i], rows[i + size]);
    }
  }
}

/// Lane i of the result is the sum of rows[i]. Destroys `rows`.
GLOBALBALANCE_INLINE Vec sums(Vec (&rows)[W]) {
  GLOBALBALANCE_UNROLL
  for (std::size_t round = 0; round < kLogWidth; ++round) {
    const std::size_t size = std::size_t{1} << round;
    GLOBALBALANCE_UNROLL
    for (std::size_t i = 0; i < W; i += 2 * size) {
      Vec even, odd;
      zip(rows[i], rows[i + size], size, even, odd);
      rows[i] = even + odd;
    }
  }
  return rows[0];
}

/// The natural logarithm of a positive normal number, as e log 2 + 2 atanh((m - 1) / (m + 1)).
GLOBALBALANCE_INLINE Vec log(Vec x) {
  constexpr std::uint64_t kOne = 0x3ff0000000000000, kRootHalf = 0x3fe6a09e667f3bcd;
  const Bits biased = (to_bits(x) + (kOne - kRootHalf)) >> 52;
  const Vec m = from_bits(to_bits(x) - (biased << 52) + kOne);  // in [sqrt(1/2), sqrt(2))
  const Vec exponent = from_bits(biased | 0x4330000000000000) - (0x1p52 + 1023);
  const Vec s = (m - 1) / (m + 1), s2 = s * s, s4 = s2 * s2;
  Vec even = splat(2.0 / 21), odd = splat(2.0 / 19);
  GLOBALBALANCE_UNROLL
  for (int k = 17; k > 1; k -= 4) {
    even = even * s4 + 2.0 / k;
    odd = odd * s4 + 2.0 / (k - 2);
  }
  return exponent * 0.693147180559945309417 + s * (2 + s2 * (odd + s2 * even));
}

}  // namespace
}  // namespace globalbalance::detail
