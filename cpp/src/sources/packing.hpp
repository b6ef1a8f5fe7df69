// From the caller's table to panels.
#pragma once

#include <cmath>

#include "globalbalance/views.hpp"
#include "matrix/layouts.hpp"

namespace globalbalance::detail {

/// Copies `count` rows from row `first` to row `to` of `out`. Infinite values become NaN.
inline void pack_rows(TableView table, size_t first, size_t count, size_t width, Panels& out,
                      size_t to) {
  for (size_t left = 0; left < table.columns; left += width) {
    const size_t columns = std::min(width, table.columns - left);
    double* row = out.column(left) + to * width;
    for (size_t t = first; t < first + count; ++t, row += width) {
      // A stretch of each column is too short for the processor to fetch the next by itself.
      const size_t ahead = std::min(left + width + (t & (width - 1)), table.columns - 1);
      __builtin_prefetch(table.data + static_cast<std::ptrdiff_t>(t) * table.row_stride +
                         static_cast<std::ptrdiff_t>(ahead) * table.column_stride);
      for (size_t i = 0; i < columns; ++i) {
        const double value = table(t, left + i);
        row[i] = std::isfinite(value) ? value : kMissing;
      }
    }
  }
}

}  // namespace globalbalance::detail
