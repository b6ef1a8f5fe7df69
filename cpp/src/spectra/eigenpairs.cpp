#include "spectra/eigenpairs.hpp"

#include <array>
#include <cmath>
#include <numeric>
#include <utility>

#include "matrix/factors.hpp"
#include "runtime/lapack.hpp"
#include "runtime/parallel.hpp"
#include "spectra/crossovers.hpp"

namespace globalbalance::detail {
namespace {

constexpr double kLeastGap = 1e-6;  // as a share of the top eigenvalue

std::optional<PanelView> short_factor(Subject& matrix) {
  const std::optional<PanelView> z = matrix.factor();
  return z && z->depth < z->columns ? z : std::nullopt;
}

/// Subtracts from x a multiple of its part along the unit vector u.
void subtract_along(const Kernels& kernels, const double* u, double times, double* x, size_t size) {
  alignas(64) std::array<double, kMaxWidth> parts{};
  kernels.add_column_dots(u, x, 0, size / kernels.width, 1, parts.data());
  const std::array<const double*, 2> terms{x, u};
  const std::array<double, 2> weights{1, -times * std::accumulate(parts.begin(), parts.end(), 0.0)};
  kernels.combine(terms.data(), weights.data(), 2, size, x);
}

}  // namespace

void Eigenpairs::decompose(const Tiles& a, bool absolute, double floor) {
  const size_t n = a.n();
  double* full = work_.hold(n * n);
  a.for_each([&](size_t i, size_t j, double x) { full[j * n + i] = absolute ? std::abs(x) : x; });
  values_.resize(n);
  checkpoint();
  lapack().symmetric_vectors(n, full, values_.data());
  std::reverse(values_.begin(), values_.end());
  while (!values_.empty() && values_.back() <= floor) values_.pop_back();
  stride_ = a.padded();
  double* out = vectors_.zeros(count() * stride_);
  for (size_t j = 0; j < count(); ++j) std::copy_n(full + (n - 1 - j) * n, n, out + j * stride_);
}

// The tridiagonal form counts the eigenvalues above the floor, and only their vectors are found
// and reflected back.
bool Eigenpairs::decompose_above(const Tiles& a, bool absolute, double floor) {
  const size_t n = a.n(), w = kernels_.width;
  stride_ = a.padded();
  double *d = work_.hold((n + 6) * stride_), *e = d + stride_, *found = e + stride_;
  double* reflections = reflections_.hold(n * stride_);
  scratch_.assign(a, absolute);
  checkpoint();
  kernels_.tridiagonalise(scratch_.data(), n, d, e, found, reflections);
  for (size_t k = 0; k + 1 < n; ++k) {
    e[k] = -std::copysign(std::sqrt(e[k]), reflections[k * stride_ + k + 1]);
  }
  values_.resize(n);
  const auto above = lapack().tridiagonal_above(n, d, e, floor, values_.data(), found);
  if (!above) return false;
  values_.resize(*above);
  std::reverse(values_.begin(), values_.end());

  double* out = vectors_.zeros(count() * stride_);
  for (size_t j = 0; j < count(); ++j) {
    double* v = out + j * stride_;
    std::copy_n(found + (count() - 1 - j) * n, n, v);
    // Inverse iteration leaves the vectors of close eigenvalues orthogonal to only 13 digits.
    for (size_t i = 0; i < j; ++i) subtract_along(kernels_, vector(i), 1, v, stride_);
  }
  for (size_t k = n - 1; k-- > 0;) {
    const size_t first = (k + 1) / w * w, size = stride_ - first;
    double* u = reflections + k * stride_ + first;
    kernels_.normalise(u, size);
    for (size_t j = 0; j < count(); ++j) {
      subtract_along(kernels_, u, 2, out + j * stride_ + first, size);
    }
  }
  return true;
}

// If Z Z' u = l u, then Z'u is an eigenvector of Z'Z.
void Eigenpairs::leave_gram(PanelView z) {
  while (count() > 0 && values_.back() <= 16 * kEpsilon * values_.front()) values_.pop_back();
  const size_t stride = Width(kernels_).padded(z.columns);
  double* out = work_.hold(count() * stride);
  for (size_t j = 0; j < count(); ++j, out += stride) {
    checkpoint();
    combine_rows(kernels_, z, vector(j), spread_, out);
    const double scale = 1 / std::sqrt(values_[j]);
    for (size_t i = 0; i < stride; ++i) out[i] *= scale;
  }
  std::swap(vectors_, work_);
  stride_ = stride;
}

void Eigenpairs::find_above(Subject& matrix, bool absolute, double floor) {
  const std::optional<PanelView> z = absolute ? std::nullopt : short_factor(matrix);
  const Tiles& a = z ? gram_.form(*z) : matrix.tiles();
  const bool few = floor > 0 && a.n() <= crossover::kLargestFused;
  if (!few || !decompose_above(a, absolute, floor)) decompose(a, absolute, floor);
  if (z) leave_gram(*z);
}

// Proves that the pair found is the top one: by the norm of the rest, or else by factoring
// A - l v v' - (1 - gap) l I, which is then negative definite.
bool Eigenpairs::stands_apart(const Tiles& a) {
  const double bound = (1 - kLeastGap) * values_[0];
  if (a.squares() - square(values_[0]) < square(bound)) return true;
  top_.reset(1, a.n());
  against_.reset(1, a.n());
  for (size_t i = 0; i < a.n(); ++i) {
    *top_.column(i) = vector(0)[i];
    *against_.column(i) = -values_[0] * vector(0)[i];
  }
  scratch_.set_cross(top_.view(), against_.view(), &a, nullptr);
  for (size_t i = 0; i < a.n(); ++i) scratch_.diagonal(i) -= bound;
  return cholesky_.factor_negated(scratch_) == a.n();
}

// The power method. A market's top eigenvalue is several times the next, so it takes a few dozen
// products, and those that it is allowed cost less than a full decomposition.
bool Eigenpairs::iterate(const Tiles& a) {
  constexpr size_t kMostSteps = 400, kLargestRaised = 24;
  constexpr double kSettled = 8 * kEpsilon;
  stride_ = a.padded();
  double *x = vectors_.zeros(stride_), *y = work_.hold(stride_);
  // A small matrix is squared in the time of a few products, and its fourth power needs a quarter
  // of them.
  const bool raised = a.n() <= kLargestRaised;
  if (raised) {
    scratch_.set_cross(a.unfold(top_));
    scratch_.set_cross(scratch_.unfold(top_));
  }
  const Tiles& power = raised ? scratch_ : a;
  // Not constant, since that vector is in the null space of a window's Gram matrix.
  for (size_t i = 0; i < a.n(); ++i) x[i] = 1 + real(i * i % 17) / 8;
  for (size_t step = 0; step < kMostSteps; ++step) {
    if (step % 16 == 15) checkpoint();
    kernels_.multiply(power.data(), a.panels(), false, false, x, y, nullptr);
    const double value = kernels_.normalise(y, stride_);
    double change = 0;
    for (size_t i = 0; i < stride_; ++i) change += square(y[i] - std::exchange(x[i], y[i]));
    if (change <= square(kSettled)) {
      values_.assign(1, raised ? std::sqrt(std::sqrt(value)) : value);
      return stands_apart(a);
    }
  }
  return false;
}

bool Eigenpairs::find_top(Subject& matrix) {
  // A few dozen products with the matrix itself cost less than forming a large Gram matrix.
  std::optional<PanelView> z = short_factor(matrix);
  if (z && z->depth * z->depth > 64 * z->columns) z.reset();
  const Tiles& a = z ? gram_.form(*z) : matrix.tiles();
  if (!iterate(a)) {
    decompose(a, false, -kUnbounded);
    if (count() > 1 && values_[1] >= (1 - kLeastGap) * values_[0]) return false;
    values_.resize(1);
  }
  if (z) leave_gram(*z);
  return true;
}

}  // namespace globalbalance::detail
