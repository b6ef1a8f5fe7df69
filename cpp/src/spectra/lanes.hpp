// The lane route: a matrix in each SIMD lane, all reduced and solved in lock step.
#pragma once

#include <array>
#include <cmath>

#include "spectra/spectrum.hpp"

namespace globalbalance::detail {

/// Collects matrices until the lanes are full. Zero padding changes no bit of a result, so none
/// depends on what shares the queue. A queue takes matrices or tridiagonal forms, not both.
class LaneQueue {
 public:
  /// The traces of a `rough` queue may be off by kRoughError.
  explicit LaneQueue(const Kernels& kernels, bool rough = false)
      : kernels_(kernels), rough_(rough) {}

  /// `out` is filled by this or a later call, and at the latest by flush().
  void add_matrix(Operand a, const Needs& needs, Spectrum& out);
  /// e2 holds the squares of the off-diagonal.
  void add_tridiagonal(const double* d, const double* e2, size_t n, double rate, const Needs& needs,
                       Spectrum& out);
  void flush();
  /// For matrices that come in lanes: ask() for each in turn, on an empty queue, and then solve().
  /// Traces that are there already stay.
  void ask(size_t n, double rate, const Needs& needs, Spectrum& out) {
    rates_[count_] = rate;
    jobs_[count_++] = {n, needs, &out};
  }
  void solve(const double* a, bool absolute);
  void solve(const double* d, const double* e2);
  /// Forgets what an exception left behind.
  void clear() { count_ = 0; }

 private:
  struct Job {
    size_t n;
    Needs needs;
    Spectrum* out;

    [[nodiscard]] bool lacks(bool inverse) const {
      return inverse ? needs.inverse_trace && std::isnan(out->log_inverse_trace)
                     : needs.trace && std::isnan(out->log_trace);
    }
    [[nodiscard]] bool is_open() const {
      return needs.eigenvalues > 0 || lacks(false) || lacks(true);
    }
  };

  [[nodiscard]] bool is_open() const;
  void pad_tridiagonals(size_t n);
  void interleave(size_t n);
  void solve_matrices(size_t n);
  void solve_tridiagonals(size_t n);
  template <class Use>
  void for_each_size(const Use& use);
  bool take(size_t n, bool inverse);
  void traces(size_t n);
  void eigenvalues(size_t n);

  alignas(64) std::array<double, kMaxWidth> rates_{};
  alignas(64) std::array<double, 2 * kMaxWidth> found_{};  ///< traces, and then inverse traces
  const Kernels& kernels_;
  std::array<Job, kMaxWidth> jobs_{};
  size_t count_ = 0;
  bool rough_, reduced_ = false;
  std::array<Buffer, kMaxWidth> staged_;
  Buffer matrices_, d_, e2_, work_;
};

}  // namespace globalbalance::detail
