// What can be measured, and what is reported about each result.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace globalbalance {

/// A is the network: the matrix, or its binary form. Eigenvalues are always those of the matrix.
enum class Indicator : std::uint8_t {
  global_balance,  ///< tr e^A / tr e^|A|
  log_global_balance,
  local_balance,     ///< a value for each asset: [e^A]_ii / [e^|A|]_ii
  imbalance_share,   ///< a value for each asset; they sum to 1 - global balance
  condition_number,  ///< tr e^A tr e^-A
  log_condition_number,
  condition_ratio,  ///< the condition number of A over that of |A|
  log_condition_ratio,
  approximate_condition_ratio,  ///< e^(l1 - m1)
  log_approximate_condition_ratio,
  average_correlation,
  market_rank,          ///< l1 over the power mean of the `count` smallest eigenvalues
  absorption_ratio,     ///< share of the `count` largest eigenvalues; 0 takes a fifth of them
  leading_eigenvalues,  ///< `count` values, largest first
  spectral_gap,
  marchenko_pastur_count,  ///< `count` is the number of rows; 0 takes the window's
  n_assets,
  // These five need a window of returns.
  covariance_absorption_ratio,
  mean_return,
  min_return,
  max_return,
  turbulence,

  log_balance_per_asset,  ///< log k over the number of assets that take part
  mean_absolute_correlation,
  effective_rank,        ///< e to the entropy of the eigenvalues' shares of the trace
  correlation_surprise,  ///< turbulence over the same with no correlations; needs returns
  frustration,           ///< the share of A's weight against its best split in two; an upper bound
  asset_effect,          ///< a value for each asset: log k without it, less log k
  group_effect,          ///< `count` values: the same for each of Request::groups
};

/// An indicator with its options. An Indicator converts to one.
struct Measure {
  // NOLINTNEXTLINE(google-explicit-constructor)
  Measure(Indicator indicator, std::size_t count = 0, double power = 3)
      : indicator(indicator), count(count), power(power) {}

  Indicator indicator;
  std::size_t count;
  double power;  ///< of market rank; zero gives the geometric mean
};

struct Request {
  std::vector<Measure> measures = {Indicator::global_balance};
  double beta = 1;  ///< multiplies A in every exponential
  /// A cut makes A the signs of the entries whose magnitude is above it.
  std::optional<double> binarize = std::nullopt;
  /// For group_effect: each asset's group, numbered from zero; negative for an asset in none.
  std::vector<int> groups = {};
  /// A bound, from 1e-10 to 1, on the error of log k and of each effect; wider can be quicker.
  /// For random draws it covers the log of the condition ratio too.
  std::optional<double> tolerance = std::nullopt;
};

/// The number of values that a measure, or a whole request, gives for n assets.
std::size_t row_size(const Measure& measure, std::size_t n);
std::size_t row_size(const Request& request, std::size_t n);

/// Bits of Diagnostic::routes.
namespace route {
inline constexpr std::uint16_t balanced = 1, gram = 2, leading = 4, lane = 8, dense = 16,
                               squaring = 32, sparse = 64, probabilistic = 128, polynomial = 256,
                               moments = 512;
}  // namespace route

/// Bits of Diagnostic::reasons. All but underflow and imprecise explain a NaN.
namespace reason {
inline constexpr std::uint16_t too_few_assets = 1, zero_eigenvalues = 2, negative_eigenvalues = 4,
                               too_few_eigenvalues = 8, too_few_rows = 16, singular_covariance = 32,
                               zero_trace = 64, far_nodes = 128, overflow = 256, underflow = 512,
                               imprecise = 1024, not_cleaned = 2048, no_move = 4096;
}  // namespace reason

struct Diagnostic {
  std::uint32_t n_assets = 0;
  std::uint16_t routes = 0, reasons = 0;
};

/// For example "gram+leading".
std::string describe_routes(std::uint16_t routes);
/// Causes and remedies in words; empty if there are none.
std::string describe_reasons(std::uint16_t reasons);

}  // namespace globalbalance
