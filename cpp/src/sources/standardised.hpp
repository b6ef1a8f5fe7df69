// A table whose columns are centred and of unit length: the factor Z of C = Z'Z.
#pragma once

#include <cmath>

#include "matrix/layouts.hpp"

namespace globalbalance::detail {

class Standardised {
 public:
  explicit Standardised(const Kernels& kernels) : kernels_(kernels), z_(kernels) {}

  /// Centres afresh, in two passes, so that nothing outside `x` leaves a trace.
  void compute(PanelView x, const double* root_weights = nullptr) {
    const Width width(kernels_);
    const size_t size = width.padded(x.columns);
    double* all = buffer_.hold(6 * size);
    moments_ = {all, all + size, all + 2 * size, all + 3 * size, all + 4 * size, all + 5 * size};
    z_.reset(x.depth, x.columns);
    kernels_.standardise(x.data, x.stride, x.depth, width.panels(x.columns), root_weights,
                         z_.data(), moments_);
  }

  [[nodiscard]] PanelView z() const { return z_.view(); }
  [[nodiscard]] const ColumnMoments& moments() const { return moments_; }
  /// A column whose norm is above this varies.
  static double clear_norm(size_t depth) { return kRounding * real(depth); }
  /// Whether column i of `x`, the table last computed, varies by more than rounding.
  [[nodiscard]] bool varies(PanelView x, size_t i) const {
    constexpr double kShareOfLevel = 1e-4;  // data that is merely small varies by more than this
    constexpr double kLargestReturn = 2;    // and larger numbers are taken at their word
    const double level = std::abs(moments_.pivot[i]), norm = moments_.norm[i];
    if (norm > clear_norm(x.depth)) return true;
    if (!(norm > 0)) return false;
    const double noise = level < kLargestReturn ? std::min(kRounding, kShareOfLevel * level) : 0;
    // Steep weights can make the norm small too, so the values decide.
    const Width width(kernels_);
    const double* column = x.data + width.column(i, x.stride);
    for (size_t t = 0; t < x.depth; ++t) {
      if (std::abs(column[t * width.size()] - moments_.pivot[i]) > noise) return true;
    }
    return false;
  }

 private:
  // A return is a ratio of prices less one, so its rounding is that of 1 or of a log price,
  // however small the return. This allows for returns in percent and prices of 13 digits.
  static constexpr double kRounding = 1e-11;

  const Kernels& kernels_;
  Panels z_;
  Buffer buffer_;
  ColumnMoments moments_{};
};

/// Sets `c` to Z'Z with a diagonal of exactly one.
inline void correlate(PanelView z, Tiles& c) {
  c.set_cross(z);
  c.set_unit_diagonal();
}

}  // namespace globalbalance::detail
