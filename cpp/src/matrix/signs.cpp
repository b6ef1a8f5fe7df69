#include "matrix/signs.hpp"

#include <cmath>

namespace globalbalance::detail {

void Signs::reset(size_t n, size_t depth) {
  depth_ = depth;
  panels_ = Width(kernels_).panels(n);
  codes_.resize(panels_ * (panels_ + 1) / 2 * tile_bytes());
}

void Signs::assign(const Tiles& a) {
  reset(a.n(), 0);
  kernels_.pack_sign_tiles(a.data(), a.size(), codes_.data());
  count_edges();
}

void Signs::set_cross(PanelView z, double cut) {
  reset(z.columns, z.depth);
  words_.reset(divide_up(z.depth, kRowsInWord), z.columns);
  kernels_.pack_numbers(z.data, z.depth, panels_, kWordUnit, words_.data());
  // Rounding moves a column by at most this, and so a product of two by twice as much.
  const double moved = 0.5 * std::sqrt(real(z.depth)) / kWordUnit;
  kernels_.cross_signs(z.data, words_.data(), z.depth, panels_, cut, 2.01 * moved, codes_.data());
  count_edges();
  const size_t padded = panels_ * kernels_.width;
  double *sums = sums_.hold(2 * padded + round_up(z.depth, kMaxWidth)), *ones = sums + padded;
  std::fill_n(ones, padded, 1.0);
  kernels_.multiply_factor(z.data, z.depth, panels_, ones, ones + padded, sums);
}

void Signs::count_edges() {
  size_t count = 2 * kernels_.count_signs(codes_.data(), codes_.size());
  const std::uint8_t* diagonal = codes_.data();
  for (size_t tiles = panels_; tiles > 0; diagonal += tiles-- * tile_bytes()) {
    count -= kernels_.count_signs(diagonal, tile_bytes());
  }
  squares_ = real(count);
}

}  // namespace globalbalance::detail
