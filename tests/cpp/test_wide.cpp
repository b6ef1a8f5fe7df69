// The kernels that only a few hundred assets reach.
#include "support.hpp"

TEST_CASE("a wide window matches the reference, also in single precision") {
  const size_t n = 331, rows = 20;
  const Values returns = reference::market(rows, n, 1.5);
  gb::Request request{{Indicator::log_global_balance}};
  const Values expected =
      reference::indicators(reference::correlation(returns.data(), n, {rows}), n, request);
  for (const double tolerance : {1e-10, 1e-3}) {
    request.tolerance = tolerance;
    on_each_instruction_set(
        [&] { CHECK(distance(rolled(returns, n, {rows}, request), expected) <= tolerance); });
  }
}

TEST_CASE("packed signs match the reference, from a short window or a long one") {
  const size_t n = 203;
  const gb::Request request{{Indicator::log_global_balance}, 1, 0.25};
  for (const size_t rows : {20, 101}) {
    const Values returns = reference::market(rows, n, 1.5);
    const Values c = reference::correlation(returns.data(), n, {rows});
    const Values expected = reference::indicators(c, n, request);
    on_each_instruction_set([&] {
      CHECK(distance(rolled(returns, n, {rows}, request), expected) <= 1e-10);
      CHECK(distance(evaluated(c, n, request), expected) <= 1e-10);
    });
  }
}

TEST_CASE("local balance from the eigenvectors of a Gram matrix matches the reference") {
  const size_t n = 203, rows = 101;
  const Values returns = reference::market(rows, n, 0);
  const gb::Request request{{Indicator::local_balance}, 0.2};
  const Values expected =
      reference::indicators(reference::correlation(returns.data(), n, {rows}), n, request);
  on_each_instruction_set(
      [&] { CHECK(distance(rolled(returns, n, {rows}, request), expected) <= 1e-8); });
}
