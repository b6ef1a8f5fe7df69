#include "sources/ensemble.hpp"

#include <cmath>

#include "runtime/lapack.hpp"
#include "runtime/parallel.hpp"
#include "sources/packing.hpp"
#include "sources/standardised.hpp"

namespace globalbalance::detail {
namespace {

// Changing this changes which matrices a seed gives.
constexpr size_t kLargestDrawnInLanes = 64;
constexpr size_t kPadding = 32;  // the random kernels write whole groups of vectors

class DrawSource : public Source {
 public:
  DrawSource(const Kernels& kernels, const Law& law) : kernels(kernels), law(law), c(kernels) {}

  void load(size_t index, Facts& facts) final {
    facts.n = n();
    facts.rows = law.ensemble.rows;
    has_tiles = false;
    draw({law.draws.seed, law.draws.start + index});
  }
  [[nodiscard]] size_t n() const final { return law.ensemble.n; }
  const Tiles& tiles() final {
    if (!has_tiles) form_tiles();
    has_tiles = true;
    return c;
  }

 protected:
  virtual void draw(RandomKey key) = 0;
  virtual void form_tiles() {
    if (const std::optional<PanelView> z = factor()) correlate(*z, c);
  }

  const Kernels& kernels;
  const Law& law;
  Tiles c;
  bool has_tiles = false;
  Buffer numbers, work;
};

/// Small Wishart matrices, drawn a set of lanes at a time.
class LaneDraws final : public DrawSource {
 public:
  using DrawSource::DrawSource;

  [[nodiscard]] bool has_lanes() const override { return true; }
  const double* lanes(size_t first) override { return draw_from(law.draws.start + first); }
  [[nodiscard]] double mean_square() const override { return 1 / law.degrees; }

 private:
  const double* draw_from(std::uint64_t first) {
    const size_t w = kernels.width, size = n() * (n() + 1);
    kernels.lane_wishart({law.draws.seed, first}, n(), law.degrees,
                         work.hold((size + 4 * n() + 4) * w), numbers.hold(size / 2 * w));
    first_ = first;
    separated_ = false;
    return numbers.data();
  }
  void draw(RandomKey key) override { wanted_ = key.draw; }
  void form_tiles() override {
    if (numbers.data() == nullptr || wanted_ - first_ >= kernels.width) draw_from(wanted_);
    c.reset(n());
    double* all = drawn_tiles_.hold(kernels.width * c.size());
    if (!separated_) kernels.separate(numbers.data(), n(), all);
    separated_ = true;
    kernels.copy(all + (wanted_ - first_) * c.size(), c.size(), false, c.data());
  }

  Buffer drawn_tiles_;
  bool separated_ = false;
  std::uint64_t first_ = 0, wanted_ = 0;
};

/// Large ones, through Bartlett's factor: normals above the diagonal and chi variates on it.
class FactorDraws final : public DrawSource {
 public:
  FactorDraws(const Kernels& kernels, const Law& law) : DrawSource(kernels, law), z_(kernels) {}
  std::optional<PanelView> factor() override { return z_.view(); }

 private:
  void draw(RandomKey key) override {
    const size_t rank = law.depth(), padded = round_up(rank, kPadding), w = kernels.width;
    const size_t count = rank * (rank - 1) / 2 + (n() - rank) * rank;
    double *degrees = work.zeros(2 * padded), *chi2 = degrees + padded;
    for (size_t i = 0; i < rank; ++i) degrees[i] = law.degrees - real(i);
    kernels.chi_squares(key, degrees, rank, chi2);
    kernels.normals(key, count, numbers.hold(round_up(count, kPadding)));
    z_.reset(rank, n());
    const double* normal = numbers.data();
    for (size_t i = 0; i < n(); ++i) {
      if (i % 512 == 511) checkpoint();
      const size_t above = std::min(i, rank);
      double squares = i < rank ? chi2[i] : 0;
      for (size_t t = 0; t < above; ++t) squares += square(normal[t]);
      const double inverse = 1 / std::sqrt(squares);
      double* column = z_.column(i);
      for (size_t t = 0; t < rank; ++t) column[t * w] = t < above ? normal[t] * inverse : 0;
      if (i < rank) column[i * w] = std::sqrt(chi2[i]) * inverse;
      normal += above;
    }
  }

  Panels z_;
};

/// The sample correlation of rows that are dependent or heavy-tailed.
class RowDraws final : public DrawSource {
 public:
  RowDraws(const Kernels& kernels, const Law& law)
      : DrawSource(kernels, law), x_(kernels), z_(kernels) {}
  std::optional<PanelView> factor() override { return z_.z(); }

 private:
  // The square root of an equicorrelation matrix scales a row's mean and the rest differently.
  void equicorrelate(double* row) const {
    const double rho = law.ensemble.equal_correlation, own = std::sqrt(1 - rho);
    const double common = std::sqrt(std::max(0.0, 1 + real(n() - 1) * rho)) - own;
    double total = 0;
    for (size_t i = 0; i < n(); ++i) total += row[i];
    for (size_t i = 0; i < n(); ++i) row[i] = own * row[i] + common * total / real(n());
  }

