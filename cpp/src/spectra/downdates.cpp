#include "spectra/downdates.hpp"

#include <cmath>

#include "runtime/parallel.hpp"
#include "spectra/bracket.hpp"
#include "spectra/solver.hpp"

namespace globalbalance::detail {
namespace {

constexpr size_t kMostSteps = 14;

// How far log tr e^(beta A) can lie above beta v, for a unit vector with Rayleigh's quotient v and
// this squared residual. The squares of the other eigenvalues sum to at most s^2 = |A|^2 - v^2. So
// the top one is within residual / (v - s) of v (Kato and Temple), and as e^x / x^2 rises from
// x = 2, the others add at most e^(beta s) + n e^2 to the trace.
double bracket_width(double value, double residual, double squares, size_t n, double beta) {
  constexpr double kRounding = 1e-6;
  const double gap = value - std::sqrt((1 + kRounding) * squares - square(value));
  if (!(gap > 0)) return kUnbounded;
  return beta * residual / gap + std::exp(-beta * gap) + real(n) * std::exp(2 - beta * value);
}

/// One lane's Lanczos iteration, on vectors that are not normalised. No proof rests on it.
struct Recurrence {
  /// Finds the top Ritz pair of `steps` rows, by Newton's method on their continued fraction.
  void update(size_t steps) {
    value = steps == 1 ? alpha[0] : value;
    double length = 0;
    for (size_t turn = 0; turn < 2; ++turn) {
      double pivot = value - alpha[steps - 1];
      for (size_t j = steps - 1; j > 0; --j) {
        weights[j] = 1 / pivot;
        pivot = value - alpha[j - 1] - ratio[j] * weights[j];
      }
      weights[0] = 1;
      length = squares[0];
      for (size_t j = 1; j < steps; ++j) {
        weights[j] *= weights[j - 1];
        length += square(weights[j]) * squares[j];
      }
      value -= pivot * squares[0] / length;
    }
    residual = square(weights[steps - 1]) * squares[steps] / length;
  }

