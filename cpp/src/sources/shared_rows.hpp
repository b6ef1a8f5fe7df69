// Long windows at a short step: a group of neighbours shares the product of their common rows.
//
// Each window then adds its own few rows. Nothing is ever subtracted and the common rows are among
// the window's own, so a row that has left leaves no trace.
#pragma once

#include "globalbalance/rolling.hpp"
#include "sources/standardised.hpp"

namespace globalbalance::detail {

/// How many neighbouring windows share work, and so should go to one thread; 1 if none do.
size_t group_size(const Windows& windows, size_t n);

class SharedRows {
 public:
  explicit SharedRows(const Kernels& kernels)
      : kernels_(kernels), core_(kernels), product_(kernels), own_(kernels) {}

  /// Takes window `number`, whose columns `assets` names. Returns whether it can share: every
  /// value is finite, and every column's norm is moderate and above `least_norm`.
  bool load(const Windows& windows, size_t number, PanelView x, const double* root_weights,
            const std::vector<size_t>& assets, double least_norm);
  /// Sets `c` for the window last loaded, which can share.
  void correlate(Tiles& c);
  void forget() { has_core_ = false; }

 private:
  const Kernels& kernels_;
  Standardised core_;
  Tiles product_;
  Panels own_;
  Buffer scales_, norms_;
  bool has_core_ = false, has_product_ = false, core_is_finite_ = false;
  size_t group_ = 0;
  std::vector<size_t> assets_;
};

}  // namespace globalbalance::detail
