#include "indicators/engine.hpp"

#include <cmath>

#include "runtime/cpu.hpp"
#include "runtime/parallel.hpp"
#include "spectra/crossovers.hpp"

namespace globalbalance::detail {
namespace {

constexpr size_t kSmallestSplit = 200;  // assets; below this a second thread costs what it saves

// Large enough to fill the lanes and hide the hand-out, small enough for threads to end together.
size_t chunk_size(const Plan& plan, Workload workload, size_t threads, size_t width) {
  const double cost = real(plan.n + 8) * real(plan.n + workload.depth + 8);
  const size_t least = static_cast<size_t>(2e4 / cost) + 1;
  const size_t unit = std::max(width, workload.group);
  const size_t share = workload.count / (16 * threads);
  const size_t chunk = round_up(std::clamp(share, least, std::max<size_t>(4 * least, 32)), unit);
  return std::max(least, std::min(chunk, divide_up(workload.count, 2 * threads)));
}

double mean_absolute_off_diagonal(const Tiles& a) {
  const size_t w = a.kernels().width;
  const double* tile = a.data();
  double total = 0;
  for (size_t below = a.panels(); below-- > 0;) {
    double sums[4] = {};  // several hide the latency of one
    for (size_t k = 0; k < w * w; ++k) sums[0] += k % w > k / w ? std::abs(tile[k]) : 0;
    tile += w * w;
    for (const double* end = tile + below * w * w; tile < end; tile += 4) {
      for (size_t k = 0; k < 4; ++k) sums[k] += std::abs(tile[k]);
    }
    total += sums[0] + sums[1] + sums[2] + sums[3];
  }
  return 2 * total / real(a.n() * (a.n() - 1));
}

}  // namespace

Engine::Engine(const Kernels& kernels, const Plan& plan, Source& source)
    : kernels_(kernels),
      plan_(plan),
      source_(source),
      solver_(kernels),
      binary_(kernels),
      covariance_(kernels) {
  if (plan.asset_effects || plan.groups > 0) effects_ = std::make_unique<Effects>(kernels, plan);
  if (!source.has_lanes()) return;
  const Needs alone = plan.matrix | plan.network;
  lane_needs_ = {{{alone | plan.balance, alone}, {plan.balance, Needs{}}}};
  const double beta = plan.request.beta;
  if (!alone.any() && takes_single_lanes(plan.n, beta, source.mean_square(), plan.balance)) {
    single_lanes_ = std::make_unique<SingleLanes>(kernels, plan.n, beta, plan.balance);
  }
}

void Engine::split_work(const Execution& execution) {
  partner_ = std::make_unique<Solver>(kernels_);
  split_ = {2, execution.poll};
}

double Engine::average_correlation() {
  const size_t n = source_.n();
  double total = 0;
  if (const std::optional<PanelView> z = source_.factor()) {
    total = kernels_.cross_sum(z->data, z->depth, Width(kernels_).panels(n)) - real(n);
  } else {
    source_.tiles().for_each([&](size_t i, size_t j, double x) { total += i != j ? 2 * x : 0; });
  }
  return total / real(n * (n - 1)) * source_.unit();
}

double Engine::frustration(Subject& network) {
  const auto [cost, total] = search_.split(network.tiles());
  return total > 0 ? cost / total : 0;
}

void Engine::solve_network(Subject& network, const Needs& needs, const Needs& of_absolute,
                           Spectrum& plain, Spectrum& absolute) {
  const double beta = plan_.request.beta;
  const auto solve = [&](Solver& solver, bool of_abs, double squares) {
    solver.solve(network, of_abs, beta, of_abs ? of_absolute : needs, plan_.wants_tiles(),
                 of_abs ? absolute : plain, squares);
  };
  const size_t depth = network.depth();
  const bool lopsided =
      depth > 0 && crossover::negative_part_pays(depth, network.n());  // A costs little
  if (partner_ && of_absolute.any() && !lopsided) {
    // Made now, so that the two threads only read them.
    network.factor();
    network.tiles();
    parallel_for(2, 1, split_, [&] {
      return [&](size_t task, size_t /*end*/) {
        Solver& solver = task == 0 ? solver_ : *partner_;
        solve(solver, task == 1, kMissing);
        solver.flush();
      };
    });
  } else {
    solve(solver_, false, kMissing);
    solve(solver_, true, plain.squares);
  }
  if (of_absolute.diagonal) solver_.settle_diagonals(network, beta, plain, absolute);
}

void Engine::analyse(size_t index, Analysis& analysis) {
  source_.load(index, analysis.facts);
  if (!analysis.facts.has_matrix()) return;
  const double beta = plan_.request.beta;
  const bool binary = plan_.wants_binary();
  if (binary) binary_.load(source_, plan_.request.binarize.value_or(0));
  Subject& network = binary ? static_cast<Subject&>(binary_) : source_;

  analysis.balanced = plan_.balance.any() && colouring_.is_balanced(network, kernels_);
  Needs both = analysis.balanced ? Needs{} : plan_.balance;
  if (binary) {
    solve_network(network, plan_.network | both, both, analysis.binary, analysis.absolute);
    solver_.solve(source_, false, beta, plan_.matrix, false, analysis.matrix);
  } else {
    solve_network(network, plan_.matrix | plan_.network | both, both, analysis.matrix,
                  analysis.absolute);
  }
  if (plan_.matrix.any()) {
    analysis.trace = source_.depth() > 0 ? real(source_.n()) : source_.tiles().trace();
  }
  if (plan_.covariance.any()) {
    analysis.covariance_trace = covariance_.load(source_, source_.deviations());
    const Needs needs = std::isnan(analysis.covariance_trace) ? Needs{} : plan_.covariance;
    solver_.solve(covariance_, false, 1, needs, false, analysis.covariance);
  }
  if (plan_.average && source_.n() > 1) analysis.average = average_correlation();
  if (plan_.absolute_average && source_.n() > 1) {
    analysis.absolute_average = mean_absolute_off_diagonal(source_.tiles()) * source_.unit();
  }
  if (plan_.frustration) analysis.frustration = frustration(network);
  if (!effects_) return;
  if (plan_.groups > 0 && plan_.effect_slack > 0) {  // their slack depends on log k
    solver_.flush();
    Solver::complete(analysis.matrix);
  }
  effects_->find(network, split_, analysis);
}

// Small draws stay in lanes from the generator to their spectra. Without a tolerance, they have the
// bits of analyse().
bool Engine::analyse_lanes(size_t first, size_t count) {
  const size_t n = plan_.n;
  if (!source_.has_lanes() || !plan_.wants_only_values() || !solver_.in_lanes(n)) return false;
  const double* a = source_.lanes(first);
  alignas(64) std::array<double, kMaxWidth> triangles{};
  kernels_.lane_least_triangle(a, n, triangles.data());
  LaneSpectra spectra{count};
  for (size_t i = 0; i < count; ++i) {
    Analysis& analysis = batch_[i];
    source_.load(first + i, analysis.facts);
    analysis.balanced = plan_.balance.any() && triangles[i] >= 0 &&
                        (triangles[i] > 0 || colouring_.is_balanced(source_, kernels_));
    analysis.trace = real(n);
    (spectra.of[0][i] = &analysis.matrix)->reset(1);
    (spectra.of[1][i] = &analysis.absolute)->reset(1);
  }
  if (single_lanes_) single_lanes_->solve(a, spectra);
  for (size_t half = 0; half < 2; ++half) {
    for (size_t i = 0; i < count; ++i) {
      solver_.ask_lane(n, plan_.request.beta, lane_needs_[half][batch_[i].balanced ? 1 : 0],
                       *spectra.of[half][i]);
    }
    solver_.solve_lanes(a, half == 1);
  }
  return true;
}

void Engine::run(size_t begin, size_t end, Output output, const size_t* rows) {
  solver_.clear();
  while (begin < end) {
    const size_t count = std::min(kernels_.width, end - begin);
    if (batch_.size() < count) batch_.resize(count);
    if (!analyse_lanes(begin, count)) {
      for (size_t i = 0; i < count; ++i) {
        if (i == 0 || plan_.n > kSmallestSplit) checkpoint();
        analyse(begin + i, batch_[i]);
      }
      solver_.flush();
    }
    for (size_t i = 0; i < count; ++i, ++begin) {
      Solver::complete(batch_[i].matrix);
      Solver::complete(batch_[i].covariance);
      const size_t row = rows != nullptr ? rows[begin] : begin;
      const Diagnostic diagnostic =
          write_indicators(plan_, batch_[i], output.values + row * plan_.row_size);
      if (output.diagnostics != nullptr) output.diagnostics[row] = diagnostic;
    }
  }
}

void evaluate_all(const Plan& plan, Workload workload, Output output, Execution execution,
                  const std::function<std::unique_ptr<Source>(const Kernels&)>& make_source) {
  require(output.size / plan.row_size == workload.count && output.size % plan.row_size == 0 &&
              (output.values != nullptr || workload.count == 0),
          "the output must hold row_size(request, n) values for each window, matrix or draw");
  if (workload.count == 0) return;
  const Kernels& kernels = active_kernels();
  const bool one_small = workload.count == 1 && plan.n < kSmallestSplit;
  execution.threads =
      threads_that_fit(one_small ? 1 : thread_count(execution),
                       plan.workspace_bytes(workload.depth) + workload.source_bytes);
  const size_t chunk = chunk_size(plan, workload, execution.threads, kernels.width);
  parallel_for(workload.count, chunk, execution, [&]() -> Worker {
    const std::shared_ptr<Source> source = make_source(kernels);
    const auto engine = std::make_shared<Engine>(kernels, plan, *source);
    if (workload.count == 1 && execution.threads > 1) engine->split_work(execution);
    return [source, engine, output, workload](size_t begin, size_t end) {
      engine->run(begin, end, output, workload.rows);
    };
  });
}

}  // namespace globalbalance::detail
