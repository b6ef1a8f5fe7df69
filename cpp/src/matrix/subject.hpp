// A symmetric matrix as the routes see it.
#pragma once

#include <optional>

#include "matrix/signs.hpp"

namespace globalbalance::detail {

/// An entry of Z'Z whose magnitude is above the cut has the sign of that entry of some matrix.
struct SignedFactor {
  PanelView z;
  double cut;
};

/// Forms are made when first asked for, since many requests need only one of them.
class Subject {
 public:
  Subject() = default;
  Subject(const Subject&) = delete;
  Subject& operator=(const Subject&) = delete;
  virtual ~Subject() = default;

  [[nodiscard]] virtual size_t n() const = 0;
  /// Z, where the matrix is Z'Z and Z is at hand. Its rows are contiguous: stride equals depth.
  virtual std::optional<PanelView> factor() { return std::nullopt; }
  /// That of the factor, or zero. It may spare the making of Z.
  virtual size_t depth() { return factor().value_or(PanelView{}).depth; }
  virtual const Tiles& tiles() = 0;
  /// The same matrix in less room, where it holds only signs and is large enough to gain by it.
  [[nodiscard]] virtual const Signs* signs() const { return nullptr; }
  /// What gives some of its signs without the tiles.
  virtual std::optional<SignedFactor> signed_factor() {
    constexpr double kRounding = 1e-12;  // a smaller entry may have the other sign in the tiles
    const std::optional<PanelView> z = factor();
    return z ? std::optional(SignedFactor{*z, kRounding}) : std::nullopt;
  }
  /// The true matrix is this power of two times the tiles, whose squares must not overflow.
  [[nodiscard]] virtual double unit() const { return 1; }
};

}  // namespace globalbalance::detail
