#include "spectra/solver.hpp"

#include <atomic>
#include <cmath>
#include <numeric>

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

// A guess from the first few rows, for a matrix so small that even a failed product shows. The top
// eigenvalue must hold enough of the squared norm, beyond the diagonal and the sampling noise.
bool may_have_clear_top(Subject& subject, double rate, double slack) {
  const Tiles& a = subject.tiles();
  const size_t w = a.kernels().width, depth = subject.depth();
  alignas(64) std::array<double, kMaxWidth> parts{};
  a.kernels().add_column_dots(a.data(), a.data(), 0, a.padded(), 1, parts.data());
  const double n = real(a.n()), row = std::accumulate(parts.begin(), parts.end(), 0.0) / real(w);
  const double noise = depth > 0 ? 1 + n / real(depth) : 0;
  return square(rate) * n * (row - noise) > square(std::log(slack));
}

double log_add(double log_value, double term) {
  return log_value > 0 ? log_value + std::log1p(term * std::exp(-log_value))
                       : std::log(term + std::exp(log_value));
}

}  // namespace

void force_route(std::uint16_t route) { forced_route = route; }

Solver::Solver(const Kernels& kernels)
    : forced_(forced_route),
      scratch_(kernels),
      gram_(kernels),
      negative_part_(kernels),
      leading_(kernels),
      polynomial_(kernels),
      squaring_(kernels),
      gram_lanes_(kernels),
      matrix_lanes_(kernels),
      trace_lanes_(kernels),
      eigenvalue_lanes_(kernels) {}

bool Solver::try_leading(Operator& a, double rate, const Needs& needs, Proofs proofs,
                         Spectrum& out) {
  const bool suits = suits_leading(needs);
  return leading_.solve(a, rate, suits ? needs : Needs{false, false, true, 0}, proofs, scratch_,
                        out) &&
         suits;
}

bool Solver::try_leading(Operand a, const Needs& needs, Proofs proofs, Spectrum& out) {
  TileOperator tiles(a);
  return try_leading(tiles, a.rate, needs, proofs, out);
}

bool Solver::lead_whole(Subject& subject, bool absolute, double rate, const Needs& needs,
                        Proofs proofs, Spectrum& out) {
  if (const Signs* signs = subject.signs()) {
    SignOperator a(subject, *signs, absolute);
    return try_leading(a, rate, needs, proofs, out);
  }
  if (!proofs.bracket && !may_have_clear_top(subject, rate, needs.slack)) return false;
  const bool guess = absolute && crossover::guess_pays(subject.depth(), subject.n());
  return try_leading({subject.tiles(), absolute, rate, guess ? subject.factor() : std::nullopt},
                     needs, proofs, out);
}

void Solver::finish(std::uint16_t last, Operand a, const Needs& needs, LaneQueue& lanes,
                    Spectrum& out) {
  if (last == route::lane) return lanes.add_matrix(a, needs, out);
  reduction_.run(a, scratch_);
  LaneQueue& queue = needs.eigenvalues > 0 ? eigenvalue_lanes_ : trace_lanes_;
  queue.add_tridiagonal(reduction_.diagonal(), reduction_.squares(), a.tiles.n(), a.rate, needs,
                        out);
}

void Solver::solve_gram(const Choice& choice, PanelView z, double rate, Needs needs,
                        Spectrum& out) {
  out.routes |= route::gram;
  out.zeros = z.columns - z.depth;
  const Operand small{gram_.form(z), false, rate};
  if (crossover::negative_part_pays(z.depth, z.columns)) out.squares = small.tiles.squares();
  if (choice.gram_diagonal) gram_.diagonal(z, rate, out);
  needs.diagonal = false;
  if (choice.last == 0 || (choice.lead_gram && try_leading(small, needs, choice.proofs, out)))
    return;
  finish(choice.last, small, needs, gram_lanes_, out);
}

void Solver::solve(Subject& subject, bool absolute, double beta, Needs needs, bool tiles_wanted,
                   Spectrum& out, double squares) {
  out.reset(subject.unit());
  if (!needs.any()) return;

  const double rate = beta * subject.unit();
  const auto z = [&] { return subject.factor().value_or(PanelView{}); };
  const Choice choice =
      choose_route({subject.n(), subject.depth(), absolute, tiles_wanted, rate}, needs, forced_);
  needs.slack = choice.slack;
  if (choice.negative_part &&
      negative_part_.load(z(), rate, squares > 0 ? squares : gram_.form(z()).squares(), needs.slack,
                          choice.rounding)) {
    const bool proved = try_leading(negative_part_, rate, needs, choice.proofs, out);
    negative_part_.restore_order(out.log_diagonal);
    negative_part_.restore_order(out.diagonal_error);
    if (proved && negative_part_.error_is_probable()) out.routes |= route::probabilistic;
    if (proved) return;
  } else if (choice.lead_whole && lead_whole(subject, absolute, rate, needs, choice.proofs, out)) {
    return;
  }
  if (choice.gram) return solve_gram(choice, z(), rate, needs, out);
  if (choice.last == 0) return;
  out.routes |= choice.last;
  finish(choice.last, {subject.tiles(), absolute, rate}, needs, matrix_lanes_, out);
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
