#include "spectra/dominant.hpp"

#include <cmath>

namespace globalbalance::detail {

// Rounded up, for the rounding of the norm, the trace and the top.
double Dominant::spread(double top) const {
  const double norm = lanczos_.norm();
  const double squares = square(norm) - square(top) - others_ * square(mean(top));
  return std::sqrt(std::max(squares, 0.0) + (others_ + 3) * lanczos_.rounding() * norm);
}

double Dominant::width_of_rest(double top) const {
  const double s = rate_ * spread(top), m = rate_ * (mean(top) - top);
  return std::exp(m + s) - (1 + s) * std::exp(m);
}

Dominant::Bounds Dominant::bounds(const double* weights) const {
  const std::vector<double>&alpha = lanczos_.alpha(), &beta = lanczos_.beta();
  const size_t k = alpha.size();
  const auto product = [&](size_t i) {
    return alpha[i] * weights[i] + (i > 0 ? beta[i - 1] * weights[i - 1] : 0) +
           (i + 1 < k ? beta[i] * weights[i + 1] : 0);
  };
  double length = 0, top = 0, residual = square(beta[k - 1] * weights[k - 1]);
  for (size_t i = 0; i < k; ++i) {
    length += square(weights[i]);
    top += weights[i] * product(i);
  }
  top /= length;
  for (size_t i = 0; i < k; ++i) residual += square(product(i) - top * weights[i]);
  residual = std::sqrt(residual / length) + lanczos_.rounding();

  const double room = top - second(top) - lanczos_.rounding();
  if (!(room > 0)) return {kMissing, kUnbounded};
  // Raising the top by d multiplies the upper side by e^(rate d) at most.
  return {rate_ * top + std::log1p(others_ * std::exp(rate_ * (mean(top) - top))),
          rate_ * square(residual) / room + width_of_rest(top)};
}

}  // namespace globalbalance::detail
