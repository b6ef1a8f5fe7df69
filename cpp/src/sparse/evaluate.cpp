// A sparse network as one more source of spectra for the formulas.
#include <algorithm>

#include "indicators/catalogue.hpp"
#include "indicators/formulas.hpp"
#include "sparse/solver.hpp"

namespace globalbalance {
namespace detail {
namespace {

// log k is promised to max(1e-10, 1e-13 n). The traces err in one direction, so in k their errors
// do not add up; in a condition number two do.
double trace_tolerance(size_t n) { return 0.4 * contract(n); }

void analyse(const Plan& plan, SparseSolver& solver, Analysis& analysis) {
  analysis.facts.n = plan.n;
  analysis.balanced = plan.balance.any() && solver.survey().balanced;
  const Needs of_absolute = analysis.balanced ? Needs{} : plan.balance;
  const Needs of_plain = plan.network | of_absolute;
  const double beta = plan.request.beta;

  std::vector<SparseTask> tasks;
  std::vector<double*> places;
  for (const bool absolute : {false, true}) {
    const Needs& needs = absolute ? of_absolute : of_plain;
    Spectrum& spectrum = absolute ? analysis.absolute : analysis.matrix;
    for (const bool inverse : {false, true}) {
      if (!(inverse ? needs.inverse_trace : needs.trace)) continue;
      tasks.push_back({absolute, inverse ? -beta : beta});
      places.push_back(inverse ? &spectrum.log_inverse_trace : &spectrum.log_trace);
    }
  }
  const size_t passes = tasks.size() + (of_absolute.diagonal ? 2 : 0);
  if (passes == 0) return;
  solver.run(passes, [&] {
    const Vector logs = solver.log_traces(tasks, {trace_tolerance(plan.n)});
    for (size_t t = 0; t < tasks.size(); ++t) *places[t] = logs[t];
    if (!of_absolute.diagonal) return;
    Entries all = solver.entries({true, beta}, {plan.n}, nullptr);
    analysis.matrix.log_diagonal = solver.entries({false, beta}, {plan.n}, &all).logs;
    analysis.absolute.log_diagonal = std::move(all.logs);
  });
  analysis.matrix.routes = solver.routes();
  analysis.matrix.reasons = solver.reasons();
}

}  // namespace
}  // namespace detail

bool has_sparse_route(const Request& request) {
  namespace need = detail::need;
  const auto is_served = [](const Measure& measure) {
    constexpr std::uint32_t kServed =
        need::traces | need::inverse_traces | need::diagonals | need::own_traces;
    return (detail::entry(measure.indicator).needs & ~kServed) == 0;
  };
  return !request.binarize &&
         std::all_of(request.measures.begin(), request.measures.end(), is_served);
}

void evaluate(SparseView network, const Request& request, Output output, const Execution& execution,
              double most_work) {
  const detail::Plan plan(request, network.n, false, false);
  detail::require(has_sparse_route(request), "this request needs a dense matrix");
  detail::require(output.values != nullptr && output.size == plan.row_size,
                  "the output must hold row_size(request, n) values");
  detail::SparseSolver solver(network, execution, most_work);
  detail::Analysis analysis;
  detail::analyse(plan, solver, analysis);
  const Diagnostic diagnostic = detail::write_indicators(plan, analysis, output.values);
  if (output.diagnostics != nullptr) *output.diagnostics = diagnostic;
}

}  // namespace globalbalance
