#include "spectra/solver.hpp"

#include <atomic>
#include <cmath>

#include "spectra/crossovers.hpp"

namespace globalbalance::detail {
namespace {

std::atomic<std::uint16_t> forced_route{0};

/// Whether every error bound is within the tolerance of the entry, or else of the yardstick's.
/// Lists the nodes where it is not; none, if there is no diagonal yet.
bool is_accurate(const Spectrum& spectrum, const Spectrum& yardstick, std::vector<size_t>& rough) {
  rough.clear();
  for (size_t i = 0; i < spectrum.log_diagonal.size(); ++i) {
    const double error = spectrum.diagonal_error[i];
    if (error <= kDiagonalTolerance) continue;
    const double ratio = std::exp(spectrum.log_diagonal[i] - yardstick.log_diagonal[i]);
    if (!(error * ratio <= kDiagonalTolerance)) rough.push_back(i);
  }
  return rough.empty() && !spectrum.log_diagonal.empty();
}

// The inverse trace is the bulk of the spectrum, but the diagonal may still come from its top.
bool suits_leading(const Needs& needs) {
  return !needs.inverse_trace && needs.eigenvalues <= crossover::kMostLeading;
}

double log_add(double log_value, double term) {
  return log_value > 0 ? log_value + std::log1p(term * std::exp(-log_value))
                       : std::log(term + std::exp(log_value));
}

}  // namespace

void force_route(std::uint16_t route) { forced_route = route; }

Solver::Solver(const Kernels& kernels, double slack)
    : forced_(forced_route),
      scratch_(kernels),
      gram_(kernels),
      negative_part_(kernels, slack),
      leading_(kernels, slack),
      polynomial_(kernels),
      squaring_(kernels),
      gram_lanes_(kernels),
      matrix_lanes_(kernels),
      trace_lanes_(kernels),
      eigenvalue_lanes_(kernels) {}

bool Solver::in_lanes(size_t n) const {
  return forced_ == 0 ? n <= crossover::kLargestInLanes : forced_ == route::lane;
}

bool Solver::may_lead(size_t n, const Needs& needs) const {
  return !in_lanes(n) && forced_ != route::dense && (suits_leading(needs) || needs.diagonal);
}

bool Solver::try_leading(Operator& a, double rate, const Needs& needs, Spectrum& out) {
  if (!may_lead(a.n(), needs)) return false;
  const bool suits = suits_leading(needs);
  return leading_.solve(a, rate, suits ? needs : Needs{false, false, true, 0}, scratch_, out) &&
         suits;
}

bool Solver::try_leading(Operand a, const Needs& needs, Spectrum& out) {
  TileOperator tiles(a);
  return try_leading(tiles, a.rate, needs, out);
}

void Solver::solve_fully(Operand a, const Needs& needs, LaneQueue& lanes, Spectrum& out) {
  if (!needs.values()) return;
  if (in_lanes(a.tiles.n())) {
    out.routes |= route::lane;
    lanes.add_matrix(a, needs, out);
  } else {
    out.routes |= route::dense;
    reduction_.run(a, scratch_);
    LaneQueue& queue = needs.eigenvalues > 0 ? eigenvalue_lanes_ : trace_lanes_;
    queue.add_tridiagonal(reduction_.diagonal(), reduction_.squares(), a.tiles.n(), a.rate, needs,
                          out);
  }
}

void Solver::solve(Subject& subject, bool absolute, double beta, const Needs& needs,
                   bool tiles_wanted, Spectrum& out, double squares) {
  out.reset(subject.unit());
  if (!needs.any()) return;

  const size_t n = subject.n();
  const double rate = beta * subject.unit();
  const bool may_factor = !absolute && (forced_ == 0 || forced_ == route::lane);
  const std::optional<PanelView> z = subject.factor();
  if (const Signs* signs = subject.signs()) {
    SignOperator a(subject, *signs, absolute);
    if (!try_leading(a, rate, needs, out))
      solve_fully({subject.tiles(), absolute, rate}, needs, matrix_lanes_, out);
    return;
  }
  if (absolute && z && suits_leading(needs) && may_lead(n, needs) &&
      crossover::negative_part_pays(z->depth, n) &&
      negative_part_.load(*z, rate, squares > 0 ? squares : gram_.form(*z).squares())) {
    if (!try_leading(negative_part_, rate, needs, out))
      solve_fully({subject.tiles(), true, rate}, needs, matrix_lanes_, out);
    negative_part_.restore_order(out.log_diagonal);
    negative_part_.restore_order(out.diagonal_error);
    return;
  }
  const bool gram = may_factor && z && crossover::gram_pays(z->depth, n);
  const bool tiles_first = !gram || (tiles_wanted && !crossover::gram_beats_leading(z->depth, n));
  if (tiles_first) {
    const Operand a{subject.tiles(), absolute, rate, z};
    if (try_leading(a, needs, out)) return;
    if (!gram) return solve_fully(a, needs, matrix_lanes_, out);
  }

  out.routes |= route::gram;
  out.zeros = n - z->depth;
  const Operand small{gram_.form(*z), false, rate};
  if (crossover::negative_part_pays(z->depth, n)) out.squares = small.tiles.squares();
  Needs values = needs;
  values.diagonal = false;
  if (needs.diagonal && crossover::gram_beats_polynomial(z->depth, n))
    gram_.diagonal(*z, rate, out);
  if (!values.values() || (!tiles_first && try_leading(small, values, out))) return;
  solve_fully(small, values, gram_lanes_, out);
  // What solved the small matrix is a detail of this route.
  out.routes &= static_cast<std::uint16_t>(~(route::lane | route::dense));
}

void Solver::settle_diagonals(Subject& subject, double beta, Spectrum& plain, Spectrum& absolute) {
  const auto settle = [&](bool of_absolute, Spectrum& out) {
    if (is_accurate(out, absolute, rough_)) return;
    const Operand a{subject.tiles(), of_absolute, beta * subject.unit(), subject.factor()};
    const auto mended = [&] { return !rough_.empty() && squaring_.mend(a, rough_, out); };
    if (subject.n() >= crossover::kSmallestDeflated && forced_ != route::dense) {
      if (mended()) return;
      polynomial_.diagonal(a, of_absolute ? nullptr : &absolute, out);
      if (is_accurate(out, absolute, rough_) || mended()) return;
    }
    squaring_.diagonal(a, out);
  };
  settle(true, absolute);
  settle(false, plain);
}

void Solver::flush() {
  for (LaneQueue* lanes : queues()) lanes->flush();
}

void Solver::clear() {
  for (LaneQueue* lanes : queues()) lanes->clear();
}

void Solver::complete(Spectrum& spectrum) {
  if (spectrum.zeros == 0) return;
  // Each zero eigenvalue adds e^0 to both traces.
  spectrum.log_trace = log_add(spectrum.log_trace, real(spectrum.zeros));
  spectrum.log_inverse_trace = log_add(spectrum.log_inverse_trace, real(spectrum.zeros));
  std::vector<double>& values = spectrum.eigenvalues;
  for (double& value : values) value = std::max(value, 0.0);
  if (!values.empty()) values.resize(values.size() + spectrum.zeros, 0.0);
  spectrum.zeros = 0;
}

}  // namespace globalbalance::detail
