// The few LAPACK and BLAS routines that the core calls. Matrices are column-major.
#pragma once

#include <optional>
#include <vector>

#include "runtime/basics.hpp"

namespace globalbalance::detail {

class Lapack {
 public:
  Lapack() = default;
  Lapack(const Lapack&) = delete;
  Lapack& operator=(const Lapack&) = delete;
  virtual ~Lapack() = default;

  /// dsterf: replaces d by the eigenvalues, ascending, and destroys e.
  virtual void tridiagonal_values(size_t n, double* d, double* e) const = 0;
  /// dstev: the same, with the eigenvectors as the columns of `vectors`.
  virtual void tridiagonal_vectors(size_t n, double* d, double* e, double* vectors) const = 0;
  /// dstevx: the eigenvalues above `floor`, ascending, which it counts by inertia, and their
  /// vectors as columns; there must be room for n of each. Returns how many, unless a vector
  /// failed.
  virtual std::optional<size_t> tridiagonal_above(size_t n, double* d, double* e, double floor,
                                                  double* values, double* vectors) const = 0;
  /// dsyevd: eigenvalues, ascending; replaces the lower triangle `a` by the eigenvectors.
  virtual void symmetric_vectors(size_t n, double* a, double* values) const = 0;
  /// dlatrd and dsyr2k: tridiagonalises the first `count` columns of a lower triangle, leaving the
  /// off-diagonal in e. `work` holds (n + 1) count values.
  virtual void reduce_columns(size_t n, size_t count, double* a, size_t stride, double* e,
                              double* work) const = 0;
  /// dgemm: c = a b, where a is n x n and b is n x columns.
  virtual void multiply(size_t n, size_t columns, const double* a, const double* b,
                        double* c) const = 0;
};

/// SciPy's in the Python extension, the system's in the C++ package.
const Lapack& lapack();

/// Held during each call that can reach threaded BLAS. It limits the callers to the number that
/// OpenBLAS has buffers for, and throws OutOfMemory if a cap leaves no room for even one.
class BlasTurn {
 public:
  BlasTurn();
  BlasTurn(const BlasTurn&) = delete;
  BlasTurn& operator=(const BlasTurn&) = delete;
  ~BlasTurn();

 private:
  [[maybe_unused]] int openmp_threads_ = 0;
};

/// The functions that get and set the thread count of one BLAS.
struct ThreadControl {
  int (*get)();
  void (*set)(int);
  int before = 0;
};

/// Comes with lapack(). The first turn holds each BLAS at one thread, as concurrent calls into a
/// threaded BLAS have given wrong numbers; the last puts back what it had.
std::vector<ThreadControl>& blas_thread_controls();

}  // namespace globalbalance::detail
