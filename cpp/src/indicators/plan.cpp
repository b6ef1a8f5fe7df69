#include "indicators/plan.hpp"

#include <cmath>
#include <string>
#include <utility>

#include "spectra/crossovers.hpp"

namespace globalbalance::detail {
namespace {

void check(const Measure& measure, bool has_returns, bool has_rows) {
  const Entry& row = entry(measure.indicator);
  const auto needs = [&](bool holds, const char* what) {
    if (!holds) throw std::invalid_argument(std::string(row.name) + " needs " + what);
  };
  needs(row.count.name == nullptr || row.count.optional || measure.count > 0,
        "a count of at least one");
  needs(row.power.name == nullptr || std::isfinite(measure.power), "a finite power");
  needs((row.needs & need::rows) == 0 || has_rows || measure.count > 0,
        "the number of rows behind the matrix: give its window");
  needs((row.needs & need::kOfReturns) == 0 || has_returns, "windows of returns: use rolling()");
}

void want_eigenvalues(Needs& needs, size_t count) {
  needs.eigenvalues = std::max(needs.eigenvalues, count > 0 ? count : kAllEigenvalues);
}

void add(const Measure& measure, Plan& plan) {
  const auto wants = [&](std::uint32_t bits) {
    return (entry(measure.indicator).needs & bits) != 0;
  };
  plan.balance.trace |= wants(need::traces);
  plan.balance.inverse_trace |= wants(need::inverse_traces);
  plan.balance.diagonal |= wants(need::diagonals);
  if (wants(need::top_eigenvalues)) want_eigenvalues(plan.balance, 1);
  if (wants(need::own_traces)) plan.network.trace = plan.network.inverse_trace = true;
  if (wants(need::two_eigenvalues)) want_eigenvalues(plan.matrix, 2);
  if (wants(need::counted_eigenvalues)) want_eigenvalues(plan.matrix, measure.count);
  if (wants(need::all_eigenvalues)) want_eigenvalues(plan.matrix, kAllEigenvalues);
  if (wants(need::covariance_eigenvalues)) want_eigenvalues(plan.covariance, measure.count);
  plan.average |= wants(need::average);
  plan.returns |= wants(need::means);
  plan.turbulence |= wants(need::turbulence);
  plan.absolute_average |= wants(need::absolute_average);
  plan.frustration |= wants(need::best_split);
  plan.asset_effects |= wants(need::without_assets);
  if (wants(need::without_groups)) plan.groups = std::max(plan.groups, measure.count);
  plan.needs |= entry(measure.indicator).needs;
}

void share_tolerance(double tolerance, Plan& plan) {
  constexpr double kMargin = 0.9;  // for the rounding of the bounds themselves
  require(tolerance >= contract(1) && tolerance <= 1, "the tolerance must be from 1e-10 to 1");
  const double slack = kMargin * std::max(tolerance - contract(plan.n), 0.0);
  plan.effect_slack = slack;
  // Every effect would inherit the error of log k, and local balance needs the usual gap.
  if (!plan.asset_effects && plan.groups == 0 && !plan.balance.diagonal) plan.balance.slack = slack;
}

}  // namespace

Plan::Plan(Request asked, size_t n, bool has_returns, bool has_rows)
    : request(std::move(asked)), n(n), row_size(globalbalance::row_size(request, n)) {
  require(n > 0, "there must be at least one asset");
  require(!request.measures.empty(), "the request must hold at least one measure");
  require(request.beta > 0 && std::isfinite(request.beta), "beta must be finite and above zero");
  const double cut = request.binarize.value_or(0);
  require(cut >= 0 && std::isfinite(cut), "the cut in binarize must be finite and not negative");
  for (const Measure& measure : request.measures) {
    check(measure, has_returns, has_rows);
    add(measure, *this);
  }
  if (request.tolerance) share_tolerance(*request.tolerance, *this);
  if (groups == 0) return;
  require(request.groups.size() == n, "group_effect needs the group of each asset in the request");
  const int last = *std::max_element(request.groups.begin(), request.groups.end());
  require(last < 0 || static_cast<size_t>(last) < groups,
          "group_effect needs a count above the number of every group");
}

double Plan::workspace_bytes(size_t depth) const {
  const bool short_factor = depth > 0 && crossover::gram_pays(depth, n);
  const bool spectra = matrix.any() || network.any() || covariance.any();
  double triangles = 0;
  if (wants_tiles() || (depth == 0) || (spectra && !short_factor)) ++triangles;
  if (wants_binary()) ++triangles;
  if (groups > 0) ++triangles;
  if (frustration) triangles += 2;
  // For A and for |A|: a square copy, its eigenvectors and LAPACK's own workspace.
  // The route by moments may have tried first, with a copy, its square and a square copy.
  const double deletion = effect_slack > 0 ? 10 : 6;
  if (asset_effects) triangles += short_factor && !request.binarize ? deletion : 2 * deletion;
  // These never take the leading route, and the dense route works on a square copy.
  const bool bulk = network.any() || matrix.eigenvalues > crossover::kMostLeading;
  if (balance.inverse_trace || (bulk && !short_factor)) triangles += 2;
  return (triangles * square(real(n)) / 2 + 3 * real(n) * real(depth)) * sizeof(double);
}

}  // namespace globalbalance::detail
