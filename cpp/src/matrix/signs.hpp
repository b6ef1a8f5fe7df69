// A symmetric matrix of -1, 0 and 1, in a small part of the room of its tiles.
#pragma once

#include "matrix/layouts.hpp"

namespace globalbalance::detail {

class Signs {
 public:
  explicit Signs(const Kernels& kernels) : kernels_(kernels), words_(kernels) {}

  void assign(const Tiles& a);
  /// The signs of the entries of Z'Z whose magnitude is above `cut`. Z has columns of unit length.
  void set_cross(PanelView z, double cut);

  /// y = A x or |A| x.
  void multiply(bool absolute, const double* x, double* y) const {
    kernels_.multiply_signs(codes_.data(), panels_, absolute, x, y);
  }
  /// The squared Frobenius norm.
  [[nodiscard]] double squares() const { return squares_; }
  /// After set_cross(), the rows of Z and the row sums of Z'Z. Otherwise zero and null.
  [[nodiscard]] size_t depth() const { return depth_; }
  [[nodiscard]] const double* weight_sums() const { return depth_ > 0 ? sums_.data() : nullptr; }

 private:
  [[nodiscard]] size_t tile_bytes() const { return kernels_.width * divide_up(kernels_.width, 4); }
  void reset(size_t n, size_t depth);
  void count_edges();

  const Kernels& kernels_;
  size_t panels_ = 0, depth_ = 0;
  double squares_ = 0;
  Buffer sums_;
  std::vector<std::uint8_t> codes_;
  Panels words_;
};

}  // namespace globalbalance::detail
