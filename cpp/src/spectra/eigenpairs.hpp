// Eigenvalues with their eigenvectors, through the Gram matrix where that is smaller.
#pragma once

#include "matrix/cholesky.hpp"
#include "matrix/subject.hpp"
#include "spectra/gram.hpp"

namespace globalbalance::detail {

/// Values are those of the tiles, largest first.
class Eigenpairs {
 public:
  explicit Eigenpairs(const Kernels& kernels)
      : kernels_(kernels), gram_(kernels), top_(kernels), against_(kernels), scratch_(kernels) {}

  /// Finds the pairs above `floor` of the matrix or its absolute value. Of a matrix with a short
  /// factor it leaves out the eigenvalues that are zero.
  void find_above(Subject& matrix, bool absolute, double floor);
  /// Finds the top pair of a positive semidefinite matrix. Returns false if the next eigenvalue is
  /// so close that rounding would choose the vector.
  bool find_top(Subject& matrix);

  [[nodiscard]] size_t count() const { return values_.size(); }
  [[nodiscard]] double value(size_t j) const { return values_[j]; }
  /// Of unit length, and padded with zeros.
  [[nodiscard]] const double* vector(size_t j) const { return vectors_.data() + j * stride_; }

 private:
  void decompose(const Tiles& a, bool absolute, double floor);
  bool decompose_above(const Tiles& a, bool absolute, double floor);
  bool iterate(const Tiles& a);
  bool stands_apart(const Tiles& a);
  void leave_gram(PanelView z);

  const Kernels& kernels_;
  Gram gram_;
  std::vector<double> values_;
  size_t stride_ = 0;
  Buffer vectors_, work_, reflections_, spread_;
  Panels top_, against_;
  Tiles scratch_;
  Cholesky cholesky_;
};

}  // namespace globalbalance::detail
