// log k of a network without each asset, and without each group.
#pragma once

#include "globalbalance/execution.hpp"
#include "indicators/formulas.hpp"
#include "matrix/colouring.hpp"
#include "matrix/submatrix.hpp"
#include "spectra/deletion.hpp"
#include "spectra/moments.hpp"
#include "spectra/parts.hpp"
#include "spectra/solver.hpp"

namespace globalbalance::detail {

/// One thread's workspace. The plan must outlive it.
class Effects {
 public:
  Effects(const Kernels& kernels, const Plan& plan)
      : kernels_(kernels),
        plan_(plan),
        deletions_{Deletion(kernels), Deletion(kernels)},
        moments_{Moments(kernels), Moments(kernels)},
        rest_(kernels),
        solver_(kernels),
        parts_(kernels) {}

  /// Fills in what the plan needs of `analysis`. `split` may give A and |A| a thread each.
  void find(Subject& network, const Execution& split, Analysis& analysis);

 private:
  void without_assets(Subject& network, const Execution& split, Analysis& analysis);
  [[nodiscard]] double group_slack(const Analysis& analysis) const;
  void without_groups(Subject& network, Analysis& analysis);

  const Kernels& kernels_;
  const Plan& plan_;
  std::array<Deletion, 2> deletions_;  // of A and |A|
  std::array<Moments, 2> moments_;
  std::vector<size_t> kept_;
  Submatrix rest_;
  Colouring colouring_;
  Solver solver_;
  Parts parts_;
  std::vector<std::array<Spectrum, 2>> spectra_;
};

}  // namespace globalbalance::detail
