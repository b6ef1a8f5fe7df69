// The absolute value of C = Z'Z as C - 2 min(C, 0): the factor, and the few tiles where C is
// negative.
//
// With the assets in order of their angle to the market, negative entries gather in one corner.
// Two assets whose angles add up to less than a right angle are positively correlated, so their
// tiles are not even formed.
// The top eigenvector is sought with half of each entry's bits, which leaves one exact product to
// the proof, as a rule.
//
// Under a tolerance the tiles are formed and kept in single precision, if the bound of single.hpp
// fits.
#pragma once

#include "spectra/lanczos.hpp"
#include "spectra/single.hpp"

namespace globalbalance::detail {

class NegativePart final : public Operator {
 public:
  explicit NegativePart(const Kernels& kernels)
      : kernels_(kernels), z_(kernels), search_(kernels) {}

  /// Returns false, having done little, if the market seems too weak for this form to pay or for
  /// the leading route to succeed at this rate. `squares` is the squared Frobenius norm of C.
  /// Unless `rounding` is zero it tries single precision, and rate times error() is at most that.
  bool load(PanelView z, double rate, double squares, double slack, double rounding = 0);
  [[nodiscard]] bool error_is_probable() const { return error_.is_probable; }
  /// Puts values for each node, which this operator has in its own order, in that of `z`.
  void restore_order(std::vector<double>& values);

  [[nodiscard]] size_t n() const override { return z_.columns(); }
  void guess_top(double* x, double* work) override;
  void multiply(const double* x, double* y, double* squares) override;
  void copy_to(Tiles& out) const override;
  [[nodiscard]] double error() const override { return error_.norm; }
  [[nodiscard]] double trace() const override { return trace_; }
  [[nodiscard]] bool is_cheap_to_factor() const override;

 private:
  void skip_positive_tiles(bool single);
  void form(bool single);
  [[nodiscard]] bool is_single() const { return tiles_.lower == nullptr; }
  [[nodiscard]] bool search_is_done() const;

  const Kernels& kernels_;
  Panels z_;  ///< in the order of `order_`
  Lanczos search_;
  TopPair top_;
  bool searching_ = false;
  double rate_ = 1, squares_ = 0, slack_ = 0, trace_ = 0;
  SingleError error_{};
  Buffer sums_, cosines_, work_, upper_, lower_, doubled_, singles_;
  std::vector<size_t> order_;
  std::vector<double> least_, sorted_;
  std::vector<std::uint32_t> first_rows_;
  std::vector<TilePlace> places_;
  SplitTiles tiles_{};
  size_t count_ = 0;
};

}  // namespace globalbalance::detail
