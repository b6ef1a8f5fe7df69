#include "globalbalance/network.hpp"

#include <atomic>
#include <cmath>
#include <string>

#include "indicators/engine.hpp"
#include "runtime/parallel.hpp"
#include "spectra/crossovers.hpp"

namespace globalbalance {
namespace detail {
namespace {

double largest_entry(const double* a, size_t size) {
  double largest[4] = {};  // four running maxima hide the latency of one
  size_t i = 0;
  for (; i + 4 <= size; i += 4) {
    for (size_t k = 0; k < 4; ++k) largest[k] = std::max(largest[k], std::abs(a[i + k]));
  }
  for (; i < size; ++i) largest[0] = std::max(largest[0], std::abs(a[i]));
  return *std::max_element(largest, largest + 4);
}

// LAPACK may return finite numbers for NaN, so nothing goes on unchecked.
void check_matrix(const double* a, size_t n, size_t index) {
  constexpr size_t kBlock = 16;
  double allowed = 0;
  for (size_t top = 0; top < n; top += kBlock) {
    if (n > 500) checkpoint();
    for (size_t j = 0; j < std::min(n, top + kBlock); ++j) {
      for (size_t i = std::max(top, j); i < std::min(n, top + kBlock); ++i) {
        const double lower = a[i * n + j], upper = a[j * n + i];
        if (std::abs(lower - upper) <= allowed) continue;
        const bool finite = std::isfinite(lower) && std::isfinite(upper);
        if (finite && allowed == 0) {
          allowed = std::min(1e-12 * largest_entry(a, n * n), 1e297);
          if (std::abs(lower - upper) <= allowed) continue;
        }
        throw std::invalid_argument("entries (" + std::to_string(i) + ", " + std::to_string(j) +
                                    ") and their mirror in " + "matrix " + std::to_string(index) +
                                    (finite
                                         ? " differ: symmetrise it, for example as (A + A') / 2"
                                         : " must be finite: set them to 0 if there is no edge"));
      }
    }
  }
}

// Valid, with ones on its diagonal and nothing larger: such matrices can go straight into lanes.
bool is_small_correlation(const double* a, size_t n) {
  if (n < 2 || n > crossover::kLargestInLanes) return false;
  bool fits = true;
  for (size_t i = 0; i < n; ++i) {
    fits &= a[i * n + i] == 1;
    for (size_t j = 0; j < i; ++j) {
      fits &= std::abs(a[i * n + j]) <= 1;
      fits &= std::abs(a[i * n + j] - a[j * n + i]) <= 1e-12;
    }
  }
  return fits;
}

class StackSource final : public Source {
 public:
  StackSource(const Kernels& kernels, StackView stack, bool correlations)
      : stack_(stack), tiles_(kernels), width_(kernels.width), correlations_(correlations) {}

  void load(size_t index, Facts& facts) override {
    const size_t n = stack_.n;
    matrix_ = stack_.data + index * n * n;
    const double largest = correlations_ ? 1 : largest_entry(matrix_, n * n);
    const bool ordinary = largest == 0 || (largest > 1e-6 && largest < 1e6);
    unit_ = ordinary ? 1 : std::ldexp(1.0, std::clamp(std::ilogb(largest), -1000, 1000));
    has_tiles_ = false;
    if (!correlations_) tiles();  // now, as threads may share a single matrix
    facts.n = n;
  }

  [[nodiscard]] size_t n() const override { return stack_.n; }
  [[nodiscard]] double unit() const override { return unit_; }

  const Tiles& tiles() override {
    if (has_tiles_) return tiles_;
    const size_t n = stack_.n;
    const double *a = matrix_, scale = 1 / unit_;
    tiles_.fill(
        n, [=](size_t i, size_t j) { return (a[i * n + j] * scale + a[j * n + i] * scale) / 2; });
    has_tiles_ = true;
    return tiles_;
  }

  [[nodiscard]] bool has_lanes() const override { return correlations_; }

  const double* lanes(size_t first) override {
    const size_t n = stack_.n, w = width_;
    double* all = lanes_.hold(n * (n + 1) / 2 * w);
    for (size_t lane = 0; lane < w; ++lane) {
      const double* a = stack_.data + std::min(first + lane, stack_.count - 1) * n * n;
      double* out = all + lane;
      for (size_t i = 0; i < n; ++i) {
        for (size_t j = 0; j <= i; ++j, out += w) *out = (a[i * n + j] + a[j * n + i]) / 2;
      }
    }
    return all;
  }

 private:
  StackView stack_;
  Tiles tiles_;
  Buffer lanes_;
  size_t width_;
  const double* matrix_ = nullptr;
  double unit_ = 1;
  bool correlations_, has_tiles_ = false;
};

double one_value(const double* matrix, size_t n, Indicator indicator, double beta) {
  double value = 0;
  evaluate({matrix, 1, n}, {{indicator}, beta}, {&value, 1});
  return value;
}

}  // namespace
}  // namespace detail

void evaluate(StackView networks, const Request& request, Output output,
              const Execution& execution) {
  const std::size_t n = networks.n;
  const detail::Plan plan(request, n, false, false);
  detail::require(networks.data != nullptr || networks.count == 0, "the matrix is null");
  detail::threads_that_fit(1, plan.workspace_bytes(0));
  Execution checking{execution.threads};
  if (execution.poll) checking.poll = [&](std::size_t /*done*/) { execution.poll(0); };
  // Lanes ignore a tolerance, so a result would depend on the rest of its stack.
  const bool loose = plan.balance.slack > 0 && n >= detail::crossover::kSmallestLed;
  std::atomic<bool> correlations = networks.count > 1 && !loose;
  detail::parallel_for(networks.count, 1 + 100000 / (n * n), checking, [&] {
    return [&](std::size_t begin, std::size_t end) {
      for (std::size_t i = begin; i < end; ++i) {
        const double* matrix = networks.data + i * n * n;
        if (correlations && detail::is_small_correlation(matrix, n)) continue;
        if (correlations) correlations = false;
        detail::check_matrix(matrix, n, i);
      }
    };
  });
  detail::evaluate_all(
      plan, {networks.count, 0}, output, execution, [&](const detail::Kernels& kernels) {
        return std::make_unique<detail::StackSource>(kernels, networks, correlations);
      });
}

double global_balance(const double* matrix, std::size_t n, double beta) {
  return detail::one_value(matrix, n, Indicator::global_balance, beta);
}

double log_global_balance(const double* matrix, std::size_t n, double beta) {
  return detail::one_value(matrix, n, Indicator::log_global_balance, beta);
}

}  // namespace globalbalance
