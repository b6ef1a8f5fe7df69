// Products of a vector with a table held as panels.
#pragma once

#include "matrix/layouts.hpp"

namespace globalbalance::detail {

/// Calls use(t, i, z_ti) for every entry, those of the padding columns included.
template <class Use>
void for_each_entry(const Kernels& kernels, PanelView z, const Use& use) {
  const size_t w = kernels.width;
  for (size_t left = 0; left < z.columns; left += w) {
    const double* row = z.data + left * z.stride;
    for (size_t t = 0; t < z.depth; ++t, row += w) {
      for (size_t i = 0; i < w; ++i) use(t, left + i, row[i]);
    }
  }
}

/// out = Z'u, padded.
inline void combine_rows(const Kernels& kernels, PanelView z, const double* u, Buffer& work,
                         double* out) {
  const size_t w = kernels.width;
  double* spread = work.hold(z.depth * w);
  for (size_t t = 0; t < z.depth; ++t) std::fill_n(spread + t * w, w, u[t]);
  std::fill_n(out, Width(kernels).padded(z.columns), 0.0);
  for (size_t left = 0; left < z.columns; left += w) {
    kernels.add_column_dots(spread, z.data + left * z.stride, 0, z.depth, 1, out + left);
  }
}

}  // namespace globalbalance::detail
