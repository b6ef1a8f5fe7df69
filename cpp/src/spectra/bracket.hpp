// The proof of the leading route. Nothing here is a guess.
//
// Let s bound B, the part of A that Lanczos has not explored, and let T+ be T with one more row:
// coupling b and diagonal s. Eigenvalues of A lie above those of T, by interlacing, and below those
// of T+ padded with s, as replacing B by s I only raises them. Hence
//
//     tr e^T  <=  tr e^A  <=  tr e^(T+) + (n - k - 1) e^s.
//
// The computed T is that of a matrix within Lanczos::rounding() of A, so both sides are widened by
// that much.
#pragma once

#include <cmath>

#include "spectra/lanczos.hpp"

namespace globalbalance::detail {

/// The error allowed in an eigenvalue, as a share of the norm.
constexpr double kValueTolerance = 5e-14;

/// The error allowed in the logarithm of a trace: 40% of the contract, and Needs::slack. Each
/// of the two traces in log k may take all of the slack, as both are too low.
constexpr double trace_tolerance(size_t n, double slack) {
  return std::max(4e-11, 4e-14 * real(n)) + slack;
}

/// How far below the top n eigenvalues must lie for their exponentials to be negligible.
inline double wanted_gap(size_t n, double slack) {
  return std::log(real(n) / trace_tolerance(1, slack));
}

class Bracket {
 public:
  explicit Bracket(Lanczos& lanczos) : lanczos_(lanczos) {}

  /// Finds both sides for the present step, given s.
  void compute(double rest);
  /// The eigenvalues of T, largest first.
  [[nodiscard]] const std::vector<double>& lower() const { return lower_; }

  [[nodiscard]] bool proves_eigenvalues(size_t count) const;
  [[nodiscard]] bool proves_trace(double rate, double slack) const;
  /// The width that the trace's bracket may have before it is widened for rounding.
  [[nodiscard]] double allowed_width(double rate, double slack) const;
  /// Writes the diagonal of e^(rate A) with error bounds, unless no eigenvalue stands clear. It
  /// uses the Ritz pairs within `gap` of the top. Returns whether further steps would be of no use.
  bool write_diagonal(double rate, double gap, Spectrum& out);

 private:
  Lanczos& lanczos_;
  double rest_ = 0;
  std::vector<double> lower_, upper_;  ///< eigenvalues of T and T+, largest first
  std::vector<double> work_, ritz_values_, ritz_vectors_;
  Buffer mode_;
};

}  // namespace globalbalance::detail
