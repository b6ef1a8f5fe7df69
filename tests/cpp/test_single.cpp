#include <numeric>

#include "sources/packing.hpp"
#include "sources/standardised.hpp"
#include "support.hpp"

namespace {

using namespace gb::detail;

// The Frobenius distance from |C| to the matrix that the operator applies, which must be symmetric.
double true_error(NegativePart& part, const Values& c, size_t n) {
  Values places(n);
  std::iota(places.begin(), places.end(), 0.0);
  part.restore_order(places);
  Buffer unit, product;
  Values applied(n * n);
  double squares = 0;
  for (size_t j = 0; j < n; ++j) {
    double *x = unit.zeros(n + kMaxWidth), *y = product.hold(n + kMaxWidth);
    x[static_cast<size_t>(places[j])] = 1;
    part.multiply(x, y, nullptr);
    for (size_t i = 0; i < n; ++i) {
      applied[j * n + i] = y[static_cast<size_t>(places[i])];
      squares += square(applied[j * n + i] - std::abs(c[j * n + i]));
    }
  }
  double skew = 0;
  for (size_t i = 0; i < n * n; ++i) {
    skew = std::max(skew, std::abs(applied[i] - applied[i % n * n + i / n]));
  }
  CHECK(skew < 1e-14);
  return std::sqrt(squares);
}

}  // namespace

TEST_CASE("the error of single precision is within its bound, which is within what is allowed") {
  size_t n = 203;
  SUBCASE("an odd number of panels at every width") { n = 194; }
  SUBCASE("a panel that is not full") {}
  SUBCASE("whole pairs of panels") { n = 208; }
  const size_t rows = 40;
  Values returns = reference::market(rows, n, 1);
  for (size_t i = 0; i < returns.size(); ++i) returns[i] *= i % n % 5 == 0 ? -1 : 1;
  const Values c = reference::correlation(returns.data(), n, {rows});
  const double squares = std::inner_product(c.begin(), c.end(), c.begin(), 0.0);
  on_each_instruction_set([&] {
    const Kernels& kernels = active_kernels();
    Panels x(kernels);
    x.reset(rows, n);
    pack_rows({returns.data(), rows, n}, 0, rows, kernels.width, x, 0);
    Standardised z(kernels);
    z.compute(x.view());
    NegativePart part(kernels);
    // The worst case fits, a sample is needed, and nothing fits.
    for (const double allowed : {1e-2, 3e-4, 1e-6}) {
      INFO("allowed ", allowed);
      REQUIRE(part.load(z.z(), 1, squares, allowed, allowed));
      const double error = true_error(part, c, n);
      CHECK(error <= part.error() + 1e-12);
      CHECK(part.error() <= allowed);
      CHECK((error > 1e-9) == (allowed > 1e-6));
      CHECK(part.error_is_probable() == (allowed == 3e-4));
    }
  });
}

TEST_CASE("a sample finds errors that are large in a few tiles") {
  const size_t n = 512, rows = 8;
  on_each_instruction_set([&] {
    const Kernels& kernels = active_kernels();
    const size_t w = kernels.width, count = n / w * (n / w) / 4, size = 2 * w * w;
    // Every product is zero, and each tenth tile claims an error as large as any can be.
    Buffer z, upper;
    std::vector<TilePlace> places(count, {1, 0});
    std::vector<float> entries(count * size, 0);
    const auto wrong = static_cast<float>(0.99 * single_error(rows));
    for (size_t tile = 0; tile < count; tile += 10) std::fill_n(&entries[tile * size], size, wrong);
    std::memcpy(upper.hold(entries.size() / 2), entries.data(), entries.size() * sizeof(float));
    const double error = wrong * std::sqrt(real(2 * entries.size()) / 10);
    const SingleError bound =
        bound_single_error(kernels, {z.zeros(n * rows), rows, rows, n},
                           {upper.data(), nullptr, places.data()}, count, 2 * error);
    CHECK(bound.is_probable);
    CHECK(bound.norm >= error);
  });
}
