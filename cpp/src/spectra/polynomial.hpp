// The polynomial route: the diagonal of e^A from its top eigenpair and a few matrix products.
//
// With l and v that pair, and B = A - l v v',
//
//     e^A  =  (e^l - 1) v v'  +  e^B.
//
// The spectrum of B is narrow, and next to the first term e^B needs few digits, so a short
// polynomial f(B) will do. One of degree 4 s is P^2 + R, where P and R have degree 2 s. Given the
// powers up to B^s, P takes one more product, and the diagonals of P^2 and R take none.
#pragma once

#include "spectra/lanczos.hpp"

namespace globalbalance::detail {

class Polynomial {
 public:
  explicit Polynomial(const Kernels& kernels);

  /// Writes the diagonal with error bounds, for the caller to judge; or nothing, if it sees early
  /// that they would be too wide. Errors need only be small next to the entries of `yardstick`,
  /// unless that is null.
  void diagonal(Operand a, const Spectrum* yardstick, Spectrum& out);

 private:
  static constexpr size_t kMostPowers = 6;

  void find_top(Operand a);
  bool set_allowances(Operand a, const Spectrum* yardstick);
  void deflate(Operand a);
  bool choose_polynomial();
  void evaluate();
  const Tiles& combine(const double* weights, Tiles& out);
  [[nodiscard]] double pair_error(size_t i) const;

  const Kernels& kernels_;
  TopVector pair_;
  size_t n_ = 0, s_ = 0;
  // All in terms of rate times A. Values and errors are in units of e^top_.
  double top_ = 0, residual_ = 0;
  double radius_ = 0;      ///< a bound on the eigenvalues of B, of either sign
  double truncation_ = 0;  ///< |e^x - f(x)| is below this times (x / radius)^2
  double rounding_ = 0;
  std::vector<double> allowed_;          ///< the error that each node can bear from f
  std::vector<double> f_, shorter_, p_;  ///< coefficients, in x / radius
  Buffer scaled_, sums_;
  std::vector<Tiles> powers_;  ///< B, B^2, ...
  Tiles sum_;
  Panels left_, right_;
};

}  // namespace globalbalance::detail
