// A symmetric matrix as Lanczos' iteration sees it.
#pragma once

#include "matrix/subject.hpp"
#include "spectra/spectrum.hpp"

namespace globalbalance::detail {

/// Vectors are padded with zeros to the width of the kernels.
class Operator {
 public:
  Operator() = default;
  Operator(const Operator&) = delete;
  Operator& operator=(const Operator&) = delete;
  virtual ~Operator() = default;

  [[nodiscard]] virtual size_t n() const = 0;
  /// A guess at the top eigenvector, of any length. `work` holds two vectors.
  virtual void guess_top(double* x, double* work) = 0;
  /// y = A x. Also gives the squared Frobenius norm, unless `squares` is null.
  virtual void multiply(const double* x, double* y, double* squares) = 0;
  virtual void copy_to(Tiles& out) const = 0;
  /// A bound on the Frobenius distance from the matrix that is meant, which copy_to() gives, to the
  /// symmetric one that multiply() applies.
  [[nodiscard]] virtual double error() const { return 0; }
  /// NaN if it is not at hand.
  [[nodiscard]] virtual double trace() const { return kMissing; }
  /// Whether a Cholesky factorisation costs no more than a few dozen products.
  [[nodiscard]] virtual bool is_cheap_to_factor() const = 0;
};

/// A matrix that is at hand in tiles, or its absolute value.
class TileOperator final : public Operator {
 public:
  explicit TileOperator(Operand a) : a_(a) {}

  [[nodiscard]] size_t n() const override { return a_.tiles.n(); }
  void guess_top(double* x, double* work) override;
  void multiply(const double* x, double* y, double* squares) override;
  void copy_to(Tiles& out) const override { out.assign(a_.tiles, a_.absolute); }
  [[nodiscard]] double trace() const override { return a_.tiles.trace(a_.absolute); }
  [[nodiscard]] bool is_cheap_to_factor() const override;

 private:
  Operand a_;
  bool backward_ = false;
};

/// Z'Z, through its factor.
class FactorOperator final : public Operator {
 public:
  /// `squares` is the squared Frobenius norm of Z'Z, and Z is no deeper than wide.
  FactorOperator(const Kernels& kernels, PanelView z, double squares, Buffer& work)
      : kernels_(kernels),
        z_(z),
        squares_(squares),
        work_(work.hold(round_up(z.depth, kMaxWidth))) {}

  [[nodiscard]] size_t n() const override { return z_.columns; }
  void guess_top(double* x, double* /*work*/) override { std::fill_n(x, n(), 1.0); }
  void multiply(const double* x, double* y, double* squares) override;
  void copy_to(Tiles& out) const override { out.set_cross(z_); }
  [[nodiscard]] bool is_cheap_to_factor() const override { return false; }

 private:
  const Kernels& kernels_;
  PanelView z_;
  double squares_;
  double* work_;
};

/// A matrix that is at hand as signs, or its absolute value.
class SignOperator final : public Operator {
 public:
  SignOperator(Subject& subject, const Signs& signs, bool absolute)
      : subject_(subject), signs_(signs), absolute_(absolute) {}

  [[nodiscard]] size_t n() const override { return subject_.n(); }
  void guess_top(double* x, double* /*work*/) override;
  void multiply(const double* x, double* y, double* squares) override;
  void copy_to(Tiles& out) const override { out.assign(subject_.tiles(), absolute_); }
  [[nodiscard]] bool is_cheap_to_factor() const override { return false; }

 private:
  Subject& subject_;
  const Signs& signs_;
  bool absolute_;
};

/// Sets `sums` to the row sums of Z'Z. `work` holds two vectors, and Z is no deeper than wide.
void sum_rows(const Kernels& kernels, PanelView z, double* work, double* sums);

/// Puts nodes roughly in order of their angle to the market, from squared cosines with their signs.
void sort_by_angle(const double* cosines, size_t n, std::vector<size_t>& order);

/// Turns the row sums of a correlation matrix of `depth` rows into a guess at those of |C|.
void guess_absolute_sums(double* sums, size_t n, size_t depth);

}  // namespace globalbalance::detail
