// The exponential as a contour integral, which turns a resolvent into a trace of e^A.
#pragma once

#include <array>
#include <cmath>
#include <complex>

#include "kernels/kernels.hpp"
#include "runtime/basics.hpp"

namespace globalbalance::detail {

constexpr size_t kPoleCount = 13;

// The midpoint rule on the Talbot contour of Trefethen, Weideman and Schmelzer (2006). With 26
// nodes, of which half are conjugates, it gives e^x for every x <= 0 to within 1e-14.
inline std::array<Pole, kPoleCount> talbot_poles() noexcept {
  constexpr double kPi = 3.14159265358979323846, kNodes = 2 * kPoleCount;
  std::array<Pole, kPoleCount> poles{};
  for (size_t k = 0; k < kPoleCount; ++k) {
    const double angle = (real(k) + 0.5) * 2 * kPi / kNodes, cot = 1 / std::tan(0.6407 * angle);
    const std::complex<double> z(kNodes * (0.5017 * angle * cot - 0.6122), kNodes * 0.2645 * angle);
    const std::complex<double> slope(0.5017 * (cot - 0.6407 * angle * (1 + cot * cot)), 0.2645);
    const std::complex<double> c = std::exp(z) * slope * std::complex<double>(0, -2);
    poles[k] = {z.real(), z.imag(), c.real(), c.imag()};
  }
  return poles;
}

/// With this many poles, the narrow rule gives each of the two traces to this share of it.
constexpr size_t kRoughPoles = 7;
constexpr double kRoughError = 6e-6;

// In units of the radius, let p be the first M terms of the Chebyshev series of the exponential.
// Then p / (1 + T_M / c) is within 1 / c of it, relatively, and its poles lie on an ellipse. A
// wider ellipse gives a larger c but larger weights; this one leaves about 1e-12 from each cause,
// with all the poles.
inline NarrowRule narrow_rule(size_t poles) noexcept {
  constexpr double kPi = 3.14159265358979323846, kEllipse = 3.3;
  const size_t terms = 2 * poles;
  const auto bessel = [](size_t order) {  // I_order(radius)
    double term = 1, total = 0;
    for (size_t j = 1; j <= order; ++j) term *= kNarrowRadius / 2 / real(j);
    for (size_t j = 1; j < 30; ++j) {
      total += term;
      term *= square(kNarrowRadius / 2) / real(j * (j + order));
    }
    return total;
  };
  NarrowRule rule{poles, {}, {}};
  for (size_t k = 0; k < poles; ++k) {
    const std::complex<double> w = std::polar(kEllipse, real(2 * k + 1) * kPi / real(terms));
    const std::complex<double> z = kNarrowRadius / 2 * (w + 1.0 / w);
    for (const double sign : {1.0, -1.0}) {
      std::complex<double> p = bessel(0), power = 1;
      for (size_t j = 1; j < terms; ++j) {
        power *= sign * w;
        p += bessel(j) * (power + 1.0 / power);
      }
      const std::complex<double> c = kNarrowRadius / real(terms) * p * (w - 1.0 / w);
      (sign > 0 ? rule.rising : rule.falling)[k] = {z.real(), z.imag(), c.real(), c.imag()};
    }
  }
  return rule;
}

}  // namespace globalbalance::detail