  std::array<double, kMostSteps + 1> alpha{}, weights{};
  std::array<double, kMostSteps + 1> squares{}, ratio{};  ///< of each vector; over the one before
  double value = 0, residual = 0;
  bool is_done = false;
};

}  // namespace

bool Downdates::may_pay(size_t depth, size_t n, double beta) {
  constexpr size_t kFewestNodes = crossover::kLargestInLanes + 1;
  constexpr double kLeastTrace = 128;
  return depth >= kLeastLaneDepth && n >= kFewestNodes && beta * real(n) >= kLeastTrace;
}

double Downdates::workspace_bytes(size_t depth, size_t n) {
  const double vectors = 3 * real(depth) + real((2 * kMostSteps + 6) * kMaxWidth);
  return (1.75 * real(n) + vectors) * real(n) * sizeof(double);
}

bool Downdates::has_gram() const { return z_.depth <= crossover::kLargestInLanes; }

Downdates::Lanes Downdates::dot(const double* x, const double* y) const {
  Lanes out{};
  kernels_.lane_dot(x, y, padded_, out.data());
  return out;
}

void Downdates::load(PanelView z, const std::vector<double>& shares, double most_scale) {
  z_ = z;
  shares_ = shares;
  most_scale_ = most_scale;
  padded_ = Width(kernels_).padded(z.columns);
  tiles_.set_cross(z);
  const size_t most = padded_ * padded_ / 2;
  places_.resize(most);
  ends_.resize(padded_);
  negative_ = {values_.hold(most), places_.data(), ends_.data()};
  work_.hold(std::max(padded_, z.depth) * kernels_.width);
  u_.hold(padded_ * kernels_.width);
  if (has_gram()) return;
  squares_.reset(z.columns);
  kernels_.lane_scale(tiles_.data(), tiles_.data(), tiles_.size() / kernels_.width,
                      squares_.data());
}

bool Downdates::solve(const std::vector<bool>& kept, double* out) {
  kept_ = static_cast<size_t>(std::count(kept.begin(), kept.end(), true));
  if (has_gram() && kept_ < z_.depth) return false;
  for (std::vector<double>& start : starts_) start.assign(padded_, 1.0);
  for (first_ = 0; first_ < z_.depth; first_ += kernels_.width) {
    checkpoint();
    if (!set_scales(kept) || !solve_lanes(out)) return false;
  }
  return true;
}

// M magnifies the rounding of C, and must leave it a small part of the contract.
bool Downdates::set_scales(const std::vector<bool>& kept) {
  const Width width(kernels_);
  const size_t w = width.size(), n = z_.columns;
  double *a = a_.zeros(padded_ * w), *m = m_.zeros(padded_ * w);
  const double most = std::min(most_scale_, contract(n) / (80 * kEpsilon * beta_));
  for (size_t lane = 0; lane < w; ++lane) {
    const double gain = 1 / std::sqrt(1 - shares_[row(lane)]), *z = z_.data + row(lane) * w;
    double total = 0;
    for (size_t i = 0; i < n; ++i) {
      if (!kept[i]) continue;
      const double entry = gain * z[width.column(i, z_.stride)];
      a[i * w + lane] = entry;
      total += m[i * w + lane] = 1 / std::abs(1 - square(entry));
    }
    if (!(total <= most)) return false;
  }
  return true;
}

bool Downdates::solve_lanes(double* out) {
  const size_t w = kernels_.width, count = std::min(w, z_.depth - first_);
  kernels_.lane_list_negative(tiles_.data(), tiles_.panels(), a_.data(), work_.data(), negative_);
  // Few negative entries may be none in some lane, whose k is then exactly 1.
  Lanes weight{}, plain{}, absolute{};
  weight.fill(1);
  const auto weigh = [&] {
    double* y = u_.zeros(padded_ * w);
    kernels_.lane_reflect_negative(negative_, padded_, a_.data(), m_.data(), y);
    return dot(m_.data(), y);
  };
  const bool is_sparse = ends_.back() < 4 * padded_;
  if (is_sparse) weight = weigh();
  if (std::any_of(weight.data(), weight.data() + count, [](double x) { return x != 0; })) {
    if (has_gram()) {
      solve_gram(plain);
    } else {
      measure_squares();
      if (!lead(false, plain)) return false;
    }
    if (!lead(true, absolute)) return false;
  }
  for (size_t lane = 0; lane < count; ++lane) {
    const double log_balance = plain[lane] - absolute[lane];
    // It may be balanced with two factions, which is not looked for here.
    if (weight[lane] != 0 && !(log_balance < -contract(z_.columns))) return false;
    out[first_ + lane] = weight[lane] == 0 ? 0 : log_balance;
  }
  return true;
}

// y = (C - a a') u, or the same with absolute values.
void Downdates::multiply(bool absolute, const double* u, double* y) {
  if (has_gram()) {
    kernels_.lane_multiply_factor(z_.data, z_.depth, tiles_.panels(), u, work_.data(), y);
  } else {
    kernels_.lane_multiply_tiles(tiles_.data(), tiles_.panels(), u, y);
  }
  Lanes along = dot(a_.data(), u);
  for (double& value : along) value = -value;
  kernels_.lane_add(y, along.data(), a_.data(), padded_, y);
  if (absolute) kernels_.lane_reflect_negative(negative_, padded_, a_.data(), u, y);
}

// a is Z'v for a unit vector v. So the eigenvalues are those of G = Z M Z' with v projected out,
// and zeros. G takes the roots of the shares to zero, which makes G v a multiple of a column.
void Downdates::solve_gram(Lanes& log_trace) {
  const size_t w = kernels_.width, depth = z_.depth;
  double* gram = gram_.hold((depth * (depth + 1) / 2 + 2 * depth) * w);
  double *v = gram + depth * (depth + 1) / 2 * w, *h = v + depth * w;
  kernels_.lane_gram(z_.data, depth, tiles_.panels(), m_.data(), gram);
  for (size_t lane = 0; lane < w; ++lane) {
    const auto entry = [&](size_t i, size_t j) -> double& {
      return gram[(i * (i + 1) / 2 + j) * w + lane];
    };
    const size_t t = row(lane);
    const double gain = 1 / std::sqrt(1 - shares_[t]), half = gain * entry(t, t) / 2;
    for (size_t i = 0; i < depth; ++i) {
      v[i] = gain * ((i == t ? 1 : 0) - std::sqrt(shares_[t] * shares_[i]));
      h[i] = gain * (entry(std::max(i, t), std::min(i, t)) - half * v[i]);
    }
    double squares = 0;
    for (size_t i = 0; i < depth; ++i) {
      double sum = 0;
      for (size_t j = 0; j <= i; ++j) sum += square(entry(i, j) -= v[i] * h[j] + h[i] * v[j]);
      squares += 2 * sum - square(entry(i, i));
    }
    norms_[lane] = squares;
    spectra_[lane].reset(1);
    spectra_[lane].zeros = kept_ - depth;
    lanes_.ask(depth, beta_, Needs{true}, spectra_[lane]);
  }
  lanes_.solve(gram, false);
  for (size_t lane = 0; lane < w; ++lane) {
    Solver::complete(spectra_[lane]);
    log_trace[lane] = spectra_[lane].log_trace;
  }
}

// The sum of m_i m_j (C_ij - a_i a_j)^2, multiplied out.
void Downdates::measure_squares() {
  double *u = u_.data(), *y = work_.data();
  kernels_.lane_multiply_tiles(squares_.data(), tiles_.panels(), m_.data(), y);
  norms_ = dot(m_.data(), y);
  kernels_.lane_scale(m_.data(), a_.data(), padded_, u);
  kernels_.lane_multiply_tiles(tiles_.data(), tiles_.panels(), u, y);
  const Lanes mixed = dot(u, y), own = dot(u, a_.data());
  for (size_t lane = 0; lane < kernels_.width; ++lane) {
    norms_[lane] += square(own[lane]) - 2 * mixed[lane];
  }
}

// A vector p here stands for D p, so products are by M and lengths have the weights M. Lanczos
// only proposes a vector, whose quotient and residual are then measured.
bool Downdates::lead(bool absolute, Lanes& log_trace) {
  const size_t w = kernels_.width, size = padded_ * w;
  const double allowed = trace_tolerance(z_.columns, 0);
  double *basis = basis_.hold((2 * kMostSteps + 1) * size), *u = u_.data();
  const auto vector = [&](size_t j) { return basis + 2 * j * size; };
  const auto product = [&](size_t j) { return vector(j) + size; };
  const auto weigh = [&](const double* p) {
    kernels_.lane_scale(m_.data(), p, padded_, u);
    return dot(u, p);
  };
  const auto width = [&](size_t lane, double value, double residual) {
    return bracket_width(value, residual, norms_[lane], kept_, beta_);
  };
  std::vector<double>& start = starts_[absolute ? 1 : 0];
  for (size_t i = 0; i < padded_; ++i) std::fill_n(basis + i * w, w, start[i]);

  std::array<Recurrence, kMaxWidth> each;
  Lanes squares = weigh(basis), first{}, second{};
  for (size_t lane = 0; lane < w; ++lane) each[lane].squares[0] = squares[lane];
  size_t steps = 0;
  for (size_t open = w; open > 0;) {
    if (steps == kMostSteps) return false;
    const size_t k = steps++;
    multiply(absolute, u, product(k));
    const Lanes quotients = dot(u, product(k));
    for (size_t lane = 0; lane < w; ++lane) {
      Recurrence& own = each[lane];
      own.alpha[k] = own.is_done ? 0 : quotients[lane] / own.squares[k];
      first[lane] = -own.alpha[k];
      second[lane] = own.is_done ? 0 : -own.ratio[k];
    }
    kernels_.lane_add(product(k), first.data(), vector(k), padded_, vector(steps));
    if (k > 0)
      kernels_.lane_add(vector(steps), second.data(), vector(k - 1), padded_, vector(steps));
    squares = weigh(vector(steps));
    for (size_t lane = 0; lane < w; ++lane) {
      Recurrence& own = each[lane];
      if (own.is_done) continue;
      own.squares[steps] = squares[lane];
      own.ratio[steps] = squares[lane] / own.squares[k];
      own.update(steps);
      const double hoped = std::min(own.value + std::sqrt(own.residual), std::sqrt(norms_[lane]));
      if (k > 0 && !(width(lane, hoped, 0) < allowed)) return false;
      own.is_done = width(lane, own.value, own.residual) < 0.99 * allowed;
      if (own.is_done) --open;
    }
  }

  double *x = vector(0), *y = product(0);
  for (size_t j = 1; j < steps; ++j) {
    for (size_t lane = 0; lane < w; ++lane) first[lane] = each[lane].weights[j];
    kernels_.lane_add(x, first.data(), vector(j), padded_, x);
    kernels_.lane_add(y, first.data(), product(j), padded_, y);
  }
  squares = weigh(x);
  Lanes values = dot(u, y);
  for (size_t lane = 0; lane < w; ++lane) first[lane] = -(values[lane] /= squares[lane]);
  kernels_.lane_add(y, first.data(), x, padded_, y);
  const Lanes residuals = weigh(y);
  for (size_t lane = 0; lane < w; ++lane) {
    if (!(width(lane, values[lane], residuals[lane] / squares[lane]) <= allowed)) return false;
    log_trace[lane] = beta_ * values[lane];
  }
  // The mean of these vectors is near that of the whole window, and starts the next rows.
  for (size_t i = 0; i < padded_; ++i) {
    double total = 0;
    for (size_t lane = 0; lane < w; ++lane) total += x[i * w + lane];
    start[i] = total / real(w);
  }
  return true;
}

}  // namespace globalbalance::detail
