// tr e^A without each node in turn, to a tolerance, from the top eigenpair alone.
//
// With l and v that pair, let B = A - l v v' have no eigenvalue above s in size. Without node i the
// top eigenvalue falls to the root z, between s and l, of
//
//     (l - z) H(z)  =  l v_i^2,     where  H(z)  =  z [(z - B)^-1]_ii  =  sum of [B^k]_ii / z^k,
//
// and by interlacing all the others stay below s. Cut the series at an even k. Its last term and
// all later ones add up to that term times a number from z / (z + s) to z / (z - s), so each root
// has a bracket. The terms up to k = 2 cost O(N^2) for all nodes, and those up to k = 4 one
// product.
//
// The estimate is the root of the cut series, whatever s is. So where A and |A| are nearly alike,
// and effects are tiny, the errors of the two nearly cancel.
#pragma once

#include <array>

#include "spectra/lanczos.hpp"

namespace globalbalance::detail {

class Moments {
 public:
  explicit Moments(const Kernels& kernels)
      : kernels_(kernels), pair_(kernels), rest_(kernels), squared_(kernels), whole_(kernels) {}

  /// Of the matrix or its absolute value, which has at least two nodes. Returns whether it proved
  /// every log_trace() to be within `allowed`.
  bool solve(Subject& matrix, bool absolute, double beta, double allowed);
  /// log tr e^(beta A) without the node.
  [[nodiscard]] double log_trace(size_t node) const { return rate_ * tops_[node]; }

 private:
  /// H(z) as far as it is known: all terms but the last, and the last.
  struct Series {
    double head, last;
  };

  void take_two(Operand a);
  void take_four(Operand a);
  [[nodiscard]] Series series(size_t node, double z) const;
  bool find_tops(double allowed);

  const Kernels& kernels_;
  TopVector pair_;
  size_t n_ = 0, order_ = 0;
  double rate_ = 1;
  double radius_ = 0;              ///< s
  std::array<Buffer, 4> moments_;  ///< the diagonals of B to B^order
  std::vector<double> tops_;
  Buffer work_;
  Tiles rest_, squared_;
  Panels whole_;
};

}  // namespace globalbalance::detail
