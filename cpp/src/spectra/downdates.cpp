#include "spectra/downdates.hpp"

#include <cmath>
#include <numeric>

#include "runtime/parallel.hpp"
#include "spectra/bracket.hpp"
#include "spectra/solver.hpp"

namespace globalbalance::detail {
namespace {

constexpr size_t kMostSteps = 14;

float* singles(Buffer& buffer) { return reinterpret_cast<float*>(buffer.data()); }

/// Where log tr e^(beta A) lies.
struct Range {
  double least, width;
};

// For a unit vector with Rayleigh's quotient v and this squared residual r^2. The squares of the
// other eigenvalues sum to at most s^2 = |A|^2 - v^2. So the top one is at most v + r^2 / (v - s)
// (Kato and Temple). It is at least that of the plane of the vector and its residual, whose own
// quotient is above -s. As e^x / x^2 rises from x = 2, the others add at most e^(beta s) + n e^2.
Range bracket(double value, double residual, double squares, size_t n, double beta) {
  constexpr double kRounding = 1e-6;
  const double rest = std::sqrt((1 + kRounding) * squares - square(value)), gap = value - rest;
  if (!(gap > 0)) return {kMissing, kUnbounded};
  const double least = residual / (value + rest + std::sqrt(residual)), most = residual / gap;
  return {beta * (value + least),
          beta * (most - least) + std::exp(-beta * gap) + real(n) * std::exp(2 - beta * value)};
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
  return (2 * real(n) + vectors) * real(n) * sizeof(double);
}

bool Downdates::has_gram() const { return z_.depth <= crossover::kLargestInLanes; }

Downdates::Lanes Downdates::dot(const double* x, const double* y) const {
  Lanes out{};
  kernels_.lane_dot(x, y, padded_, out.data());
  return out;
}

void Downdates::load(PanelView z, const std::vector<double>& shares, double most_scale) {
  shares_ = shares;
  most_scale_ = most_scale;
  padded_ = Width(kernels_).padded(z.columns);
  sort_nodes(z);
  sort_rows();
  tiles_.set_cross(z_);
  rounded_.hold(padded_ * (padded_ + 160) / 4);
  kernels_.round_down(tiles_.data(), z.columns, singles(rounded_));
  const size_t most = padded_ * padded_ / 2;
  places_.resize(most);
  ends_.resize(z.columns);
  negative_ = {values_.hold(most), places_.data(), ends_.data()};
  work_.hold((padded_ + 80) * kernels_.width);
  u_.hold(padded_ * kernels_.width);
  if (has_gram()) return;
  squares_.reset(z.columns);
  kernels_.lane_scale(tiles_.data(), tiles_.data(), tiles_.size() / kernels_.width,
                      squares_.data());
}

// With the nodes nearest the market first, negative entries gather in a corner that stays in cache.
void Downdates::sort_nodes(PanelView z) {
  double* sums = u_.hold(padded_);
  double* cosines = work_.hold(padded_ + round_up(z.depth, kMaxWidth));
  sum_rows(kernels_, z, cosines, sums);
  const double total = std::max(std::accumulate(sums, sums + z.columns, 0.0), 1.0);
  for (size_t i = 0; i < z.columns; ++i) cosines[i] = sums[i] * std::abs(sums[i]) / total;
  sort_by_angle(cosines, z.columns, nodes_);
  guess_.assign(padded_, 0.0);
  for (size_t i = 0; i < z.columns; ++i) guess_[i] = sums[nodes_[i]];
  guess_absolute_sums(guess_.data(), z.columns, z.depth);
  sorted_.select(z, nodes_);
  z_ = sorted_.view();
}

// Rows of like size need about as many steps, and the small ones give a good start to the others.
void Downdates::sort_rows() {
  const size_t w = kernels_.width;
  std::vector<double> sizes(z_.depth);
  for (size_t left = 0; left < z_.columns; left += w) {
    const double* entry = z_.data + left * z_.stride;
    for (size_t t = 0; t < z_.depth; ++t, entry += w) sizes[t] += square(*entry);
  }
  order_.resize(z_.depth);
  std::iota(order_.begin(), order_.end(), size_t{0});
  std::sort(order_.begin(), order_.end(), [&](auto i, auto j) { return sizes[i] < sizes[j]; });
}

bool Downdates::solve(const std::vector<bool>& kept, double* out) {
  kept_ = static_cast<size_t>(std::count(kept.begin(), kept.end(), true));
  if (has_gram() && kept_ < z_.depth) return false;
  const size_t w = kernels_.width;
  double* mask = kept_nodes_.zeros(padded_ * w);
  for (size_t i = 0; i < z_.columns; ++i) std::fill_n(mask + i * w, w, kept[nodes_[i]] ? 1 : 0);
  starts_[0].assign(padded_, 1.0);
  starts_[1] = guess_;
  for (first_ = 0; first_ < z_.depth; first_ += kernels_.width) {
    checkpoint();
    if (!set_scales() || !solve_lanes(out)) return false;
  }
  return true;
}

// M magnifies the rounding of C, and must leave it a small part of the contract.
bool Downdates::set_scales() {
  const Width width(kernels_);
  const size_t w = width.size(), size = padded_ * w;
  double *a = a_.hold(size), *m = m_.hold(size);
  for (size_t lane = 0; lane < w; ++lane) {
    const double gain = 1 / std::sqrt(1 - shares_[row(lane)]), *z = z_.data + row(lane) * w;
    for (size_t i = 0; i < padded_; ++i) a[i * w + lane] = gain * z[width.column(i, z_.stride)];
  }
  const double* kept = kept_nodes_.data();
  for (size_t i = 0; i < size; ++i) m[i] = kept[i] / std::abs(1 - square(a[i]));
  const double most = std::min(most_scale_, contract(z_.columns) / (80 * kEpsilon * beta_));
  const Lanes totals = dot(m, kept);
  return std::all_of(totals.begin(), totals.end(), [=](double total) { return total <= most; });
}

bool Downdates::solve_lanes(double* out) {
  const size_t w = kernels_.width, n = z_.columns, count = std::min(w, z_.depth - first_);
  kernels_.lane_list_negative(tiles_.data(), singles(rounded_), n, a_.data(), singles(work_),
                              negative_);
  // Few negative entries may be none in some lane, whose k is then exactly 1.
  Lanes weight{}, plain{}, absolute{};
  weight.fill(1);
  const auto weigh = [&] {
    double* y = u_.zeros(padded_ * w);
    kernels_.lane_reflect_negative(negative_, z_.columns, a_.data(), m_.data(), y);
    return dot(m_.data(), y);
  };
  const bool is_sparse = ends_.back() < 4 * n;
  if (is_sparse) weight = weigh();
  if (std::any_of(weight.data(), weight.data() + count, [](double x) { return x != 0; })) {
    if (has_gram()) {
      solve_gram(plain);
    } else {
      measure_squares();
      if (!lead(nullptr, plain)) return false;
    }
    if (!lead(&plain, absolute)) return false;
  }
  for (size_t lane = 0; lane < count; ++lane) {
    const double log_balance = plain[lane] - absolute[lane];
    // It may be balanced with two factions, which is not looked for here.
    if (weight[lane] != 0 && !(log_balance < -contract(z_.columns))) return false;
    out[row(lane)] = weight[lane] == 0 ? 0 : log_balance;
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
  if (absolute) kernels_.lane_reflect_negative(negative_, z_.columns, a_.data(), u, y);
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
bool Downdates::lead(const Lanes* plain, Lanes& log_trace) {
  const bool absolute = plain != nullptr;
  const size_t w = kernels_.width, size = padded_ * w;
  double *basis = basis_.hold((2 * kMostSteps + 1) * size), *u = u_.data();
  const auto vector = [&](size_t j) { return basis + 2 * j * size; };
  const auto product = [&](size_t j) { return vector(j) + size; };
  const auto weigh = [&](const double* p) {
    kernels_.lane_scale(m_.data(), p, padded_, u);
    return dot(u, p);
  };
  const auto slack = [&](size_t lane, double value) {
    return absolute ? std::max(relative_ * (beta_ * value - (*plain)[lane]), 0.0) : 0;
  };
  // The bracket's width over what is allowed. The slack serves on either side of the result.
  const auto excess = [&](size_t lane, double value, double residual) {
    return bracket(value, residual, norms_[lane], kept_, beta_).width /
           trace_tolerance(z_.columns, 2 * slack(lane, value));
  };
  std::vector<double>& start = starts_[absolute ? 1 : 0];
  for (size_t i = 0; i < padded_; ++i) std::fill_n(basis + i * w, w, start[i]);
  // A node that one row dominates must not dominate the start.
  constexpr double kLargeScale = 4;
  for (size_t i = 0; i < size; ++i) basis[i] *= kLargeScale / std::max(m_.data()[i], kLargeScale);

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
      if (k > 0 && !(excess(lane, hoped, 0) < 1)) return false;
      own.is_done = excess(lane, own.value, own.residual) < 0.99;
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
    const double value = values[lane], residual = residuals[lane] / squares[lane];
    if (!(excess(lane, value, residual) <= 1)) return false;
    const auto [least, width] = bracket(value, residual, norms_[lane], kept_, beta_);
    log_trace[lane] = least + std::min(width / 2, slack(lane, value));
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
