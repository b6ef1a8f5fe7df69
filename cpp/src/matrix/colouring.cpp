#include "matrix/colouring.hpp"

#include <cmath>
#include <numeric>

namespace globalbalance::detail {

namespace {

// Most networks have a negative triangle among their first few nodes.
bool starts_unbalanced(const Tiles& a) {
  const size_t w = a.kernels().width;
  const double* tile = a.data();
  double least = 0;
  for (size_t j = 1; j < std::min(w, a.n()); ++j) {
    for (size_t i = j + 1; i < std::min(w, a.n()); ++i) {
      least = std::min(least, tile[i] * tile[j] * tile[j * w + i]);
    }
  }
  return least < 0;
}

}  // namespace

bool Colouring::is_balanced(const Tiles& a) {
  if (starts_unbalanced(a)) return false;
  const size_t n = a.n();
  double* side = sides_.zeros(a.padded());
  queue_.resize(n);
  size_t head = 0, coloured = 0;
  // A dense network is coloured by its first row, and the kernel checks the other edges.
  for (size_t root = 0; coloured < n; ++head) {
    if (head == coloured) {
      while (side[root] != 0) ++root;
      side[root] = 1;
      queue_[coloured++] = root;
    }
    const size_t i = queue_[head];
    for (size_t j = 0; j < n; ++j) {
      const double edge = side[i] * a(j, i);
      if (edge * side[j] < 0) return false;
      if (side[j] == 0 && edge != 0) {
        side[j] = std::copysign(1.0, edge);
        queue_[coloured++] = j;
      }
    }
  }
  return !a.kernels().has_negative(a.data(), a.panels(), side);
}

// Colours the first node's neighbours by their edges to it. Then s'A s is below |s|'|A| |s| if an
// edge among them disagrees, and is n^2 if every edge is there and agrees. The sums are exact.
std::optional<bool> Colouring::ask_signs(const Signs& signs, size_t n, const Kernels& kernels) {
  const size_t padded = Width(kernels).padded(n);
  double *side = sides_.zeros(2 * padded), *work = side + padded;
  work[0] = 1;
  signs.multiply(false, work, side);
  const auto form = [&](bool absolute) {
    signs.multiply(absolute, side, work);
    return std::inner_product(side, side + n, work, 0.0);
  };
  const double agreeing = form(false);
  if (agreeing == square(real(n))) return true;
  kernels.copy(side, padded, true, side);
  return agreeing < form(true) ? std::optional(false) : std::nullopt;
}

// Any part of a balanced network is balanced.
bool Colouring::is_balanced(Subject& a, const Kernels& kernels) {
  constexpr size_t kFewestNodes = 200, kFirstCorner = 24, kGrowth = 4;
  constexpr size_t kFewestBySigns = 512;  // smaller tiles take about a megabyte at most
  const std::optional<SignedFactor> factor =
      a.n() >= kFewestNodes && 4 * a.depth() <= a.n() ? a.signed_factor() : std::nullopt;
  if (factor && 4 * factor->z.depth <= a.n()) {
    Tiles& corner = corner_ ? *corner_ : corner_.emplace(kernels);
    for (PanelView part{factor->z.data, factor->z.stride, factor->z.depth, kFirstCorner};
         2 * part.columns < a.n(); part.columns *= kGrowth) {
      corner.set_cross(part, part, nullptr, nullptr, factor->cut);
      if (!is_balanced(corner)) return false;
    }
    if (a.n() >= kFewestBySigns) {
      const Signs* signs = a.signs();
      if (signs == nullptr) {
        Signs& own = signs_ ? *signs_ : signs_.emplace(kernels);
        own.set_cross(factor->z, factor->cut);
        signs = &own;
      }
      if (const std::optional<bool> answer = ask_signs(*signs, a.n(), kernels)) return *answer;
    }
  }
  return is_balanced(a.tiles());
}

std::vector<size_t> components(const Tiles& a) {
  const size_t n = a.n();
  std::vector<size_t> component(n, n), open;
  for (size_t root = 0; root < n; ++root) {
    if (component[root] != n) continue;
    component[root] = root;
    open.push_back(root);
    while (!open.empty()) {
      const size_t i = open.back();
      open.pop_back();
      for (size_t j = root; j < n; ++j) {
        if (component[j] != n || a(i, j) == 0) continue;
        component[j] = root;
        open.push_back(j);
      }
    }
  }
  return component;
}

}  // namespace globalbalance::detail
