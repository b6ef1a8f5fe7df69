// The leading route's proof for a trace that one eigenvalue carries. Nothing here is a guess.
//
// Let x be the Rayleigh quotient of a unit vector, and r its residual. The trace and the Frobenius
// norm of A give the mean m of the other n - 1 eigenvalues, and the length s of their deviations
// from it, as if x were the top one. A higher top only lowers both. If x is above m + s, Temple's
// inequality puts the top between x and x + r^2 / (x - m - s). Then
//
//     e^x + (n - 1) e^m  <=  tr e^A  <=  e^top + (n - 1) e^m + e^m (e^s - 1 - s).
//
// The left side holds by convexity; the right because (e^y - 1 - y) / y^2 grows with y.
#pragma once

#include "spectra/lanczos.hpp"

namespace globalbalance::detail {

class Dominant {
 public:
  /// After the first step. If the matrix has no trace at hand, every width is NaN.
  Dominant(const Lanczos& lanczos, double rate)
      : lanczos_(lanczos),
        rate_(rate),
        others_(real(lanczos.matrix().n() - 1)),
        trace_(lanczos.matrix().trace()) {}

  struct Bounds {
    double log_trace;  ///< of e^(rate A), from below
    double width;      ///< how far below, at most
  };
  /// From any weights of Lanczos' vectors, one for each step.
  [[nodiscard]] Bounds bounds(const double* weights) const;

  /// Given that the top eigenvalue is `top` or more: a bound on the second.
  [[nodiscard]] double second(double top) const { return mean(top) + spread(top); }
  /// And the doubt about all but the top, as a share of e^(rate top).
  [[nodiscard]] double width_of_rest(double top) const;

 private:
  [[nodiscard]] double mean(double top) const { return (trace_ - top) / others_; }
  [[nodiscard]] double spread(double top) const;

  const Lanczos& lanczos_;
  double rate_, others_, trace_;
};

}  // namespace globalbalance::detail
