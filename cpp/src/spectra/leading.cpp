#include "spectra/leading.hpp"

#include <cmath>

#include "spectra/dominant.hpp"

namespace globalbalance::detail {
namespace {

constexpr size_t kFewestSteps = 16, kMostSteps = 64, kRowsForEachStep = 8;
constexpr size_t kRandomSteps = 16;  // about what a random start takes
constexpr size_t kRefreshEvery = 8;  // steps; twice as many, if only the top needs watching

constexpr double kOptimism = 1.2;       // try the proof if the estimate misses by this factor
constexpr double kClearShare = 0.98;    // "clear of x" is below this share of x
constexpr double kLogTwo = 0.7;         // so much more gap leaves half the tolerance to the top
constexpr double kMeanGainShare = 0.4;  // of the last step's gain, that later ones will average
constexpr double kVectorShare = 0.25;   // of the diagonal's tolerance, for the top vector's error
constexpr double kHopefulShare = 0.5;   // more steps may bring the edge of B down to this share
constexpr double kRoomShare = 0.7;      // of the top, by which it stands above what mixes with it
constexpr size_t kMostDominantSteps = 12;

// Steps before the top eigenvalues are known well enough to say what bound the rest needs.
constexpr size_t kStepsToSettle = 4, kStepsForEachEigenvalue = 2;

}  // namespace

bool Leading::solve(Operator& a, double rate, const Needs& needs, Proofs proofs, Tiles& scratch,
                    Spectrum& out) {
  n_ = a.n();
  if (needs.eigenvalues >= n_ || n_ < 2) return false;
  needs_ = needs;
  needs_.slack -= rate * a.error();
  rate_ = rate;
  max_steps_ = std::min(n_ - 1, std::clamp(n_ / kRowsForEachStep, kFewestSteps, kMostSteps));
  next_attempt_ = kStepsToSettle + kStepsForEachEigenvalue * needs.eigenvalues;
  has_bracket_ = false;
  lanczos_.start(a, max_steps_);
  rest_.reset();
  step();
  if (proofs.dominant && prove_dominant(out)) return true;
  if (!proofs.bracket) return false;
  gap_ = needs.trace || needs.diagonal ? wanted_gap(n_, needs_.slack) / rate : 0;
  if (!prove_values(scratch)) return false;

  const std::vector<double>& values = bracket_.lower();
  out.routes |= rest_.is_probable() ? route::leading | route::probabilistic : route::leading;
  if (needs.trace) out.log_trace = log_sum_exp(values.data(), values.size(), rate);
  out.eigenvalues.assign(values.data(), values.data() + needs.eigenvalues);
  if (needs.diagonal) refine_diagonal(out);
  return true;
}

bool Leading::prove_dominant(Spectrum& out) {
  const Dominant proof(lanczos_, rate_);
  const double allowed = bracket_.allowed_width(rate_, needs_.slack);
  for (;; step()) {
    const double value = top_.value(), squared = square(top_.residual());
    const double hoped = value + squared / (kRoomShare * std::abs(value));
    const double left = allowed - proof.width_of_rest(hoped);
    if (!(left > 0)) return false;
    if (rate_ * squared <= left * (value - proof.second(value))) {
      const Dominant::Bounds found = proof.bounds(top_.weights());
      if (found.width <= allowed) {
        out.routes |= route::leading;
        out.log_trace = found.log_trace;
        return true;
      }
    }
    if (lanczos_.is_exhausted() || lanczos_.steps() == kMostDominantSteps) return false;
  }
}

bool Leading::prove_values(Tiles& scratch) {
  for (;; step()) {
    if (lanczos_.norm() <= gap_) return false;
    if (rest_is_in_the_way() && !lower_rest(scratch)) return false;
    if (lanczos_.is_exhausted() || values_seem_proved()) {
      compute_bracket();
      if (bracket_.proves_eigenvalues(needs_.eigenvalues) &&
          (gap_ == 0 || bracket_.proves_trace(rate_, needs_.slack))) {
        return true;
      }
    }
    if (lanczos_.is_exhausted()) return false;
  }
}

void Leading::refine_diagonal(Spectrum& out) {
  for (;; step()) {
    if (!lanczos_.is_exhausted() && !vector_seems_accurate()) continue;
    compute_bracket();
    if (bracket_.write_diagonal(rate_, gap_, out) || lanczos_.is_exhausted()) return;
  }
}

void Leading::step() {
  lanczos_.step();
  top_.update(lanczos_);
  if (lanczos_.steps() % (needs_.eigenvalues > 1 ? kRefreshEvery : 2 * kRefreshEvery) == 0)
    compute_bracket();
}

void Leading::compute_bracket() {
  bracket_.compute(rest_.value());
  top_.correct(bracket_.lower()[0]);
  has_bracket_ = true;
}

// Returns whether to go on.
bool Leading::lower_rest(Tiles& scratch) {
  const bool has_room = rest_wanted() + top_.residual() > 0;
  const bool can_wait = has_room && !lanczos_.is_exhausted();
  if (can_wait && lanczos_.steps() < next_attempt_) return true;
  compute_bracket();
  // The latest row of T shows where the spectrum of B seems to end.
  const double wanted = rest_wanted(), edge = lanczos_.alpha().back() + 2 * lanczos_.beta().back();
  if (wanted > edge && rest_.lower_to(wanted, scratch)) return true;
  // B may still hold eigenvalues that belong with the top. Where a failed attempt is cheap and the
  // dense route dear, give the iteration time to find them.
  next_attempt_ = 2 * lanczos_.steps();
  return can_wait && !lanczos_.matrix().is_cheap_to_factor() && wanted > kHopefulShare * edge;
}

// The bound on the rest that would let the proof go through.
double Leading::rest_wanted() const {
  const size_t m = needs_.eigenvalues;
  double bound = kClearShare * top_.value();
  if (gap_ > 0) bound = std::min(bound, top_.value() - gap_ - kLogTwo / rate_);
  if (m > 1 && has_bracket_ && bracket_.lower().size() >= m) {
    bound = std::min(bound, kClearShare * bracket_.lower()[m - 1]);
  }
  return bound;
}

// Whether the Frobenius norm of B is too large, and will not fall enough in the steps that it is
// worth.
bool Leading::rest_is_in_the_way() const {
  if (rest_.has_been_lowered() || rest_.value() <= rest_wanted()) return false;
  if (lanczos_.is_exhausted()) return true;
  const size_t k = lanczos_.steps();
  const double hoped = rest_wanted() + top_.residual();
  if (k + 1 < kStepsToSettle || rest_.value() <= hoped) return false;
  const double gain = square(lanczos_.alpha().back()) + 2 * square(lanczos_.beta().back());
  const double short_by = square(rest_.value()) - square(hoped);
  const size_t left = max_steps_ - k;
  const size_t steps = lanczos_.matrix().is_cheap_to_factor() ? left : std::min(left, kRandomSteps);
  return hoped <= 0 || short_by > kMeanGainShare * gain * real(steps);
}

// By second-order perturbation, the bracket of the top eigenvalue is residual^2 / room wide.
bool Leading::values_seem_proved() const {
  const double room = top_.value() - rest_.value();
  const double width = square(top_.residual()) / room / kOptimism;
  if (room <= kClearShare * gap_) return false;
  if (needs_.eigenvalues > 0 && width > kValueTolerance * lanczos_.norm()) return false;
  return gap_ == 0 || rate_ * width <= bracket_.allowed_width(rate_, needs_.slack);
}

// A typical entry of the vector is 1 / sqrt(n).
bool Leading::vector_seems_accurate() const {
  const double error = top_.residual() / (top_.value() - rest_.value());
  return error * std::sqrt(real(n_)) <= kVectorShare * kDiagonalTolerance;
}

}  // namespace globalbalance::detail
