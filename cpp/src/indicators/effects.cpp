#include "indicators/effects.hpp"

#include "runtime/parallel.hpp"

namespace globalbalance::detail {

void Effects::without_assets(Subject& network, const Execution& split, Analysis& analysis) {
  analysis.without_asset.assign(network.n(), 0.0);
  if (analysis.balanced || network.n() < 2) return;
  // Made now, so that two threads only read them.
  network.factor();
  network.tiles();
  const double beta = plan_.request.beta, allowed = plan_.effect_slack / 2;
  std::array<bool, 2> bounded{};
  const Worker solve = [&](size_t task, size_t /*end*/) {
    bounded[task] = allowed > 0 && moments_[task].solve(network, task == 1, beta, allowed);
    if (!bounded[task]) deletions_[task].solve(network, task == 1, beta);
  };
  if (split.threads > 1) {
    parallel_for(2, 1, split, [&] { return Worker(solve); });
  } else {
    for (const size_t task : {0, 1}) solve(task, task + 1);
  }
  const auto log_trace = [&](size_t task, size_t i) {
    return bounded[task] ? moments_[task].log_trace(i) : deletions_[task].log_trace(i);
  };
  for (size_t i = 0; i < network.n(); ++i) {
    analysis.without_asset[i] = log_trace(0, i) - log_trace(1, i);
  }
  if (bounded[0] || bounded[1]) analysis.effect_routes |= route::moments;
}

// In a crash log k and all effects are tiny, and the whole slack would swamp the groups' shares.
double Effects::group_slack(const Analysis& analysis) const {
  constexpr double kShareOfLogBalance = 1e-3;
  if (plan_.effect_slack == 0) return 0;
  const double log_balance = Formulas(plan_, analysis).log_global_balance();
  return std::min(plan_.effect_slack, -kShareOfLogBalance * log_balance);
}

void Effects::without_groups(Subject& network, Analysis& analysis) {
  std::vector<std::optional<double>>& without = analysis.without_group;
  without.assign(plan_.groups, std::nullopt);
  spectra_.resize(plan_.groups);
  solver_.clear();
  std::vector<size_t> solved;
  // A spectrum has its `squares` where |A| is best held as a factor and its negative entries.
  const double beta = plan_.request.beta, squares = analysis.matrix.squares;
  const std::optional<PanelView> z = network.factor();
  Needs needs{true};
  needs.slack = group_slack(analysis);
  const bool shared =
      z && !analysis.balanced && squares > 0 && parts_.load(*z, beta, squares, needs.slack);
  for (size_t group = 0; group < plan_.groups; ++group) {
    checkpoint();
    kept_.clear();
    for (size_t i = 0; i < network.n(); ++i) {
      const int own = plan_.request.groups[analysis.facts.column(i)];
      if (own < 0 || static_cast<size_t>(own) != group) kept_.push_back(i);
    }
    if (kept_.size() == network.n()) continue;
    without[group] = 0;
    if (analysis.balanced || kept_.empty()) continue;
    rest_.load(network, kept_);
    if (colouring_.is_balanced(rest_, kernels_)) continue;
    auto& [plain, absolute] = spectra_[group];
    solver_.solve(rest_, false, beta, needs, true, plain);
    if (!(shared && plain.squares > 0 && parts_.solve(rest_, kept_, plain.squares, absolute))) {
      solver_.solve(rest_, true, beta, needs, true, absolute, plain.squares);
    }
    solved.push_back(group);
  }
  solver_.flush();
  for (const size_t group : solved) {
    auto& [plain, absolute] = spectra_[group];
    Solver::complete(plain);
    without[group] = plain.log_trace - absolute.log_trace;
    analysis.effect_routes |= plain.routes | absolute.routes;
  }
}

void Effects::find(Subject& network, const Execution& split, Analysis& analysis) {
  analysis.effect_routes = 0;
  if (plan_.asset_effects) without_assets(network, split, analysis);
  if (plan_.groups > 0) without_groups(network, analysis);
}

}  // namespace globalbalance::detail
