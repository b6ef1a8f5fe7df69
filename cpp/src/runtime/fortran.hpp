// Lapack on Fortran-style function pointers.
#pragma once

#include <stdexcept>
#include <string>
#include <vector>

#include "runtime/lapack.hpp"
#include "runtime/memory.hpp"

namespace globalbalance::detail {

/// `Length` is the type of the hidden length that follows each string argument: size_t for Fortran
/// symbols, and nothing for SciPy's C wrappers.
template <class Int, class... Length>
class Fortran final : public Lapack {
 public:
  using Text = const char*;
  using Size = const Int*;
  using In = const double*;
  using Out = double*;

  void (*dsterf)(Size, Out, Out, Int*) = nullptr;
  void (*dstev)(Text, Size, Out, Out, Out, Size, Out, Int*, Length...) = nullptr;
  void (*dstevx)(Text, Text, Size, Out, Out, In, In, Size, Size, In, Int*, Out, Out, Size, Out,
                 Int*, Int*, Int*, Length..., Length...) = nullptr;
  void (*dsyevd)(Text, Text, Size, Out, Size, Out, Out, Size, Int*, Size, Int*, Length...,
                 Length...) = nullptr;
  void (*dlatrd)(Text, Size, Size, Out, Size, Out, Out, Out, Size, Length...) = nullptr;
  void (*dsyr2k)(Text, Text, Size, Size, In, In, Size, In, Size, In, Out, Size, Length...,
                 Length...) = nullptr;
  void (*dgemm)(Text, Text, Size, Size, Size, In, In, Size, In, Size, In, Out, Size, Length...,
                Length...) = nullptr;

  void tridiagonal_values(size_t n, double* d, double* e) const override {
    const Int size = narrow(n);
    Int info = 0;
    dsterf(&size, d, e, &info);
    check("dsterf", info);
  }

  void tridiagonal_vectors(size_t n, double* d, double* e, double* vectors) const override {
    const Int size = narrow(n);
    std::vector<double> work(2 * n);
    Int info = 0;
    dstev("V", &size, d, e, vectors, &size, work.data(), &info, Length{1}...);
    check("dstev", info);
  }

  std::optional<size_t> tridiagonal_above(size_t n, double* d, double* e, double floor,
                                          double* values, double* vectors) const override {
    const Int size = narrow(n);
    const double ceiling = 1e300, finest = 2 * std::numeric_limits<double>::min();
    std::vector<double> work(5 * n);
    std::vector<Int> indices(6 * n);
    Int count = 0, info = 0;
    dstevx("V", "V", &size, d, e, &floor, &ceiling, &size, &size, &finest, &count, values, vectors,
           &size, work.data(), indices.data(), &indices[5 * n], &info, Length{1}..., Length{1}...);
    return info == 0 ? std::optional(static_cast<size_t>(count)) : std::nullopt;
  }

  void symmetric_vectors(size_t n, double* a, double* values) const override {
    const size_t doubles = 2 * n * n + 70 * n + 1, integers = 5 * n + 3;
    const Int size = narrow(n), work_size = narrow(doubles), indices_size = narrow(integers);
    Buffer work;
    work.hold(doubles);
    std::vector<Int> indices(integers);
    Int info = 0;
    const BlasTurn turn;
    dsyevd("V", "L", &size, a, &size, values, work.data(), &work_size, indices.data(),
           &indices_size, &info, Length{1}..., Length{1}...);
    check("dsyevd", info);
  }

  void reduce_columns(size_t n, size_t count, double* a, size_t stride, double* e,
                      double* work) const override {
    const Int size = narrow(n), block = narrow(count), lead = narrow(stride), rest = size - block;
    const double one = 1, minus_one = -1;
    const BlasTurn turn;
    dlatrd("L", &size, &block, a, &lead, e, work + n * count, work, &size, Length{1}...);
    dsyr2k("L", "N", &rest, &block, &minus_one, a + count, &lead, work + count, &size, &one,
           a + count * (stride + 1), &lead, Length{1}..., Length{1}...);
  }

  void multiply(size_t n, size_t columns, const double* a, const double* b,
                double* c) const override {
    const Int size = narrow(n), width = narrow(columns);
    const double one = 1, zero = 0;
    const BlasTurn turn;
    dgemm("N", "N", &size, &width, &size, &one, a, &size, b, &size, &zero, c, &size, Length{1}...,
          Length{1}...);
  }

 private:
  static Int narrow(size_t value) {
    require(value <= static_cast<size_t>(std::numeric_limits<Int>::max()),
            "the matrix is too large for this LAPACK's integers; use fewer assets or rows");
    return static_cast<Int>(value);
  }

  static void check(const char* routine, Int info) {
    if (info != 0) {
      throw std::runtime_error(std::string(routine) + " failed with code " + std::to_string(info));
    }
  }
};

}  // namespace globalbalance::detail
