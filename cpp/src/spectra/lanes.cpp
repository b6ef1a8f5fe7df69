#include "spectra/lanes.hpp"

#include <cmath>
#include <functional>

#include "spectra/contour.hpp"
#include "spectra/crossovers.hpp"

namespace globalbalance::detail {
namespace {

size_t triangle(size_t n) { return n * (n + 1) / 2; }

}  // namespace

void LaneQueue::add_matrix(Operand a, const Needs& needs, Spectrum& out) {
  kernels_.stage(a.tiles.data(), a.tiles.panels(), a.absolute,
                 staged_[count_].hold(a.tiles.size()));
  reduced_ = false;
  ask(a.tiles.n(), a.rate, needs, out);
  if (count_ == kernels_.width) flush();
}

void LaneQueue::add_tridiagonal(const double* d, const double* e2, size_t n, double rate,
                                const Needs& needs, Spectrum& out) {
  const size_t w = kernels_.width;
  double *diagonal = d_.grow(n * w) + count_, *squares = e2_.grow(n * w) + count_;
  for (size_t i = 0; i < n; ++i) {
    diagonal[i * w] = d[i];
    squares[i * w] = i + 1 < n ? e2[i] : 0;
  }
  reduced_ = true;
  ask(n, rate, needs, out);
  if (count_ == w) flush();
}

void LaneQueue::pad_tridiagonals(size_t n) {
  const size_t w = kernels_.width;
  for (size_t lane = 0; lane < w; ++lane) {
    for (size_t i = lane < count_ ? jobs_[lane].n : 0; i < n; ++i) {
      d_.data()[i * w + lane] = e2_.data()[i * w + lane] = 0;
    }
  }
}

void LaneQueue::interleave(size_t n) {
  const size_t w = kernels_.width;
  const auto staged_size = [&](size_t nodes) {
    return triangle(Width(kernels_).panels(nodes)) * w * w;
  };
  std::array<const double*, kMaxWidth> staged{};
  for (size_t lane = 0; lane < count_; ++lane) {
    double* matrix = staged_[lane].grow(staged_size(n));
    std::fill(matrix + staged_size(jobs_[lane].n), matrix + staged_size(n), 0.0);
    staged[lane] = matrix;
  }
  std::fill(staged.data() + count_, staged.data() + w, staged[0]);  // idle lanes repeat the first
  kernels_.interleave(staged.data(), n, matrices_.hold(triangle(n) * w));
}

void LaneQueue::flush() {
  if (count_ == 0) return;
  size_t n = 0;
  for (size_t lane = 0; lane < count_; ++lane) n = std::max(n, jobs_[lane].n);
  if (reduced_) {
    pad_tridiagonals(n);
    solve_tridiagonals(n);
  } else {
    interleave(n);
    solve_matrices(n);
  }
  count_ = 0;
}

void LaneQueue::solve(const double* a, bool absolute) {
  const size_t n = jobs_[0].n, size = triangle(n) * kernels_.width;
  if (is_open()) {
    kernels_.copy(a, size, absolute, matrices_.hold(size));
    solve_matrices(n);
  }
  count_ = 0;
}

void LaneQueue::solve(const double* d, const double* e2) {
  const size_t n = jobs_[0].n, size = n * kernels_.width;
  kernels_.copy(d, size, false, d_.hold(size));
  kernels_.copy(e2, size, false, e2_.hold(size));
  solve_tridiagonals(n);
  count_ = 0;
}

bool LaneQueue::is_open() const {
  return std::any_of(jobs_.data(), jobs_.data() + count_,
                     [](const Job& job) { return job.is_open(); });
}

// Padding would add to a trace, so each size takes its own turn.
template <class Use>
void LaneQueue::for_each_size(const Use& use) {
  for (size_t lane = 0; lane < count_; ++lane) {
    const auto same = [&](const Job& job) { return job.n == jobs_[lane].n; };
    if (std::none_of(jobs_.data(), &jobs_[lane], same)) use(jobs_[lane].n);
  }
}

// Fills the traces that jobs of size n still lack, from found_. Returns whether any are left.
bool LaneQueue::take(size_t n, bool inverse) {
  bool left = false;
  for (size_t lane = 0; lane < count_; ++lane) {
    const Job& job = jobs_[lane];
    if (job.n != n || !job.lacks(inverse)) continue;
    const double value = found_[(inverse ? kernels_.width : 0) + lane];
    (inverse ? job.out->log_inverse_trace : job.out->log_trace) = value;
    left = left || std::isnan(value);
  }
  return left;
}

void LaneQueue::solve_matrices(size_t n) {
  for_each_size([&](size_t size) {
    if (size > kLargestUnreduced) return;
    kernels_.lane_unreduced_traces(matrices_.data(), size, rates_.data(), found_.data());
    take(size, false);
    take(size, true);
  });
  if (!is_open()) return;
  const size_t w = kernels_.width;
  kernels_.lane_tridiagonalise(matrices_.data(), n, d_.hold(n * w), e2_.hold(n * w),
                               work_.hold(4 * n * w));
  solve_tridiagonals(n);
}

void LaneQueue::solve_tridiagonals(size_t n) {
  work_.hold(2 * n * kernels_.width);
  for_each_size([&](size_t size) { traces(size); });
  eigenvalues(n);
}

// A rule that gives both signs at once where one applies, and else Talbot's contour.
void LaneQueue::traces(size_t n) {
  static const std::array<Pole, kPoleCount> poles = talbot_poles();
  static const NarrowRule narrow = narrow_rule(kNarrowPoles), rough = narrow_rule(kRoughPoles);
  const double *d = d_.data(), *e2 = e2_.data();
  const auto lacks = [n](const Job& job) {
    return job.n == n && (job.lacks(false) || job.lacks(true));
  };
  if (std::none_of(jobs_.data(), jobs_.data() + count_, lacks)) return;
  const auto wants_both = [this](const Job& job) { return rough_ || job.needs.inverse_trace; };
  if (n <= kLargestInSeries) {
    kernels_.lane_series_traces(d, e2, n, rates_.data(), found_.data());
  } else if (n <= crossover::kLargestInLanes &&
             std::any_of(jobs_.data(), jobs_.data() + count_, wants_both)) {
    kernels_.lane_narrow_traces(d, e2, n, rates_.data(), rough_ ? rough : narrow, work_.data(),
                                found_.data());
    // One sign alone gains nothing by it, and must not depend on what its neighbours want.
    for (size_t lane = 0; lane < count_; ++lane) {
      if (!wants_both(jobs_[lane])) found_[lane] = kMissing;
    }
  } else {
    found_.fill(kMissing);
  }
  for (const bool inverse : {false, true}) {
    if (!take(n, inverse)) continue;
    alignas(64) std::array<double, kMaxWidth> scales{};
    for (size_t lane = 0; lane < count_; ++lane)
      scales[lane] = inverse ? -rates_[lane] : rates_[lane];
    kernels_.lane_log_trace(d, e2, n, scales.data(), poles.data(), kPoleCount, work_.data(),
                            found_.data() + (inverse ? kernels_.width : 0));
    take(n, inverse);
  }
}

// Also gives the traces that the rules declined.
void LaneQueue::eigenvalues(size_t n) {
  bool solved = false;
  for (size_t lane = 0; lane < count_; ++lane) {
    const Job& job = jobs_[lane];
    Spectrum& out = *job.out;
    if (!job.is_open()) continue;
    if (!solved) kernels_.lane_eigenvalues(d_.data(), e2_.data(), n);
    solved = true;
    std::vector<double>& values = out.eigenvalues;
    values.resize(job.n);
    for (size_t i = 0; i < job.n; ++i) {
      values[i] = d_.data()[i * kernels_.width + lane];
      if (std::isnan(values[i])) throw std::runtime_error("the QL iteration did not converge");
    }
    std::sort(values.begin(), values.end(), std::greater<>());
    if (job.lacks(false)) out.log_trace = log_sum_exp(values.data(), job.n, rates_[lane]);
    if (job.lacks(true)) out.log_inverse_trace = log_sum_exp(values.data(), job.n, -rates_[lane]);
  }
}

}  // namespace globalbalance::detail
