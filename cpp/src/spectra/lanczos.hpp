// Lanczos' iteration with a fully orthogonal basis.
#pragma once

#include "spectra/operator.hpp"

namespace globalbalance::detail {

/// After k steps, A is [[T, b], [b, B]] in some basis: T is tridiagonal and k x k, and the one
/// number b couples its last row to the unexplored rest, B.
class Lanczos {
 public:
  explicit Lanczos(const Kernels& kernels) : kernels_(kernels) {}

  /// Starts from a guess at the top eigenvector, which affects only the number of steps.
  void start(Operator& a, size_t max_steps);
  /// Starts on the B of `other`, in a direction that is uniformly random and seeded.
  void start_on_rest(const Lanczos& other, size_t max_steps);
  void step();

  [[nodiscard]] Operator& matrix() const { return *a_; }
  [[nodiscard]] size_t steps() const { return alpha_.size(); }
  /// Whether the steps are used up, or the next vector would be rounding noise.
  [[nodiscard]] bool is_exhausted() const;
  [[nodiscard]] const std::vector<double>& alpha() const { return alpha_; }
  /// The off-diagonal of T, and then b.
  [[nodiscard]] const std::vector<double>& beta() const { return beta_; }
  [[nodiscard]] const double* vector(size_t j) const { return basis_.data() + (kept_ + j) * size_; }
  /// Sets `out`, a padded vector, to the weighted sum of the first `count` vectors.
  void combine(const double* weights, size_t count, double* out);
  /// The Frobenius norm of A.
  [[nodiscard]] double norm() const { return norm_; }
  /// The Frobenius norm of B, rounded up.
  [[nodiscard]] double rest_norm() const;
  /// What rounding may have added to an eigenvalue of T, or to a residual.
  [[nodiscard]] double rounding() const { return 8 * kEpsilon * norm_; }

 private:
  double* reset(Operator& a, size_t kept, size_t max_steps);

  const Kernels& kernels_;
  Operator* a_ = nullptr;
  size_t size_ = 0, max_steps_ = 0;
  size_t kept_ = 0;  ///< vectors of another iteration, to which this one stays orthogonal
  double norm_ = 0, unexplored_ = 0;
  std::vector<double> alpha_, beta_;
  std::vector<const double*> terms_;
  Buffer basis_;
};

/// A running estimate of the top eigenpair of T, at O(k) a step. It steers; no proof rests on it.
class TopPair {
 public:
  /// Call it after each step.
  void update(const Lanczos& lanczos);
  /// Takes a better value from elsewhere.
  void correct(double value) { value_ = value; }

  [[nodiscard]] double value() const { return value_; }
  /// The residual of the pair as one of A.
  [[nodiscard]] double residual() const { return residual_; }
  /// The eigenvector of T, of any length.
  [[nodiscard]] const double* weights() const { return weights_.data(); }
  /// One step of Rayleigh's quotient iteration.
  void refine(const Lanczos& lanczos) { refine(lanczos.alpha(), lanczos.beta()); }
  /// Guesses the pair after one more step, whose vector is known already.
  void look_ahead(const Lanczos& lanczos);

 private:
  void refine(const std::vector<double>& alpha, const std::vector<double>& beta);

  double value_ = 0, residual_ = 0;
  std::vector<double> weights_, alpha_, beta_;
};

/// A unit vector v that is meant to be the top eigenvector. Lanczos only proposes it; its value and
/// residual are measured.
class TopVector {
 public:
  explicit TopVector(const Kernels& kernels) : kernels_(kernels), lanczos_(kernels) {}

  /// Of a matrix with two rows or more.
  void find(Operator& a);

  /// Padded with zeros.
  [[nodiscard]] double* vector() { return vector_.data(); }
  [[nodiscard]] const double* vector() const { return vector_.data(); }
  /// A v.
  [[nodiscard]] const double* product() const { return product_.data(); }
  /// v'A v.
  [[nodiscard]] double value() const { return value_; }
  /// The length of A v - value() v, as computed.
  [[nodiscard]] double residual() const { return residual_; }
  /// As for Lanczos.
  [[nodiscard]] double norm() const { return lanczos_.norm(); }
  [[nodiscard]] double rounding() const { return lanczos_.rounding(); }

 private:
  const Kernels& kernels_;
  Lanczos lanczos_;
  TopPair estimate_;
  Buffer vector_, product_;
  double value_ = 0, residual_ = 0;
};

}  // namespace globalbalance::detail
