#include <array>

#include "support.hpp"

namespace {

Values drawn(const gb::Ensemble& ensemble, const gb::Draws& draws, size_t threads = 0) {
  Values out(draws.count * ensemble.n * ensemble.n);
  gb::random_correlation(ensemble, draws, out.data(), {threads});
  return out;
}

double mean_power_of_a_pair(const Values& stack, size_t n, int power) {
  double total = 0;
  for (size_t k = n * n - 2; k < stack.size(); k += n * n) total += std::pow(stack[k], power);
  return total * static_cast<double>(n * n) / static_cast<double>(stack.size());
}

}  // namespace

TEST_CASE("Philox gives the known answer of Random123") {
  on_each_instruction_set([] {
    std::array<std::uint32_t, 4> counter{};
    gb::detail::active_kernels().philox(0, counter.data());
    CHECK(counter == std::array<std::uint32_t, 4>{0x6627e8d5, 0xe169c58d, 0xbc57ac4c, 0x9b00dbd8});
  });
}

TEST_CASE("monte_carlo measures the matrices of random_correlation") {
  const double truth[] = {1, 0.5, -0.2, 0.5, 1, 0.1, -0.2, 0.1, 1};
  const gb::Ensemble ensembles[] = {{2},
                                    {7, 0.5},
                                    {33},
                                    {17, 1, 5},
                                    {9, 1, 31, 0.3},
                                    {3, 1, 11, 0, truth},
                                    {5, 1, 40},
                                    {11, 1, 13, 0.2, nullptr, 4}};
  for (const gb::Ensemble& ensemble : ensembles) {
    INFO(ensemble.n, " assets, ", ensemble.rows, " rows");
    const size_t n = ensemble.n;
    const gb::Draws draws{n < 20 ? 11U : 3U, 42, 5};
    const Values stack = drawn(ensemble, draws);
    std::vector<Values> matrices;
    for (size_t i = 0; i < draws.count; ++i) matrices.push_back(slice(stack, i * n * n, n * n));
    check_routes(matrices, n, {}, [&](const gb::Request& request) {
      Values out(draws.count * gb::row_size(request, n));
      gb::monte_carlo(ensemble, draws, request, {out.data(), out.size()});
      return out;
    });
  }
}

TEST_CASE("a tolerance bounds the error of draws in single precision") {
  const gb::Draws draws{11, 42};
  gb::Request request{{Indicator::log_global_balance, Indicator::log_condition_ratio}};
  request.tolerance = 1e-3;
  for (const size_t n : {17, 47}) {
    const Values stack = drawn({n}, draws);
    Values expected, out(2 * draws.count);
    for (size_t i = 0; i < draws.count; ++i) {
      const Values row = reference::indicators(slice(stack, i * n * n, n * n), n, request);
      expected.insert(expected.end(), row.begin(), row.end());
    }
    on_each_instruction_set([&] {
      gb::monte_carlo({n}, draws, request, {out.data(), out.size()});
      CHECK(distance(out, expected) <= 1e-3);
      CHECK(distance(out, expected) > 1e-10);  // or single precision was never tried
    });
  }
}

TEST_CASE("a correlation has the moments of its law") {
  // Each bound is about five standard errors.
  on_each_instruction_set([] {
    // Under LKJ the variance is 1 / (2 eta + n - 1); for independent rows it is 1 / (rows - 1).
    CHECK(std::abs(mean_power_of_a_pair(drawn({5, 2}, {4000}), 5, 2) - 1 / 8.0) < 0.012);
    CHECK(std::abs(mean_power_of_a_pair(drawn({5, 1, 11}, {4000}), 5, 2) - 1 / 10.0) < 0.01);
    CHECK(std::abs(mean_power_of_a_pair(drawn({3, 1, 200, 0.6}, {200}), 3, 1) - 0.6) < 0.017);
  });
}

TEST_CASE("a draw depends on the seed and its number alone") {
  on_each_instruction_set([] {
    const Values all = drawn({6}, {300, 9}, 3);
    CHECK(same_bits(drawn({6}, {7, 9, 131}, 1), slice(all, 131 * 36, 7 * 36)));
    CHECK_FALSE(same_bits(drawn({6}, {300, 10}), all));
  });
}

TEST_CASE("a bad ensemble is refused") {
  const double indefinite[] = {1, 0.9, -0.9, 0.9, 1, 0.9, -0.9, 0.9, 1};
  for (const gb::Ensemble& ensemble : {gb::Ensemble{1},
                                       {3, 0},
                                       {3, 1, 1},
                                       {3, 1, 9, -0.6},
                                       {3, 1, 9, 0, indefinite},
                                       {3, 1, 9, 0, nullptr, 2}}) {
    CHECK_THROWS_AS(drawn(ensemble, {1}), std::invalid_argument);
  }
}
