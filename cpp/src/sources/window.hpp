// From the rows of a window to its correlation matrix, under the rule for missing data.
#pragma once

#include "indicators/plan.hpp"
#include "sources/ranks.hpp"
#include "sources/shared_rows.hpp"
#include "sources/turbulence.hpp"

namespace globalbalance::detail {

/// Throws std::invalid_argument for bad options.
void check(const Windows& windows);

/// The weight of each row of a window; they sum to one.
std::vector<double> row_weights(const Windows& windows);

class WindowSource : public Source {
 public:
  WindowSource(const Kernels& kernels, const Windows& windows, const Plan& plan);

  [[nodiscard]] size_t n() const override { return x_.columns; }
  std::optional<PanelView> factor() override;
  size_t depth() override { return windows_.method == Method::kendall ? 0 : x_.depth; }
  const Tiles& tiles() override;
  const double* deviations() override;

 protected:
  /// Loads window `number`. Its missing values are NaN, and `rows` stays valid until the next.
  void load_rows(PanelView rows, size_t number, Facts& facts);
  /// Drops what was kept for the next window, as its rows may have changed.
  void forget() { shared_.forget(); }

 private:
  void choose_assets(Facts& facts);
  bool share_rows(double least_norm);
  const Standardised& values();
  void summarise_returns(Facts& facts);
  [[nodiscard]] const double* root_weights() const {
    return root_weights_.empty() ? nullptr : root_weights_.data();
  }

  const Windows windows_;
  const Plan& plan_;
  std::vector<double> root_weights_, deviations_;
  size_t number_ = 0;
  PanelView x_{};               ///< the assets that take part
  std::vector<size_t> assets_;  ///< their columns; empty if all do
  bool is_shared_ = false, has_values_ = false, has_ranks_ = false, has_tiles_ = false;
  Panels selected_;
  Standardised lazy_values_;  ///< read it through values()
  Spearman spearman_;
  Kendall kendall_;
  Tiles tiles_;
  SharedRows shared_;
  Turbulence turbulence_;
};

}  // namespace globalbalance::detail
