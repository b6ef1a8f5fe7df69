// What forming the negative part in single precision can change.
#pragma once

#include "matrix/layouts.hpp"
#include "runtime/basics.hpp"

namespace globalbalance::detail {

/// A bound on the error of a product of two columns of unit length. With u = 2^-24, rounding the
/// factors and the terms moves it by 3 u. Each partial sum is below one, and so moves by u / 2.
constexpr double single_error(size_t depth) {
  constexpr double kMargin = 1.01;  // for kSingleScale, and the terms in u^2
  return kMargin * (3 + real(depth) / 2) * 0x1p-24;
}

/// A generous guess at the root of its mean square. It affects only the speed.
constexpr double kUsualSingleError = 0.5 * 0x1p-24;

/// A bound on the Frobenius norm of the error in a symmetric matrix.
struct SingleError {
  double norm;
  bool is_probable;  ///< whether it may be wrong, with probability kFailureChance
};

/// For the tiles that Kernels::negative_cross() listed from the singles of `z`. If the worst case
/// is above `wanted`, it looks at a random sample of their entries.
SingleError bound_single_error(const Kernels& kernels, PanelView z, const SplitTiles& tiles,
                               size_t listed, double wanted);

}  // namespace globalbalance::detail
