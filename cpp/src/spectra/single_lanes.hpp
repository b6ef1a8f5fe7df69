// The lane route in single precision, for correlation matrices that come in lanes.
#pragma once

#include "spectra/lanes.hpp"

namespace globalbalance::detail {

/// The spectra of A and of |A|, for each lane in use.
struct LaneSpectra {
  size_t count = 0;
  std::array<std::array<Spectrum*, kMaxWidth>, 2> of{};
};

class SingleLanes {
 public:
  /// For n x n matrices, of which `needs` asks only traces.
  SingleLanes(const Kernels& kernels, size_t n, double rate, const Needs& needs)
      : kernels_(kernels), n_(n), rate_(rate), needs_(needs), queue_(kernels, true) {}

  /// Sets the traces of each lane in which log k and log R are proved to be within the slack.
  void solve(const double* a, const LaneSpectra& out);

 private:
  using Values = std::array<double, 2 * kMaxWidth>;  ///< the lanes of A, and then those of |A|

  void bound_shares(const LaneSpectra& out);
  [[nodiscard]] bool fits(size_t lane) const;

  alignas(64) Values errors_{};
  Values spreads_{};  ///< of the eigenvalues of D, as in fits()
  const Kernels& kernels_;
  size_t n_;
  double rate_;
  Needs needs_;
  LaneQueue queue_;
  Buffer work_, d_, e2_;
};

}  // namespace globalbalance::detail
