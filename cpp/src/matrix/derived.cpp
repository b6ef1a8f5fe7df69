#include "matrix/derived.hpp"

namespace globalbalance::detail {

void BinaryNetwork::load(Subject& matrix, double cut) {
  // Rank correlations often equal the cut exactly, and rounding must not decide those edges.
  constexpr double kRounding = 1e-13;
  matrix_ = &matrix;
  cut_ = (cut + kRounding) / matrix.unit();
  has_tiles_ = false;
  // From a short factor the weights need never be stored.
  constexpr size_t kShortFactor = 96;
  factor_ = matrix.depth() < kShortFactor ? matrix.factor() : std::nullopt;
  if (signs() == nullptr) return;
  if (factor_) {
    signs_.set_cross(*factor_, cut_);
  } else {
    signs_.assign(tiles());
  }
}

const Tiles& BinaryNetwork::tiles() {
  if (has_tiles_) return tiles_;
  if (factor_) {
    tiles_.set_cross(*factor_, *factor_, nullptr, nullptr, cut_);
  } else {
    const PanelView none{matrix_->tiles().data(), 0, 0, n()};
    tiles_.set_cross(none, none, &matrix_->tiles(), nullptr, cut_);
  }
  has_tiles_ = true;
  return tiles_;
}

std::optional<SignedFactor> BinaryNetwork::signed_factor() {
  if (!factor_) return std::nullopt;
  return SignedFactor{*factor_, cut_};
}

double Covariance::load(Subject& correlation, const double* deviations) {
  correlation_ = &correlation;
  has_factor_ = has_tiles_ = false;
  double* d = d_.zeros(round_up(n(), tiles_.kernels().width));
  const double largest = *std::max_element(deviations, deviations + n());
  double trace = 0;
  for (size_t i = 0; i < n(); ++i) {
    d[i] = deviations[i] / largest;
    trace += square(d[i]);
  }
  return trace;
}

std::optional<PanelView> Covariance::factor() {
  const std::optional<PanelView> z = correlation_->factor();
  if (!z) return std::nullopt;
  if (!has_factor_) {
    const size_t w = tiles_.kernels().width;
    factor_.reset(z->depth, z->columns);
    const double* in = z->data;
    double* out = factor_.data();
    for (size_t left = 0; left < n(); left += w) {
      for (size_t t = 0; t < z->depth; ++t, in += w, out += w) {
        for (size_t i = 0; i < w; ++i) out[i] = in[i] * d_.data()[left + i];
      }
    }
    has_factor_ = true;
  }
  return factor_.view();
}

const Tiles& Covariance::tiles() {
  if (!has_tiles_) {
    const PanelView none{d_.data(), 0, 0, n()};
    tiles_.set_cross(none, none, &correlation_->tiles(), d_.data());
    has_tiles_ = true;
  }
  return tiles_;
}

}  // namespace globalbalance::detail
