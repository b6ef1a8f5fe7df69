#include <algorithm>
#include <complex>

#include "spectra/contour.hpp"
#include "support.hpp"

namespace {

using namespace gb::detail;

// The sorted eigenvalues of one lane's tridiagonal form.
std::vector<Values> spectra(const Kernels& kernels, double* d, double* e2, size_t n) {
  kernels.lane_eigenvalues(d, e2, n);
  std::vector<Values> all(kernels.width);
  for (size_t k = 0; k < n * kernels.width; ++k) all[k % kernels.width].push_back(d[k]);
  for (Values& values : all) std::sort(values.begin(), values.end());
  return all;
}

// By lane: noise, one repeated entry, two opposed blocs, and entries of every size.
void fill(double* a, size_t n, size_t w, size_t first_kind) {
  const Values noise = reference::noise(n * n * w, 3);
  for (size_t i = 0, k = 0; i < n; ++i) {
    for (size_t j = 0; j <= i; ++j) {
      for (size_t lane = 0; lane < w; ++lane, ++k) {
        const Values kinds = {noise[k], 1.0 / 3, (i + j) % 2 == 0 ? 0.7 : -0.7,
                              std::pow(noise[k], 41)};
        a[k] = i == j ? 1 : kinds[(first_kind + lane) % 4];
      }
    }
  }
}

}  // namespace

// By Lidskii's theorem, the eigenvalues move in all by at most the sum of the singular values.
TEST_CASE("a reduction in single precision moves the spectrum by less than its bound") {
  on_each_instruction_set([] {
    const Kernels& kernels = active_kernels();
    const size_t w = kernels.width;
    for (const size_t n : {16, 17, 35, 50, 64}) {
      const size_t size = n * (n + 1) / 2 * w;
      Buffer a, copy, work, d, e2, errors, exact_d, exact_e2;
      fill(a.hold(size), n, w, n);
      kernels.lane_reduce_singles(a.data(), n, work.hold((n + 13) * n * w / 2), d.hold(2 * n * w),
                                  e2.hold(2 * n * w), errors.hold(2 * w));
      for (size_t half = 0; half < 2; ++half) {
        kernels.copy(a.data(), size, half == 1, copy.hold(size));
        kernels.lane_tridiagonalise(copy.data(), n, exact_d.hold(n * w), exact_e2.hold(n * w),
                                    work.data());
        const auto exact = spectra(kernels, exact_d.data(), exact_e2.data(), n);
        const auto found = spectra(kernels, d.data() + half * n * w, e2.data() + half * n * w, n);
        for (size_t lane = 0; lane < w; ++lane) {
          double moved = 0;
          for (size_t i = 0; i < n; ++i) moved += std::abs(found[lane][i] - exact[lane][i]);
          INFO("n ", n, ", half ", half, ", lane ", lane);
          CHECK(moved <= errors.data()[half * w + lane]);
          CHECK(errors.data()[half * w + lane] < 0.02);
        }
      }
    }
  });
}

// The rule is centred above the mean eigenvalue. So by Jensen's inequality, the mean of e^x is at
// least e^-offset, and that of e^-x at least e^offset.
TEST_CASE("the rough rule gives each trace to its stated share") {
  const NarrowRule rule = narrow_rule(kRoughPoles);
  for (const double sign : {1.0, -1.0}) {
    double worst = 0;
    for (int step = -2000; step <= 2000; ++step) {
      const double x = kNarrowRadius * step / 2000;
      double value = 0;
      for (size_t k = 0; k < rule.count; ++k) {
        const Pole& pole = (sign > 0 ? rule.rising : rule.falling)[k];
        const std::complex<double> c(pole.c_real, pole.c_imag), z(pole.z_real, pole.z_imag);
        value += (c / (z - x)).real();
      }
      const double exact = std::exp(sign * x), least_mean = std::exp(-sign * kNarrowOffset);
      worst = std::max(worst, std::abs(value - exact) / (exact + least_mean));
    }
    CHECK(2 * worst <= kRoughError);
  }
}

TEST_CASE("random matrices take single precision only where its bound is likely to fit") {
  constexpr Needs kLoose{true, true, false, 0, 9e-4};
  const auto takes = [](size_t n, double beta, const Needs& needs) {
    return takes_single_lanes(n, beta, 1 / real(n + 1), needs);
  };
  CHECK(takes(20, 1, kLoose));
  CHECK(takes(50, 1, kLoose));
  CHECK(!takes(10, 1, kLoose));
  CHECK(!takes(64, 1, kLoose));
  CHECK(!takes(50, 2, kLoose));
  CHECK(!takes(20, 1, {true, true}));
  CHECK(!takes(20, 1, kLoose | Needs{false, false, false, 1}));
}
