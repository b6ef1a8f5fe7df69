// A checked request, and what it needs of each matrix.
#pragma once

#include "indicators/catalogue.hpp"
#include "spectra/spectrum.hpp"

namespace globalbalance::detail {

struct Plan {
  /// Throws std::invalid_argument for a request that a source of n assets cannot serve.
  Plan(Request asked, size_t n, bool has_returns, bool has_rows);

  /// Whether the n x n matrix is formed even if its factor is short.
  [[nodiscard]] bool wants_tiles() const {
    return balance.any() || absolute_average || frustration;
  }
  /// Whether A is a binary network that must be formed.
  [[nodiscard]] bool wants_binary() const {
    return request.binarize && (balance.any() || network.any() || frustration);
  }
  /// Whether traces and eigenvalues of the matrix and its absolute value are all that is needed.
  [[nodiscard]] bool wants_only_values() const {
    constexpr std::uint32_t kValues =
        need::traces | need::inverse_traces | need::top_eigenvalues | need::own_traces |
        need::two_eigenvalues | need::counted_eigenvalues | need::all_eigenvalues | need::rows;
    return !wants_binary() && (needs & ~kValues) == 0;
  }
  /// The least workspace of one thread. `depth` is that of the factor, or zero if there is none.
  [[nodiscard]] double workspace_bytes(size_t depth) const;

  Request request;
  size_t n, row_size;
  std::uint32_t needs = need::nothing;  ///< of all its measures; the rest spells them out
  Needs matrix;                         ///< of the matrix itself
  Needs network;                        ///< of A alone
  Needs balance;                        ///< of both A and |A|, unless the network is balanced
  Needs covariance;                     ///< of D C D
  bool average = false, returns = false, turbulence = false;
  bool absolute_average = false, frustration = false, asset_effects = false;
  size_t groups = 0;  ///< how many have their effects asked for
  /// What the request's tolerance adds to the error allowed in log k without an asset or group.
  double effect_slack = 0;
};

}  // namespace globalbalance::detail
