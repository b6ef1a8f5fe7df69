// Owners of the layouts that the kernels work on; kernels.hpp describes them.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "kernels/kernels.hpp"
#include "runtime/memory.hpp"

namespace globalbalance::detail {

/// Some rows of a table held as panels.
struct PanelView {
  const double* data;
  size_t stride, depth, columns;
};

/// The width of the kernels, a power of two, for index arithmetic without divisions.
class Width {
 public:
  explicit Width(const Kernels& kernels)
      : shift_(static_cast<size_t>(__builtin_ctzll(kernels.width))) {}

  [[nodiscard]] size_t size() const { return size_t{1} << shift_; }
  [[nodiscard]] size_t panel(size_t i) const { return i >> shift_; }
  [[nodiscard]] size_t lane(size_t i) const { return i & (size() - 1); }
  [[nodiscard]] size_t panels(size_t n) const { return panel(n + size() - 1); }
  [[nodiscard]] size_t padded(size_t n) const { return panels(n) * size(); }
  /// Where a column starts; its entries lie size() apart.
  [[nodiscard]] size_t column(size_t i, size_t stride) const {
    return panel(i) * stride * size() + lane(i);
  }

 private:
  size_t shift_;
};

class Panels {
 public:
  explicit Panels(const Kernels& kernels) : kernels_(&kernels), width_(kernels) {}

  /// Sets the shape. The padding columns become zero and the rest is unspecified.
  void reset(size_t depth, size_t columns) {
    depth_ = depth;
    columns_ = columns;
    const size_t panel = depth * width_.size(), size = panel * width_.panels(columns);
    buffer_.hold(size);
    if (width_.lane(columns) != 0) std::fill_n(data() + size - panel, panel, 0.0);
  }

  /// The listed columns of `x`.
  void select(PanelView x, const std::vector<size_t>& columns);

  [[nodiscard]] size_t depth() const { return depth_; }
  [[nodiscard]] size_t columns() const { return columns_; }
  [[nodiscard]] double* data() { return buffer_.data(); }
  [[nodiscard]] double* column(size_t i) { return data() + width_.column(i, depth_); }
  [[nodiscard]] PanelView view() const { return rows(0, depth_); }
  [[nodiscard]] PanelView rows(size_t first, size_t count) const {
    return {buffer_.data() + first * width_.size(), depth_, count, columns_};
  }

 private:
  const Kernels* kernels_;
  Width width_;
  Buffer buffer_;
  size_t depth_ = 0, columns_ = 0;
};

/// A symmetric matrix.
class Tiles {
 public:
  explicit Tiles(const Kernels& kernels) : kernels_(&kernels), width_(kernels) {}

  /// Sets the size; the entries and the padding are unspecified.
  void reset(size_t n) {
    n_ = n;
    buffer_.hold(size());
  }
  void set_zero(size_t n) {
    reset(n);
    std::fill_n(data(), size(), 0.0);
  }
  void assign(const Tiles& other, bool absolute) {
    reset(other.n());
    kernels_->copy(other.data(), size(), absolute, data());
  }
  /// Z'Z.
  void set_cross(PanelView z) { set_cross(z, z, nullptr, nullptr); }
  /// D base D + Y'Z, where a null base is zero and a null D the identity. With a cut, its signs
  /// where the magnitude is above that.
  void set_cross(PanelView y, PanelView z, const Tiles* base, const double* d, double cut = -1);
  /// The whole matrix, as panels held in `out`.
  PanelView unfold(Panels& out) const {
    out.reset(padded(), padded());
    kernels_->unfold(data(), panels(), out.data());
    return {out.data(), padded(), n_, n_};
  }
  /// Adds a multiple of Z'Z, for a Z held as words.
  void add_word_cross(PanelView words, double factor);

  /// Sets every entry from entry(i, j), which is asked for i >= j.
  template <class Entry>
  void fill(size_t n, const Entry& entry) {
    reset(n);
    const size_t w = width_.size();
    double* out = data();
    for (size_t left = 0; left < n; left += w) {
      for (size_t top = left; top < n; top += w, out += w * w) {
        const size_t rows = std::min(w, n - top), columns = std::min(w, n - left);
        if (rows < w) std::fill_n(out, w * w, 0.0);
        for (size_t c = 0; c < columns; ++c) {
          for (size_t r = top == left ? c : 0; r < rows; ++r) {
            out[c * w + r] = entry(top + r, left + c);
            if (top == left) out[r * w + c] = out[c * w + r];
          }
        }
      }
    }
  }

  /// Calls use(i, j, value) for each i >= j.
  template <class Use>
  void for_each(const Use& use) const {
    const size_t w = width_.size();
    const double* in = data();
    for (size_t left = 0; left < n_; left += w) {
      for (size_t top = left; top < n_; top += w, in += w * w) {
        for (size_t r = 0; r < std::min(w, n_ - top); ++r) {
          const size_t columns = top == left ? r + 1 : w;
          for (size_t c = 0; c < columns; ++c) use(top + r, left + c, in[c * w + r]);
        }
      }
    }
  }

  double operator()(size_t i, size_t j) const { return data()[i >= j ? at(i, j) : at(j, i)]; }
  double& diagonal(size_t i) { return data()[at(i, i)]; }
  void set_unit_diagonal() {
    for (size_t i = 0; i < n_; ++i) diagonal(i) = 1;
  }
  [[nodiscard]] double trace(bool absolute = false) const {
    double total = 0;
    for (size_t i = 0; i < n_; ++i)
      total += absolute ? std::abs(data()[at(i, i)]) : data()[at(i, i)];
    return total;
  }

  /// The squared Frobenius norm.
  [[nodiscard]] double squares() const;

  [[nodiscard]] const Kernels& kernels() const { return *kernels_; }
  [[nodiscard]] size_t n() const { return n_; }
  [[nodiscard]] size_t panels() const { return width_.panels(n_); }
  [[nodiscard]] size_t padded() const { return width_.padded(n_); }
  /// The number of doubles, padding included.
  [[nodiscard]] size_t size() const { return padded() * (padded() + width_.size()) / 2; }
  [[nodiscard]] double* data() { return buffer_.data(); }
  [[nodiscard]] const double* data() const { return buffer_.data(); }

 private:
  [[nodiscard]] size_t at(size_t i, size_t j) const {
    const size_t column = width_.panel(j);
    const size_t tile = column * (2 * panels() - column - 1) / 2 + width_.panel(i);
    return (tile * width_.size() + width_.lane(j)) * width_.size() + width_.lane(i);
  }

  const Kernels* kernels_;
  Width width_;
  Buffer buffer_;
  size_t n_ = 0;
};

}  // namespace globalbalance::detail
