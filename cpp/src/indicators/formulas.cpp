#include "indicators/formulas.hpp"

#include <cmath>

#include "indicators/catalogue.hpp"

namespace globalbalance::detail {

double Formulas::undefined(std::uint16_t why) {
  reasons_ |= why;
  return kMissing;
}

double Formulas::finite(double x) { return std::isfinite(x) ? x : undefined(reason::overflow); }

double Formulas::exponential(double log_value) {
  const double value = finite(std::exp(log_value));
  if (value < std::numeric_limits<double>::min()) reasons_ |= reason::underflow;
  return value;
}

// A logarithm of a trace is about beta times an eigenvalue, and has its rounding error. That grows
// with n where entries repeat, as every term of a sum then rounds the same way: block matrices of
// 3 to 2100 nodes reach nine tenths of this estimate. Other matrices stay well below it.
double Formulas::precise(double log_value, double tolerance) {
  const double n = real(facts_.n), error = (8 + n / 8) * kEpsilon * std::abs(log_value);
  if (error > std::max(tolerance, 1e-13 * n)) reasons_ |= reason::imprecise;
  return log_value;
}

double Formulas::of_pairs(double mean) {
  return facts_.n < 2 ? undefined(reason::too_few_assets) : mean;
}

// k = tr e^A / tr e^|A|
double Formulas::log_global_balance() {
  return analysis_.balanced ? 0 : std::min(finite(a_.log_trace - precise(abs_.log_trace)), 0.0);
}

// k_i = [e^A]_ii / [e^|A|]_ii
double Formulas::log_local_balance(size_t i) {
  if (analysis_.balanced) return 0;
  constexpr double kTolerance = 1e-8 - 2 * kDiagonalTolerance;
  return std::min(a_.log_diagonal[i] - precise(abs_.log_diagonal[i], kTolerance), 0.0);
}

// w_i (1 - k_i), with w_i = [e^|A|]_ii / tr e^|A|
double Formulas::imbalance_share(size_t i) {
  if (analysis_.balanced) return 0;
  const std::vector<double>& logs = abs_.log_diagonal;
  // A node is lost only if its weight is too small for a double, unless all of them are.
  const auto lost = [&](double value) { return std::isnan(value) && heaviest_ > -kUnbounded; };
  if (total_weight_ == 0) {
    for (const double value : logs) heaviest_ = std::max(heaviest_, value);
    for (const double value : logs) total_weight_ += lost(value) ? 0 : std::exp(value - heaviest_);
  }
  if (lost(logs[i])) return 0;
  return std::exp(logs[i] - heaviest_) *
         (std::abs(std::expm1(log_local_balance(i))) / total_weight_);
}

// tr e^A tr e^-A
double Formulas::log_condition_number(const Spectrum& a) {
  return precise(a.log_trace) + precise(a.log_inverse_trace);
}

// R, the condition number of A over that of |A|
double Formulas::log_condition_ratio() {
  return analysis_.balanced ? 0 : finite(log_condition_number(a_) - log_condition_number(abs_));
}

// R is close to e^(l1 - m1) when both gaps are large
double Formulas::log_approximate_condition_ratio() {
  if (analysis_.balanced) return 0;
  const double gap = std::min(a_.eigenvalues[0] - abs_.eigenvalues[0], 0.0);
  precise(plan_.request.beta * abs_.eigenvalues[0] * a_.unit);
  return finite(plan_.request.beta * gap * a_.unit);
}

double Formulas::eigenvalue_noise() const {
  const std::vector<double>& values = analysis_.matrix.eigenvalues;
  return real(facts_.n + 8) * kEpsilon * std::max(values.front(), -values.back());
}

// An estimator's own rounding may leave a zero eigenvalue a little further below zero.
bool Formulas::is_semidefinite() const {
  return !(analysis_.matrix.eigenvalues.back() < -100 * eigenvalue_noise());
}

// l1 / (mean of the H smallest l^p)^(1/p)
double Formulas::market_rank(size_t h, double p) {
  const std::vector<double>& values = analysis_.matrix.eigenvalues;
  const size_t n = facts_.n;
  if (h > n) return undefined(reason::too_few_eigenvalues);
  if (!is_semidefinite()) return undefined(reason::negative_eigenvalues);
  const double noise = eigenvalue_noise();
  const double unit = p > 0 ? values[n - h] : values.back();
  if (unit <= noise) return undefined(reason::zero_eigenvalues);
  double total = 0;  // of (l / unit)^p - 1, which keeps its digits as p goes to zero
  for (size_t i = n - h; i < n; ++i) {
    const double log_ratio = values[i] > noise ? std::log(values[i] / unit) : -kUnbounded;
    total += p == 0 ? log_ratio : std::expm1(p * log_ratio);
  }
  const double log_mean = p == 0 ? total / real(h) : std::log1p(total / real(h)) / p;
  return finite(values.front() / unit * std::exp(-log_mean));
}

// (l1 + ... + lM) / tr
double Formulas::absorption_ratio(const Spectrum& spectrum, double trace, size_t m) {
  if (m == 0) m = std::max<size_t>(1, (facts_.n + 2) / 5);
  if (m > facts_.n) return undefined(reason::too_few_eigenvalues);
  if (!(trace > 0)) return undefined(trace <= 0 ? reason::zero_trace : reason::overflow);
  double total = 0;
  for (size_t i = 0; i < m; ++i) total += spectrum.eigenvalues[i];
  return finite(total / trace);
}

// l_(i + 1)
double Formulas::eigenvalue(size_t i) {
  if (i >= facts_.n) return undefined(reason::too_few_eigenvalues);
  return finite(analysis_.matrix.eigenvalues[i] * analysis_.matrix.unit);
}

// l1 - l2
double Formulas::spectral_gap() {
  return facts_.n < 2 ? eigenvalue(1) : finite(eigenvalue(0) - eigenvalue(1));
}

// The eigenvalues above (1 + sqrt(N / T))^2
double Formulas::marchenko_pastur_count(size_t rows) const {
  const double bound = square(1 + std::sqrt(real(facts_.n) / real(rows > 0 ? rows : facts_.rows)));
  const Spectrum& spectrum = analysis_.matrix;
  return static_cast<double>(std::count_if(spectrum.eigenvalues.begin(), spectrum.eigenvalues.end(),
                                           [&](double l) { return l * spectrum.unit > bound; }));
}

// e^(-sum of p log p), with p = l / tr (Roy and Vetterli, 2007)
double Formulas::effective_rank() {
  if (!is_semidefinite()) return undefined(reason::negative_eigenvalues);
  if (!(analysis_.trace > 0)) return undefined(reason::zero_trace);
  double entropy = 0;
  for (const double value : analysis_.matrix.eigenvalues) {
    const double share = value / analysis_.trace;
    if (share > 0) entropy -= share * std::log(share);
  }
  return std::clamp(finite(std::exp(entropy)), 1.0, real(facts_.n));
}

// (r - mu)' S^-1 (r - mu), which the source has worked out or given a reason for
double Formulas::turbulence() {
  constexpr int kOfCleaning = reason::not_cleaned | reason::imprecise;
  return (facts_.reasons & ~kOfCleaning) != 0 ? kMissing : finite(facts_.turbulence);
}

// Turbulence over the same with a diagonal S (Kinlaw and Turkington, 2013)
double Formulas::correlation_surprise() {
  const double whole = turbulence(), magnitude = facts_.uncorrelated_turbulence;
  if (std::isnan(whole)) return whole;
  return magnitude > 0 ? whole / finite(magnitude) : undefined(reason::no_move);
}

// log k without an asset or group, less log k
double Formulas::effect(std::optional<double> log_balance_without) {
  if (!log_balance_without) return kMissing;
  return std::min(finite(*log_balance_without), 0.0) - log_global_balance();
}

namespace {

// Returns the end of what it wrote.
double* write(const Measure& measure, size_t n, Formulas& formulas, double* out) {
  const Entry& row = entry(measure.indicator);
  const Facts& facts = formulas.facts();
  const size_t size = row_size(measure, n);
  const bool absent =
      (row.needs != need::nothing && (facts.reasons & reason::too_few_assets) != 0) ||
      ((row.needs & need::kOfMatrix) != 0 && !facts.has_matrix());
  if (absent || !facts.assets.empty()) std::fill_n(out, size, kMissing);
  if (absent) return out + size;
  const bool by_node = row.extent == Extent::assets;
  for (size_t i = 0; i < (by_node ? facts.n : size); ++i) {
    out[by_node ? facts.column(i) : i] = row.formula(formulas, {measure.count, measure.power, i});
  }
  return out + size;
}

}  // namespace

Diagnostic write_indicators(const Plan& plan, const Analysis& analysis, double* row) {
  Formulas formulas(plan, analysis);
  for (const Measure& measure : plan.request.measures) row = write(measure, plan.n, formulas, row);
  Diagnostic diagnostic{static_cast<std::uint32_t>(analysis.facts.n), 0, analysis.facts.reasons};
  diagnostic.reasons |= formulas.reasons();
  if (!analysis.facts.has_matrix()) return diagnostic;
  diagnostic.routes = analysis.balanced ? route::balanced : analysis.effect_routes;
  for (const Spectrum* spectrum :
       {&analysis.matrix, &analysis.binary, &analysis.absolute, &analysis.covariance}) {
    diagnostic.routes |= spectrum->routes;
    diagnostic.reasons |= spectrum->reasons;
  }
  return diagnostic;
}

}  // namespace globalbalance::detail
