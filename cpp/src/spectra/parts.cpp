#include "spectra/parts.hpp"

#include <cmath>
#include <numeric>

#include "spectra/crossovers.hpp"

namespace globalbalance::detail {

bool Parts::load(PanelView z, double rate, double squares, double slack) {
  if (!whole_.load(z, rate, squares, slack)) return false;
  needs_.slack = slack;
  rate_ = rate;
  place_of_.resize(z.columns);
  std::iota(place_of_.begin(), place_of_.end(), 0.0);
  whole_.restore_order(place_of_);
  const size_t padded = width_.padded(z.columns);
  whole_.guess_top(top_.zeros(padded), work_.hold(2 * padded));
  return true;
}

bool Parts::solve(Subject& part, const std::vector<size_t>& nodes, double squares, Spectrum& out) {
  part_ = &part;
  squares_ = squares;
  places_.resize(nodes.size());
  for (size_t i = 0; i < nodes.size(); ++i) places_[i] = static_cast<size_t>(place_of_[nodes[i]]);
  out.reset(part.unit());
  return leading_.solve(*this, rate_, needs_, {}, scratch_, out);
}

void Parts::gather(const double* whole, double* part) const {
  for (size_t i = 0; i < n(); ++i) part[i] = whole[places_[i]];
  std::fill(part + n(), part + width_.padded(n()), 0.0);
}

// The floor keeps the start from vanishing where the whole's vector lies outside the part.
void Parts::guess_top(double* x, double* /*work*/) {
  gather(top_.data(), x);
  for (size_t i = 0; i < n(); ++i) x[i] = std::abs(x[i]) + 1e-100;
}

void Parts::multiply(const double* x, double* y, double* squares) {
  const size_t padded = width_.padded(whole_.n());
  double *spread = work_.zeros(2 * padded), *product = spread + padded;
  for (size_t i = 0; i < n(); ++i) spread[places_[i]] = x[i];
  whole_.multiply(spread, product, nullptr);
  gather(product, y);
  if (squares != nullptr) *squares = squares_;
}

bool Parts::is_cheap_to_factor() const { return n() <= crossover::kLargestFactored; }

}  // namespace globalbalance::detail
