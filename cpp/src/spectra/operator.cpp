#include "spectra/operator.hpp"

#include <array>
#include <cmath>
#include <numeric>

#include "spectra/crossovers.hpp"

namespace globalbalance::detail {

void sum_rows(const Kernels& kernels, PanelView z, double* work, double* sums) {
  const Width width(kernels);
  const size_t padded = width.padded(z.columns);
  std::fill_n(work, padded, 1.0);
  kernels.multiply_factor(z.data, z.depth, width.panels(z.columns), work, work + padded, sums);
}

// A counting sort. Obtuse angles share the last bucket.
void sort_by_angle(const double* cosines, size_t n, std::vector<size_t>& order) {
  constexpr size_t kBuckets = 64;
  const auto bucket = [&](size_t i) {
    const double place = (1 - cosines[i]) * (kBuckets - 1);
    return static_cast<unsigned>(std::min(std::max(0.0, place), real(kBuckets)));
  };
  std::array<size_t, kBuckets + 2> starts{};
  for (size_t i = 0; i < n; ++i) ++starts[bucket(i) + 1];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  order.resize(n);
  for (size_t i = 0; i < n; ++i) order[starts[bucket(i)]++] = i;
}

// A row of |C| sums to about that of C, or to its sampling noise. This saves half a Lanczos step.
void guess_absolute_sums(double* sums, size_t n, size_t depth) {
  const double noise = 0.5 * real(n) / std::sqrt(real(depth));
  for (size_t i = 0; i < n; ++i) sums[i] = std::sqrt(square(sums[i]) + square(noise));
}

void TileOperator::guess_top(double* x, double* work) {
  if (a_.absolute && a_.factor && crossover::guess_pays(a_.factor->depth, n())) {
    sum_rows(a_.tiles.kernels(), *a_.factor, work, x);
    guess_absolute_sums(x, n(), a_.factor->depth);
  } else {
    std::fill_n(x, n(), 1.0);
  }
}

void TileOperator::multiply(const double* x, double* y, double* squares) {
  a_.tiles.kernels().multiply(a_.tiles.data(), a_.tiles.panels(), a_.absolute, backward_, x, y,
                              squares);
  backward_ = !backward_;  // turning round starts on the tiles that are still in cache
}

bool TileOperator::is_cheap_to_factor() const { return n() <= crossover::kLargestFactored; }

void FactorOperator::multiply(const double* x, double* y, double* squares) {
  kernels_.multiply_factor(z_.data, z_.depth, Width(kernels_).panels(n()), x, work_, y);
  if (squares != nullptr) *squares = squares_;
}

// The row sums of the weights may all be zero, but never all -1.
void SignOperator::guess_top(double* x, double* /*work*/) {
  const double* sums = signs_.weight_sums();
  for (size_t i = 0; i < n(); ++i) x[i] = sums != nullptr ? sums[i] + 1 : 1;
  if (absolute_ && sums != nullptr) guess_absolute_sums(x, n(), signs_.depth());
}

void SignOperator::multiply(const double* x, double* y, double* squares) {
  signs_.multiply(absolute_, x, y);
  if (squares != nullptr) *squares = signs_.squares();
}

}  // namespace globalbalance::detail
