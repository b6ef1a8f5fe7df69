#include "sources/left_out.hpp"
#include "support.hpp"

TEST_CASE("log k without a row is that of the other rows, in a short window or a long one") {
  const size_t n = 67;
  gb::Request request{{{Indicator::log_global_balance}}};
  request.beta = 4;
  for (const size_t rows : {9, 66}) {
    Values returns = reference::market(rows, n, 2);
    const Values noise = reference::noise(rows, 7);
    for (size_t t = 0; t < rows; ++t) returns[t * n] = noise[t];
    const Values rest = reference::correlation(&returns[n], n, {rows - 1});
    const Values expected = reference::indicators(rest, n, request);
    on_each_instruction_set([&] {
      Values found(rows);
      gb::detail::without_each_row({returns.data(), rows, n}, {{0, rows}}, {rows}, request, rows, 0,
                                   found.data(), {});
      CHECK(distance(slice(found, 0, 1), expected) <= 1e-10);
    });
  }
}
