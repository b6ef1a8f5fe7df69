// Where the engine gets its matrices: windows, stacks and random draws.
#pragma once

#include <cstdint>
#include <vector>

#include "globalbalance/indicators.hpp"
#include "matrix/subject.hpp"

namespace globalbalance::detail {

/// What a source knows beside the matrix.
struct Facts {
  [[nodiscard]] bool has_matrix() const {
    return (reasons & (reason::too_few_assets | reason::not_cleaned)) == 0;
  }
  [[nodiscard]] size_t column(size_t node) const { return assets.empty() ? node : assets[node]; }

  size_t n = 0;
  size_t rows = 0;             ///< that the matrix was estimated from, if known
  std::vector<size_t> assets;  ///< the column of each node; empty if all take part
  double mean_return = kMissing, min_return = kMissing, max_return = kMissing;
  double turbulence = kMissing;
  double uncorrelated_turbulence = kMissing;  ///< the same with the correlations set to zero
  std::uint16_t reasons = 0;
};

/// As a Subject, it is the matrix last loaded.
class Source : public Subject {
 public:
  virtual void load(size_t index, Facts& facts) = 0;
  /// The standard deviation of each node, up to a common factor; only windows have them.
  virtual const double* deviations() { return nullptr; }
  [[nodiscard]] virtual bool has_lanes() const { return false; }
  /// Correlation matrices `first`, `first` + 1, ... in the lanes of the kernels.
  virtual const double* lanes(size_t /*first*/) { return nullptr; }
  /// The expected square of one of their entries off the diagonal. Only a source of semidefinite
  /// matrices may give it, as it opens single precision to them.
  [[nodiscard]] virtual double mean_square() const { return kUnbounded; }
};

}  // namespace globalbalance::detail
