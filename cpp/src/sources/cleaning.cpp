#include "sources/cleaning.hpp"

#include <cmath>
#include <numeric>
#include <utility>

#include "matrix/factors.hpp"
#include "runtime/parallel.hpp"
#include "sources/window.hpp"
#include "spectra/crossovers.hpp"
#include "spectra/eigenpairs.hpp"

namespace globalbalance::detail {
namespace {

double dot(const std::vector<double>& a, const std::vector<double>& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

class Cleaned : public Source {
 public:
  Cleaned(std::unique_ptr<Source> raw, const Kernels& kernels)
      : raw_(std::move(raw)), kernels_(kernels), tiles_(kernels) {}

  void load(size_t index, Facts& facts) final {
    raw_->load(index, facts);
    if (!facts.has_matrix()) return;
    if (!clean()) {
      facts.reasons |= reason::not_cleaned;
    } else if (is_imprecise()) {
      facts.reasons |= reason::imprecise;
    }
  }
  [[nodiscard]] size_t n() const final { return raw_->n(); }
  const Tiles& tiles() override { return tiles_; }
  const double* deviations() override { return raw_->deviations(); }

 protected:
  /// Returns whether it could.
  virtual bool clean() = 0;
  /// Whether rounding may have left the cleaned matrix under ten digits.
  [[nodiscard]] virtual bool is_imprecise() const { return false; }
  [[nodiscard]] size_t padded() const { return Width(kernels_).padded(n()); }
  /// Sets the tiles to D C D.
  void rescale(const double* d) {
    const PanelView none{d, 0, 0, n()};
    tiles_.set_cross(none, none, &raw_->tiles(), d);
  }

  std::unique_ptr<Source> raw_;
  const Kernels& kernels_;
  Tiles tiles_;
  Buffer scales_;
};

/// (1 - s) S + s m I, where S is the covariance and m its mean variance (Ledoit and Wolf, 2004).
class LedoitWolf final : public Cleaned {
 public:
  LedoitWolf(std::unique_ptr<Source> raw, const Kernels& kernels, const Windows& windows)
      : Cleaned(std::move(raw), kernels),
        weights_(row_weights(windows)),
        weighted_(windows.method == Method::ewm) {}

  const double* deviations() override { return deviations_.data(); }

 private:
  bool clean() override {
    const double* raw = raw_->deviations();
    const double largest = *std::max_element(raw, raw + n());
    if (!std::isfinite(largest)) return false;
    double *d = scales_.zeros(padded()), mean = 0;
    for (size_t i = 0; i < n(); ++i) {
      d[i] = raw[i] / largest;
      mean += square(d[i]) / real(n());
    }
    const double s = intensity(d, mean);
    deviations_.resize(n());
    for (size_t i = 0; i < n(); ++i) {
      const double own = std::sqrt(1 - s) * d[i];
      deviations_[i] = std::hypot(own, std::sqrt(s * mean));
      d[i] = s > 0 ? own / deviations_[i] : 1;
    }
    rescale(d);
    tiles_.set_unit_diagonal();
    return true;
  }

  // S is the sum of y y' over the scaled rows y. The intensity is its sampling error, the sum of
  // |y y' - w S|^2, over its distance |S - m I|^2 from the target.
  double intensity(const double* d, double mean) {
    const PanelView z = raw_->factor().value_or(PanelView{});
    rescale(d);
    for (size_t i = 0; i < n(); ++i) tiles_.diagonal(i) -= mean;
    double *y = work_.zeros(2 * padded()), *product = y + padded(), distance = 0;
    kernels_.multiply(tiles_.data(), tiles_.panels(), false, false, y, product, &distance);
    const double squares = distance + real(n()) * square(mean);

    lengths_.assign(z.depth, 0.0);
    for_each_entry(kernels_, z,
                   [&](size_t t, size_t i, double x) { lengths_[t] += square(d[i] * x); });
    double overlap = squares / real(z.depth);  // the sum of w y'S y, if the weights are equal
    if (weighted_) {
      overlap = mean * dot(weights_, lengths_);
      const Width width(kernels_);
      for (size_t t = 0; t < z.depth; ++t) {
        checkpoint();
        for (size_t i = 0; i < n(); ++i) {
          y[i] = d[i] * z.data[width.column(i, z.stride) + t * width.size()];
        }
        kernels_.multiply(tiles_.data(), tiles_.panels(), false, false, y, product, nullptr);
        overlap += weights_[t] * std::inner_product(y, y + n(), product, 0.0);
      }
    }
    const double error = dot(lengths_, lengths_) - 2 * overlap + dot(weights_, weights_) * squares;
    return distance > 0 ? std::clamp(error / distance, 0.0, 1.0) : 0;
  }

  std::vector<double> weights_, lengths_, deviations_;
  bool weighted_;
  Buffer work_;
};

/// The eigenvalues up to the Marchenko-Pastur edge become their mean m, which leaves m I plus the
/// sum of (l - m) v v' over the others.
class Denoised final : public Cleaned {
 public:
  Denoised(std::unique_ptr<Source> raw, const Kernels& kernels, const Windows& windows)
      : Cleaned(std::move(raw), kernels), pairs_(kernels), signal_(kernels) {
    const std::vector<double> weights = row_weights(windows);
    rows_ = windows.method == Method::ewm ? 1 / dot(weights, weights) : real(windows.length);
  }

 private:
  bool clean() override {
    pairs_.find_above(*raw_, false, square(1 + std::sqrt(real(n()) / rows_)));
    const size_t count = pairs_.count();
    double rest = real(n());
    for (size_t j = 0; j < count; ++j) rest -= pairs_.value(j);
    const double mean = std::max(rest, 0.0) / real(n() - count);
    signal_.reset(std::max<size_t>(count, 1), n());
    for (size_t i = 0; i < n(); ++i) {
      double *column = signal_.column(i), variance = mean;
      *column = 0;
      for (size_t j = 0; j < count; ++j) {
        column[j * kernels_.width] = std::sqrt(pairs_.value(j) - mean) * pairs_.vector(j)[i];
        variance += square(column[j * kernels_.width]);
      }
      for (size_t j = 0; j < count; ++j) column[j * kernels_.width] /= std::sqrt(variance);
    }
    tiles_.set_cross(signal_.view());
    tiles_.set_unit_diagonal();
    return true;
  }

  double rows_;  ///< with weights, the number of equal rows that would be as precise
  Eigenpairs pairs_;
  Panels signal_;
};

/// C - l v v' for the top eigenpair. Where C is Z'Z, this has the factor Z - (Z v) v'.
class Detoned final : public Cleaned {
 public:
  Detoned(std::unique_ptr<Source> raw, const Kernels& kernels)
      : Cleaned(std::move(raw), kernels),
        pairs_(kernels),
        factor_(kernels),
        left_(kernels),
        right_(kernels) {}

  std::optional<PanelView> factor() override {
    return has_factor_ ? std::optional(factor_.view()) : std::nullopt;
  }

  const Tiles& tiles() override {
    if (has_tiles_) return tiles_;
    constexpr size_t kLongFactor = 96;  // from here windows share the work of forming their tiles
    if (has_factor_ && (is_delicate_ || factor_.depth() < kLongFactor)) {
      tiles_.set_cross(factor_.view());
    } else {
      left_.reset(1, n());
      right_.reset(1, n());
      for (size_t i = 0; i < n(); ++i) {
        *left_.column(i) = scales_.data()[i] * pairs_.vector(0)[i];
        *right_.column(i) = -pairs_.value(0) * *left_.column(i);
      }
      tiles_.set_cross(left_.view(), right_.view(), &raw_->tiles(), scales_.data());
    }
    tiles_.set_unit_diagonal();
    has_tiles_ = true;
    return tiles_;
  }

 private:
  bool clean() override {
    constexpr double kLeastVariance = 1e-8;  // of a residual; less has under eight digits
    constexpr double kSafeVariance = 1e-3;   // and less than this has under twelve
    has_tiles_ = has_factor_ = is_delicate_ = false;
    if (!pairs_.find_top(*raw_)) return false;
    const double* v = pairs_.vector(0);
    double* scales = scales_.zeros(padded());
    for (size_t i = 0; i < n(); ++i) {
      const double variance = 1 - pairs_.value(0) * square(v[i]);
      if (!(variance > kLeastVariance)) return false;
      scales[i] = 1 / std::sqrt(variance);
      is_delicate_ = is_delicate_ || variance < kSafeVariance;
    }
    const std::optional<PanelView> z = raw_->factor();
    has_factor_ = z && (is_delicate_ || crossover::gram_pays(z->depth, n()));
    if (!z || !has_factor_) return true;
    double* mode = mode_.zeros(Width(kernels_).padded(z->depth));
    for_each_entry(kernels_, *z, [=](size_t t, size_t i, double x) { mode[t] += x * v[i]; });
    factor_.reset(z->depth, n());
    if (is_delicate_) {
      project_out(*z, mode);
      return true;
    }
    double* out = factor_.data();
    for_each_entry(kernels_, *z, [&](size_t t, size_t i, double x) {
      *out++ = (x - mode[t] * v[i]) * scales[i];
    });
    return true;
  }

  // Kendall's matrix has no factor, from which a small residual could be measured.
  [[nodiscard]] bool is_imprecise() const override {
    constexpr double kLargestScale = 300;  // a variance of about 1e-5
    return !has_factor_ && *std::max_element(scales_.data(), scales_.data() + n()) > kLargestScale;
  }

  // A small variance loses twice as many digits as the residual itself, so measure that instead.
  void project_out(PanelView z, double* mode) {
    const Width width(kernels_);
    const size_t w = width.size();
    kernels_.normalise(mode, width.padded(z.depth));
    for (size_t i = 0; i < n(); ++i) {
      const double* from = z.data + width.column(i, z.stride);
      double *to = factor_.column(i), loading = 0, variance = 0;
      for (size_t t = 0; t < z.depth; ++t) loading += mode[t] * from[t * w];
      for (size_t t = 0; t < z.depth; ++t) {
        to[t * w] = from[t * w] - loading * mode[t];
        variance += square(to[t * w]);
      }
      const double scale = 1 / std::sqrt(variance);
      for (size_t t = 0; t < z.depth; ++t) to[t * w] *= scale;
    }
  }

  Eigenpairs pairs_;
  Buffer mode_;
  Panels factor_, left_, right_;
  bool has_factor_ = false, has_tiles_ = false;
  bool is_delicate_ = false;  ///< whether some asset is almost all market
};

}  // namespace

void check_cleaning(const Windows& windows) {
  require(windows.clean <= Cleaning::detone, "clean holds a value that is not a Cleaning");
  require(windows.clean != Cleaning::ledoit_wolf || windows.method != Method::kendall,
          "Ledoit and Wolf's shrinkage is not defined for Kendall's correlation: use Spearman's");
}

double cleaning_bytes(const Windows& windows, size_t n) {
  if (windows.clean == Cleaning::none) return 0;
  const size_t rank = windows.method == Method::kendall ? n : std::min(n, windows.length);
  const double decomposition = windows.clean == Cleaning::denoise ? 3 * square(real(rank)) : 0;
  return (square(real(n)) / 2 + decomposition) * sizeof(double);
}

std::unique_ptr<Source> cleaned(std::unique_ptr<Source> raw, const Kernels& kernels,
                                const Windows& windows, const Plan& plan) {
  switch ((plan.needs & need::kOfMatrix) != 0 ? windows.clean : Cleaning::none) {
    case Cleaning::ledoit_wolf:
      return std::make_unique<LedoitWolf>(std::move(raw), kernels, windows);
    case Cleaning::denoise:
      return std::make_unique<Denoised>(std::move(raw), kernels, windows);
    case Cleaning::detone:
      return std::make_unique<Detoned>(std::move(raw), kernels);
    default:
      return raw;
  }
}

}  // namespace globalbalance::detail
