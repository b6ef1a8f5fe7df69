#include "sources/window.hpp"

#include <cmath>
#include <numeric>

#include "spectra/crossovers.hpp"

namespace globalbalance::detail {

void check(const Windows& windows) {
  require(windows.length >= 2, "a window needs at least two rows");
  require(windows.step >= 1, "the step must be at least one row");
  require(windows.min_periods != 1 && windows.min_periods <= windows.length,
          "min_periods must be from 2 to the window's length, or 0 for all of it");
  require(windows.method <= Method::kendall, "the method holds a value that is not a Method");
  require(windows.method == Method::ewm ? windows.halflife > 0 : windows.halflife == 0,
          "Method::ewm needs a halflife above zero, and no other method takes one");
}

std::vector<double> row_weights(const Windows& windows) {
  std::vector<double> weights(windows.length, 1.0);
  for (size_t age = 0; windows.method == Method::ewm && age < windows.length; ++age) {
    weights[windows.length - 1 - age] = std::exp2(-real(age) / windows.halflife);
  }
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  for (double& weight : weights) weight /= total;
  return weights;
}

WindowSource::WindowSource(const Kernels& kernels, const Windows& windows, const Plan& plan)
    : windows_(windows),
      plan_(plan),
      selected_(kernels),
      lazy_values_(kernels),
      spearman_(kernels),
      kendall_(kernels),
      tiles_(kernels),
      shared_(kernels),
      turbulence_(kernels) {
  if (windows.method != Method::ewm) return;
  for (size_t age = windows.length; age-- > 0;) {
    root_weights_.push_back(std::exp2(-real(age) / windows.halflife / 2));
  }
}

const Standardised& WindowSource::values() {
  if (!has_values_) lazy_values_.compute(x_, root_weights());
  has_values_ = true;
  return lazy_values_;
}

bool WindowSource::share_rows(double least_norm) {
  return (windows_.method == Method::pearson || windows_.method == Method::ewm) &&
         shared_.load(windows_, number_, x_, root_weights(), assets_, least_norm);
}

void WindowSource::choose_assets(Facts& facts) {
  // Where the last window kept every asset, the shared rows are likely to show that this one does,
  // without a trip through its own. Either way gives the same assets and the same bits.
  const bool only_tiles =
      plan_.wants_tiles() && !plan_.wants_binary() && !crossover::negative_part_pays(x_.depth, n());
  is_shared_ = only_tiles && assets_.empty() && share_rows(2 * Standardised::clear_norm(x_.depth));
  if (is_shared_) {
    facts.n = n();
    facts.assets.clear();
    return;
  }
  const double* counts = values().moments().count;
  const double least = real(windows_.min_periods > 0 ? windows_.min_periods : windows_.length);
  assets_.resize(x_.columns);
  size_t count = 0;
  for (size_t i = 0; i < x_.columns; ++i) {
    if (counts[i] >= least && lazy_values_.varies(x_, i)) assets_[count++] = i;
  }
  facts.n = count;
  assets_.resize(count < x_.columns ? count : 0);
  facts.assets = assets_;
  if (assets_.size() < 2) return;
  selected_.select(x_, assets_);
  x_ = selected_.view();
  has_values_ = false;
}

void WindowSource::summarise_returns(Facts& facts) {
  const double* means = values().moments().mean;
  double total = 0;
  facts.min_return = facts.max_return = means[0];
  for (size_t i = 0; i < n(); ++i) {
    total += means[i];
    facts.min_return = std::min(facts.min_return, means[i]);
    facts.max_return = std::max(facts.max_return, means[i]);
  }
  facts.mean_return = total / real(n());
}

void WindowSource::load_rows(PanelView rows, size_t number, Facts& facts) {
  x_ = rows;
  number_ = number;
  has_values_ = has_ranks_ = has_tiles_ = false;
  choose_assets(facts);
  facts.rows = windows_.length;
  facts.reasons = facts.n < 2 ? reason::too_few_assets : 0;
  if (facts.n < 2) return;
  if (plan_.returns) summarise_returns(facts);
  if (plan_.turbulence) turbulence_.compute(x_, values().moments().count, facts);
}

std::optional<PanelView> WindowSource::factor() {
  if (windows_.method == Method::kendall) return std::nullopt;
  if (windows_.method != Method::spearman) return values().z();
  if (!has_ranks_) spearman_.load(x_, number_ * windows_.step);
  has_ranks_ = true;
  return spearman_.factor();
}

const Tiles& WindowSource::tiles() {
  if (has_tiles_) return tiles_;
  if (windows_.method == Method::kendall) {
    kendall_.correlate(x_, number_ * windows_.step, tiles_);
  } else if (windows_.method == Method::spearman) {
    factor();
    spearman_.correlate(tiles_);
  } else if (is_shared_ || share_rows(0)) {
    shared_.correlate(tiles_);
  } else {
    correlate(values().z(), tiles_);
  }
  has_tiles_ = true;
  return tiles_;
}

const double* WindowSource::deviations() {
  const ColumnMoments& moments = values().moments();
  const double lost = windows_.method == Method::ewm ? 0 : 1;  // degree of freedom
  deviations_.resize(n());
  for (size_t i = 0; i < n(); ++i) {
    deviations_[i] = moments.norm[i] / std::sqrt(moments.weight[i] - lost);
  }
  return deviations_.data();
}

}  // namespace globalbalance::detail
