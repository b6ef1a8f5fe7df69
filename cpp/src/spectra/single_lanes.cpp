#include "spectra/single_lanes.hpp"

#include <cmath>
#include <utility>

#include "spectra/contour.hpp"

namespace globalbalance::detail {

// A change E moves log tr e^A + log tr e^-A, or the first alone, by tr(D E) and by at most |E|^2
// more. An eigenvalue of D is that eigenvalue's share of the first trace, less its share of the
// second. Taking their midpoint from D leaves half their spread, and adds a multiple of tr E.
bool SingleLanes::fits(size_t lane) const {
  double total = 4 * kRoughError;
  for (const size_t at : {lane, kernels_.width + lane}) {
    const double error = rate_ * errors_[at];
    total += error * (spreads_[at] / 2 + error);
  }
  return total <= needs_.slack;
}

void SingleLanes::bound_shares(const LaneSpectra& out) {
  const size_t w = kernels_.width;
  spreads_.fill(0);
  for (const bool inverse : {false, true}) {
    if (inverse && !needs_.inverse_trace) return;
    alignas(64) std::array<double, kMaxWidth> scales{}, top{};
    scales.fill(inverse ? -rate_ : rate_);
    for (size_t half = 0; half < 2; ++half) {
      if (inverse && half == 0) {  // A has no negative eigenvalue
        for (size_t lane = 0; lane < w; ++lane) top[lane] = rate_ * errors_[lane];
      } else {
        kernels_.lane_top_bound(d_.data() + half * n_ * w, e2_.data() + half * n_ * w, n_,
                                scales.data(), work_.data(), top.data());
      }
      for (size_t lane = 0; lane < out.count; ++lane) {
        const Spectrum& found = *out.of[half][lane];
        const double trace = inverse ? found.log_inverse_trace : found.log_trace;
        spreads_[half * w + lane] += std::fmin(std::exp(top[lane] - trace), 1.0);
      }
    }
  }
}

void SingleLanes::solve(const double* a, const LaneSpectra& out) {
  const size_t size = n_ * kernels_.width;
  kernels_.lane_reduce_singles(a, n_, work_.hold((n_ + 13) * size / 2), d_.hold(2 * size),
                               e2_.hold(2 * size), errors_.data());
  for (size_t half = 0; half < 2; ++half) {
    for (size_t lane = 0; lane < out.count; ++lane)
      queue_.ask(n_, rate_, needs_, *out.of[half][lane]);
    queue_.solve(d_.data() + half * size, e2_.data() + half * size);
  }
  spreads_.fill(2);  // enough for small matrices, and free
  bool bounded = false;
  for (size_t lane = 0; lane < out.count; ++lane) {
    if (fits(lane)) continue;
    if (!std::exchange(bounded, true)) bound_shares(out);
    if (fits(lane)) continue;
    for (const auto& spectra : out.of) spectra[lane]->reset(1);
  }
}

}  // namespace globalbalance::detail
