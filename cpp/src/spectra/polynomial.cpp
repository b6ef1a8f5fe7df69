#include "spectra/polynomial.hpp"

#include <array>
#include <cmath>

#include "runtime/parallel.hpp"

namespace globalbalance::detail {
namespace {

constexpr size_t kNodesForEachLeftOut = 24;
constexpr double kLargestRadius = 40;
constexpr double kShareOfTolerance = 0.9;  // the rest is for rounding

/// Drops the last term of f by subtracting a multiple of t^2 T_m(t), where T_m is Chebyshev's
/// polynomial. Returns that multiple, which bounds the change over t^2 for t from -1 to 1.
double economise(std::vector<double>& f) {
  const size_t m = f.size() - 3;
  const double last = f.back();
  f.pop_back();
  double term = last;
  for (size_t j = 0; 2 * j + 2 <= m; ++j) {
    term *= -real((m - 2 * j) * (m - 2 * j - 1)) / real(4 * (j + 1) * (m - j - 1));
    f[m - 2 * j] -= term;
  }
  return std::ldexp(std::abs(last), 1 - static_cast<int>(m));
}

}  // namespace

Polynomial::Polynomial(const Kernels& kernels)
    : kernels_(kernels), pair_(kernels), sum_(kernels), left_(kernels), right_(kernels) {
  for (size_t k = 0; k < kMostPowers; ++k) powers_.emplace_back(kernels);
}

// If there is no clear top, the vector is zero and B is all of A.
void Polynomial::find_top(Operand a) {
  constexpr double kConverged = 1e-13;  // as a share of the norm
  TileOperator matrix(a);
  pair_.find(matrix);
  top_ = a.rate * pair_.value();
  residual_ = a.rate * (pair_.residual() + pair_.rounding());
  if (!(pair_.value() > 0 && pair_.residual() <= kConverged * pair_.norm())) {
    std::fill_n(pair_.vector(), a.tiles.padded(), 0.0);
    top_ = residual_ = 0;
  }
}

// A change of A by the residual makes the pair exact. This is its effect on e^A and on e^B, to
// first and second order.
double Polynomial::pair_error(size_t i) const {
  return (4 * std::abs(pair_.vector()[i]) + 2 * residual_) * residual_;
}

// Returns whether the pair is good enough for nearly every node. One that is cut off from the top
// cannot bear its error, and is left to the caller.
bool Polynomial::set_allowances(Operand a, const Spectrum* yardstick) {
  if (!(residual_ < kDiagonalTolerance)) return false;
  const double unit = std::exp(-top_);
  allowed_.resize(n_);
  size_t left_out = 0;
  for (size_t i = 0; i < n_; ++i) {
    double size = std::max(square(pair_.vector()[i]), unit);
    if (yardstick != nullptr) size = std::max(size, std::exp(yardstick->log_diagonal[i] - top_));
    allowed_[i] = kShareOfTolerance * kDiagonalTolerance * size - pair_error(i);
    if (allowed_[i] > 0) continue;
    allowed_[i] = kUnbounded;
    if (++left_out * kNodesForEachLeftOut > n_) return false;
  }
  // The radius is at least the Frobenius norm of B over the fourth root of n.
  const double squares = square(a.rate * pair_.norm()) - square(top_);
  return squares < square(kLargestRadius) * std::sqrt(real(n_));
}

// Forms B and its square, whose Frobenius norm bounds the squared eigenvalues of B.
void Polynomial::deflate(Operand a) {
  Tiles& b = powers_[0];
  const size_t padded = a.tiles.padded();
  double *v = pair_.vector(), *scaled = scaled_.hold(padded), *root = sums_.hold(padded);
  for (size_t i = 0; i < padded; ++i) scaled[i] = -top_ * v[i];
  std::fill_n(root, padded, std::sqrt(a.rate));
  if (a.absolute) b.assign(a.tiles, true);
  b.set_cross({v, 1, 1, n_}, {scaled, 1, 1, n_}, a.absolute ? &b : &a.tiles, root);
  powers_[1].set_cross(b.unfold(left_));
  radius_ = std::sqrt(std::sqrt(powers_[1].squares())) * (1 + real(n_) * kEpsilon) + kEpsilon;
}

// Takes Taylor's series far enough, then shortens it four terms at a time while the error allows.
// Keeping the first two terms exact weights each node's error by its own entry of B^2.
bool Polynomial::choose_polynomial() {
  constexpr double kTaylorShare = 0.05;
  if (!(radius_ <= kLargestRadius)) return false;
  double most = 1e100;
  for (size_t i = 0; i < n_; ++i) most = std::min(most, allowed_[i] / powers_[1].diagonal(i));
  most *= square(radius_) * std::exp(std::min(top_, 400.0));
  if (!(most > kEpsilon)) return false;

  f_.assign(1, 1.0);
  do {
    for (int k = 0; k < 4; ++k) f_.push_back(f_.back() * radius_ / real(f_.size()));
    const double ratio = radius_ / real(f_.size());  // of each later term to the one before
    truncation_ = ratio < 1 ? f_.back() * ratio / (1 - ratio) : kUnbounded;
  } while (!(truncation_ < kTaylorShare * most));
  while (f_.size() > 5) {
    shorter_ = f_;
    double error = truncation_;
    for (int k = 0; k < 4; ++k) error += economise(shorter_);
    if (error > most) break;
    f_.swap(shorter_);
    truncation_ = error;
  }
  s_ = f_.size() / 4;
  return s_ <= kMostPowers;
}

// The sum of weights[k] B^k for k from 1 to s.
const Tiles& Polynomial::combine(const double* weights, Tiles& out) {
  std::array<const double*, kMostPowers> terms{};
  for (size_t k = 0; k < s_; ++k) terms[k] = powers_[k].data();
  out.reset(n_);
  kernels_.combine(terms.data(), weights + 1, s_, out.size(), out.data());
  return out;
}

// Leaves the diagonal of f(B) in sums_.
void Polynomial::evaluate() {
  // P is the square root of f, taken from the highest term down; what is left of f is R.
  const size_t half = 2 * s_;
  p_.assign(half + 1, 0.0);
  p_[half] = std::sqrt(f_.back());
  double size = p_[half];
  for (size_t k = half - 1; k > 0; --k) {
    p_[k] = f_[half + k] / (2 * p_[half]);
    for (size_t j = k; j < half; ++j) f_[j + k] -= (j == k ? 1 : 2) * p_[j] * p_[k];
    size += std::abs(p_[k]);
  }
  rounding_ = 8 * real(n_) * kEpsilon * (square(size) + std::exp(radius_));
  double scale = 1;
  for (size_t k = 1; k <= half; ++k) {
    scale /= radius_;
    p_[k] *= scale;
    f_[k] *= scale;
  }

  // left_ holds B, and right_ comes to hold B^s.
  const PanelView b{left_.data(), left_.depth(), n_, n_};
  for (size_t k = 2; k < s_; ++k) {
    checkpoint();
    powers_[k].set_cross(b, powers_[k - 1].unfold(right_), nullptr, nullptr);
  }
  const PanelView last = powers_[s_ - 1].unfold(right_);
  double* sums = sums_.zeros(powers_[0].padded());
  const auto add_diagonal = [&](PanelView y, PanelView z) {
    kernels_.add_column_dots(y.data, z.data, z.stride, n_, powers_[0].panels(), sums);
  };
  add_diagonal(last, combine(&f_[s_], sum_).unfold(left_));
  for (size_t k = 0; k < s_; ++k) {
    for (size_t i = 0; i < n_; ++i) sums[i] += f_[k + 1] * powers_[k].diagonal(i);
  }
  if (s_ == 1) {
    const std::array<const double*, 2> terms{powers_[0].data(), powers_[1].data()};
    kernels_.combine(terms.data(), &p_[1], 2, sum_.size(), sum_.data());
  } else {
    const PanelView upper = combine(&p_[s_], sum_).unfold(left_);
    sum_.set_cross(last, upper, &combine(p_.data(), sum_), nullptr);
  }
  const PanelView p = sum_.unfold(left_);
  add_diagonal(p, p);
  for (size_t i = 0; i < n_; ++i) sums[i] += f_[0];
}

void Polynomial::diagonal(Operand a, const Spectrum* yardstick, Spectrum& out) {
  n_ = a.tiles.n();
  find_top(a);
  if (!set_allowances(a, yardstick)) return;
  deflate(a);
  if (!choose_polynomial()) return;
  evaluate();

  const double unit = std::exp(-top_), growth = std::exp(std::max(radius_ - top_, 0.0));
  out.routes |= route::polynomial;
  out.log_diagonal.resize(n_);
  out.diagonal_error.resize(n_);
  for (size_t i = 0; i < n_; ++i) {
    const double weight = powers_[1].diagonal(i) / square(radius_);
    const double error = pair_error(i) * growth + unit * (truncation_ + rounding_) * weight;
    const double sum = (1 - unit) * square(pair_.vector()[i]) + unit * sums_.data()[i];
    const double value = std::max(sum, std::max(error, 1e-300));
    out.log_diagonal[i] = top_ + std::log(value);
    out.diagonal_error[i] = (error + std::max(value - sum, 0.0)) / value;
  }
}

}  // namespace globalbalance::detail