  // Student's scale factor, the root of the degrees of freedom, cancels in a correlation.
  void fatten_tails(RandomKey key, double* x) {
    const size_t rows = law.ensemble.rows, padded = round_up(rows, kPadding);
    double *degrees = work.hold(2 * padded), *chi2 = degrees + padded;
    std::fill_n(degrees, padded, law.ensemble.degrees_of_freedom);
    kernels.chi_squares(key, degrees, rows, chi2);
    for (size_t t = 0; t < rows; ++t) {
      const double scale = 1 / std::sqrt(chi2[t]);
      for (size_t i = 0; i < n(); ++i) x[t * n() + i] *= scale;
    }
  }

  void draw(RandomKey key) override {
    const size_t rows = law.ensemble.rows, count = rows * n();
    double* x = numbers.hold(round_up(count, kPadding));
    kernels.normals(key, count, x);
    if (count > 1000000) checkpoint();
    if (law.ensemble.correlation != nullptr) {
      lapack().multiply(n(), rows, law.root.data(), x, mixed_.hold(count));
      x = mixed_.data();
    } else if (law.ensemble.equal_correlation != 0) {
      for (size_t t = 0; t < rows; ++t) equicorrelate(x + t * n());
    }
    if (law.ensemble.degrees_of_freedom > 0) fatten_tails(key, x);
    x_.reset(rows, n());
    pack_rows({x, rows, n()}, 0, rows, kernels.width, x_, 0);
    z_.compute(x_.view());
  }

  Buffer mixed_;
  Panels x_;
  Standardised z_;
};

}  // namespace

Law::Law(const Ensemble& ensemble, const Draws& draws) : ensemble(ensemble), draws(draws) {
  const size_t n = ensemble.n;
  const double rho = ensemble.equal_correlation, df = ensemble.degrees_of_freedom;
  const bool plain = rho == 0 && df == 0 && ensemble.correlation == nullptr;
  require(n >= 2, "a correlation matrix needs at least two assets");
  require(draws.count <= ~draws.start, "start plus the number of draws must be below 2^64");
  if (ensemble.rows == 0) {
    require(plain, "a true correlation or Student-t tails need a number of rows");
    degrees = real(n - 1) + 2 * ensemble.eta;
    require(degrees > real(n - 1) && degrees < 1e15, "eta must be above zero and below 1e14");
    return;
  }
  require(ensemble.rows >= 2, "a sample correlation needs at least two rows");
  require(ensemble.eta == 1, "eta belongs to the LKJ law: give either eta or a number of rows");
  require(df == 0 || (df > 2 && df < 1e15),
          "Student-t rows need more than 2 degrees of freedom, and fewer than 1e15");
  require(rho >= -1 / real(n - 1) && rho <= 1, "an equal correlation must be from -1/(n-1) to 1");
  require(rho == 0 || ensemble.correlation == nullptr,
          "give either an equal correlation or a correlation matrix");
  if (plain) degrees = real(ensemble.rows - 1);
  if (ensemble.correlation != nullptr) take_root();
}

void Law::take_root() {
  const size_t n = ensemble.n;
  const double* c = ensemble.correlation;
  for (size_t i = 0; i < n; ++i) {
    require(std::abs(c[i * n + i] - 1) <= 1e-6,
            "the correlation matrix must have ones on its diagonal: scale a covariance first");
    for (size_t j = 0; j < i; ++j) {
      require(std::abs(c[i * n + j] - c[j * n + i]) <= 1e-12,
              "the correlation matrix must be finite and symmetric");
    }
  }
  Buffer vectors, scaled;
  double *u = vectors.hold(n * n), *right = scaled.hold(n * n);
  std::vector<double> values(n);
  std::copy_n(c, n * n, u);
  lapack().symmetric_vectors(n, u, values.data());
  require(values[0] >= -1e-7 * values[n - 1],
          "the correlation matrix must be positive semidefinite: clip its negative eigenvalues");
  for (size_t j = 0; j < n; ++j) {
    const double weight = std::sqrt(std::max(values[j], 0.0));
    for (size_t i = 0; i < n; ++i) right[i * n + j] = weight * u[j * n + i];
  }
  lapack().multiply(n, n, u, right, root.hold(n * n));
}

size_t Law::depth() const {
  if (degrees == 0) return ensemble.rows;
  if (ensemble.n <= kLargestDrawnInLanes) return 0;
  return ensemble.rows == 0 ? ensemble.n : std::min(ensemble.n, ensemble.rows - 1);
}

std::unique_ptr<Source> Law::source(const Kernels& kernels) const {
  if (degrees == 0) return std::make_unique<RowDraws>(kernels, *this);
  if (depth() == 0) return std::make_unique<LaneDraws>(kernels, *this);
  return std::make_unique<FactorDraws>(kernels, *this);
}

}  // namespace globalbalance::detail
