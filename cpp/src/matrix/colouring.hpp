// What the signs of a network decide exactly, whatever the weights.
#pragma once

#include <optional>
#include <vector>

#include "matrix/subject.hpp"

namespace globalbalance::detail {

class Colouring {
 public:
  /// Whether flipping the signs of some nodes turns A into |A|.
  bool is_balanced(const Tiles& a);
  /// The same. Where a short factor gives the signs, the tiles are seldom formed.
  bool is_balanced(Subject& a, const Kernels& kernels);

 private:
  std::optional<bool> ask_signs(const Signs& signs, size_t n, const Kernels& kernels);

  std::optional<Tiles> corner_;
  std::optional<Signs> signs_;
  Buffer sides_;
  std::vector<size_t> queue_;
};

/// For each node, the lowest node of its connected component.
std::vector<size_t> components(const Tiles& a);

}  // namespace globalbalance::detail
