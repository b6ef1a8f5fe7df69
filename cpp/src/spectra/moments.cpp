#include "spectra/moments.hpp"

#include <cmath>
#include <numeric>

#include "spectra/crossovers.hpp"

namespace globalbalance::detail {
namespace {

/// Bounds the relative rounding of the few sums of n terms that lie behind any one number here.
double sum_rounding(size_t n) { return 8 * real(n + 8) * kEpsilon; }

}  // namespace

// The second moments come in as the squared lengths of the rows of A.
void Moments::take_two(Operand a) {
  const double top = pair_.value(), *v = pair_.vector(), *product = pair_.product();
  double *first = moments_[0].hold(n_), *second = moments_[1].data();
  for (size_t i = 0; i < n_; ++i) {
    const double own = a.tiles(i, i), part = top * v[i];
    first[i] = (a.absolute ? std::abs(own) : own) - part * v[i];
    second[i] += part * (part - 2 * product[i]);
  }
  const double squares = square(pair_.norm());
  radius_ = std::sqrt(std::max(squares - square(top), 0.0) + sum_rounding(n_) * squares);
  order_ = 2;
}

void Moments::take_four(Operand a) {
  const size_t padded = a.tiles.padded(), panels = a.tiles.panels();
  const double* v = pair_.vector();
  double* scaled = work_.hold(padded);
  for (size_t i = 0; i < padded; ++i) scaled[i] = -pair_.value() * v[i];
  if (a.absolute) rest_.assign(a.tiles, true);
  rest_.set_cross({v, 1, 1, n_}, {scaled, 1, 1, n_}, a.absolute ? &rest_ : &a.tiles, nullptr);
  squared_.set_cross(rest_.unfold(whole_));
  double* fourth = moments_[3].hold(padded);
  kernels_.row_dots(rest_.data(), squared_.data(), panels, moments_[2].hold(padded));
  kernels_.row_dots(squared_.data(), squared_.data(), panels, fourth);
  const double norm_of_square = std::sqrt(std::accumulate(fourth, fourth + n_, 0.0));
  radius_ = std::sqrt(norm_of_square + sum_rounding(n_) * square(pair_.norm()));
  order_ = 4;
}

Moments::Series Moments::series(size_t node, double z) const {
  const double inverse = 1 / z;
  Series sum{0, 1};
  double power = 1;
  for (size_t k = 0; k < order_; ++k) {
    power *= inverse;
    sum = {sum.head + sum.last, power * moments_[k].data()[node]};
  }
  return sum;
}

// Estimates each root, and proves it by the signs of the equation on either side.
bool Moments::find_tops(double allowed) {
  constexpr size_t kIterations = 3;  // each gains a factor of about N
  const double top = pair_.value();
  // The pair is exact for a matrix this close to A, and whose B is as close to ours.
  const double drift = pair_.residual() + sum_rounding(n_) * pair_.norm(), s = radius_ + drift;
  if (!(s < top)) return false;
  tops_.assign(n_, top);
  for (size_t turn = 0; turn < kIterations; ++turn) {
    for (size_t i = 0; i < n_; ++i) {
      const auto [head, last] = series(i, tops_[i]);
      tops_[i] = top - top * square(pair_.vector()[i]) / (head + last);
    }
  }

  // The other eigenvalues, and the drift, take their part of the error. The roots have the rest.
  const double lowest = *std::min_element(tops_.begin(), tops_.end()) - allowed / rate_;
  const double reach = (allowed - real(n_) * std::exp(rate_ * (s - lowest))) / rate_ - drift;
  if (!(lowest > s && reach > 0)) return false;
  const double growth = lowest / (lowest - s), size = square(square(1 + pair_.norm() / lowest));
  const double doubt = growth * (drift / (lowest - s) + sum_rounding(n_) * size);  // of H
  for (size_t i = 0; i < n_; ++i) {
    const double weight = top * square(pair_.vector()[i]);
    const double low = tops_[i] - reach, high = tops_[i] + reach;
    const Series below = series(i, low), above = series(i, high);
    const double least = below.head + below.last * low / (low + s) - doubt;
    const double most = above.head + above.last * high / (high - s) + doubt;
    const bool is_above_low = low < top && (top - low) * least >= weight;
    if (!(is_above_low && (high >= top || (top - high) * most <= weight))) return false;
  }
  return true;
}

bool Moments::solve(Subject& matrix, bool absolute, double beta, double allowed) {
  n_ = matrix.n();
  rate_ = beta * matrix.unit();
  const Operand a{matrix.tiles(), absolute, rate_, matrix.factor()};
  double* rows = moments_[1].hold(a.tiles.padded());
  kernels_.row_dots(a.tiles.data(), a.tiles.data(), a.tiles.panels(), rows);
  const double squares = std::accumulate(rows, rows + n_, 0.0);
  const double gap = std::log(real(n_) / allowed) / rate_;  // that s must leave below the top
  if (!(std::sqrt(squares) > gap)) return false;

  // A short factor makes products cheap, and the exact route cheaper than the square of B.
  const bool is_short = !absolute && a.factor && crossover::gram_pays(a.factor->depth, n_) &&
                        crossover::gram_beats_leading(a.factor->depth, n_);
  if (is_short) {
    FactorOperator factor(kernels_, *a.factor, squares, work_);
    pair_.find(factor);
  } else {
    TileOperator tiles(a);
    pair_.find(tiles);
  }
  take_two(a);
  if (find_tops(allowed)) return true;
  // The square cannot divide the radius by more than the fourth root of n.
  if (is_short || !(pair_.value() - radius_ / std::sqrt(std::sqrt(real(n_))) > gap)) return false;
  take_four(a);
  return find_tops(allowed);
}

}  // namespace globalbalance::detail
