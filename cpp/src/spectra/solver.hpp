// Takes a matrix through the routes that choice.hpp picks for it.
#pragma once

#include "matrix/subject.hpp"
#include "spectra/choice.hpp"
#include "spectra/dense.hpp"
#include "spectra/gram.hpp"
#include "spectra/lanes.hpp"
#include "spectra/leading.hpp"
#include "spectra/negative_part.hpp"
#include "spectra/polynomial.hpp"
#include "spectra/squaring.hpp"

namespace globalbalance::detail {

/// For tests: prefers route::lane, leading or dense at any size. Zero ends the override.
void force_route(std::uint16_t route);

/// One thread's workspace for every route.
class Solver {
 public:
  explicit Solver(const Kernels& kernels);

  /// Starts on the matrix or its absolute value. The diagonal is ready at once, if a fast route
  /// gave one; the rest after flush() and complete(). `tiles_wanted` says that something else will
  /// form the tiles anyway. `squares` spares work, if it is Spectrum::squares of the same subject.
  void solve(Subject& subject, bool absolute, double beta, Needs needs, bool tiles_wanted,
             Spectrum& out, double squares = kMissing);
  /// Makes both diagonals good enough for their ratio, by a polynomial or by squaring where a bound
  /// is too wide.
  void settle_diagonals(Subject& subject, double beta, Spectrum& plain, Spectrum& absolute);

  /// Whether matrices of this size take the lane route. Ones that are in lanes already are then
  /// solved by ask_lane() for each in turn, and one solve_lanes().
  [[nodiscard]] bool in_lanes(size_t n) const { return takes_lanes(n, forced_); }
  void ask_lane(size_t n, double beta, const Needs& needs, Spectrum& out) {
    if (needs.any()) out.routes = route::lane;
    matrix_lanes_.ask(n, beta, needs, out);
  }
  void solve_lanes(const double* a, bool absolute) { matrix_lanes_.solve(a, absolute); }

  void flush();
  void clear();
  static void complete(Spectrum& spectrum);

 private:
  std::array<LaneQueue*, 4> queues() {
    return {&gram_lanes_, &matrix_lanes_, &trace_lanes_, &eigenvalue_lanes_};
  }
  bool try_leading(Operator& a, double rate, const Needs& needs, Proofs proofs, Spectrum& out);
  bool try_leading(Operand a, const Needs& needs, Proofs proofs, Spectrum& out);
  bool lead_whole(Subject& subject, bool absolute, double rate, const Needs& needs, Proofs proofs,
                  Spectrum& out);
  void solve_gram(const Choice& choice, PanelView z, double rate, Needs needs, Spectrum& out);
  void finish(std::uint16_t last, Operand a, const Needs& needs, LaneQueue& lanes, Spectrum& out);

  std::uint16_t forced_;
  Tiles scratch_;
  Gram gram_;
  NegativePart negative_part_;
  Leading leading_;
  Polynomial polynomial_;
  Reduction reduction_;
  Squaring squaring_;
  std::vector<size_t> rough_;

  // Apart, since the dearest job in a queue sets the cost of all.
  LaneQueue gram_lanes_, matrix_lanes_, trace_lanes_, eigenvalue_lanes_;
};

}  // namespace globalbalance::detail
