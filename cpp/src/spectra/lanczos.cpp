#include "spectra/lanczos.hpp"

#include <cmath>

#include "runtime/parallel.hpp"

namespace globalbalance::detail {

double* Lanczos::reset(Operator& a, size_t kept, size_t max_steps) {
  a_ = &a;
  size_ = Width(kernels_).padded(a.n());
  kept_ = kept;
  max_steps_ = max_steps;
  alpha_.clear();
  beta_.clear();
  // The spare room is workspace for the start.
  return basis_.hold((kept + max_steps + 2) * size_ + 4 * kMaxWidth) + kept * size_;
}

void Lanczos::start(Operator& a, size_t max_steps) {
  double* q = reset(a, 0, max_steps);
  a.guess_top(q, q + size_);
  std::fill(q + a.n(), q + size_, 0.0);
  kernels_.normalise(q, size_);
}

void Lanczos::start_on_rest(const Lanczos& other, size_t max_steps) {
  constexpr std::uint64_t kSeed = 0x6c616e637a6f73;
  double* q = reset(*other.a_, other.steps(), max_steps);
  norm_ = other.norm_;
  std::copy_n(other.vector(0), kept_ * size_, basis_.data());
  kernels_.normals({kSeed, kept_}, a_->n(), q);
  std::fill(q + a_->n(), q + size_, 0.0);
  double no_coupling = 0;
  kernels_.extend_basis(basis_.data(), size_, kept_, &no_coupling);
}

void Lanczos::step() {
  checkpoint();
  const size_t k = steps(), count = kept_ + k + 1;
  double* next = basis_.data() + count * size_;
  a_->multiply(vector(k), next, count == 1 ? &unexplored_ : nullptr);
  if (count == 1) norm_ = std::sqrt(unexplored_);
  double beta = k > 0 ? beta_.back() : 0;
  alpha_.push_back(kernels_.extend_basis(basis_.data(), size_, count, &beta));
  beta_.push_back(beta);
  unexplored_ -= square(alpha_.back()) + 2 * square(beta);
}

bool Lanczos::is_exhausted() const {
  constexpr double kNoise = 1e-11;
  return steps() == max_steps_ || (steps() > 0 && beta_.back() <= kNoise * norm_);
}

void Lanczos::combine(const double* weights, size_t count, double* out) {
  terms_.resize(count);
  for (size_t j = 0; j < count; ++j) terms_[j] = vector(j);
  kernels_.combine(terms_.data(), weights, count, size_, out);
}

double Lanczos::rest_norm() const {
  return std::sqrt(std::max(unexplored_, 0.0) + real(a_->n()) * rounding() * norm_);
}

// The old pair and the new row make a 2 x 2 problem.
void TopPair::update(const Lanczos& lanczos) {
  const double last = lanczos.alpha().back(), half = (value_ - last) / 2;
  value_ = lanczos.steps() == 1 ? last : last + half + std::sqrt(square(half) + square(residual_));
  refine(lanczos);
}

// The next row of T will be much like the last. After an exact result there is nothing to guess.
void TopPair::look_ahead(const Lanczos& lanczos) {
  if (lanczos.is_exhausted()) return refine(lanczos);
  alpha_ = lanczos.alpha();
  beta_ = lanczos.beta();
  alpha_.push_back(alpha_.back());
  beta_.push_back(beta_.back());
  refine(alpha_, beta_);
  refine(alpha_, beta_);
}

// The recurrence runs from the last row to the first, the direction in which the vector grows.
void TopPair::refine(const std::vector<double>& alpha, const std::vector<double>& beta) {
  constexpr double kLeastFirstShare = 0.1;  // with less, the quotient is worse than the estimate
  const size_t k = alpha.size();
  weights_.assign(k + 1, 0.0);
  weights_[k - 1] = 1;
  const auto remainder = [&](size_t i) {
    return (value_ - alpha[i]) * weights_[i] - beta[i] * weights_[i + 1];
  };
  double squares = 1;
  for (size_t i = k - 1; i > 0 && squares < 1e200; --i) {
    weights_[i - 1] = remainder(i) / beta[i - 1];
    squares += square(weights_[i - 1]);
  }
  residual_ = beta.back() / std::sqrt(squares);
  if (square(weights_[0]) > kLeastFirstShare * squares)
    value_ -= remainder(0) * weights_[0] / squares;
}

void TopVector::find(Operator& a) {
  constexpr size_t kMostSteps = 32;
  const size_t n = a.n(), padded = Width(kernels_).padded(n);
  lanczos_.start(a, std::min(n - 1, kMostSteps));
  do {
    lanczos_.step();
    estimate_.update(lanczos_);
  } while (!lanczos_.is_exhausted() && estimate_.residual() > 4 * lanczos_.rounding());
  estimate_.refine(lanczos_);

  double *v = vector_.hold(padded), *y = product_.hold(padded), value = 0, squares = 0;
  lanczos_.combine(estimate_.weights(), lanczos_.steps(), v);
  kernels_.normalise(v, padded);
  a.multiply(v, y, nullptr);
  for (size_t i = 0; i < n; ++i) value += v[i] * y[i];
  for (size_t i = 0; i < n; ++i) squares += square(y[i] - value * v[i]);
  value_ = value;
  residual_ = std::sqrt(squares);
}

}  // namespace globalbalance::detail
