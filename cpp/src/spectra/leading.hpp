// The leading route: a few Lanczos steps, and a proof that the rest of the spectrum is negligible.
//
// The proofs are in dominant.hpp, bracket.hpp and rest.hpp. This class only guesses when to try
// them, when to tighten the bound on the rest and when to give up, so a bad guess costs time and
// never accuracy.
#pragma once

#include "spectra/bracket.hpp"
#include "spectra/rest.hpp"

namespace globalbalance::detail {

class Leading {
 public:
  explicit Leading(const Kernels& kernels)
      : lanczos_(kernels), rest_(kernels, lanczos_), bracket_(lanczos_) {}

  /// Returns whether it proved the trace and eigenvalues that are needed, of which there must be no
  /// inverse trace. The diagonal comes with error bounds, for the caller to judge.
  bool solve(Operator& a, double rate, const Needs& needs, Proofs proofs, Tiles& scratch,
             Spectrum& out);

 private:
  bool prove_dominant(Spectrum& out);
  bool prove_values(Tiles& scratch);
  void refine_diagonal(Spectrum& out);
  void step();
  void compute_bracket();
  bool lower_rest(Tiles& scratch);

  [[nodiscard]] double rest_wanted() const;
  [[nodiscard]] bool rest_is_in_the_way() const;
  [[nodiscard]] bool values_seem_proved() const;
  [[nodiscard]] bool vector_seems_accurate() const;

  Lanczos lanczos_;
  RestBound rest_;
  Bracket bracket_;
  TopPair top_;
  Needs needs_;
  size_t n_ = 0, max_steps_ = 0;
  size_t next_attempt_ = 0;    ///< the first step at which to try lowering the bound on the rest
  double rate_ = 1, gap_ = 0;  ///< the rest must lie `gap_` below the top
  bool has_bracket_ = false;   ///< for this matrix, if not for this step
};

}  // namespace globalbalance::detail
