// Takes matrices from a source through the routes to rows of indicators.
#pragma once

#include <functional>
#include <memory>

#include "factions/dense.hpp"
#include "globalbalance/execution.hpp"
#include "globalbalance/views.hpp"
#include "indicators/effects.hpp"
#include "indicators/formulas.hpp"
#include "matrix/colouring.hpp"
#include "matrix/derived.hpp"
#include "spectra/single_lanes.hpp"
#include "spectra/solver.hpp"

namespace globalbalance::detail {

/// One thread's workspace. The plan and the source must outlive it.
class Engine {
 public:
  Engine(const Kernels& kernels, const Plan& plan, Source& source);

  /// Evaluates matrices `begin` up to `end`. Matrix i goes to row i, or else to row `rows[i]`.
  void run(size_t begin, size_t end, Output output, const size_t* rows = nullptr);
  /// Lets A and |A| go to two threads, for a call that has only one matrix.
  void split_work(const Execution& execution);

 private:
  void analyse(size_t index, Analysis& analysis);
  bool analyse_lanes(size_t first, size_t count);
  void solve_network(Subject& network, const Needs& needs, const Needs& of_absolute,
                     Spectrum& plain, Spectrum& absolute);
  double average_correlation();
  double frustration(Subject& network);

  const Kernels& kernels_;
  const Plan& plan_;
  Source& source_;
  Solver solver_;
  std::unique_ptr<Solver> partner_;
  Execution split_;
  Colouring colouring_;
  BinaryNetwork binary_;
  Covariance covariance_;
  DenseSearch search_;
  std::unique_ptr<Effects> effects_;
  std::unique_ptr<SingleLanes> single_lanes_;
  /// For A and for |A|: of a draw that is not balanced, and of one that is.
  std::array<std::array<Needs, 2>, 2> lane_needs_{};
  std::vector<Analysis> batch_;
};

/// How a source's matrices are handed out.
struct Workload {
  size_t count;
  size_t depth;                  ///< of the factor, or zero
  size_t group = 1;              ///< neighbours that share work, and so should go to one thread
  const size_t* rows = nullptr;  ///< the output's row for each matrix, if they are out of order
  double source_bytes = 0;       ///< what a source holds beyond the plan's workspace
};

/// Checks the output and the memory, and evaluates every matrix, each thread on its own source.
void evaluate_all(const Plan& plan, Workload workload, Output output, Execution execution,
                  const std::function<std::unique_ptr<Source>(const Kernels&)>& make_source);

}  // namespace globalbalance::detail
