#include "sources/shared_rows.hpp"

#include <cmath>

namespace globalbalance::detail {

size_t group_size(const Windows& windows, size_t n) {
  // Ranks are carried from each window to the next, and a fresh start costs about a window's length
  // of such moves.
  if (windows.method == Method::spearman || windows.method == Method::kendall) {
    return std::clamp<size_t>(windows.length / windows.step / 2, 1, 128);
  }
  if (windows.length < 48 || n < 48) return 1;
  // The common rows must keep enough of the weight, as rounding is divided by its root.
  const double reach = windows.method == Method::ewm ? 4 * windows.halflife : kUnbounded;
  // A window costs length / size rows of the shared product, and size x step rows of its own.
  size_t size = 1;
  while (size < 64 && 2 * size * size <= windows.length / windows.step &&
         real(2 * size * windows.step) <= reach) {
    size *= 2;
  }
  return size >= 4 ? size : 1;
}

bool SharedRows::load(const Windows& windows, size_t number, PanelView x,
                      const double* root_weights, const std::vector<size_t>& assets,
                      double least_norm) {
  constexpr double kLargestNorm = 1e140;  // its square, and that of its inverse, keep every digit
  const Width width(kernels_);
  const size_t n = x.columns, size = group_size(windows, n);
  if (size == 1) return false;
  const size_t others = (size - 1) * windows.step, common = x.depth - others;
  const size_t first = (size - 1 - number % size) * windows.step;
  if (!has_core_ || group_ != number / size || assets_ != assets) {
    has_core_ = has_product_ = false;
    core_.compute({x.data + first * width.size(), x.stride, common, n},
                  root_weights != nullptr ? root_weights + others : nullptr);
    const double* counts = core_.moments().count;
    core_is_finite_ = *std::min_element(counts, counts + n) == real(common);
    group_ = number / size;
    assets_ = assets;
    has_core_ = true;
  }
  if (!core_is_finite_) return false;

  // Exponential weights age by one factor, so the common rows keep their proportions.
  const double ageing = root_weights != nullptr ? root_weights[first + common - 1] : 1;
  own_.reset(others + 1, n);
  double* norms = norms_.hold(width.padded(n));
  kernels_.standardise_others(x.data, x.stride, x.depth, width.panels(n), root_weights,
                              {first, common, ageing, core_.moments()}, own_.data(),
                              scales_.hold(width.padded(n)), norms);
  const double least = std::max(least_norm, 1 / kLargestNorm);
  return std::all_of(norms, norms + n,
                     [=](double norm) { return norm > least && norm < kLargestNorm; });
}

void SharedRows::correlate(Tiles& c) {
  if (!has_product_) product_.set_cross(core_.z());
  has_product_ = true;
  c.set_cross(own_.view(), own_.view(), &product_, scales_.data());
  c.set_unit_diagonal();
}

}  // namespace globalbalance::detail
