// Where one route overtakes another; benchmarks/sweep.py shows whether they are still well placed.
// They depend on sizes alone, so a matrix takes the same route in any batch.
#pragma once

#include <cmath>

#include "runtime/basics.hpp"
#include "spectra/single.hpp"

namespace globalbalance::detail::crossover {

/// Up to here a full set of lanes stays in cache; above it, one matrix fills the vectors itself.
constexpr size_t kLargestInLanes = 64;

/// Above this a matrix outgrows the cache, and LAPACK's blocked updates beat the fused kernel.
constexpr size_t kLargestFused = 1200;

/// Under a tolerance, a few products with a vector cost less than a lane from this size on.
constexpr size_t kSmallestLed = 32;

/// Without one, the proof by a dominant eigenvalue is tried up to here. Beside the products of a
/// larger matrix, it saves little.
constexpr size_t kLargestDominated = 300;

/// More leading eigenvalues than this rarely stand clear of the rest.
constexpr size_t kMostLeading = 8;

/// Whether a depth x depth Gram matrix is cheaper than the n x n matrix.
constexpr bool gram_pays(size_t depth, size_t n) { return 5 * depth <= 4 * n; }

/// Whether it is also cheaper than a few products with tiles that exist anyway.
constexpr bool gram_beats_leading(size_t depth, size_t n) { return depth * depth <= 16 * n; }

/// Whether |Z'Z| is cheaper as Z'Z plus its few negative tiles than formed whole, given a market.
constexpr bool negative_part_pays(size_t depth, size_t n) {
  return n >= 320 && gram_beats_leading(depth, n);
}

/// Whether its tiles are cheaper in single precision, with the check of a sample of them, if the
/// matrix may have an error of `allowed`.
constexpr bool single_pays(size_t depth, size_t n, double allowed) {
  return allowed >= 250 * single_error(depth) && allowed >= 6 * real(n) * kUsualSingleError;
}

/// Whether lanes are cheaper in single precision, for matrices whose off-diagonal entries have this
/// Frobenius norm. The estimate of their error bound is fitted to Wishart matrices; a lane whose
/// own bound is too wide is solved twice.
inline bool single_lanes_pay(size_t n, double norm, double allowed) {
  return n >= 16 && 2.4e-5 + 5.25e-7 * real(n + 40) * norm * std::sqrt(norm) <= allowed;
}

/// Above this a Cholesky factorisation costs several times more than the steps from a random start.
constexpr size_t kLargestFactored = 500;

/// Below this the squaring route's products cost less than finding the top eigenvector.
constexpr size_t kSmallestDeflated = 24;

/// Above this depth the eigenvectors of a Gram matrix cost less than doubling its exponential.
constexpr size_t kDeepestDoubled = 100;

/// Whether the Gram matrix gives a diagonal sooner than a few n x n products.
constexpr bool gram_beats_polynomial(size_t depth, size_t n) {
  return depth <= kDeepestDoubled || 2 * depth <= n;
}

/// Whether two trips through the factor, for a start vector, cost less than the product they save.
constexpr bool guess_pays(size_t depth, size_t n) { return 6 * depth <= n; }

}  // namespace globalbalance::detail::crossover
