#include "spectra/rest.hpp"

#include <cmath>

#include "spectra/random_start.hpp"

namespace globalbalance::detail {

bool RestBound::lower_to(double bound, Tiles& scratch) {
  if (!lanczos_.matrix().is_cheap_to_factor()) {
    if (const std::optional<bool> below = ask_random_start(bound)) {
      is_probable_ = *below;
      if (*below) shown_ = bound + lanczos_.rounding();
      return *below;
    }
  }
  return prove_by_factoring(bound, scratch);
}

// Has no answer if the top of B is too near the bound to tell in the steps that are worth taking.
std::optional<bool> RestBound::ask_random_start(double bound) {
  constexpr size_t kRowsForEachStep = 6, kMostSteps = 256;
  const size_t rows = lanczos_.matrix().n() - lanczos_.steps();
  const size_t steps = std::min(rows / kRowsForEachStep, kMostSteps);
  probe_.start_on_rest(lanczos_, steps);
  const std::vector<double>&alpha = probe_.alpha(), &beta = probe_.beta();
  double pivot = 0;  // of bound I - T; all are positive while the Ritz values are below the bound
  // A tiny coupling does not end this loop: it is the strongest evidence that there is.
  for (size_t j = 0; j < steps; ++j) {
    probe_.step();
    pivot = bound - alpha[j] - (j > 0 ? square(beta[j - 1]) / pivot : 0);
    if (!(pivot > 0)) return false;
    if (probably_below(alpha.data(), beta.data(), j + 1, bound, rows)) return true;
  }
  return std::nullopt;
}

// If A - bound I - c Q Q' is negative definite, then x'Ax < bound for unit x orthogonal to Q.
bool RestBound::prove_by_factoring(double bound, Tiles& scratch) {
  const size_t n = lanczos_.matrix().n(), k = lanczos_.steps(), w = scratch.kernels().width;
  const double push = 8 * lanczos_.norm();
  left_.reset(k, n);
  right_.reset(k, n);
  for (size_t i = 0; i < n; ++i) {
    double *left = left_.column(i), *right = right_.column(i);
    for (size_t j = 0; j < k; ++j) {
      left[j * w] = lanczos_.vector(j)[i];
      right[j * w] = -push * lanczos_.vector(j)[i];
    }
  }
  lanczos_.matrix().copy_to(scratch);
  scratch.set_cross(left_.view(), right_.view(), &scratch, nullptr);
  for (size_t i = 0; i < n; ++i) scratch.diagonal(i) -= bound;
  if (cholesky_.factor_negated(scratch) < n) return false;
  // A factorisation that succeeds is exact for a matrix this close.
  shown_ =
      bound + 4 * square(real(n)) * kEpsilon * (push + std::abs(bound)) + lanczos_.matrix().error();
  return true;
}

}  // namespace globalbalance::detail
