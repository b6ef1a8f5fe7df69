#include "spectra/bracket.hpp"

#include <cmath>

#include "runtime/lapack.hpp"

namespace globalbalance::detail {

void Bracket::compute(double rest) {
  const auto solve = [&](std::vector<double>& values) {
    work_ = lanczos_.beta();
    lapack().tridiagonal_values(values.size(), values.data(), work_.data());
    std::reverse(values.begin(), values.end());
  };
  rest_ = rest;
  upper_ = lower_ = lanczos_.alpha();
  upper_.push_back(rest);
  solve(lower_);
  solve(upper_);
}

bool Bracket::proves_eigenvalues(size_t count) const {
  if (count > lower_.size()) return false;
  for (size_t j = 0; j < count; ++j) {
    const double error = std::max(upper_[j], rest_) - lower_[j] + lanczos_.rounding();
    if (error > kValueTolerance * lanczos_.norm()) return false;
  }
  return true;
}

// Where rounding takes more than half of the tolerance, it would do so on any route. The result
// then carries reason::imprecise, if it misses the contract.
double Bracket::allowed_width(double rate, double slack) const {
  const double tolerance = trace_tolerance(lanczos_.matrix().n(), slack);
  return std::max(tolerance - rate * lanczos_.rounding(), tolerance / 2);
}

bool Bracket::proves_trace(double rate, double slack) const {
  const size_t k = lower_.size();
  const double least = log_sum_exp(lower_.data(), k, rate);
  const double width = std::expm1(log_sum_exp(upper_.data(), k + 1, rate) - least) +
                       real(lanczos_.matrix().n() - k - 1) * std::exp(rate * rest_ - least);
  return width <= allowed_width(rate, slack);
}

// Sums e^l v_i^2 over the Ritz pairs near the top, in units of e^l1. Splitting those pairs off
// perturbs A by their residuals: the bound has that effect to first and second order, and the rest.
bool Bracket::write_diagonal(double rate, double gap, Spectrum& out) {
  const size_t k = lanczos_.steps(), n = lanczos_.matrix().n();
  ritz_values_ = lanczos_.alpha();
  work_ = lanczos_.beta();
  ritz_vectors_.resize(k * k);
  lapack().tridiagonal_vectors(k, ritz_values_.data(), work_.data(), ritz_vectors_.data());
  const auto vector = [&](size_t j) { return &ritz_vectors_[(k - 1 - j) * k]; };
  const double floor = lanczos_.rounding(), top = rate * lower_[0];
  const auto residual = [&](size_t j) {
    return rate * (floor + lanczos_.beta().back() * std::abs(vector(j)[k - 1]));
  };
  size_t pairs = 1;
  double spread = square(residual(0));
  for (; pairs < k && lower_[pairs] > std::max(lower_[0] - gap, rest_); ++pairs) {
    spread += square(residual(pairs));
  }
  const double rest = rate * std::max(upper_[pairs], rest_) + std::sqrt(spread);
  if (rest >= rate * lower_[pairs - 1]) return false;

  std::vector<double>&value = out.log_diagonal, &error = out.diagonal_error;
  value.assign(n, 1e-300);
  error.assign(n, std::exp(rest - top) + spread * std::exp(std::sqrt(spread)));
  double* mode = mode_.hold(round_up(n, kMaxWidth));
  for (size_t j = 0; j < pairs; ++j) {
    lanczos_.combine(vector(j), k, mode);
    const double exponent = rate * lower_[j], weight = std::exp(exponent - top);
    const double slack = 2 * weight * residual(j) / std::max(1.0, exponent - rest);
    for (size_t i = 0; i < n; ++i) {
      value[i] += weight * square(mode[i]);
      error[i] += slack * std::abs(mode[i]);
    }
  }
  double worst = 0;
  for (size_t i = 0; i < n; ++i) {
    error[i] /= value[i];
    worst = std::max(worst, error[i]);
    value[i] = top + std::log(value[i]);
  }
  return worst <= kDiagonalTolerance || spread <= real(pairs) * square(2 * rate * floor);
}

}  // namespace globalbalance::detail
