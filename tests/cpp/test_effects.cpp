#include <algorithm>
#include <numeric>

#include "support.hpp"

namespace {

/// The reference's log k of the nodes whose group is not `left_out`.
double log_balance_without(const Values& a, const std::vector<int>& groups, int left_out,
                           const gb::Request& network) {
  const size_t n = groups.size();
  Values rest;
  for (size_t k = 0; k < n * n; ++k) {
    if (groups[k / n] != left_out && groups[k % n] != left_out) rest.push_back(a[k]);
  }
  const auto kept = static_cast<size_t>(std::lround(std::sqrt(rest.size())));
  return reference::indicators(
      rest, kept, {{Indicator::log_global_balance}, network.beta, network.binarize})[0];
}

Values effects(const Values& a, const std::vector<int>& groups, const gb::Request& network) {
  const int count = 1 + *std::max_element(groups.begin(), groups.end());
  const double whole = log_balance_without(a, groups, count, network);
  Values out;
  for (int group = 0; group < count; ++group)
    out.push_back(log_balance_without(a, groups, group, network) - whole);
  return out;
}

}  // namespace

TEST_CASE("effects are log k without each asset or group, less log k") {
  const size_t n = 19, rows = 9;
  const Values returns = reference::market(rows, n, 1);
  const Values c = reference::correlation(returns.data(), n, {rows});
  std::vector<int> alone, groups;
  for (int i = 0; i < static_cast<int>(n); ++i) {
    alone.push_back(i);
    groups.push_back(i % 4 - 1);
  }
  for (const auto cut : {std::optional<double>(), std::optional(0.25)}) {
    const gb::Request request{
        {Indicator::asset_effect, {Indicator::group_effect, 3}}, 2, cut, groups};
    Values expected = effects(c, alone, request);
    for (const double effect : effects(c, groups, request)) expected.push_back(effect);
    on_each_route([&] {
      CHECK(distance(rolled(returns, n, {rows}, request), expected) <= 1e-10);
      CHECK(distance(evaluated(c, n, request), expected) <= 1e-10);
    });
  }
  CHECK_THROWS_AS(evaluated(c, n, {{{Indicator::group_effect, 3}}}), std::invalid_argument);
}

TEST_CASE("a tolerance bounds the error of each effect") {
  const size_t n = 41, rows = 12;
  const Values returns = reference::market(rows, n, 1);
  const Values c = reference::correlation(returns.data(), n, {rows});
  std::vector<int> alone(n);
  std::iota(alone.begin(), alone.end(), 0);
  gb::Request request{{Indicator::asset_effect}, 3};
  const Values expected = effects(c, alone, request);
  for (const double tolerance : {1e-1, 1e-2, 1e-3, 1e-4, 1e-10}) {
    request.tolerance = tolerance;
    on_each_instruction_set([&] {
      CHECK(distance(rolled(returns, n, {rows}, request), expected) <= tolerance);
      CHECK(distance(evaluated(c, n, request), expected) <= tolerance);
    });
  }
  request.tolerance = 0;
  CHECK_THROWS_AS(evaluated(c, n, request), std::invalid_argument);
}

TEST_CASE("the effects of one large window have the same bits on two threads") {
  const Values returns = reference::market(10, 201, 1);
  const gb::Request request{{Indicator::asset_effect}};
  CHECK(same_bits(rolled(returns, 201, {10}, request, {2}),
                  rolled(returns, 201, {10}, request, {1})));
}

TEST_CASE("three mutual enemies have the indicators' closed forms") {
  const Values c = {1, -0.5, -0.5, -0.5, 1, -0.5, -0.5, -0.5, 1};  // eigenvalues 1.5, 1.5 and 0
  const double log_k = std::log((2 * std::exp(1.5) + 1) / (std::exp(2) + 2 * std::exp(0.5)));
  const gb::Request request{{Indicator::log_balance_per_asset, Indicator::mean_absolute_correlation,
                             Indicator::effective_rank, Indicator::frustration}};
  on_each_route(
      [&] { CHECK(distance(evaluated(c, 3, request), {log_k / 3, 0.5, 2, 1.0 / 3}) <= 1e-12); });
  CHECK_THROWS_AS(evaluated(c, 3, {{Indicator::correlation_surprise}}), std::invalid_argument);
}
