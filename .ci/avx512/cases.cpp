// The kernels that only the Python tests reach otherwise.
#include <array>

#include "support.hpp"

TEST_CASE("Philox gives the known answer of Random123") {
  std::array<std::uint32_t, 4> counter{};
  gb::detail::active_kernels().philox(0, counter.data());
  CHECK(counter == std::array<std::uint32_t, 4>{0x6627e8d5, 0xe169c58d, 0xbc57ac4c, 0x9b00dbd8});
}

TEST_CASE("a wide window matches the reference, also in single precision") {
  const size_t n = 331, rows = 20;
  const Values returns = reference::market(rows, n, 1.5);
  gb::Request request{{Indicator::log_global_balance}};
  const Values expected =
      reference::indicators(reference::correlation(returns.data(), n, {rows}), n, request);
  CHECK(distance(rolled(returns, n, {rows}, request), expected) <= 1e-10);
  request.tolerance = 1e-3;
  CHECK(distance(rolled(returns, n, {rows}, request), expected) <= 1e-3);
}

TEST_CASE("packed signs match the reference, from a short window or a long one") {
  const size_t n = 203;
  const gb::Request request{{Indicator::log_global_balance}, 1, 0.25};
  for (const size_t rows : {20, 101}) {
    const Values returns = reference::market(rows, n, 1.5);
    const Values c = reference::correlation(returns.data(), n, {rows});
    const Values expected = reference::indicators(c, n, request);
    CHECK(distance(rolled(returns, n, {rows}, request), expected) <= 1e-10);
    CHECK(distance(evaluated(c, n, request), expected) <= 1e-10);
  }
}

TEST_CASE("local balance from the eigenvectors of a Gram matrix matches the reference") {
  const size_t n = 203, rows = 101;
  const Values returns = reference::market(rows, n, 0);
  const gb::Request request{{Indicator::local_balance}, 0.2};
  const Values c = reference::correlation(returns.data(), n, {rows});
  CHECK(distance(rolled(returns, n, {rows}, request), reference::indicators(c, n, request)) <=
        1e-8);
}
