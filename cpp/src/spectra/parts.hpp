// The leading route for many submatrices of one |Z'Z|, which all multiply through the whole.
#pragma once

#include "spectra/leading.hpp"
#include "spectra/negative_part.hpp"

namespace globalbalance::detail {

/// Finding the negative entries costs more than all the products of a solve, so it is done once.
/// The top eigenvector of the whole is also a good start for each part.
class Parts final : private Operator {
 public:
  explicit Parts(const Kernels& kernels)
      : width_(kernels), whole_(kernels), leading_(kernels), scratch_(kernels) {}

  /// Returns whether this form suits the matrix. `squares` is its squared Frobenius norm.
  bool load(PanelView z, double rate, double squares, double slack);
  /// Returns whether it proved the trace for |part|, which is the whole on these nodes.
  bool solve(Subject& part, const std::vector<size_t>& nodes, double squares, Spectrum& out);

 private:
  [[nodiscard]] size_t n() const override { return places_.size(); }
  void guess_top(double* x, double* work) override;
  void multiply(const double* x, double* y, double* squares) override;
  void copy_to(Tiles& out) const override { out.assign(part_->tiles(), true); }
  [[nodiscard]] bool is_cheap_to_factor() const override;
  void gather(const double* whole, double* part) const;

  Width width_;
  NegativePart whole_;
  Leading leading_;
  Tiles scratch_;
  Subject* part_ = nullptr;
  double rate_ = 1, squares_ = 0;
  Needs needs_{true};
  std::vector<double> place_of_;  ///< each node's place in the order of `whole_`
  std::vector<size_t> places_;    ///< the same for the part's nodes
  Buffer top_, work_;
};

}  // namespace globalbalance::detail
