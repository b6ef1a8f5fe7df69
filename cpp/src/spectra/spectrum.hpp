// What the indicators ask of a matrix, and what the routes give back.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "globalbalance/indicators.hpp"
#include "matrix/layouts.hpp"

namespace globalbalance::detail {

constexpr size_t kAllEigenvalues = static_cast<size_t>(-1);

struct Needs {
  bool trace = false;          ///< of e^(beta A)
  bool inverse_trace = false;  ///< of e^(-beta A)
  bool diagonal = false;       ///< of e^(beta A)
  size_t eigenvalues = 0;      ///< how many of the largest
  double slack = 0;            ///< the error that log tr e^(beta A) may have, beyond the contract

  /// Whether any need but the diagonal is set.
  [[nodiscard]] bool values() const { return trace || inverse_trace || eigenvalues > 0; }
  [[nodiscard]] bool any() const { return values() || diagonal; }
  Needs operator|(const Needs& other) const {
    return {trace || other.trace, inverse_trace || other.inverse_trace, diagonal || other.diagonal,
            std::max(eigenvalues, other.eigenvalues), std::max(slack, other.slack)};
  }
};

/// The proofs that the leading route tries, in this order.
struct Proofs {
  bool dominant = false;  ///< for a trace alone; see dominant.hpp
  bool bracket = true;
};

/// A matrix in tiles, or its absolute value, to be exponentiated at `rate`.
struct Operand {
  const Tiles& tiles;
  bool absolute;
  double rate;
  std::optional<PanelView> factor = std::nullopt;  ///< of the tiles; only a hint, for speed
};

/// Only the parts that were needed are set.
struct Spectrum {
  /// Empties it for another matrix, keeping the room of the vectors.
  void reset(double matrix_unit) {
    log_trace = log_inverse_trace = squares = kMissing;
    eigenvalues.clear();
    log_diagonal.clear();
    diagonal_error.clear();
    routes = reasons = 0;
    zeros = 0;
    unit = matrix_unit;
  }

  double log_trace = kMissing, log_inverse_trace = kMissing;
  double squares = kMissing;           ///< the squared Frobenius norm, where |A| will want it
  std::vector<double> eigenvalues;     ///< largest first
  std::vector<double> log_diagonal;    ///< empty until a route has given it
  std::vector<double> diagonal_error;  ///< a bound on each entry's relative error
  std::uint16_t routes = 0, reasons = 0;

  /// Until Solver::complete(): zero eigenvalues that the route did not see, and the matrix's unit.
  size_t zeros = 0;
  double unit = 1;
};

/// The error allowed in log k, unless the request has a wider tolerance.
constexpr double contract(size_t n) { return std::max(1e-10, 1e-13 * real(n)); }

/// The relative error allowed in each diagonal; local balance, their ratio, is promised to 1e-8.
constexpr double kDiagonalTolerance = 2e-9;

/// log of the sum of e^(rate x) over sorted values.
double log_sum_exp(const double* sorted, size_t count, double rate);

}  // namespace globalbalance::detail
