// log k of a correlation matrix C = Z'Z without each of its rows in turn, one row in each lane.
//
// Without a row the matrix is D (C - a a') D, where a is a multiple of that row of Z, and D^2 is
// M = 1 / (1 - a^2). None of these is formed. They share C, and the absolute value of each needs
// only a list of the entries that are negative in some lane. A zero in M leaves out a node.
#pragma once

#include <array>

#include "spectra/lanes.hpp"

namespace globalbalance::detail {

class Downdates {
 public:
  /// Whether the proof has a fair chance, as it needs a top eigenvalue of some 30 / beta at least.
  static bool may_pay(size_t depth, size_t n, double beta);
  static double workspace_bytes(size_t depth, size_t n);

  /// Each log k may be off by `relative` times its size, beyond the contract.
  Downdates(const Kernels& kernels, double beta, double relative)
      : kernels_(kernels),
        beta_(beta),
        relative_(relative),
        sorted_(kernels),
        tiles_(kernels),
        squares_(kernels),
        lanes_(kernels) {}

  /// `shares` has each row's share of the weight, and no
  /// column may lose so much to one row that its M is above `most_scale`.
  void load(PanelView z, const std::vector<double>& shares, double most_scale);
  /// Sets out[t] to log k of the `kept` nodes without row t. Returns false as
  /// soon as one cannot be proved.
  bool solve(const std::vector<bool>& kept, double* out);

 private:
  using Lanes = std::array<double, kMaxWidth>;

  [[nodiscard]] bool has_gram() const;
  [[nodiscard]] size_t row(size_t lane) const {
    return order_[std::min(first_ + lane, z_.depth - 1)];
  }
  [[nodiscard]] Lanes dot(const double* x, const double* y) const;
  void sort_nodes(PanelView z);
  void sort_rows();
  bool solve_lanes(double* out);
  bool set_scales();
  void multiply(bool absolute, const double* u, double* y);
  void solve_gram(Lanes& log_trace);
  void measure_squares();
  /// Of the matrix; or of its absolute value, given what it found for the matrix.
  bool lead(const Lanes* plain, Lanes& log_trace);

  const Kernels& kernels_;
  double beta_, relative_, most_scale_ = 0;
  Panels sorted_;
  PanelView z_{};
  size_t padded_ = 0, kept_ = 0;
  size_t first_ = 0;  ///< the place in `order_` of the row that the first lane is without
  std::vector<double> shares_;
  std::vector<double> guess_;  ///< at the top eigenvector of |C|
  Tiles tiles_, squares_;      ///< C, and the square of each entry
  Lanes norms_{};              ///< squared Frobenius norms
  Buffer kept_nodes_, a_, m_, u_, work_, basis_, gram_, values_, rounded_;
  std::array<std::vector<double>, 2> starts_;  ///< for the matrix, and for its absolute value
  std::vector<std::uint32_t> places_;
  std::vector<size_t> nodes_, order_, ends_;
  EntryList negative_{};
  LaneQueue lanes_;
  std::array<Spectrum, kMaxWidth> spectra_;
};

}  // namespace globalbalance::detail
